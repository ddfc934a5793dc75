"""Which sites have lines to which. The versions that are already stored get null, which means every pair."""

import sqlalchemy as sa
from alembic import op

revision = "0007"
down_revision = "0006"


def upgrade() -> None:
    op.add_column("map_versions", sa.Column("lines", sa.JSON))
