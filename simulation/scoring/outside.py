"""What outside interrogators did to a sensor, as means over a run."""

from airspace.radio.interrogators import OutsideLoad


class OutsideScore:
    """Sums one sensor's `OutsideLoad`, a second at a time."""

    def __init__(self) -> None:
        self._seconds = self._aircraft_seconds = 0
        self._main_beam_fruit = self._sidelobe_fruit = self._busy_s = 0.0

    def add(self, load: OutsideLoad) -> None:
        self._seconds += 1
        self._main_beam_fruit += load.main_beam_fruit_per_s
        self._sidelobe_fruit += load.sidelobe_fruit_per_s
        self._aircraft_seconds += load.aircraft
        self._busy_s += load.busy

    def summary(self) -> dict[str, float | None] | None:
        if not self._seconds:
            return None
        return {
            "main_beam_fruit_per_s": round(self._main_beam_fruit / self._seconds, 2),
            "sidelobe_fruit_per_s": round(self._sidelobe_fruit / self._seconds, 2),
            "busy_share": round(self._busy_s / self._aircraft_seconds, 5) if self._aircraft_seconds else None,
        }
