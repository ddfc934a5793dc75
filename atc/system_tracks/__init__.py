"""The system tracker: one smoothed track for each aircraft, from the plots of all sensors, on a fixed cycle."""
