"""Planning ahead of a run: where to put sites, and how they share the radio channel."""
