"""Surveillance processing: replies become tracks and reports. `track_file` is the way in."""
