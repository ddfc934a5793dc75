"""The receiver's video, a pulse at a time."""

import math
from collections.abc import Sequence
from itertools import chain

import numpy as np

from airspace.link_budget import SUPPRESSION_AU, pulse_error_au, pulse_error_db
from airspace.video import (
    EDGE_ERROR_TICKS,
    LEAST_STEP,
    OMNI_OVER_SIDELOBES,
    RESOLUTION_TICKS,
    SAMPLED_INSIDE_TICKS,
    Train,
    dabs_pulses,
)
from protocol.atcrbs import FRAMING, POSITIONS, PULSE_TICKS, SPACING_TICKS, Edges, Video
from protocol.radio import Reply
from protocol.units import Floats, Indices
from simulation.kernels.compiler import borrows, kernel

_START, _POWER, _ANGLE = range(3)
_PHASE, _IN_SIDELOBE = 3, 4


def video_of(trains: Sequence[Train], dabs: Sequence[tuple[Reply, float]], generator: np.random.Generator) -> Video:
    pulses = _pulses(np.fromiter(chain.from_iterable(trains), float, 4 * len(trains)))
    pulses[:, _START] += generator.normal(0, EDGE_ERROR_TICKS, len(pulses))
    if dabs:
        pulses = np.concatenate([pulses, *(dabs_pulses(*each).T.copy() for each in dabs)])
    count = len(pulses)
    strays_au, errors = generator.uniform(-SUPPRESSION_AU, SUPPRESSION_AU, count), generator.standard_normal((2, count))
    starts, ends, rises, falls = _summed(
        pulses, pulses[:, _START].argsort(), strays_au, errors, generator.random(count)
    )
    return Video(starts, ends, Edges(*rises), Edges(*falls))


@kernel
def _pulses(trains: Floats) -> Floats:
    """From the fields of one train after another."""
    pulses, count = np.empty((len(trains) // 4 * POSITIONS, 3)), 0
    for at in range(0, len(trains), 4):
        tick, bits = trains[at], int(trains[at + 1]) << 1 | FRAMING
        for position in range(POSITIONS):
            if bits >> POSITIONS - 1 - position & 1:
                pulses[count, _START] = tick + position * SPACING_TICKS
                pulses[count, _POWER], pulses[count, _ANGLE] = trains[at + 2], trains[at + 3]
                count += 1
    return pulses[:count]


@kernel
def _summed(
    sent: Floats, order: Indices, strays_au: Floats, errors: Floats, phases: Floats
) -> tuple[Floats, Floats, Floats, Floats]:
    count = len(sent)
    pulses = np.empty((count, 5))
    for n in range(count):
        power_dbm, angle_au = sent[order[n], _POWER], sent[order[n], _ANGLE]
        pulses[n, _START], pulses[n, _PHASE] = sent[order[n], _START], 2 * math.pi * phases[n]
        pulses[n, _IN_SIDELOBE] = math.isnan(angle_au)
        angle_au = strays_au[n] if math.isnan(angle_au) else angle_au
        pulses[n, _ANGLE] = angle_au + pulse_error_au(angle_au, power_dbm) * errors[0, n]
        pulses[n, _POWER] = power_dbm + pulse_error_db(power_dbm) * errors[1, n]

    starts, ends, runs = np.empty(count), np.empty(count), 0
    for n in range(count):
        if n == 0 or pulses[n, _START] - ends[runs - 1] > RESOLUTION_TICKS:
            starts[runs] = pulses[n, _START]
            runs += 1
        ends[runs - 1] = pulses[n, _START] + PULSE_TICKS
    return starts[:runs], ends[:runs], _edges(pulses, 0.0, 1.0), _edges(pulses, PULSE_TICKS, -1.0)


def _edges(pulses: Floats, after_start: float, inwards: float) -> Floats:
    """Those of the starts, or of the ends, that show as a step."""
    edges, found, count = np.empty((3, len(pulses))), 0, len(pulses)
    for n in range(count):
        start = pulses[n, _START]
        tick, sample_au, power_dbm = start + after_start, pulses[n, _ANGLE], pulses[n, _POWER]
        clear_before = n == 0 or start - pulses[n - 1, _START] > PULSE_TICKS + RESOLUTION_TICKS
        if clear_before and (n + 1 == count or pulses[n + 1, _START] - start > PULSE_TICKS + RESOLUTION_TICKS):
            sample_au = math.nan if pulses[n, _IN_SIDELOBE] else sample_au
        else:
            power, total, difference, sidelobes = _sum_at(pulses, n, tick + inwards * SAMPLED_INSIDE_TICKS)
            if power <= LEAST_STEP * _sum_at(pulses, n, tick - inwards * RESOLUTION_TICKS)[0]:
                continue
            sample_au = math.nan if sidelobes * OMNI_OVER_SIDELOBES > abs(total) else (difference / total).real
            power_dbm = 20 * math.log10(abs(total))
        edges[0, found], edges[1, found], edges[2, found] = tick, sample_au, power_dbm
        found += 1
    return edges[:, :found]


@borrows
def _sum_at(pulses: Floats, near: int, tick: float) -> tuple[float, complex, complex, float]:
    """Of the pulses that are present: the power, the sum and difference signals, and the amplitude in sidelobes."""
    power, total, difference, sidelobes = 0.0, 0j, 0j, 0.0
    while near > 0 and pulses[near - 1, _START] + PULSE_TICKS >= tick:
        near -= 1
    for n in range(near, len(pulses)):
        if pulses[n, _START] >= tick:
            break
        if pulses[n, _START] + PULSE_TICKS >= tick:
            amplitude = 10 ** (pulses[n, _POWER] / 20)
            signal = amplitude * complex(math.cos(pulses[n, _PHASE]), math.sin(pulses[n, _PHASE]))
            power, total, difference = power + amplitude**2, total + signal, difference + signal * pulses[n, _ANGLE]
            sidelobes += amplitude * pulses[n, _IN_SIDELOBE]
    return power, total, difference, sidelobes
