"""What terrain gives a version of the maps. The versions that are already stored have a smooth earth."""

import sqlalchemy as sa
from alembic import op

revision = "0011"
down_revision = "0010"


def upgrade() -> None:
    op.create_table(
        "terrain_tables",
        sa.Column("digest", sa.String(64), primary_key=True),
        sa.Column("packed", sa.LargeBinary, nullable=False),
    )
    op.add_column("sites", sa.Column("mast_ft", sa.Double))
    op.add_column("sites", sa.Column("skyline", sa.String(64)))
    op.add_column("map_versions", sa.Column("high_ground", sa.String(64)))
