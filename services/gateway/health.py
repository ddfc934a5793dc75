"""Everything that is wrong with the network, as the gateway sees it. All that shows health reads it from here."""

from pathlib import Path
from typing import Literal

from pydantic import BaseModel, Field

from services.gateway.database_watch import DatabaseWatch
from services.gateway.live_state import LiveState
from services.runtime.state_watch import StateWatch

Kind = Literal["not_ready", "sensor", "old_tracks", "database", "state_folder", "feed", "standby"]

_WORDS = {"failed": "has failed", "unreachable": "is unreachable"}


class Trouble(BaseModel):
    kind: Kind
    cause: str = Field(description="What is wrong, as a sentence")


class Checkup:
    def __init__(self, live: LiveState, database: DatabaseWatch, state_folder: Path | None) -> None:
        self._live, self._database = live, database
        self._state = StateWatch(state_folder) if state_folder else None

    def problems(self) -> list[Trouble]:
        return [*_found("not_ready", self._live.why_not_ready()), *self._of_sensors(), *self.of_the_machine()]

    def of_the_machine(self) -> list[Trouble]:
        """Return the problems of the database, the state folder, the feed and the standby."""
        return [
            *_found("database", self._database.trouble()),
            *_found("state_folder", self._state.trouble() if self._state else None),
            *_found("feed", *self._live.feeds.troubles()),
            *_found("standby", self._live.duty.lack_of_a_standby() if self._live.duty else None),
        ]

    def _of_sensors(self) -> list[Trouble]:
        live = self._live
        with live.situation() as (situation, now_s):
            if live.is_waiting_to_begin:
                return []
            states = {f"The sensor {name}": each.health(now_s) for name, each in situation.sensors.items()}
            states |= {f"The station {name}": each.health(now_s) for name, each in live.logic.stations.records.items()}
            late = [name for name, each in situation.sensors.items() if each.is_late(now_s)]
        down = (f"{name} {_WORDS[state]}." for name, state in states.items() if state != "ok")
        return [*_found("sensor", *down), *_found("old_tracks", live.describe_late(late) if late else None)]


def _found(kind: Kind, *causes: str | None) -> list[Trouble]:
    return [Trouble(kind=kind, cause=cause) for cause in causes if cause]
