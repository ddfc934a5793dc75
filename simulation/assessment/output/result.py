"""A score, together with what the user asked of it."""

from collections.abc import Sequence
from dataclasses import dataclass
from functools import cached_property

from simulation.assessment.cases import Case, cases_of
from simulation.assessment.figures import Figures, Requirement
from simulation.assessment.score import Score
from simulation.output.wording import counted

_UNITS = {"m": " m", "m2": " m²", "mps": " m/s", "ft": " ft", "s": " s"}


@dataclass(frozen=True)
class Result:
    """Everything that the terminal and the three output files show."""

    score: Score
    tracks_name: str
    requirements: Sequence[Requirement]
    notes: Sequence[str]
    baseline: Figures | None = None
    """The figures of the run's own system tracks, on the same terms. None if it has none."""

    @cached_property
    def cases(self) -> dict[str, list[Case]]:
        return cases_of(self.score)

    @property
    def missed(self) -> list[Requirement]:
        return [each for each in self.requirements if not each.is_met(self.score.figures)]

    @property
    def headline(self) -> str:
        if not self.requirements:
            return "No requirement was given"
        given = counted(len(self.requirements), "requirement")
        return f"{len(self.missed)} of {given} MISSED" if self.missed else f"{given} met"

    def shown(self, name: str, figures: Figures | None = None) -> str:
        """Return one of the score's figures, or of others, as people read it, with its unit."""
        value, unit = (figures or self.score.figures)[name], _UNITS.get(name.rpartition("_")[2], "")
        if value is None:
            return "not measured"
        if name == "coverage":
            return f"{int(value * 1000 + 1e-9) / 10:g}%"  # rounded down, so that 100% means all
        return f"{value:,.1f}{unit}" if unit and abs(value) < 1000 else f"{value:,.0f}{unit}"
