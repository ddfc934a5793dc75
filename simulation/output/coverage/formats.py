"""The kinds of file that a survey can be written as."""

from collections.abc import Sequence
from typing import Literal

from simulation.output.coverage import gis
from simulation.output.coverage.page import page
from simulation.output.coverage.picture import picture
from simulation.planning.cover.survey import Survey

Format = Literal["geojson", "kml", "png", "html"]


def written_as(kind: Format, survey: Survey, name: str, notes: Sequence[str] = ()) -> bytes:
    if kind == "png":
        return picture(survey, name)
    if kind == "html":
        return page(survey, name, notes).encode()
    return (gis.kml if kind == "kml" else gis.geojson)(survey, name).encode()
