"""Each site's interrogator code and the registers that it reads, for Mode S."""

import sqlalchemy as sa
from alembic import op

revision = "0009"
down_revision = "0008"


def upgrade() -> None:
    op.add_column("sites", sa.Column("interrogator_code", sa.Integer, nullable=False, server_default="1"))
    op.add_column("sites", sa.Column("registers", sa.JSON))
