"""One of the reports' figures beside ours, and whether ours meets it."""

import math
from collections import Counter
from collections.abc import Sequence
from enum import StrEnum
from typing import NamedTuple, Self

import numpy as np
from scipy import stats

from protocol.units import Floats

_TAILS = 0.025, 0.975


class Standing(StrEnum):
    MET = "met"
    MISSED = "MISSED"
    UNDECIDED = "too few trials"


class Estimate(NamedTuple):
    """A measured value, and the 95% confidence interval round it. An exact value has no interval, and no trials."""

    value: float
    low: float
    high: float
    trials: int = 0

    @classmethod
    def exact(cls, value: float) -> Self:
        return cls(value, value, value)

    @classmethod
    def share(cls, count: int, trials: int) -> Self:
        interval = stats.binomtest(count, trials).proportion_ci()
        return cls(count / trials, float(interval.low), float(interval.high), trials)

    @classmethod
    def rms(cls, errors: Floats) -> Self:
        """Estimate the root mean square of Gaussian errors."""
        total, count = float(np.sum(errors**2)), len(errors)
        high, low = np.sqrt(total / stats.chi2.ppf(_TAILS, count))
        return cls(math.sqrt(total / count), float(low), float(high), count)

    @classmethod
    def mean(cls, values: Floats, largest: float) -> Self:
        """Estimate the mean of values from 0 to `largest`. The interval allows for large ones too rare to be drawn."""
        mean, count = float(np.mean(values)), len(values)
        margin = float(stats.norm.ppf(_TAILS[1]) * stats.sem(values))
        unseen = largest * cls.share(0, count).high
        return cls(mean, max(mean - margin, 0.0), mean + margin + unseen, count)


class Comparison(NamedTuple):
    """A figure from a report, and ours. Ours meets it if its whole interval lies from `least` to `most`."""

    source: str
    measure: str
    stated: str
    ours: Estimate
    form: str
    """How a value is written, for `str.format`."""
    least: float = -math.inf
    most: float = math.inf

    @property
    def standing(self) -> Standing:
        if self.least <= self.ours.low and self.ours.high <= self.most:
            return Standing.MET
        return Standing.MISSED if self.ours.high < self.least or self.ours.low > self.most else Standing.UNDECIDED

    @property
    def value(self) -> str:
        return self.form.format(self.ours.value)

    @property
    def evidence(self) -> str:
        _, low, high, trials = self.ours
        return f"{self.form.format(low)} to {self.form.format(high)} in {trials:,} trials" if trials else ""


def headline(comparisons: Sequence[Comparison]) -> str:
    counts = Counter(each.standing for each in comparisons)
    return (
        f"Of {len(comparisons)} figures, {counts[Standing.MET]} met, {counts[Standing.MISSED]} missed,"
        f" and {counts[Standing.UNDECIDED]} with too few trials to tell"
    )
