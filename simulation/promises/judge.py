"""What every judge has: a promise, the breaches of it, and the figure that it measured."""

from typing import Any, ClassVar

from simulation.events import Event
from simulation.promises.world import World

_EXAMPLES_KEPT = 10


class Judge:
    number: ClassVar[int]
    name: ClassVar[str]
    statement: ClassVar[str]

    def __init__(self, world: World) -> None:
        self._world = world
        self.violations = 0
        self.examples: list[str] = []

    @property
    def kept(self) -> bool:
        return not self.violations

    def observe(self, event: Event) -> None:
        """Events come in time order."""
        raise NotImplementedError

    def sample(self, time_s: float) -> None:
        """Every two seconds, once all events up to that time have come."""

    def finish(self, end_s: float) -> None:
        """There are no more."""

    def figure(self) -> str:
        raise NotImplementedError

    def measures(self) -> dict[str, Any]:
        """The figure again, for a program."""
        return {}

    def verdict(self) -> dict[str, Any]:
        return {
            "number": self.number,
            "name": self.name,
            "statement": self.statement,
            "verdict": "kept" if self.kept else "broken",
            "figure": self.figure(),
            **self.measures(),
            "violations": self.violations,
            "examples": self.examples,
        }

    def breach(self, example: str) -> None:
        self.violations += 1
        if len(self.examples) < _EXAMPLES_KEPT:
            self.examples.append(example)
