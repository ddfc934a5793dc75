"""Uplinks and downlinks."""

import sqlalchemy as sa
from alembic import op

revision = "0002"
down_revision = "0001"


def upgrade() -> None:
    op.create_table(
        "runs",
        sa.Column("id", sa.Integer, primary_key=True),
        sa.Column("epoch_unix_s", sa.Double, nullable=False, unique=True),
    )
    op.create_table(
        "uplinks",
        sa.Column("run", sa.Integer, sa.ForeignKey("runs.id"), primary_key=True),
        sa.Column("number", sa.Integer, primary_key=True),
        sa.Column("address", sa.String(6), nullable=False, index=True),
        sa.Column("format", sa.String(24), nullable=False),
        sa.Column("text", sa.Text),
        sa.Column("data", sa.Text),
        sa.Column("source", sa.Integer),
        sa.Column("serial", sa.Integer, nullable=False),
        sa.Column("acknowledge", sa.Boolean, nullable=False),
        sa.Column("urgent", sa.Boolean, nullable=False),
        sa.Column("accepted_s", sa.Double, nullable=False),
        sa.Column("expires_s", sa.Double, nullable=False),
        sa.Column("idempotency_key", sa.String(255)),
        sa.Column("fingerprint", sa.Text, nullable=False),
        sa.Column("state", sa.String(24), nullable=False),
        sa.Column("reason", sa.Text),
        sa.Column("sensors", sa.JSON, nullable=False),
        sa.Column("cancel_requested", sa.Boolean, nullable=False),
        sa.Column("ended_s", sa.Double),
        sa.Column("delivered_by", sa.String(16)),
        sa.Column("answer", sa.String(24)),
        sa.Column("reply", sa.Integer),
        sa.UniqueConstraint("idempotency_key", "run"),
    )
    op.create_table(
        "downlinks",
        sa.Column("run", sa.Integer, sa.ForeignKey("runs.id"), primary_key=True),
        sa.Column("number", sa.Integer, primary_key=True),
        sa.Column("address", sa.String(6), nullable=False, index=True),
        sa.Column("kind", sa.String(24), nullable=False),
        sa.Column("time_s", sa.Double, nullable=False),
        sa.Column("sensor", sa.String(16), nullable=False),
        sa.Column("data", sa.Text, nullable=False),
        sa.Column("text", sa.Text),
        sa.Column("uplink_id", sa.String(40)),
    )
