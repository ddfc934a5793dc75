"""Alembic runs this, with the connection that `migrations.upgrade` gives it."""

from alembic import context

from db.models import Base

context.configure(context.config.attributes["connection"], target_metadata=Base.metadata, render_as_batch=True)
context.run_migrations()
