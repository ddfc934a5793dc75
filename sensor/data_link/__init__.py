"""Data-link processing: messages between ATC and each aircraft. `processing` is the way in."""
