"""Storage: SQLAlchemy models and queries. The schema itself comes only from `migrations`."""
