"""Flights and their paths, and the generator of synthetic traffic."""
