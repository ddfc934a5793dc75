from contextlib import suppress
from copy import deepcopy

import pytest

from tests.live import eventually
from tests.release import declared
from tests.release.facts import breaches, released
from tests.release.observed import observing


@pytest.fixture(scope="module")
def observer(tmp_path_factory):
    """Watches a network until it has shown all that the release did. The tests name whatever never came."""
    answers, topics = released("rest-answers"), released("mqtt-topics")

    def has_seen_everything():
        observer.look()
        return not breaches(answers, observer.rest) and not breaches(topics, observer.mqtt)

    with observing(tmp_path_factory.mktemp("eventful")) as observer, suppress(AssertionError):
        eventually(has_seen_everything)
    return observer


@pytest.fixture
def openapi(observer):
    return deepcopy(observer.openapi)


def rest_breaches(openapi):
    return breaches(released("rest"), declared.rest(openapi))


def test_every_released_route_parameter_and_field_is_still_described(openapi):
    assert rest_breaches(openapi) == []


def test_streams_events_geojson_maps_and_metrics_still_have_every_released_field(observer):
    assert breaches(released("rest-answers"), observer.rest) == []


def test_every_released_topic_still_carries_its_type_of_message(observer):
    assert breaches(released("mqtt-topics"), observer.mqtt) == []


def test_every_released_field_and_value_of_an_mqtt_message_remains():
    assert breaches(released("mqtt-messages"), declared.mqtt_messages()) == []


def test_a_removed_route_is_reported_by_name(openapi):
    del openapi["paths"]["/v1/uplinks/{id}"]["delete"]
    assert rest_breaches(openapi) == ["DELETE /v1/uplinks/{id} is gone"]


def test_a_removed_response_field_is_reported_by_name_wherever_it_was_given(openapi):
    del schema_with(openapi, "reported_by")["properties"]["reported_by"]
    assert {
        "GET /v1/tracks 200.tracks[].reported_by is gone",
        "GET /v1/tracks/{address} 200.reported_by is gone",
    } <= set(rest_breaches(openapi))


def test_a_new_request_field_is_allowed_only_while_it_is_optional(openapi):
    request = schema_with(openapi, "expires_in_s")
    request["properties"]["another"] = {"type": "string"}
    assert rest_breaches(openapi) == []
    request["required"] += ["another", "urgent"]
    assert rest_breaches(openapi) == [
        "POST /v1/uplinks body.another is now required",
        "POST /v1/uplinks body.urgent is now required",
    ]


def test_a_new_required_parameter_is_reported(openapi):
    parameter = {"in": "query", "name": "another", "required": True, "schema": {"type": "string"}}
    openapi["paths"]["/v1/events"]["get"]["parameters"].append(parameter)
    assert rest_breaches(openapi) == ["GET /v1/events query:another is now required"]


def schema_with(openapi, field):
    return next(each for each in openapi["components"]["schemas"].values() if field in each.get("properties", ()))
