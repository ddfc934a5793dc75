"""Facts from the product's own descriptions of itself. No other file in this folder imports the product."""

from enum import EnumType
from typing import Literal, get_args, get_origin

import msgspec
from typer.main import get_command

from protocol.ground.messages import GroundMessage
from services.cli.app import app
from simulation.history.events import Event
from simulation.schema.scenario import ScenarioFile
from tests.release.facts import REQUIRED, Facts, default_trait

_INTERNAL_OPTIONS = {"--in-drill", "--no-in-drill"}
_DEFAULTS_BY_MACHINE = {"--jobs"}
_UNWRITTEN_EVENTS = "event<heard>", "event<panel>"
_RELAYED_FIELDS = "message<relay>.content<control>.", "message<relay>.content<heartbeat>."  # held as direct messages


def dabs_command():
    """Return a new copy of the tree of commands."""
    return get_command(app)


def command_line(command, subject="dabs"):
    facts = Facts()
    facts.add(subject)
    arguments = [each for each in command.params if each.param_type_name == "argument"]
    for parameter in command.params:
        if parameter in arguments:
            names, traits = [f"argument-{arguments.index(parameter) + 1}"], []
        else:
            names = [*parameter.opts, *parameter.secondary_opts]
            traits = ["flag" if parameter.is_flag else "takes-value", parameter.multiple and "repeatable"]
        variables = [parameter.envvar] if isinstance(parameter.envvar, str) else parameter.envvar or []
        traits += [f"env={each}" for each in variables]
        traits += [f"={each}" for each in _choices(parameter.type_descriptor.annotation)]
        traits.append(parameter.required and REQUIRED)
        if _DEFAULTS_BY_MACHINE.isdisjoint(names) and not parameter.required:
            traits.append(default_trait(parameter.default))
        for name in set(names) - _INTERNAL_OPTIONS:
            facts.add(f"{subject} {name}", *traits)
    for name, subcommand in getattr(command, "commands", {}).items():
        facts.update(command_line(subcommand, f"{subject} {name}"))
    return facts


def rest(openapi):
    facts = Facts()
    for path, operations in openapi["paths"].items():
        for method, operation in operations.items():
            route = f"{method.upper()} {path}"
            facts.add(route)
            for parameter in operation.get("parameters", ()):
                subject = f"{route} {parameter['in']}:{parameter['name']}"
                facts.add_schema(subject, parameter["schema"], openapi, is_input=True)
                facts.add(subject, parameter.get("required") and REQUIRED)
            if body := operation.get("requestBody"):
                facts.add_schema(f"{route} body", body["content"]["application/json"]["schema"], openapi, is_input=True)
                facts.add(f"{route} body", body.get("required") and REQUIRED)
            for status, response in operation["responses"].items():
                subject = f"{route} {status}" if status.startswith("2") else "errors"
                facts.add(subject, *response.get("content", ()))
                for media_type, content in response.get("content", {}).items():
                    if media_type in ("application/json", "application/problem+json"):
                        facts.add_schema(subject, content.get("schema", {}), openapi)
    return facts


def scenario_keys():
    facts, schema = Facts(), ScenarioFile.model_json_schema()
    facts.add_schema("scenario", schema, schema, is_input=True)
    for traits in facts.values():
        traits.discard("null")  # TOML has none
    return facts


def mqtt_messages():
    return _encoded("message", GroundMessage, _RELAYED_FIELDS)


def events():
    return _encoded("event", Event, _UNWRITTEN_EVENTS)


def _choices(annotation):
    if isinstance(annotation, EnumType):
        return [each.value for each in annotation]
    return get_args(annotation) if get_origin(annotation) is Literal else ()


def _encoded(subject, kind, prefixes_left_out):
    facts, schema = Facts(), msgspec.json.schema(kind)
    facts.add_schema(subject, schema, schema)
    for each in [each for each in facts if each.startswith(prefixes_left_out)]:
        del facts[each]
    return facts
