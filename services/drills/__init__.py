"""Drills against real processes: a network that the drill starts, or one that is already running."""
