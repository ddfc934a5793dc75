"""Places that any atlas shows to be on land or under water, as (lat, lon)."""

LAND = {
    "Los Angeles": (34.05, -118.24),
    "Santa Catalina Island": (33.38, -118.42),
    "Paris": (48.86, 2.35),
    "Greenwich": (51.45, 0.0),
    "Viti Levu": (-17.8, 178.0),
    "Chukotka, west of the antimeridian": (67.5, 179.5),
    "Chukotka, east of the antimeridian": (67.5, -179.5),
    "Isle Royale, in Lake Superior": (48.0, -88.85),
    "northern Greenland": (81.0, -40.0),
    "the South Pole": (-89.9, 100.0),
}
WATER = {
    "Santa Monica Bay": (33.88, -118.6),
    "the Channel": (50.2, -0.5),
    "the Koro Sea, west of the antimeridian": (-17.7, 179.8),
    "the Koro Sea, east of the antimeridian": (-17.7, -179.8),
    "Lake Superior": (47.6, -87.3),
    "Lake Victoria": (-1.2, 33.0),
    "the Caspian Sea": (42.0, 50.5),
    "the North Pole": (89.9, -30.0),
}
PLACES = LAND | WATER
