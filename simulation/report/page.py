"""The page itself. It is one file, with no script, and asks for nothing else."""

from collections.abc import Iterable, Mapping, Sequence
from html import escape
from typing import Any, Literal

from simulation.checker import Verdict, broken
from simulation.events import FaultEvent
from simulation.figures import figures_of
from simulation.report import charts
from simulation.report.series import Gathered
from simulation.scenario import Scenario

_FAULTS_DRAWN = 40
_PLOTS: dict[str, tuple[str, Literal["least", "mean", "most"], float | None]] = {
    "primaries": ("Aircraft for which each sensor is primary, and those with none", "mean", None),
    "update": ("DABS aircraft reported, of those that a working site covers, % in each scan", "least", 100),
    "range": ("Range error, ft rms", "mean", None),
    "azimuth": ("Azimuth error, degrees rms", "mean", None),
    "channel": ("Channel load, % of the roll-call periods", "most", None),
    "lines": ("Load on each sensor's busiest line, kbit/s", "most", None),
}
_STYLE = """
body { max-width: 920px; margin: 32px auto; padding: 0 16px; color: #1c2430; font: 15px/1.5 system-ui, sans-serif }
h1 { margin-bottom: 0; overflow-wrap: anywhere } h2 { margin: 36px 0 8px } h3 { margin: 20px 0 2px; font-size: 14px }
p, small, th { color: #55606e } table { width: 100%; border-collapse: collapse } ul { margin: 4px 0 }
th, td { padding: 5px 16px 5px 0; border-top: 1px solid #dde1e5; text-align: left; vertical-align: top }
th { font-weight: normal; white-space: nowrap } b { white-space: nowrap }
#verdict { padding: 10px 16px; border-radius: 4px; color: #fff; font-size: 18px; font-weight: 600 }
#verdict.kept { background: #006b4f } #verdict.broken { background: #b00020 }
b.kept { color: #006b4f } b.broken { color: #b00020 }
svg { display: block; width: 100%; font-size: 11.5px; fill: #55606e }
.grid { stroke: #e6e9ec } .fault { fill: #b00020; fill-opacity: .07 }
.site { fill: #000; stroke: #fff; stroke-width: 3px; paint-order: stroke; font-size: 13px; font-weight: 700 }
"""


def page(scenario: Scenario, summary: Mapping[str, Any], gathered: Gathered) -> str:
    duration_s, failures = summary["duration_s"], len(broken(summary["promises"]))
    last_s = scenario.start_s + duration_s
    faults = [(_label(fault), (fault.time_s, min(end_s or last_s, last_s))) for fault, end_s in gathered.faults]
    frame = charts.Frame(
        scenario.start_s, last_s, [site.id for site in scenario.sites], [span for _, span in faults[:_FAULTS_DRAWN]]
    )
    verdict = f"✗ {failures} of {len(summary['promises'])} promises broken" if failures else "✓ Every promise was kept"
    about = (
        f"Seed {scenario.seed}: {summary['flights']:,} flights past {len(frame.sensors)} sensors in {duration_s:,g} s."
    )
    parts = [
        '<!doctype html>\n<html lang="en">\n<meta charset="utf-8">',
        '<meta name="viewport" content="width=device-width, initial-scale=1">\n<link rel="icon" href="data:,">',
        f"<title>{escape(scenario.name)}: DABS report</title>\n<style>{_STYLE}</style>",
        f"<h1>{escape(scenario.name)}</h1>\n<p>{escape(scenario.description)} {about}</p>",
        f'<p id="verdict" class="{"broken" if failures else "kept"}">{verdict}</p>',
        _table(map(_verdict_row, summary["promises"])),
        *(f"<p>Note: {escape(note)}.</p>" for note in scenario.notes),
        "<h2>Map</h2>\n<p>A sample of the reports, marked by the aircraft's primary sensor. ATCRBS is grey.</p>",
        charts.traffic_map(frame, scenario.sites, gathered.dots),
        "<h2>Faults and recovery</h2>",
        _about_faults(len(faults)),
        charts.timeline(frame, faults[:_FAULTS_DRAWN], gathered.on_the_air),
    ]
    for name, (title, worst, top) in _PLOTS.items():
        parts += {"update": ["<h2>Surveillance</h2>"], "channel": ["<h2>Load</h2>"]}.get(name, ())
        parts += f"<h3>{escape(title)}</h3>", charts.plot(frame, gathered.series[name], worst, top)
    figures = ([f"<th>{escape(name)}</th><td>{escape(text)}</td>"] for name, text in figures_of(summary).items())
    return "\n".join(
        [*parts, "<h2>Figures</h2>", _table(figures), "<p>Simulated. Not for operational control.</p>\n</html>\n"]
    )


def _verdict_row(verdict: Verdict) -> list[str]:
    word, name = verdict["verdict"], verdict["name"].replace("_", " ").capitalize()
    examples = "".join(f"<li>{escape(each)}</li>" for each in verdict["examples"])
    return [
        f'<td><b class="{word}">{"✓" if word == "kept" else "✗"} {word}</b></td>',
        f"<td><b>{verdict['number']}. {name}:</b> {escape(verdict['figure'])}",
        f"<br><small>{escape(verdict['statement'])}</small>{examples and f'<ul>{examples}</ul>'}</td>",
    ]


def _about_faults(count: int) -> str:
    if count > _FAULTS_DRAWN:
        return f"<p>The first {_FAULTS_DRAWN} of {count} faults are shown, and shaded in each plot.</p>"
    return f"<p>{'The time of each fault is shaded in every plot.' if count else 'There were no faults.'}</p>"


def _label(fault: FaultEvent) -> str:
    return " ".join(filter(None, [fault.kind.replace("_", " "), fault.site, *(fault.sites or ()), fault.address]))


def _table(rows: Iterable[Sequence[str]]) -> str:
    return "<table>\n" + "".join(f"<tr>{''.join(cells)}</tr>\n" for cells in rows) + "</table>"
