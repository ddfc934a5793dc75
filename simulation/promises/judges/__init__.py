"""A judge for each promise. docs/drills.md says how each takes the words of its promise."""
