"""The REST interface, with a module for each group of routes, and what several groups share."""
