"""Trials of the multi-site schedule. Tests hold small ones to their bounds; benchmarks/schedule.py prints the rest."""

import tempfile
from pathlib import Path

import numpy as np

from network_mgmt.schedule.firing import FIRING_US, WEDGES, in_the_best_order
from simulation.run import run
from simulation.scenario.scenario import load_scenario

FAILS_AT_S = 30


def flown(name, seconds, planned, failed=None, more=""):
    """The summary of a built-in scenario with interference. A failed site crashes, for good."""
    text = f'extends = "{name}"\nschedule.enabled = {str(planned).lower()}\nradio.interference = true\n{more}\n'
    text += f'[[fault]]\nkind = "sensor_crash"\nsite = "{failed}"\nat_s = {FAILS_AT_S}\n' if failed else ""
    with tempfile.TemporaryDirectory() as folder:
        (path := Path(folder) / "trial.toml").write_text(text)
        return run(load_scenario(str(path), duration_s=seconds), Path(folder))


def prove_firing(waits, limit_us=FIRING_US):
    """Show that some order fits whatever the antennas' directions. Returns the boxes proven, and any wedges that fail.

    A box is an arc for each antenna. If an order fits with the longest waits that the box holds, it fits throughout.
    If not, the box is halved. Arcs are numbered as a heap: 1 is the circle, and n has the halves 2n and 2n + 1.
    """
    count, longest_us = len(waits.sites), waits.table_us
    for axis in 2, 3:
        levels = [np.moveaxis(longest_us, axis, 0)]
        while len(levels[0]) > 1:
            levels.insert(0, np.maximum(levels[0][::2], levels[0][1::2]))
        longest_us = np.moveaxis(np.concatenate([levels[0], *levels]), 0, axis)
    first, second = np.ix_(range(count), range(count))
    pending, proven, orders = [np.ones((1, count), int)], 0, []
    while pending:
        boxes = pending.pop()
        waits_us = longest_us[first, second, boxes[:, :, None], boxes[:, None, :]]
        unproven = _unproven(waits.sites, waits_us, orders, limit_us, try_all=boxes.min() >= WEDGES)
        proven, boxes = proven + len(boxes) - len(unproven), boxes[unproven]
        rows, widest = np.arange(len(boxes)), boxes.argmin(axis=1)
        if len(boxes) and boxes.min() >= WEDGES:
            return proven, boxes[0] - WEDGES
        halves = [boxes.copy(), boxes.copy()]
        for side, half in enumerate(halves):
            half[rows, widest] = 2 * boxes[rows, widest] + side
        if len(boxes):
            pending += halves if len(boxes) > 10_000 else [np.concatenate(halves)]
    return proven, None


def _unproven(sites, waits_us, orders, limit_us, try_all):
    """The rows that no order fits. The orders that have served so far are tried first, and more are looked for."""
    rows = np.arange(len(waits_us))
    for order in orders:
        rows = rows[_span_us(waits_us[rows], order) > limit_us]
    for row in rows if try_all else rows[:: len(rows) // 3 + 1]:
        if row in rows and (delays_us := in_the_best_order(sites, waits_us[[row]])[0]).max() <= limit_us:
            orders.append(np.argsort(delays_us, kind="stable"))
            rows = rows[(_span_us(waits_us[rows], orders[-1]) > limit_us) & (rows != row)]
    return rows


def _span_us(waits_us, order):
    fires_us = np.zeros((len(waits_us), len(order)), np.int16)
    for place, site in enumerate(order[1:], 1):
        fires_us[:, place] = (fires_us[:, :place] + waits_us[:, order[:place], site]).max(axis=1)
    return fires_us[:, -1]
