"""What the maps show: how many sensors see each place, which alone sees it, and how low they see."""

from collections.abc import Sequence
from typing import NamedTuple

import numpy as np
from PIL import Image

from simulation.output.coverage import colours
from simulation.output.coverage.atlas import Plate
from simulation.output.report.plots import Pen
from simulation.planning.cover.level import lowest_seen_ft
from simulation.planning.cover.survey import MOST_SENSORS, Survey

_ALTITUDES_FT = np.array([100, 200, 500, 1000, 2000, 3000, 4000, 6000, 8000, 10_000, 12_000, 15_000, 20_000, 30_000])


class Layer(NamedTuple):
    """An image for each plate, and the legend: a colour by its meaning."""

    images: list[Image.Image]
    legend: dict[str, str]


def views_of(survey: Survey, plates: Sequence[Plate]) -> list[dict[str, np.ndarray]]:
    """Return, for each plate, the pixels that each of its sites sees."""
    views = []
    for plate in plates:
        points = survey.level.over(plate.up, plate.heights_ft)
        views.append({site.id: points.seen_by(site) for site in plate.sites if site.id in survey.of_site})
    return views


def times_over(survey: Survey, plates: Sequence[Plate], views: Sequence[dict[str, np.ndarray]]) -> Layer:
    legend = dict(zip(("one sensor", "two", "three or more"), colours.COVERED, strict=True))
    legend |= {"lost": colours.LOST} if survey.lost else {}
    images = []
    for plate, seen in zip(plates, views, strict=True):
        classes = np.minimum(_watchers(survey, plate, seen), MOST_SENSORS)
        for name in seen.keys() & set(survey.failed):
            classes[(classes == 0) & seen[name]] = MOST_SENSORS + 1
        images.append(plate.painted(classes, list(legend.values())))
    return Layer(images, legend)


def seen_alone(survey: Survey, plates: Sequence[Plate], views: Sequence[dict[str, np.ndarray]]) -> Layer:
    legend = {f"only {site.id}": Pen.numbered(index).colour for index, site in enumerate(survey.working)}
    legend["two or more"] = colours.SHARED
    images = []
    for plate, seen in zip(plates, views, strict=True):
        classes = np.zeros(len(plate.up), dtype=np.uint8)
        for number, site in enumerate(survey.working, 1):
            if site.id in seen:
                classes[seen[site.id]] = number
        classes[_watchers(survey, plate, seen) > 1] = len(legend)
        images.append(plate.painted(classes, list(legend.values())))
    return Layer(images, legend)


def lowest_seen(survey: Survey, plates: Sequence[Plate]) -> Layer:
    """Show the lowest altitude that a working site sees, or the lowest height if the survey is above the ground."""
    floors_ft = []
    for plate in plates:
        lowest_ft = np.full(len(plate.up), np.inf)
        for site in (site for site in plate.sites if site.id not in survey.failed):
            np.minimum(lowest_ft, lowest_seen_ft(site, plate.up, plate.heights_ft), out=lowest_ft)
        floors_ft.append(lowest_ft - plate.heights_ft * survey.level.above_ground)
    edges_ft = _band_edges_ft(np.concatenate([each[np.isfinite(each)] for each in floors_ft]))
    names = [*(f"under {each:,} ft" for each in edges_ft), f"{edges_ft[-1]:,} ft or more"]
    tints = [colours.ALTITUDES[round(each)] for each in np.linspace(0, len(colours.ALTITUDES) - 1, len(names))]
    images = [
        plate.painted((np.digitize(each, edges_ft) + 1) * np.isfinite(each), tints)
        for plate, each in zip(plates, floors_ft, strict=True)
    ]
    return Layer(images, dict(zip(names, tints, strict=True)))


def _band_edges_ft(floors_ft: np.ndarray) -> list[int]:
    """Return round altitudes that split the floors into bands of roughly equal area."""
    shares = np.linspace(0, 1, len(colours.ALTITUDES) + 1)[1:-1]
    wanted_ft = np.quantile(floors_ft, shares) if len(floors_ft) else np.zeros(1)
    return sorted({int(_ALTITUDES_FT[np.abs(_ALTITUDES_FT - each).argmin()]) for each in wanted_ft})


def _watchers(survey: Survey, plate: Plate, seen: dict[str, np.ndarray]) -> np.ndarray:
    count = np.zeros(len(plate.up), dtype=np.uint16)
    for name in seen.keys() - set(survey.failed):
        count += seen[name]
    return count
