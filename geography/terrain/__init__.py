"""The height of the ground, from elevation files that the user supplies, and what it hides from an antenna."""
