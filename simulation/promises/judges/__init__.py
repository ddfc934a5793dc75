"""A judge for each promise. docs/drills.md says how each interprets its promise."""
