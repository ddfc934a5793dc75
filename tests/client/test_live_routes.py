"""The client's methods and types, against the OpenAPI document of a running gateway."""

import inspect
import json
import re
from collections import defaultdict
from collections.abc import Iterator
from types import NoneType, UnionType
from typing import Any, Literal, Union, get_args, get_origin, get_type_hints, is_typeddict

import httpx
import pytest

from dabs_client import Client, Network, Stream
from tests.client.bench import DABS_COMMAND, ENCOUNTER
from tests.live import PATIENCE_S

PLAIN = {str: "string", float: "number", int: "integer", bool: "boolean", NoneType: "null"}
PAGING = {"limit", "before"}  # the iterators set these themselves
PAGE = {"next": 0, "missed": False} | {name: [] for name in ("events", "conflicts", "uplinks", "downlinks", "versions")}
METHODS = [name for name in vars(Client) if not name.startswith("_") and name != "close"]


@pytest.fixture(scope="module")
def document():
    with Network(ENCOUNTER, command=DABS_COMMAND) as network:
        return httpx.get(f"{network.url}/openapi.json", trust_env=False, timeout=PATIENCE_S).json()


@pytest.fixture(scope="module")
def calls(document):
    """For each route, the methods that use it, each with the request that it makes when given every argument."""
    found = defaultdict(list)
    for name in METHODS:
        request = request_of(name)
        (path,) = (each for each in document["paths"] if re.fullmatch(re.sub(r"{\w+}", "1", each), request.url.path))
        found[path, request.method.lower()].append((name, request))
    return found


def keywords_of(name):
    """The typed dictionary that a method takes as its keyword arguments, if any."""
    parameters = inspect.signature(getattr(Client, name)).parameters.values()
    return next((get_args(each.annotation)[0] for each in parameters if each.kind is each.VAR_KEYWORD), None)


def request_of(name):
    requests = []

    def answer(request):
        requests.append(request)
        is_stream = "stream" in request.url.path
        return httpx.Response(200, text="data: {}\n\n") if is_stream else httpx.Response(200, json=PAGE)

    method = getattr(Client(transport=httpx.MockTransport(answer)), name)
    names = [each.name for each in inspect.signature(method).parameters.values() if each.kind is not each.VAR_KEYWORD]
    names += get_type_hints(keywords_of(name)) if keywords_of(name) else []
    result = method(**{each: "1" if each == "idempotency_key" else 1 for each in names})
    if isinstance(result, Iterator):
        next(result, None)
    return requests[-1]


def operations(document):
    return {(path, verb): each for path, verbs in document["paths"].items() for verb, each in verbs.items()}


def resolved(document, schema):
    return document["components"]["schemas"][schema["$ref"].split("/")[-1]] if "$ref" in schema else schema


def without(schema, in_the_path):
    return schema | {
        "properties": {name: each for name, each in schema["properties"].items() if name not in in_the_path}
    }


def differences(document, hint, schema, place):
    """Yield each way in which a type and a schema differ. Text may stand for a list of names, which can grow."""
    schema, origin, arguments = resolved(document, schema), get_origin(hint), get_args(hint)
    if hint is Any or not schema:
        return
    if origin in (Union, UnionType) or "anyOf" in schema:
        hints, schemas = arguments if origin in (Union, UnionType) else [hint], schema.get("anyOf", [schema])
        if NoneType not in hints and {"type": "null"} in schemas:
            yield f"{place} may be null"
        yield from differences(document, hints[0], schemas[0], place)
    elif is_typeddict(hint):
        ours, theirs = get_type_hints(hint), schema.get("properties", {})
        yield from (f"{hint.__name__} lacks {name}" for name in theirs.keys() - ours.keys())
        yield from (f"{hint.__name__} has {name}, and the gateway does not" for name in ours.keys() - theirs.keys())
        for name in ours.keys() & theirs.keys():
            yield from differences(document, ours[name], theirs[name], f"{hint.__name__}.{name}")
    elif origin is list:
        yield from differences(document, arguments[0], schema["items"], place)
    elif origin is dict:
        values = schema.get("additionalProperties")
        if "properties" in schema and not values:
            yield f"{place} should be a typed dictionary"
        yield from differences(document, arguments[1], values if isinstance(values, dict) else {}, place)
    elif origin is Literal:
        if set(arguments) != set(schema.get("enum", ())):
            yield f"{place} should be one of {schema.get('enum')}"
    elif PLAIN[hint] != schema["type"]:
        yield f"{place} should be {schema['type']}"


def test_every_route_has_a_method(document, calls):
    assert calls.keys() == operations(document).keys()


def test_the_methods_can_give_every_parameter_and_every_key_of_a_body(document, calls):
    found = []
    for route, uses in calls.items():
        operation = operations(document)[route]
        theirs = {each["name"] for each in operation.get("parameters", ()) if each["in"] != "path"} - PAGING
        ours = {name for _, request in uses for name in (*request.url.params, *request.headers)} - PAGING
        ours -= {"host", "accept", "accept-encoding", "connection", "user-agent", "content-length", "content-type"}
        ours |= {"after"} if "last-event-id" in ours & theirs and "after" in theirs else set()
        found += [f"{route}: {name}" for name in ours ^ theirs]
        for name, request in uses if "requestBody" in operation else ():
            body = resolved(document, operation["requestBody"]["content"]["application/json"]["schema"])
            body = without(body, [each["name"] for each in operation.get("parameters", ()) if each["in"] == "path"])
            found += [f"{name}: {key}" for key in json.loads(request.content).keys() ^ body["properties"].keys()]
            found += differences(document, keywords_of(name) or Any, body, name)
    assert not found, "\n".join(found)


def test_the_answers_types_have_the_gateways_fields(document, calls):
    found = set()
    for route, uses in calls.items():
        answer = min(operations(document)[route]["responses"].items())[1]
        schema = resolved(document, answer.get("content", {}).get("application/json", {}).get("schema", {}))
        for name, _ in uses:
            hint = get_type_hints(getattr(Client, name))["return"]
            if get_origin(hint) is Iterator:
                (entries,) = (each for each in schema["properties"].values() if each.get("type") == "array")
                found.update(differences(document, get_args(hint)[0], entries["items"], name))
            elif hint not in (NoneType, bool, str, Stream) and not name.endswith("geojson"):
                found.update(differences(document, hint, schema, name))
    assert not found, "\n".join(sorted(found))
