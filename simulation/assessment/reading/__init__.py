"""Reads a run's folder, and the tracks and alerts that are to be scored against it."""
