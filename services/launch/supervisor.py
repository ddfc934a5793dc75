"""`dabs up --restart`: starts again any process that ends, and waits longer each time that it ends soon after."""

import time
from collections import Counter
from collections.abc import Callable
from dataclasses import dataclass

from services.launch.child_processes import Child, ChildProcesses

FIRST_WAIT_S, LONGEST_WAIT_S = 0.5, 30.0
STEADY_S = 30.0
"""A process that has run for this long is working, so its next restart has the shortest wait again."""


@dataclass
class _Record:
    child: Child
    started_at: float
    wait_s: float = 0.0
    """The wait before the coming restart or, while the process runs, before its last one."""
    due_at: float | None = None
    obstacle: str = ""
    """Why the last attempt to start it failed."""


class Supervisor:
    """Restarts the processes that end by themselves, but not those that the launcher has stopped."""

    def __init__(self, children: ChildProcesses, now: Callable[[], float] = time.monotonic) -> None:
        self.restarts: Counter[str] = Counter()
        self._children, self._now = children, now
        self._records: dict[str, _Record] = {}

    def tend(self) -> None:
        """Notice the processes that have ended, and start those whose wait is over."""
        now = self._now()
        self._records = {
            name: record if (record := self._records.get(name)) and record.child is child else _Record(child, now)
            for name, child in self._children.by_name.items()
        }
        for record in self._records.values():
            if record.due_at is None and record.child.ending:
                _back_off(record, now)
            elif record.due_at is not None and now >= record.due_at:
                self._start_again(record, now)

    def plan_for(self, name: str) -> str:
        """Return, in words, what will be done about a process that has ended."""
        if (record := self._records.get(name)) is None or record.due_at is None:
            return "it will be started again"
        obstacle = f"it could not be started ({record.obstacle}), and " if record.obstacle else ""
        return f"{obstacle}it will be started again after {record.wait_s:g} s"

    def _start_again(self, record: _Record, now: float) -> None:
        record.started_at = now
        try:
            record.child = self._children.restart(record.child.name)
        except OSError as error:
            record.obstacle = error.strerror or str(error)
            _back_off(record, now)
        else:
            record.due_at, record.obstacle = None, ""
            self.restarts[record.child.name] += 1


def _back_off(record: _Record, now: float) -> None:
    was_steady = now - record.started_at >= STEADY_S
    record.wait_s = FIRST_WAIT_S if was_steady else min(max(2 * record.wait_s, FIRST_WAIT_S), LONGEST_WAIT_S)
    record.due_at = now + record.wait_s
