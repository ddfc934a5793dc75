"""ATC's picture of the traffic: one track for each aircraft, and its conflicts. Start at `picture`."""
