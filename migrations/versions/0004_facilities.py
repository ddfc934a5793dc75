"""Facilities and their keys, whose messages are whose, and the event log."""

import sqlalchemy as sa
from alembic import op

revision = "0004"
down_revision = "0003"


def upgrade() -> None:
    op.add_column("uplinks", sa.Column("facility", sa.String(16)))
    op.add_column("downlinks", sa.Column("facilities", sa.Text, nullable=False, server_default=""))
    op.add_column("downlinks", sa.Column("private", sa.Boolean, nullable=False, server_default=sa.text("false")))
    op.create_table(
        "facilities",
        sa.Column("id", sa.String(16), primary_key=True),
        sa.Column("jurisdiction", sa.Text),
        sa.Column("failed", sa.Boolean, nullable=False),
    )
    op.create_table(
        "facility_keys",
        sa.Column("id", sa.Integer, primary_key=True),
        sa.Column("facility", sa.String(16), nullable=False),
        sa.Column("digest", sa.String(64), nullable=False),
        sa.Column("made_unix_s", sa.Double, nullable=False),
        sa.Column("revoked", sa.Boolean, nullable=False),
    )
    op.create_table(
        "events",
        sa.Column("id", sa.BigInteger, primary_key=True, autoincrement=False),
        sa.Column("epoch_unix_s", sa.Double, nullable=False),
        sa.Column("type", sa.String(24), nullable=False),
        sa.Column("aircraft", sa.JSON, nullable=False),
        sa.Column("audience", sa.JSON, nullable=False),
        sa.Column("private", sa.Boolean, nullable=False),
        sa.Column("content", sa.Text, nullable=False),
    )
