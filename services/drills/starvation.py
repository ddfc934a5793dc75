"""Whether a live drill's figures may be the fault of a machine that could not keep up."""

from collections import Counter
from collections.abc import Iterable, Iterator

from simulation.history.steps import Step
from simulation.schema.faults import Fault, Kind


class Starvation:
    """Adds up the time that sensors skipped during a drill. A sensor that the drill froze is bound to skip some."""

    def __init__(self, faults: Iterable[Fault]) -> None:
        self._frozen = {each.site for each in faults if each.kind is Kind.SENSOR_FREEZE}
        self._skipped_s: Counter[str] = Counter()
        self._latest_s: dict[tuple[str, float], float] = {}
        """The running total that each sensor last gave, by its name and when it started."""

    def watch(self, steps: Iterable[Step]) -> Iterator[Step]:
        for step in steps:
            for status in (each.status for each in step.histories if each.status and each.sender not in self._frozen):
                life = status.sender, status.started_s
                self._skipped_s[status.sender] += round(status.skipped_s - self._latest_s.get(life, status.skipped_s))
                self._latest_s[life] = status.skipped_s
            yield step

    def notes(self) -> list[str]:
        skipped = ", ".join(f"{name} {seconds} s" for name, seconds in sorted(self._skipped_s.items()) if seconds)
        note = f"sensors skipped time to keep up with the clock ({skipped}), so these figures may be a busy machine's"
        return [note] if skipped else []
