"""ASTERIX, the format in which radars feed ATC, with a module for each category."""
