"""Verdicts as JUnit XML, for a CI system: a suite for each drill, and a test case for each promise."""

import re
from collections.abc import Mapping, Sequence
from pathlib import Path
from xml.etree.ElementTree import Element, ElementTree, SubElement, indent

from simulation.checker import Verdict, broken


def write_junit(path: Path, drills: Mapping[str, Sequence[Verdict]]) -> None:
    suites = Element("testsuites")
    for title, verdicts in drills.items():
        name = re.sub(r"[\x00-\x1f\ud800-\udfff\ufffe\uffff]", " ", title)  # XML cannot hold these, even escaped
        suite = SubElement(
            suites, "testsuite", name=name, tests=str(len(verdicts)), failures=str(len(broken(verdicts)))
        )
        for verdict in verdicts:
            case = SubElement(suite, "testcase", classname=name, name=verdict["name"])
            if verdict["violations"]:
                SubElement(case, "failure", message=verdict["statement"]).text = "\n".join(verdict["examples"])
            SubElement(case, "system-out").text = verdict["figure"]
    indent(suites)
    path.parent.mkdir(parents=True, exist_ok=True)
    ElementTree(suites).write(path, encoding="utf-8", xml_declaration=True)
