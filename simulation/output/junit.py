"""Verdicts as JUnit XML, for a CI system: a suite for each drill, and a test case for each promise."""

from collections.abc import Mapping, Sequence
from pathlib import Path
from xml.etree.ElementTree import Element, ElementTree, SubElement, indent

from protocol.text import printable
from simulation.output.wording import describe_evidence, standing
from simulation.promises.judges.base import Verdict


def write_junit(path: Path, drills: Mapping[str, Sequence[Verdict]]) -> None:
    """Write the drills' verdicts. A promise that was not exercised is a skipped test."""
    suites = Element("testsuites")
    for title, verdicts in drills.items():
        name, standings = printable(title), [standing(each) for each in verdicts]
        counts = {
            "tests": len(verdicts),
            "failures": standings.count("broken"),
            "skipped": standings.count("not exercised"),
        }
        suite = SubElement(suites, "testsuite", {"name": name} | {key: str(count) for key, count in counts.items()})
        for verdict in verdicts:
            case = SubElement(suite, "testcase", classname=name, name=verdict["name"])
            if standing(verdict) == "broken":
                breaches = (printable(each["text"]) for each in verdict["breaches"])
                SubElement(case, "failure", message=verdict["statement"]).text = "\n".join(breaches)
            elif standing(verdict) == "not exercised":
                SubElement(case, "skipped", message="not exercised")
            SubElement(case, "system-out").text = f"{verdict['figure']} ({describe_evidence(verdict)})"
    indent(suites)
    path.parent.mkdir(parents=True, exist_ok=True)
    ElementTree(suites).write(path, encoding="utf-8", xml_declaration=True)
