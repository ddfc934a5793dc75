"""What each version of the maps was drafted from, the order that gives sites their codes, and where a facility began.

A draft that is already stored is taken to come from the latest version before it that has ever been in force.
"""

import sqlalchemy as sa
from alembic import op

revision = "0008"
down_revision = "0007"


def upgrade() -> None:
    op.add_column("map_versions", sa.Column("based_on", sa.Integer))
    op.add_column("map_versions", sa.Column("roster", sa.JSON))
    op.execute(
        "UPDATE map_versions SET based_on = (SELECT max(earlier.id) FROM map_versions AS earlier"
        " WHERE earlier.id < map_versions.id AND earlier.activated IS NOT NULL) WHERE activated IS NULL"
    )
    op.add_column("facilities", sa.Column("founding", sa.JSON))
    op.create_table(
        "all_radar_requests",
        sa.Column("facility", sa.String(16), primary_key=True),
        sa.Column("epoch_unix_s", sa.Double, nullable=False),
        sa.Column("wanted", sa.Boolean, nullable=False),
    )
