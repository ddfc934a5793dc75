"""The tables of a scenario file, as pydantic models with their limits. docs/scenarios.md explains the keys."""
