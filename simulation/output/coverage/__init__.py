"""A survey of cover, written out: as figures, for a GIS, as a picture and as a page."""
