"""Limits on a run that both a scenario file and the command line must keep to."""

MAX_DURATION_S = 7 * 86_400
MAX_START_S = 1e10
MAX_SEED = 2**63 - 1
MIN_SPEED, MAX_SPEED = 0.01, 50.0
MAX_CLOCK_OFFSET_S = 30.0
MAX_LOGGED = 100
MAX_SITES = 500
