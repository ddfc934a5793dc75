"""The events of a run, which every driver produces and the judges read."""
