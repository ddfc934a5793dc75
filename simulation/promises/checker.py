"""Judges a history against all the network's promises, and measures what the run cost."""

from collections.abc import Iterable
from typing import NamedTuple

from protocol.units import STEP_S
from simulation.history.events import FaultEvent, PanelEvent
from simulation.history.merge import HistoryMerger
from simulation.history.steps import Step
from simulation.promises.cost import Cost, CostMeter
from simulation.promises.ground_truth import GroundTruth
from simulation.promises.judges.base import Judge, Verdict
from simulation.promises.judges.commands import NoContradiction
from simulation.promises.judges.coverage import AlwaysCovered
from simulation.promises.judges.data_link import EveryUplinkEnds, NoDownlinkLost
from simulation.promises.judges.healing import Healing
from simulation.promises.judges.one_gateway import OneGateway
from simulation.promises.judges.one_primary import OnePrimary
from simulation.promises.judges.primary_restored import PrimaryRestored
from simulation.promises.reception import Reception
from simulation.promises.self_checks import SelfChecks
from simulation.schema.faults import spares_the_radars

SAMPLE_S = 1.0

_JUDGES = OnePrimary, AlwaysCovered, PrimaryRestored, NoDownlinkLost, EveryUplinkEnds, NoContradiction, Healing


class Outcome(NamedTuple):
    """A run's verdict on each promise, and what its faults cost."""

    verdicts: list[Verdict]
    cost: Cost


class Checker:
    """Feeds a history, step by step, to every judge and to the cost meter."""

    def __init__(self, truth: GroundTruth) -> None:
        self._truth = truth
        self._judges: list[Judge] = [kind(truth) for kind in _JUDGES]
        self._judges += [OneGateway(truth)] if truth.scenario.gateways > 1 else []
        self._outages = HistoryMerger(truth.absences.outages)
        self._self_checks = SelfChecks(truth)
        self._reception = Reception(truth)
        self._meter = CostMeter(truth, self._reception)
        self._now_s = self._sampled_s = truth.scenario.start_s
        self._sample(self._now_s)

    def take(self, step: Step) -> None:
        """Judge the next step of the history."""
        self._truth.garble.take(step.histories)
        stations = self._truth.scenario.outlets.station_ids
        events = self._outages.join(step.end_s - STEP_S, step.end_s, []) + step.events
        for event in self._self_checks.with_failures(events, step.end_s):
            if isinstance(event, FaultEvent) and spares_the_radars(event.kind, event.site, event.sites, stations):
                continue
            if isinstance(event, PanelEvent):
                self._truth.detours.steer(event.flight, event.panel.spells)
            for judge in self._judges:
                judge.observe(event)
            if isinstance(event, FaultEvent):
                self._sample(event.time_s)  # later samples then fall exactly on the limits that count from it
        for arrival in self._reception.take(step):
            self._meter.hear(arrival)
            for judge in self._judges:
                judge.hear(arrival)
        self._now_s = step.end_s
        while self._sampled_s + SAMPLE_S <= self._now_s:
            self._sample(self._sampled_s + SAMPLE_S)

    def finish(self) -> Outcome:
        """Close the history. Call this once."""
        if self._sampled_s < self._now_s:
            self._sample(self._now_s)
        for judge in self._judges:
            judge.finish(self._now_s)
        return Outcome([judge.verdict() for judge in self._judges], self._meter.finish(self._now_s))

    def _sample(self, time_s: float) -> None:
        time_s = max(time_s, self._sampled_s)
        sky, span_s, self._sampled_s = self._truth.snapshot(time_s), time_s - self._sampled_s, time_s
        self._meter.sample(sky, span_s)
        for judge in self._judges:
            judge.sample(sky, span_s)


def broken(verdicts: Iterable[Verdict]) -> list[Verdict]:
    return [verdict for verdict in verdicts if verdict["violations"]]
