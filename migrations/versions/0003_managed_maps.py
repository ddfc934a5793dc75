"""Every field of a cell, horizon masks, versions that wait to be activated, and altimeter corrections."""

import sqlalchemy as sa
from alembic import op

revision = "0003"
down_revision = "0002"


def upgrade() -> None:
    for table, name, kind, default in (
        ("map_versions", "sensors_assigned", sa.Integer(), sa.text("2")),
        ("map_versions", "areas", sa.JSON(), sa.text("'[]'")),
        ("map_versions", "gaps", sa.JSON(), sa.text("'[]'")),
        ("map_versions", "from_scenario", sa.Boolean(), sa.text("true")),
        ("sites", "horizon", sa.JSON(), sa.text("'[]'")),
        ("cells", "sensors_assigned", sa.Integer(), sa.text("2")),
        ("cells", "atcrbs_lockout", sa.Boolean(), sa.text("false")),
        ("cells", "auxiliary_unlock", sa.Boolean(), sa.text("false")),
        ("cells", "zenith", sa.Boolean(), sa.text("false")),
        ("listings", "roll_call_inhibited", sa.Boolean(), sa.text("false")),
        ("listings", "ipc_responsible", sa.Boolean(), sa.text("false")),
    ):
        op.add_column(table, sa.Column(name, kind, nullable=False, server_default=default))
    op.add_column("map_versions", sa.Column("activated", sa.Integer))
    op.add_column("cells", sa.Column("altimeter_zone", sa.String(16)))
    op.execute("UPDATE map_versions SET activated = id")
    op.execute("UPDATE cells SET zenith = true WHERE cell = 1")
    op.execute("UPDATE listings SET ipc_responsible = true WHERE rank = 0")
    op.create_table(
        "altimeter_corrections",
        sa.Column("zone", sa.String(16), primary_key=True),
        sa.Column("correction_ft", sa.Integer, nullable=False),
    )
