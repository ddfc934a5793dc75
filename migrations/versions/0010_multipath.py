"""Each site's multipath. The sites that are already stored have none."""

import sqlalchemy as sa
from alembic import op

revision = "0010"
down_revision = "0009"


def upgrade() -> None:
    for name, default in ("multipath_share", "0"), ("multipath_range_ft", "250"), ("multipath_azimuth_deg", "0.8"):
        op.add_column("sites", sa.Column(name, sa.Double, nullable=False, server_default=default))
