"""The term of the working gateway, and what a gateway leaves for the next. There has been no term so far."""

import sqlalchemy as sa
from alembic import op

revision = "0012"
down_revision = "0011"


def upgrade() -> None:
    terms = op.create_table(
        "gateway_term",
        sa.Column("term", sa.BigInteger, primary_key=True, autoincrement=False),
        sa.Column("holder", sa.Integer, nullable=False),
        sa.Column("renewals", sa.BigInteger, nullable=False),
        sa.Column("is_cut_off", sa.Boolean, nullable=False),
    )
    op.bulk_insert(terms, [{"term": 0, "holder": 0, "renewals": 0, "is_cut_off": False}])
    op.create_table(
        "gateway_memory",
        sa.Column("epoch_unix_s", sa.Double, primary_key=True),
        sa.Column("content", sa.Text, nullable=False),
    )
