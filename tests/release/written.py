"""Facts from what the `dabs` command writes and prints."""

import json
from xml.etree import ElementTree

from tests.live import dabs
from tests.release.facts import HERE, Facts

EVENTFUL = HERE / "scenarios" / "eventful.toml"
SCHEDULED = HERE / "scenarios" / "scheduled.toml"

_MAPPINGS = "control_messages", "rows_dropped"


def printed(folder, *arguments):
    """Run `dabs`, which must succeed, and return its output."""
    result = dabs(folder, *map(str, arguments))
    assert result.returncode == 0, result.stdout + result.stderr
    return result.stdout


def write_files(folder):
    """Fill a subfolder for each command. Between them, the two scenarios give every type of event."""
    printed(folder, "run", SCHEDULED, "--log", "A00001", "--out", "run")
    printed(folder, "drill", EVENTFUL, "--out", "drill")
    printed(folder, "traffic", EVENTFUL.with_suffix(".csv"), "--out", "traffic/flights.csv")
    (folder / "plan").mkdir()
    (folder / "plan" / "output.json").write_text(printed(folder, "plan", SCHEDULED, "--json"))
    return folder


def files(folder):
    facts = Facts()
    for path in folder.glob("*/*"):
        subject = f"{path.parent.name} {path.name}"
        facts.add(subject)
        if path.suffix == ".csv":
            for number, name in enumerate(path.read_text().partition("\n")[0].split(","), 1):
                facts.add(f"{subject} {name}", f"column={number}")
        elif path.suffix == ".jsonl":
            for event in map(json.loads, path.read_text().splitlines()):
                facts.add_value(f"{subject}<{event['type']}>", event)
        elif path.suffix == ".json":
            content = json.loads(path.read_text())
            for promise in content.pop("promises", ()):
                facts.add_value(name := f"{subject}.promises<{promise['name']}>", promise)
                facts.add(name, f"number={promise['number']}")
            facts.add_value(subject, content, _MAPPINGS)
        elif path.suffix == ".xml":
            _add_element(facts, subject, ElementTree.parse(path).getroot())
    return facts


def drills(folder):
    facts = Facts()
    for line in printed(folder, "drill").splitlines():
        if line[:1].strip():
            facts.add(f"dabs drill {line.split()[0]}")
    return facts


def _add_element(facts, subject, element):
    subject += f".{element.tag}" + (f"<{element.get('name')}>" if element.tag == "testcase" else "")
    facts.add(subject, *(f"@{name}" for name in element.attrib))
    for child in element:
        _add_element(facts, subject, child)
