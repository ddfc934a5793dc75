"""The colours of the maps of cover. Each scale runs from light to dark or back, so that it can be read in grey."""

INK, FAINT_INK, PAPER = "#1c2430", "#55606e", "#ffffff"
WATER, LAND = "#e4eef6", "#faf9f5"
LINES = {
    "rivers": "#8fa9bd60",
    "state-borders": "#7a6f8360",
    "borders": "#6a5f73c0",
    "shores": "#4f6d85e0",
    "graticule": "#55606e30",
}

COVERED = "#f2dc6b", "#7cc487", "#3b86b5"
"""By one sensor, by two, and by three or more."""
LOST = "#d6334c"
SHARED = "#c9ced4"
ALTITUDES = "#fde725", "#a0da39", "#4ac16d", "#1fa187", "#277f8e", "#365c8d", "#46327e", "#440154"
OPACITY = 0.72


def tinted(colour: str) -> str:
    """Return a colour as it looks on the map, over level land."""
    pairs = zip(bytes.fromhex(colour[1:]), bytes.fromhex(LAND[1:]), strict=True)
    return "#" + bytes(round(OPACITY * over + (1 - OPACITY) * under) for over, under in pairs).hex()
