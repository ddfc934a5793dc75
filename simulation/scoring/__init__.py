"""Measured figures: the sensors' reports, and what the cockpits showed, against the truth."""
