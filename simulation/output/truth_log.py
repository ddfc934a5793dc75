"""Writes a run's truth as time goes by: truth.csv at its own step, and the closest approaches."""

import math

import numpy as np

from airspace.sky import Sky
from airspace.truth import truth_at
from simulation.output.files import Output
from simulation.scoring.approaches import Approaches

_APPROACH_STEP_S = 1.0  # the straight line across it strays by under 2 m in a standard turn
_APPROACH_WINDOW_S = 4.0


class TruthLog:
    def __init__(self, sky: Sky, start_s: float, step_s: float, output: Output) -> None:
        self._sky, self._step_s, self._output = sky, step_s, output
        self._samples = math.ceil(start_s / step_s)
        """The multiple of the step at which the next rows are due."""
        self._approaches = Approaches()
        self._searched_s = start_s
        self.advance(start_s)

    def advance(self, now_s: float) -> None:
        while (time_s := round(self._samples * self._step_s, 3)) <= now_s:
            self._output.write_truth(truth_at(self._sky, time_s))
            self._samples += 1
        if now_s >= self._searched_s + _APPROACH_WINDOW_S:
            self._search(now_s)

    def finish(self, end_s: float) -> None:
        self._search(end_s)
        self._output.write_approaches(self._approaches.closest())

    def _search(self, until_s: float) -> None:
        times_s = np.append(np.arange(self._searched_s, until_s, _APPROACH_STEP_S), until_s)
        table = self._sky.around(until_s)
        rows = table.aloft(self._searched_s, until_s)
        every_row, every_s = np.tile(rows, len(times_s)), np.repeat(times_s, len(rows))
        up, altitude_ft = table.locate(every_row, every_s)
        absent = ~table.is_aloft(every_row, every_s)
        up[absent] = altitude_ft[absent] = np.nan
        addresses, shape = [f"{table.flights[row].address:06X}" for row in rows.tolist()], (len(times_s), len(rows))
        self._approaches.add(addresses, times_s, up.reshape(*shape, 3), altitude_ft.reshape(shape))
        self._searched_s = until_s
