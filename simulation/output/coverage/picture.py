"""A survey as one PNG: its title, its legend and a map for each group of sites."""

import math
from collections.abc import Sequence
from io import BytesIO

from PIL import Image, ImageDraw, ImageFont

from protocol.text import printable
from simulation.output.coverage import colours, layers
from simulation.output.coverage.atlas import Plate, plates_of
from simulation.output.coverage.figures import title_of
from simulation.planning.cover.survey import Survey

_HEAD, _FOOT, _GUTTER = 66, 24, 8


def picture(survey: Survey, name: str) -> bytes:
    return png_of(_drawn(survey, name, plates_of(survey.sites, survey.level.terrain)))


def before_and_after(before: Survey, after: Survey, name: str) -> bytes:
    """Draw two surveys side by side, on the same sheets."""
    plates = plates_of(after.sites, after.level.terrain, widest=640)
    left, right = _drawn(before, f"{name}, before", plates), _drawn(after, f"{name}, after", plates)
    image = Image.new("RGB", (2 * left.width, left.height))
    image.paste(left)
    image.paste(right, (left.width, 0))
    return png_of(image)


def _drawn(survey: Survey, name: str, plates: Sequence[Plate]) -> Image.Image:
    layer = layers.times_over(survey, plates, layers.views_of(survey, plates))
    columns = math.ceil(math.sqrt(len(plates)))
    across, down = (size + _GUTTER for size in layer.images[0].size)
    size = columns * across + _GUTTER, _HEAD + math.ceil(len(plates) / columns) * down + _FOOT
    image = Image.new("RGB", size, colours.PAPER)
    for index, (plate, painted) in enumerate(zip(plates, layer.images, strict=True)):
        _label(ImageDraw.Draw(painted), plate, survey)
        image.paste(painted, (_GUTTER + index % columns * across, _HEAD + index // columns * down))

    pen, title = ImageDraw.Draw(image), printable(f"{name}: {title_of(survey)}")
    fit = (image.width - 2 * _GUTTER) / pen.textlength(title, ImageFont.load_default(20))
    pen.text((_GUTTER, 8), title, colours.INK, ImageFont.load_default(max(10, min(20, int(20 * fit)))))
    areas_nmi2 = [each.area_nmi2 for each in survey.covered]
    areas_nmi2 = [a - b for a, b in zip(areas_nmi2, [*areas_nmi2[1:], 0], strict=True)]
    areas_nmi2 += [survey.lost.area_nmi2] if survey.lost else []
    left, font = float(_GUTTER), ImageFont.load_default(14)
    for (meaning, colour), area_nmi2 in zip(layer.legend.items(), areas_nmi2, strict=True):
        pen.rectangle((left, 41, left + 20, 55), colours.tinted(colour))
        pen.text((left + 26, 48), text := f"{meaning}: {area_nmi2:,.0f} sq nmi", colours.INK, font, "lm")
        left += 46 + pen.textlength(text, font)
    pen.text((_GUTTER, image.height - _FOOT), plates[0].under.credit, colours.FAINT_INK, ImageFont.load_default(12))
    return image


def png_of(image: Image.Image) -> bytes:
    buffer = BytesIO()
    image.save(buffer, "PNG")
    return buffer.getvalue()


def _label(pen: ImageDraw.ImageDraw, plate: Plate, survey: Survey) -> None:
    small, large = ImageFont.load_default(12), ImageFont.load_default(15)
    for text, x, y in plate.under.grid_labels:
        pen.text((x + 3, y + 2), text, colours.FAINT_INK, small)
    for text, x, y in plate.under.airports:
        pen.ellipse((x - 3, y - 3, x + 3, y + 3), outline=colours.INK)
        pen.text((x + 6, y), text, colours.INK, small, "lm")
    for text, x, y in (mark for mark in plate.marks if mark.text in survey.of_site):
        is_failed = text in survey.failed
        pen.regular_polygon((x, y, 7), 3, fill=colours.PAPER if is_failed else colours.INK, outline=colours.INK)
        label = text + " (failed)" * is_failed
        pen.text((x, y - 9), label, colours.INK, large, "md", stroke_width=2, stroke_fill=colours.PAPER)
    right, bottom = 12 + plate.scale_nmi * plate.sheet.units_per_nmi, plate.sheet.height - 10
    pen.line([(12, bottom - 6), (12, bottom), (right, bottom), (right, bottom - 6)], colours.INK, 2)
    pen.text((right + 6, bottom + 2), f"{plate.scale_nmi:g} nmi", colours.INK, small, "ld")
