"""Writes score.json, junit.xml and score.html."""

import json
from dataclasses import asdict
from pathlib import Path
from typing import Any
from xml.etree.ElementTree import Element, SubElement, indent, tostring

from protocol.text import printable
from simulation.assessment import gospa
from simulation.assessment.accuracy import TURNING_DEG_S, has_velocities
from simulation.assessment.output.page import page
from simulation.assessment.output.result import Result

FILES = "score.html", "junit.xml", "score.json"


def write_files(folder: Path, result: Result) -> None:
    """Write the three files. The old ones are deleted first, so that a failure cannot leave a mixture of two scores."""
    texts = page(result), _junit(result), json.dumps(_document(result), indent=2, allow_nan=False) + "\n"
    folder.mkdir(parents=True, exist_ok=True)
    for name in FILES:
        (folder / name).unlink(missing_ok=True)
    for name, text in zip(FILES, texts, strict=True):
        (folder / name).write_text(text, encoding="utf-8")


def _document(result: Result) -> dict[str, Any]:
    score = result.score
    return {
        "scenario": score.truth.scenario,
        **score.figures,
        "passed": not result.missed,
        "requirements": [
            {"requirement": str(each), "value": score.figures[each.name], "met": each.is_met(score.figures)}
            for each in result.requirements
        ],
        "terms": {
            **asdict(score.terms),
            "max_gap_s": score.truth.max_gap_s,
            "gospa_alpha": gospa.ALPHA,
            "gospa_p": gospa.EXPONENT,
            "turning_deg_s": TURNING_DEG_S,
            "velocity_from": "columns" if has_velocities(score.tracks) else "positions",
        },
        "baseline": result.baseline,
        "notes": list(result.notes),
        "cases": {
            kind: [
                {
                    "from_s": round(case.from_s, 3),
                    "to_s": round(case.to_s, 3),
                    "addresses": [score.truth.aircraft.names[each] for each in case.aircraft],
                    "track_ids": [score.tracks.names[each] for each in case.tracks],
                    "text": case.text,
                }
                for case in cases
            ]
            for kind, cases in result.cases.items()
        },
        "gospa_by_time": [
            {name: round(value, 3) for name, value in (each._asdict() | {"gospa_m": each.distance_m}).items()}
            for each in score.gospa
        ],
    }


def _junit(result: Result) -> str:
    """Return JUnit XML with a test case for each requirement. With none, there is one skipped case."""
    figures, name = result.score.figures, printable(f"score of {result.tracks_name}")
    counts = {
        "tests": len(result.requirements) or 1,
        "failures": len(result.missed),
        "skipped": int(not result.requirements),
    }
    suites = Element("testsuites")
    suite = SubElement(suites, "testsuite", {"name": name} | {key: str(count) for key, count in counts.items()})
    properties = SubElement(suite, "properties")
    for figure, value in figures.items():
        SubElement(properties, "property", name=figure, value=json.dumps(value))
    for requirement in result.requirements:
        case = SubElement(suite, "testcase", classname="dabs.score", name=str(requirement))
        if not requirement.is_met(figures):
            SubElement(case, "failure", message=requirement.finding(figures))
        SubElement(case, "system-out").text = requirement.finding(figures)
    if not result.requirements:
        case = SubElement(suite, "testcase", classname="dabs.score", name="requirements")
        SubElement(case, "skipped", message="none was given with --require")
    indent(suites)
    return tostring(suites, encoding="utf-8", xml_declaration=True).decode() + "\n"  # type: ignore[no-any-return]
