"""The client's handling of HTTP, against a made-up gateway."""

import pickle
import ssl
import time
from http.server import BaseHTTPRequestHandler, HTTPServer
from itertools import islice
from threading import Thread

import httpx
import pytest

from dabs_client import ApiError, Client, MissedEventsError, UnreachableError
from services.deploy import credentials


def scripted(*answers, **options):
    """A client whose requests get these answers in turn, and the list of its requests."""
    requests, left = [], iter(answers)

    def answer(request):
        requests.append(request)
        if isinstance(response := next(left), Exception):
            raise response
        return response if isinstance(response, httpx.Response) else httpx.Response(200, json=response)

    return Client("http://127.0.0.1/under", "secret", transport=httpx.MockTransport(answer), **options), requests


def problem(status, **headers):
    return httpx.Response(status, json={"status": status, "title": "No", "detail": "the cause"}, headers=headers)


def stream_of(*chunks):
    def content():
        for chunk in chunks:
            if isinstance(chunk, Exception):
                raise chunk
            yield chunk

    return httpx.Response(200, content=content())


@pytest.fixture(autouse=True)
def waits(monkeypatch):
    waits = []
    monkeypatch.setattr(time, "sleep", waits.append)
    monkeypatch.setattr(time, "monotonic", lambda: sum(waits))
    return waits


def test_a_refusal_carries_the_problems_status_and_detail():
    with pytest.raises(ApiError, match="GET /v1/tracks/X1 gave 404: the cause") as caught:
        scripted(problem(404))[0].track("X1")
    copy = pickle.loads(pickle.dumps(caught.value))
    assert (copy.status, copy.detail) == (404, "the cause")


def test_a_redirect_is_not_followed():
    client, requests = scripted(httpx.Response(307, headers={"Location": "/elsewhere"}), {})
    with pytest.raises(ApiError, match="307: Temporary Redirect"):
        client.tracks()
    assert len(requests) == 1


def test_a_deployments_certificate_is_trusted_only_with_its_authority(tmp_path):
    (tmp_path / "deploy").mkdir()
    for broker in "air", "ground":
        (tmp_path / "deploy" / f"{broker}.acl").touch()
    home, context = credentials.make(tmp_path, []), ssl.SSLContext(ssl.PROTOCOL_TLS_SERVER)
    context.load_cert_chain(home / "gateway-cert", home / "gateway-key")
    with HTTPServer(("127.0.0.1", 0), BaseHTTPRequestHandler) as server:  # it answers every request with 501
        server.socket, url = context.wrap_socket(server.socket, True), f"https://127.0.0.1:{server.server_port}"
        Thread(target=lambda: [server.handle_request() for _ in range(2)], daemon=True).start()
        with Client(url) as client, pytest.raises(UnreachableError, match="CERTIFICATE_VERIFY_FAILED"):
            client.tracks()
        with Client(url, ca=home / "ca-cert") as client, pytest.raises(ApiError, match="501"):
            client.tracks()


def test_an_id_stays_within_its_place_in_the_path():
    client, requests = scripted({})
    client.sensor("a b?c#d%2F{}")
    assert requests[0].url.raw_path == b"/under/v1/sensors/a%20b%3Fc%23d%252F%7B%7D"
    assert requests[0].headers["Authorization"] == "Bearer secret"
    for other_route in "COAST/keys/1", "..", "":
        with pytest.raises(ValueError, match="cannot be an id"):
            client.delete_facility(other_route)


def test_too_many_requests_are_repeated_after_the_wait_asked_for_but_not_for_ever(waits):
    busy = [problem(429, **{"Retry-After": each}) for each in ("4", "soon", "86400")]
    client, requests = scripted(*busy, {"time_s": 4})
    assert client.step(4) == {"time_s": 4}
    assert (waits, len({each.content for each in requests})) == ([4, 1, 10], 1)
    with pytest.raises(ApiError, match="429"):
        scripted(*busy, retries=2)[0].tracks()


def test_a_step_whose_answer_is_lost_is_not_taken_twice():
    client, requests = scripted(httpx.ReadTimeout(""), {})
    with pytest.raises(UnreachableError, match="/v1/clock/step: ReadTimeout"):
        client.step(4)
    assert len(requests) == 1


def test_lists_are_followed_from_page_to_page():
    client, requests = scripted({"uplinks": [1] * 1000, "next": 1200}, {"uplinks": [2], "next": 1201})
    assert list(client.uplinks(state="delivered")) == [1] * 1000 + [2]
    assert dict(requests[1].url.params) == {"after": "1200", "limit": "1000", "state": "delivered"}
    client, requests = scripted({"conflicts": [{"number": n} for n in range(1500, 500, -1)]}, {"conflicts": []})
    assert (len(list(client.conflicts())), requests[1].url.params["before"]) == (1000, "501")


def test_events_that_were_asked_for_and_have_been_discarded_are_an_error():
    page = {"events": [{"id": 9}], "next": 9, "missed": True, "kept": 1}
    assert list(scripted(page)[0].events()) == [{"id": 9}]
    with pytest.raises(MissedEventsError, match="lost some after 3"):
        list(scripted(page)[0].events(after=3))


def test_a_stream_resumes_after_its_last_whole_message():
    client, requests = scripted(
        {"events": [], "next": 5},
        httpx.ConnectError("refused"),
        stream_of(b"retry: 1000\n\nevent: fault\nid: 6\nda", b'ta: {"a": "x: y"}\n', b"\nevent: sensor\nid: 7\n"),
        problem(503),
        stream_of(b"event: status\ndata: {}\n\n", httpx.ReadError("reset")),
        stream_of(b"event: sensor\nid: 7\ndata: {}\n\n"),
    )
    with client.stream_events() as stream:
        assert list(islice(stream, 3)) == [("fault", {"a": "x: y"}, 6), ("status", {}, None), ("sensor", {}, 7)]
    assert [each.headers["Last-Event-ID"] for each in requests[1:]] == ["5", "5", "6", "6", "6"]


def test_a_stream_gives_up_on_a_refusal_or_a_long_silence(waits):
    with pytest.raises(ApiError, match="401"):
        next(scripted(problem(401))[0].stream_tracks())
    with pytest.raises(UnreachableError, match=r"could not be resumed.*refused"):
        next(scripted(*[httpx.ConnectError("refused")] * 20, timeout_s=2)[0].stream_tracks())
    assert sum(waits) == 2
