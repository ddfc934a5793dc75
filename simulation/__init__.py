"""Scenarios, a site assembled from its parts, and the fast-time driver with its records and its checker."""
