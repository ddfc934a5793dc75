"""An interface as a table of facts, and the comparison of today's table with the release's.

A line of `interface/*.txt` is a subject, a colon, and the subject's traits:

    GET /v1/events query:limit: default=100 integer

Every released subject must still exist, with every released trait. The trait `required` works the other way round: it
may go, and it may appear only inside something new.

In a subject, `.name` is a field, `[]` any item of a list, `.*` any value of a mapping, and `<name>` one type of message
or event. The trait `=value` is one value of an enumeration.
"""

import json
import re
from collections import defaultdict
from pathlib import Path

HERE = Path(__file__).parent
REQUIRED = "required"

_TAGS = "type", "message"
_LAST_STEP = re.compile(r"([ .][^ .<\[]+|\[\]|<\w+>)$")


class Facts(defaultdict):
    """The set of traits of each subject."""

    def __init__(self):
        super().__init__(set)

    def add(self, subject, *traits):
        self[subject].update(filter(None, traits))

    def add_schema(self, subject, schema, document, is_input=False):
        """Add what a JSON Schema describes. Its references point into `document`."""
        forms = list(_forms(schema, document))
        self.add(subject)
        if not is_input and all(form.get("type", "null") != "null" for form in forms):
            self.add(subject, "never-null")
        if is_input:
            self.add(subject, default_trait(schema.get("default")))
        for form in forms:
            self._add_form(subject, form, document, is_input)

    def add_value(self, subject, value, mappings=()):
        """Add the fields of some real JSON. The keys of the fields named in `mappings` are data, and are not held."""
        self.add(subject)
        if isinstance(value, list):
            for item in value:
                if isinstance(item, dict):  # other items have no fields, and whether there are any is chance
                    self.add_value(f"{subject}[]", item, mappings)
        elif isinstance(value, dict) and subject.rpartition(".")[2] not in mappings:
            for name, item in value.items():
                self.add_value(f"{subject}.{name}", item, mappings)

    def write(self, name):
        lines = (" ".join([f"{subject}:", *sorted(self[subject])]) + "\n" for subject in sorted(self))
        (HERE / "interface" / f"{name}.txt").write_text("".join(lines))

    def _add_form(self, subject, form, document, is_input):
        fields = form.get("properties", {})
        if tags := [fields[name]["enum"][0] for name in _TAGS if len(fields.get(name, {}).get("enum", ())) == 1]:
            subject += f"<{tags[0]}>"
        values = form.get("enum", [form["const"]] if "const" in form else [])
        self.add(subject, *(f"={value}" for value in values))
        if is_input or form.get("type") != "null":
            self.add(subject, form.get("type"))
        parts = {f".{name}": field for name, field in fields.items()}
        parts |= {f".{index}": item for index, item in enumerate(form.get("prefixItems", ()))}
        parts["[]"] = form.get("items")
        parts[".*"] = next(iter(form.get("patternProperties", {}).values()), form.get("additionalProperties"))
        for step, part in parts.items():
            if isinstance(part, dict):
                self.add_schema(subject + step, part, document, is_input)
        for name in form.get("required", ()) if is_input else ():
            self.add(f"{subject}.{name}", REQUIRED)


def released(name):
    facts = Facts()
    for line in (HERE / "interface" / f"{name}.txt").read_text().splitlines():
        subject, _, traits = f"{line} ".partition(": ")
        facts.add(subject, *traits.split())
    return facts


def breaches(before, now):
    """Return a sentence for each change that could break a user. The parts of something removed are not listed."""
    gone = before.keys() - now.keys()
    found = [f"{subject} is gone" for subject in gone if _parent(subject) not in gone]
    for subject, traits in now.items():
        old_traits = before.get(subject, set())
        found += [f"{subject} has lost {trait}" for trait in old_traits - traits - {REQUIRED}]
        if REQUIRED in traits - old_traits and _parent(subject) in before:
            found.append(f"{subject} is now required")
    return sorted(found)


def default_trait(value):
    """Return None for a default that is empty, or is a table, whose keys have defaults of their own."""
    if value is None or value in ("", [], ()) or isinstance(value, dict):
        return None
    value = int(value) if isinstance(value, float) and value.is_integer() else value
    return "default=" + json.dumps(value, default=str, separators=(",", ":")).replace(" ", r"\u0020")


def _parent(subject):
    return _LAST_STEP.sub("", subject) if _LAST_STEP.search(subject) else None


def _forms(schema, document):
    """Yield each alternative of a schema, with references followed."""
    if "$ref" in schema:
        target = document
        for step in schema["$ref"].split("/")[1:]:
            target = target[step]
        yield from _forms(target, document)
    elif alternatives := schema.get("anyOf") or schema.get("oneOf") or schema.get("allOf"):
        for each in alternatives:
            yield from _forms(each, document)
    else:
        yield schema
