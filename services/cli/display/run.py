"""What `dabs run` and `dabs drill` show when a run is over."""

from collections.abc import Mapping, Sequence
from pathlib import Path
from typing import Any

from services.cli.display.layout import Rows, table
from simulation.output.figures import figures_of
from simulation.output.recorder import Summary
from simulation.output.wording import describe_cost, describe_evidence, headline, is_inconclusive, standing
from simulation.promises.checker import broken
from simulation.promises.judges.base import Verdict
from simulation.scenario.scenario import Scenario

_LINES_SHOWN = 3
_UNWRITTEN = "which `dabs drill --out DIR` writes down"


def describe_run(scenario: Scenario, summary: Summary, folder: Path) -> str:
    title = f"{scenario.name}, seed {scenario.seed}: {summary['flights']:,} flights in {summary['duration_s']:g} s"
    had_faults = any(fault.at_s < scenario.duration_s for fault in scenario.faults)
    rows = _outcome_rows(summary["promises"], summary["cost"], folder)
    return table(title, figures_of(summary, had_faults) | rows | {"written to": str(folder)})


def describe_drill(name: str, verdicts: Sequence[Verdict], cost: Mapping[str, Any], folder: Path | None) -> str:
    outcome = "FAILED" if broken(verdicts) else "INCONCLUSIVE" if is_inconclusive(verdicts) else "passed"
    return table(f"{name}: {outcome}", _outcome_rows(verdicts, cost, folder))


def describe_breaches(title: str, verdicts: Sequence[Verdict]) -> str:
    return table(title, _promise_rows(broken(verdicts), None))


def promise_label(verdict: Verdict) -> str:
    return f"{verdict['number']} {verdict['name'].replace('_', ' ')}"


def _outcome_rows(verdicts: Sequence[Verdict], cost: Mapping[str, Any], folder: Path | None) -> Rows:
    rows = describe_cost(cost)
    gaps = ["{address} from {from_s:.1f} to {to_s:.1f} s: {cause}".format_map(each) for each in cost["longest_gaps"]]
    lost = [rows["aircraft lost"], *_first_few(gaps, cost["gaps"], "in gaps.csv" if folder else _UNWRITTEN)]
    return rows | {"aircraft lost": lost} | _promise_rows(verdicts, folder) | {"verdict": headline(verdicts)}


def _promise_rows(verdicts: Sequence[Verdict], folder: Path | None) -> Rows:
    where = "in report.html and summary.json" if folder else _UNWRITTEN
    return {
        promise_label(each): [
            f"{standing(each).replace('broken', 'BROKEN')}: {each['figure']} ({describe_evidence(each)})",
            *_first_few(each["examples"], each["violations"], where),
        ]
        for each in verdicts
    }


def _first_few(lines: Sequence[str], total: int, where: str) -> list[str]:
    return [*lines[:_LINES_SHOWN], *[f"and {total - _LINES_SHOWN:,} more, {where}"] * (total > _LINES_SHOWN)]
