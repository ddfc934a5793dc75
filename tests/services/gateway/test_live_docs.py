"""/docs and /openapi.json, used as a newcomer uses them: on the default network."""

import json

import pytest

from tests.browser import opened
from tests.live import driven, step

ASTRIDE_THE_BORDER = "-117.97,33.85,-117.83,34.0"  # of COAST. A long list is slow for the page to show
METHODS = "post", "put", "patch"  # in an order in which a thing is made before it is changed


@pytest.fixture(scope="module")
def http(tmp_path_factory):
    with driven(tmp_path_factory.mktemp("docs"), "la-basin", "--lockstep", "--asterix", "none") as http:
        http.document = http.get("/openapi.json").json()
        send_example(http, "post", "/v1/aircraft").raise_for_status()
        step(http, 8)
        yield http


def operations(http):
    paths = http.document["paths"]
    return {(method, path): operation for path in paths for method, operation in paths[path].items()}


def example_of(operation):
    (example,) = operation["requestBody"]["content"]["application/json"]["examples"].values()
    return example


def send_example(http, method, path):
    operation = operations(http)[method, path]
    ids = {each["name"]: each["example"] for each in operation.get("parameters", ()) if each["in"] == "path"}
    return http.request(method, path.format(**ids), json=example_of(operation)["value"])


def test_every_route_but_the_health_checks_declares_the_key_and_requires_it_where_the_gateway_does(http):
    for (method, path), operation in operations(http).items():
        if path in ("/healthz", "/readyz"):
            assert "security" not in operation
            continue
        assert {"HTTPBearer": []} in operation["security"], path
        if method == "get" and "{" not in path and "stream" not in path and "plan" not in path:
            is_open = http.get(path, headers={"Authorization": ""}).status_code != 401
            assert ({} in operation["security"]) == is_open, path
        elif method != "get":
            assert {} not in operation["security"], path


def test_docs_in_a_browser_sends_a_facilitys_key_and_shows_it_its_own_tracks_and_uplink(http):
    key = http.post("/v1/facilities/COAST/keys").json()["key"]
    own = http.get("/v1/tracks", params={"facility": "COAST", "bbox": ASTRIDE_THE_BORDER}).json()["tracks"]
    assert 0 < len(own) < len(http.get("/v1/tracks", params={"bbox": ASTRIDE_THE_BORDER}).json()["tracks"])

    with opened(f"{http.ready['url']}/docs") as (page, errors, asked):

        def execute(method, path, **parameters):
            block = page.locator(f".opblock-{method}", has=page.locator(f'[data-path="{path}"]'))
            block.locator(".opblock-summary-control").click()
            block.get_by_role("button", name="Try it out").click()
            for name, value in parameters.items():
                block.locator(f'[data-param-name="{name}"] input').fill(value)
            with page.expect_response(lambda response: "/v1/" in response.url) as answer:
                block.get_by_role("button", name="Execute").click()
            assert str(answer.value.status) in block.locator(".live-responses-table tbody").inner_text()
            return answer.value.status, answer.value.json()

        assert "dabs up prints the operator's key" in page.locator(".information-container").inner_text()
        assert page.get_by_text("never ends").count() == 2
        page.locator("button.authorize").click()
        page.locator(".auth-container input").fill(key)
        page.locator(".auth-container button.authorize").click()
        page.locator("button.btn-done").click()

        status, sent = execute("post", "/v1/uplinks")
        assert (status, sent["facility"]) == (202, "COAST")
        assert execute("get", "/v1/uplinks/{id}", id=sent["id"]) == (200, sent)
        assert execute("get", "/v1/tracks", bbox=ASTRIDE_THE_BORDER)[1]["tracks"] == own
    assert errors == []
    assert all(url.startswith((http.ready["url"], "data:")) for url in asked)


def test_every_body_has_an_example_which_is_accepted_once_what_it_asks_for_first_has_been_done(http):
    routes = [route for route, operation in operations(http).items() if "requestBody" in operation]
    http.delete("/v1/aircraft/C0FFEE").raise_for_status()
    routes.sort(key=lambda route: (route != ("post", "/v1/aircraft"), METHODS.index(route[0])))
    answers = {}
    for route in routes:
        if "activate that version" in example_of(operations(http)[route]).get("description", ""):
            draft = send_example(http, "post", "/v1/maps").json()
            http.post(f"/v1/maps/{draft['version']}/activate").raise_for_status()
        answers[route] = send_example(http, *route)
    assert {route: answer.text for route, answer in answers.items() if not answer.is_success} == {}
    assert len(answers) >= 12
    assert '"examples"' not in json.dumps(http.document["components"]), "an example that this test does not send"
