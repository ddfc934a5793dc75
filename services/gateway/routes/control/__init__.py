"""The routes by which the operator drives the simulation itself, which no real network would have."""
