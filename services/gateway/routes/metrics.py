"""The route for Prometheus. Each figure is read when it is asked for."""

from collections import Counter
from collections.abc import Iterator, Mapping
from typing import Any, get_args

import msgspec
from fastapi import APIRouter, Response
from prometheus_client import CollectorRegistry, ProcessCollector, generate_latest
from prometheus_client.core import CounterMetricFamily, GaugeMetricFamily, Metric
from prometheus_client.registry import Collector

from protocol.ground.conflicts import Stage
from protocol.ground.messages import ChannelCounts
from services.gateway.health import Checkup, Kind
from services.gateway.live_state import LiveState

_TEXT = "text/plain; version=0.0.4; charset=utf-8"


class _Figures(Collector):
    def __init__(self, live: LiveState, statuses: Counter[int], checkup: Checkup) -> None:
        self._checkup = checkup
        self._live = live
        self._statuses = statuses

    def collect(self) -> Iterator[Metric]:
        live = self._live
        with live.situation() as (situation, now_s):
            tracks = [entry.track for entry in live.track_cache.entries.values()]
            health = {name: record.health(now_s) == "ok" for name, record in situation.sensors.items()}
            stations = {name: record.health(now_s) == "ok" for name, record in live.logic.stations.records.items()}
            statuses = {name: record.status for name, record in situation.sensors.items() if record.status}
            ages_s = {name: each.report_age_s(now_s) for name, each in situation.sensors.items() if health[name]}
            stages = Counter(each.latest.stage for each in situation.conflicts.current.values())
        kinds = Counter("dabs" if each.report.address else "atcrbs" for each in tracks)
        dissemination = live.registry.dissemination
        yield _gauge("time_seconds", "The scenario's time", now_s)
        yield _gauge("tracks", "System tracks", {kind: kinds[kind] for kind in ("dabs", "atcrbs")}, "kind")
        yield _gauge(
            "stale_tracks", "Tracks with no report for 2.5 scans (usually 10 s)", sum(each.stale for each in tracks)
        )
        yield _gauge("conflicts", "Current conflicts", {each: stages[each] for each in list(Stage)[1:]}, "stage")
        yield _gauge("sensor_up", "1 if the sensor is heard and working", health, "sensor")
        yield _gauge("sensor_report_age_seconds", "The age of a working sensor's newest reports", ages_s, "sensor")
        yield from _problems(self._checkup)
        if stations:
            yield _gauge("station_up", "1 if the ADS-B station is heard and working", stations, "station")
        yield _gauge(
            "facility_up",
            "0 if the facility has failed",
            {n: n not in dissemination.failed for n in dissemination.facilities},
            "facility",
        )
        for name, text in (
            ("tracks", "The sensor's DABS tracks"),
            ("primary_tracks", "The tracks for which the sensor is primary"),
        ):
            yield _gauge(f"sensor_{name}", text, {n: getattr(each, name) for n, each in statuses.items()}, "sensor")
        yield _counter(
            "sensor_skipped_seconds",
            "Time that the sensor skipped to keep up with the clock",
            {n: e.skipped_s for n, e in statuses.items()},
            "sensor",
        )
        for name in msgspec.structs.asdict(ChannelCounts()):
            counts = {sensor: getattr(each.channel, name) for sensor, each in statuses.items()}
            yield _counter(f"sensor_{name}", f"The sensor's {name.replace('_', ' ')}", counts, "sensor")
        lines = GaugeMetricFamily(
            "dabs_line_bits_per_second", "A line's load over the 4 s between status messages", labels=["sensor", "to"]
        )
        for name, status in statuses.items():
            for to, line in status.neighbours.items():
                lines.add_metric([name, to], line.bits_per_s)
        yield lines
        yield _gauge(
            "clients",
            "Clients connected to each feed",
            {"sse": len(live.streams), "sbs": len(live.feeds.sbs.clients)}
            | ({"beast": len(beast.clients)} if (beast := live.feeds.beast) else {}),
            "feed",
        )
        yield _counter(
            "feed",
            "ASTERIX datagrams sent and unsent, and SBS-1 and Beast clients dropped",
            dict(live.feeds.counts),
            "what",
        )
        yield _counter("malformed_messages", "Ground messages that were dropped", live.malformed_messages)
        yield _counter(
            "http_responses",
            "HTTP responses, by status code",
            {str(k): v for k, v in dict(self._statuses).items()},
            "status",
        )


def _problems(checkup: Checkup) -> Iterator[Metric]:
    problems = checkup.problems()
    counts = {kind: sum(each.kind == kind for each in problems) for kind in get_args(Kind)}
    yield _gauge("problems", "How many problems of each kind /v1/health lists", counts, "kind")
    causes = GaugeMetricFamily("dabs_problem_info", "1 for each problem, with its cause", labels=["kind", "cause"])
    for labels in dict.fromkeys((each.kind, each.cause) for each in problems):
        causes.add_metric(labels, 1)
    yield causes


def _gauge(name: str, text: str, values: float | Mapping[Any, float], label: str = "") -> Metric:
    return _filled(GaugeMetricFamily(f"dabs_{name}", text, labels=[label] if label else []), values)


def _counter(name: str, text: str, values: float | Mapping[Any, float], label: str = "") -> Metric:
    return _filled(CounterMetricFamily(f"dabs_{name}", text, labels=[label] if label else []), values)


def _filled(family: GaugeMetricFamily | CounterMetricFamily, values: float | Mapping[Any, float]) -> Metric:
    for key, value in values.items() if isinstance(values, Mapping) else [(None, values)]:
        family.add_metric([] if key is None else [str(key)], float(value))
    return family


def routes(live: LiveState, statuses: Counter[int], checkup: Checkup) -> APIRouter:
    router, registry = APIRouter(tags=["health"]), CollectorRegistry()
    registry.register(_Figures(live, statuses, checkup))
    ProcessCollector(registry=registry)

    @router.get("/metrics", response_class=Response, responses={200: {"content": {"text/plain": {}}}})
    def metrics() -> Response:
        """Get the network's metrics, in the Prometheus text format."""
        return Response(generate_latest(registry), media_type=_TEXT)

    return router
