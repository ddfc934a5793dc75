"""Fills the report's templates. The page is one file, with no script, and loads nothing else."""

from collections.abc import Mapping
from typing import Any

from jinja2 import ChoiceLoader, Environment, PackageLoader, StrictUndefined
from markupsafe import Markup

from protocol.text import printable
from simulation.output import wording
from simulation.output.figures import figures_of
from simulation.output.report import traffic_map
from simulation.output.report.gathering import Gathered
from simulation.output.report.plots import Plot, Statistic, TimeAxis, plot
from simulation.promises.checker import broken
from simulation.promises.cost import FRESH_SCANS, Cost
from simulation.promises.ground_truth import GroundTruth


def _shown(value: object) -> object:
    return printable(value) if isinstance(value, str) and not isinstance(value, Markup) else value


TEMPLATES = Environment(
    loader=PackageLoader("simulation.output.report"),
    autoescape=True,
    finalize=_shown,
    undefined=StrictUndefined,
    trim_blocks=True,
    lstrip_blocks=True,
    keep_trailing_newline=True,
)


def templates_of(package: str) -> Environment:
    """Return another page's templates, which are in `package` and may use the report's."""
    return TEMPLATES.overlay(loader=ChoiceLoader([PackageLoader(package), PackageLoader("simulation.output.report")]))


def page(truth: GroundTruth, summary: Mapping[str, Any], cost: Cost, gathered: Gathered) -> str:
    scenario, verdicts = truth.scenario, summary["promises"]
    axis = TimeAxis(scenario.start_s, scenario.start_s + summary["duration_s"])
    faults = sorted(truth.faults, key=lambda fault: fault.at_s)
    struck = [fault for fault in faults if fault.at_s < axis.end_s]
    gaps = sorted(cost.gaps, key=lambda gap: -gap.length_s)
    is_whole = all(wording.standing(each) == "kept" for each in verdicts)
    return TEMPLATES.get_template("page.html").render(
        scenario=scenario,
        summary=summary,
        wording=wording,
        axis=axis,
        faults=faults,
        struck=struck,
        gaps=gaps,
        unseen=sorted(cost.unseen, key=lambda flight: not flight.in_cover),
        standing="broken" if broken(verdicts) else "kept" if is_whole else "not exercised",
        map=traffic_map.lay_out(scenario.sites, gathered.dots, gaps, scenario.terrain),
        on_the_air=gathered.on_the_air,
        sections=_plots(axis, truth, cost, gathered),
        figures=figures_of(summary, had_faults=bool(struck)),
    )


def _plots(axis: TimeAxis, truth: GroundTruth, cost: Cost, gathered: Gathered) -> dict[str, list[Plot]]:
    def by_sensor(name: str, title: str, statistic: Statistic) -> Plot:
        return plot(title, axis, {sensor: gathered.series[name][sensor] for sensor in truth.maps}, [statistic])

    aircraft = {
        "in cover": cost.in_cover,
        f"heard by ATC in the last {FRESH_SCANS * truth.scans.slowest_s:g} s": cost.heard,
    }
    return {
        "What ATC received": [
            plot("Aircraft", axis, aircraft | gathered.series["aircraft"], ["mean", "least", "most"]),
            plot("Reports in each 4 s", axis, gathered.series["reports"], ["mean", "least"]),
            by_sensor("range", "Range error of DABS reports, ft rms", "mean"),
            by_sensor("azimuth", "Azimuth error of DABS reports, degrees rms", "mean"),
        ],
        "Inside the network": [
            by_sensor("primaries", "Aircraft for which each sensor is primary", "mean"),
            by_sensor("channel", "Channel load, % of the roll-call periods", "most"),
            by_sensor("lines", "Load on each sensor's busiest line, kbit/s", "most"),
        ],
    }
