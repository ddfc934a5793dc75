"""Each site's scan and beam. The sites that are already stored get the values that all had."""

import sqlalchemy as sa
from alembic import op

revision = "0005"
down_revision = "0004"


def upgrade() -> None:
    op.add_column("sites", sa.Column("scan_s", sa.Double, nullable=False, server_default="4"))
    op.add_column("sites", sa.Column("beam_deg", sa.Double, nullable=False, server_default="2.4"))
