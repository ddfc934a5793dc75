"""Coverage maps."""

import sqlalchemy as sa
from alembic import op

revision = "0001"
down_revision = None


def upgrade() -> None:
    op.create_table("map_versions", sa.Column("id", sa.Integer, primary_key=True))
    op.create_table(
        "sites",
        sa.Column("version", sa.Integer, sa.ForeignKey("map_versions.id"), primary_key=True),
        sa.Column("id", sa.String(16), primary_key=True),
        sa.Column("position", sa.Integer, nullable=False),
        sa.Column("lat", sa.Double, nullable=False),
        sa.Column("lon", sa.Double, nullable=False),
        sa.Column("elevation_ft", sa.Double, nullable=False),
        sa.Column("range_nmi", sa.Double, nullable=False),
    )
    op.create_table(
        "cells",
        sa.Column("version", sa.Integer, primary_key=True),
        sa.Column("site", sa.String(16), primary_key=True),
        sa.Column("cell", sa.Integer, primary_key=True),
        sa.Column("zone", sa.String(16), nullable=False),
        sa.ForeignKeyConstraint(["version", "site"], ["sites.version", "sites.id"]),
    )
    op.create_table(
        "listings",
        sa.Column("version", sa.Integer, primary_key=True),
        sa.Column("site", sa.String(16), primary_key=True),
        sa.Column("cell", sa.Integer, primary_key=True),
        sa.Column("rank", sa.Integer, primary_key=True),
        sa.Column("sensor", sa.String(16), nullable=False),
        sa.Column("breakpoint_ft", sa.Integer, nullable=False),
        sa.Column("clear_from_ft", sa.Integer, nullable=False),
        sa.Column("clear_to_ft", sa.Integer, nullable=False),
        sa.ForeignKeyConstraint(["version", "site", "cell"], ["cells.version", "cells.site", "cells.cell"]),
    )
