"""Choosing where to add sites to a network."""
