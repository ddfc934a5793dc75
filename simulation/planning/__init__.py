"""Planning ahead of a run: what sites cover, where to put them, and how they share the radio channel."""
