"""Each site's type, faces, starting azimuth and receiver. The sites that are already stored are terminal sensors."""

import sqlalchemy as sa
from alembic import op

revision = "0006"
down_revision = "0005"


def upgrade() -> None:
    op.add_column("sites", sa.Column("faces", sa.Integer, nullable=False, server_default="1"))
    op.add_column("sites", sa.Column("start_azimuth_deg", sa.Double))
    op.add_column("sites", sa.Column("type", sa.String(16), nullable=False, server_default="terminal"))
    op.add_column("sites", sa.Column("range_error_ft", sa.Double))
    op.add_column("sites", sa.Column("azimuth_error_deg", sa.Double))
    op.add_column("sites", sa.Column("detection_probability", sa.Double, nullable=False, server_default="1"))
