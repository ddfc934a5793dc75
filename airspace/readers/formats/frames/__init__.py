"""Timed Mode S frames, as receivers log them: in Beast's binary format, or as lines of text."""
