"""The manual's REST routes, against the gateway's OpenAPI document."""

import inspect
import re
from unittest.mock import MagicMock

import pytest

from services.gateway.app import create_app
from tests.manual.pages import TEXT, quoted, tables


@pytest.fixture(scope="module")
def parameters():
    """Each route's query parameters. Describing the routes needs no network behind them."""
    paths = create_app(*(MagicMock() for _ in inspect.signature(create_app).parameters)).openapi()["paths"]
    return {
        f"{method.upper()} {path}": {each["name"] for each in operation.get("parameters", ()) if each["in"] == "query"}
        for path, operations in paths.items()
        for method, operation in operations.items()
    }


def tabled_routes():
    """Yield each route that has a row, with its query. A path with no method only points to another page."""
    names = [name for table in tables("route") for row in table.rows for name in quoted(row[0])]
    for route, _, query in (name.partition("?") for name in names if not name.startswith("/")):
        yield route, set(re.findall(r"(\w+)=", query))


def test_the_tables_have_exactly_the_routes_that_exist(parameters):
    assert {route for route, _ in tabled_routes()} == parameters.keys()


def test_each_route_takes_the_query_that_its_row_shows(parameters):
    assert [(route, query) for route, query in tabled_routes() if query - parameters.get(route, set())] == []


def test_every_path_that_a_page_mentions_exists(parameters):
    known = "|".join(re.sub(r"\\{\w+\\}", "[^/]+", re.escape(route.split()[1])) for route in parameters)
    mentioned = set(re.findall(r"(?<!dabs)/v1/[\w{}/.-]*[\w}]", TEXT))
    assert len(mentioned) > 50
    assert [path for path in mentioned if not re.fullmatch(known, path)] == []
