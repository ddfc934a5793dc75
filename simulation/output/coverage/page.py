"""A survey as a page. It is one file, with no script, and loads nothing else."""

from base64 import b64encode
from collections.abc import Sequence
from typing import NamedTuple

import numpy as np
from PIL import Image

from protocol.geometry import Site
from simulation.output.coverage import colours, figures, layers
from simulation.output.coverage.atlas import plates_of
from simulation.output.coverage.picture import png_of
from simulation.output.report.page import templates_of
from simulation.output.report.plots import Tick, round_numbers
from simulation.planning.cover.skyline import AZIMUTHS_DEG, skyline_deg
from simulation.planning.cover.survey import Survey

_TEMPLATES = templates_of("simulation.output.coverage")


class Skyline(NamedTuple):
    site: Site
    path: str
    """SVG path data, in degrees of azimuth and in percent of the height."""
    ticks: list[Tick]
    highest_deg: float


def page(survey: Survey, name: str, notes: Sequence[str] = ()) -> str:
    plates = plates_of(survey.sites, survey.level.terrain)
    views = layers.views_of(survey, plates)
    return _TEMPLATES.get_template("coverage.html").render(
        name=name,
        notes=notes,
        survey=survey,
        figures=figures,
        plates=plates,
        cover=layers.times_over(survey, plates, views),
        alone=layers.seen_alone(survey, plates, views),
        lowest=layers.lowest_seen(survey, plates),
        skylines=[_skyline(site) for site in survey.sites],
        tinted=colours.tinted,
        inline=_inline,
    )


def _inline(image: Image.Image) -> str:
    return f"data:image/png;base64,{b64encode(png_of(image)).decode()}"


def _skyline(site: Site) -> Skyline:
    elevations_deg = skyline_deg(site)
    marks = round_numbers(min(elevations_deg.min(), 0) - 0.1, max(elevations_deg.max(), 1))

    def percent(elevation_deg: np.ndarray) -> list[float]:
        return list(np.round(100 * (marks[-1] - elevation_deg) / (marks[-1] - marks[0]), 1).tolist())

    corners = " ".join(f"{x:g} {y:g}" for x, y in zip(AZIMUTHS_DEG, percent(elevations_deg), strict=True))
    ticks = [Tick(place, f"{mark:g}°") for place, mark in zip(percent(np.array(marks)), marks, strict=True)]
    return Skyline(site, f"M0 100L{corners} 360 100z", ticks, float(elevations_deg.max()))
