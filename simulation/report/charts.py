"""The report's pictures, as SVG. Lines differ in dash as well as in colour, and the map's dots in shape."""

import math
from collections.abc import Iterable, Mapping, Sequence
from html import escape
from typing import Literal, NamedTuple

import numpy as np

from protocol.geometry import Site, earth_centred, normals
from protocol.units import M_PER_NMI, SCAN_S
from simulation.report.series import Dot, Series, Span

_WIDTH, _LEFT, _RIGHT = 900, 150, 16
_COLOURS = "#0072b2", "#d55e00", "#009e73", "#b0559a", "#b8860b", "#3fa7dd", "#6a3d9a", "#7a5230"
_DASHES = "none", "7 3", "2 2.5", "9 3 2 3"
_MARKS = "m-1-1h2v2h-2z", "m0-1.6 1.4 2.6h-2.8z", "m0-1.6 1.3 1.6-1.3 1.6-1.3-1.6z", "m0 1.6 1.4-2.6h-2.8z"
_OTHER, _FAULT = "#444c55", "#b00020"


class Frame(NamedTuple):
    """What all the pictures of one report share."""

    start_s: float
    end_s: float
    sensors: Sequence[str]
    troubled: Sequence[Span]

    def x(self, time_s: float) -> float:
        return round(
            _LEFT + min((time_s - self.start_s) / (self.end_s - self.start_s), 1) * (_WIDTH - _LEFT - _RIGHT), 1
        )

    def colour(self, name: str | None) -> str:
        return _COLOURS[self.sensors.index(name) % len(_COLOURS)] if name in self.sensors else _OTHER

    def stroke(self, name: str) -> str:
        dash = _DASHES[self.sensors.index(name) % len(_DASHES)] if name in self.sensors else "none"
        return f'fill="none" stroke="{self.colour(name)}" stroke-width="1.6" stroke-dasharray="{dash}"'


def plot(frame: Frame, lines: Mapping[str, Series], worst: Literal["least", "mean", "most"], top: float | None) -> str:
    """Where points have been joined, their `worst` is drawn. With a `top`, the scale hangs from that."""
    values = [getattr(point, worst) for each in lines.values() for point in each.points]
    if not values:
        return "<p>Nothing was measured.</p>"
    ticks = _ticks(0, max(*values, 1e-3)) if top is None else _ticks(min(*values, top - 1), top)
    height = max(150, 16 * len(lines) + 30)

    def y(value: float) -> float:
        return round(8 + (ticks[-1] - value) / (ticks[-1] - ticks[0]) * (height - 32), 1)

    parts = _time_axis(frame, height)
    for tick in ticks:
        parts += (
            f'<path class="grid" d="M{_LEFT} {y(tick)}H{_WIDTH - _RIGHT}"/>',
            _text(_LEFT - 6, y(tick) + 4, f"{tick:,g}", "end"),
        )
    for row, (name, series) in enumerate(lines.items()):
        steps, last_s = [], -math.inf
        for point in series.points:
            follows = point.time_s - last_s < 1.6 * SCAN_S * series.points[0].samples
            steps.append(f"{'L' if follows else 'M'}{frame.x(point.time_s)} {y(getattr(point, worst))}h.01")
            last_s = point.time_s
        parts.append(f'<path d="{"".join(steps)}" stroke-linejoin="round" {frame.stroke(name)}/>')
        if name:
            parts += f'<path d="M0 {16 * row + 12}h26" {frame.stroke(name)}/>', _text(31, 16 * row + 16, name)
    return _svg(height, parts)


def timeline(frame: Frame, faults: Sequence[tuple[str, Span]], on_the_air: Mapping[str, Sequence[Span]]) -> str:
    rows = [(label, [span], _FAULT) for label, span in faults]
    rows += ((f"{name} on the air", list(on_the_air.get(name, ())), frame.colour(name)) for name in frame.sensors)
    parts = _time_axis(frame, height := 20 * len(rows) + 32)
    for row, (label, spans, colour) in enumerate(rows):
        parts.append(_text(_LEFT - 6, 20 * row + 19, label if len(label) < 24 else f"{label[:22]}…", "end"))
        parts += (
            f'<rect x="{frame.x(start)}" y="{20 * row + 9}" width="{max(frame.x(end) - frame.x(start), 1):.1f}"'
            f' height="12" fill="{colour}"><title>{escape(label)}: {start:g} to {end:g} s</title></rect>'
            for start, end in spans
        )
    return _svg(height, parts)


def traffic_map(frame: Frame, sites: Sequence[Site], dots: Sequence[Dot]) -> str:
    def places_nmi(each: Sequence[Site] | Sequence[Dot]) -> np.ndarray:
        up = normals([one.lat for one in each], [one.lon for one in each]).reshape(-1, 3)
        return sites[0].local(earth_centred(up, np.zeros(len(up))))[:, :2] * (1, -1) / M_PER_NMI

    centres, ranges = places_nmi(sites), np.array([[site.range_nmi] for site in sites])
    low, high = (centres - ranges).min(axis=0), (centres + ranges).max(axis=0)
    scale = min((_WIDTH - 40) / (high - low)[0], 600 / (high - low)[1])
    height = round((high - low)[1] * scale) + 40
    shift = (_WIDTH / 2, height / 2) - (low + high) / 2 * scale
    pixels, parts = (places_nmi(dots) * scale + shift).round(1).tolist(), []
    for index, name in enumerate([*frame.sensors, None]):
        mark = _MARKS[index % len(_MARKS)] if name else "m-.6-.6h1.2v1.2h-1.2z"
        outline = "".join(f"M{x} {y}{mark}" for dot, (x, y) in zip(dots, pixels, strict=True) if dot.sensor == name)
        parts.append(f'<path d="{outline}" fill="{frame.colour(name)}" fill-opacity=".75"/>')
    for site, (x, y) in zip(sites, (centres * scale + shift).round(1).tolist(), strict=True):
        parts.append(
            f'<circle cx="{x}" cy="{y}" r="{site.range_nmi * scale:.1f}" opacity=".6" {frame.stroke(site.id)}/>'
        )
        parts.append(f'<circle cx="{x}" cy="{y}" r="5" fill="{frame.colour(site.id)}" stroke="#fff" stroke-width="2"/>')
        parts.append(f'<text class="site" x="{x + 9:.1f}" y="{y + 4:.1f}">{site.id}</text>')
    bar_nmi = _ticks(0, 300 / scale)[1]
    parts += (
        f'<path d="M10 {height - 14}v4h{bar_nmi * scale:.1f}v-4" fill="none" stroke="{_OTHER}"/>',
        _text(14, height - 16, f"{bar_nmi:g} nmi"),
    )
    return _svg(height, parts)


def _time_axis(frame: Frame, height: int) -> list[str]:
    shaded = ((frame.x(start), frame.x(end)) for start, end in frame.troubled)
    parts = [f'<path class="fault" d="M{left} 4H{right}V{height - 22}H{left}z"/>' for left, right in shaded]
    for tick in (each for each in _ticks(frame.start_s, frame.end_s, 10) if frame.start_s <= each <= frame.end_s):
        parts.append(f'<path class="grid" d="M{frame.x(tick)} 4V{height - 20}"/>')
        parts.append(_text(frame.x(tick), height - 6, f"{tick:,g}" if tick else "0 s", "middle"))
    return parts


def _ticks(least: float, most: float, count: int = 4) -> list[float]:
    """Round numbers that take in both ends."""
    power = 10 ** math.floor(math.log10((most - least) / count))
    step = next(each * power for each in (1, 2, 5, 10) if each * power * count >= most - least)
    return [round(each * step, 9) for each in range(math.floor(least / step), math.ceil(most / step - 1e-9) + 1)]


def _text(x: float, y: float, text: str, anchor: str = "start") -> str:
    return f'<text x="{x:.1f}" y="{y:.1f}" text-anchor="{anchor}">{escape(text)}</text>'


def _svg(height: int, parts: Iterable[str]) -> str:
    return f'<svg viewBox="0 0 {_WIDTH} {height}" role="img">\n' + "\n".join(parts) + "\n</svg>"
