"""Each sensor's reports as an ASTERIX feed, with sector crossings and north markers in between."""

from collections import OrderedDict
from collections.abc import Iterable, Mapping, Sequence, Set
from itertools import count

from protocol.asterix import cat034, cat048
from protocol.asterix.records import SERVICE, TARGETS, Source, blocks
from protocol.fields import TRACK_NUMBERS
from protocol.geometry import Site
from protocol.ground.messages import Flag, Report, SensorState
from protocol.radio.interface import SECTORS_PER_SCAN, Antenna
from protocol.units import STEP_S

MAX_CODES = 4 * 255
"""How many different sites and stations a network may ever have had."""

_AREA = 256
_SAME_TRACK_S = 30.0
_SOUND = SensorState()


def sics_of(names: Iterable[str], given: Mapping[str, int]) -> dict[str, int]:
    """Return each site's code. One that has none `given` takes the lowest that is free.

    A code is a SIC, with 256 added for each area (SAC) after the network's first. An area has SICs from 1 to 255.
    """
    taken = set(given.values())
    free = (code for code in count(1) if code % _AREA and code not in taken)
    return {name: given[name] if name in given else next(free) for name in names}


def source_of(code: int, first_sac: int) -> Source:
    return Source((first_sac + code // _AREA) % _AREA, code % _AREA)


def code_of(source: Source, first_sac: int) -> int:
    return (source.sac - first_sac) % _AREA * _AREA + source.sic


def sources_of(sites: Sequence[Site], sac: int, given: Mapping[str, int]) -> dict[str, Source]:
    """Return each site's ASTERIX source (SAC and SIC)."""
    return {name: source_of(code, sac) for name, code in sics_of((site.id for site in sites), given).items()}


class AsterixFeed:
    """The encoder of one sensor's ASTERIX feed."""

    def __init__(self, site: Site, source: Source, start_unix_s: float, categories: Set[int] | None = None) -> None:
        self.site, self.source = site, source
        self._categories = categories or {TARGETS, SERVICE}
        self.start_unix_s = start_unix_s
        self._numbers: OrderedDict[str | int, tuple[int, float]] = OrderedDict()
        """For each track, its number and when it was last reported. The longest silent comes first."""
        self._next_number = 0

    def records(self, reports: Sequence[Report], bias_s: float = 0.0) -> list[bytes]:
        """Encode reports and drops. Here and in `datagrams`, `bias_s` is an error to add to every time of day."""
        return [self._record(report, self.start_unix_s + bias_s + report.time_s) for report in reports]

    def datagrams(
        self,
        records: Sequence[bytes],
        sector: int | None,
        time_s: float,
        bias_s: float = 0.0,
        state: SensorState = _SOUND,
    ) -> list[bytes]:
        """Pack one step's reports, followed by a message for each sector that the beam entered during that step."""
        service, antenna, step_end_s = [], Antenna.of(self.site), round(time_s / STEP_S) * STEP_S
        before, latest = antenna.edge_at(step_end_s - STEP_S), antenna.edge_at(step_end_s)
        for edge in range(before + 1, latest + 1):
            if sector is not None:
                entered = (sector - latest + edge) % SECTORS_PER_SCAN
                unix_s = self.start_unix_s + bias_s + time_s - (step_end_s - antenna.time_of_edge_s(edge))
                service += [cat034.north_marker(self.source, self.site, unix_s, state)] if entered == 0 else []
                service.append(cat034.sector_crossing(self.source, entered, unix_s, state))
        wanted = (each for each in ((TARGETS, records), (SERVICE, service)) if each[0] in self._categories)
        return [block for category, content in wanted for block in blocks(category, content)]

    def _record(self, report: Report, unix_s: float) -> bytes:
        number = self._number_of(report)
        if Flag.TRACK_DROP not in report.flags:
            return cat048.target_report(self.source, self.site, report, unix_s, number)
        if number is not None and (key := report.track_key) is not None:
            # The number waits under a key that no track has, so that the aircraft's next track gets a new one.
            self._numbers[f"dropped {number}"] = self._numbers.pop(key)
        return cat048.end_of_track(self.source, report, unix_s, number)

    def _number_of(self, report: Report) -> int | None:
        """Return a report's ASTERIX track number, or None. A number is not reused soon after its last report.

        DABS tracks have no number at the sensor, so both DABS and ATCRBS tracks are numbered here.
        """
        key, numbers = report.track_key, self._numbers
        if key is None or Flag.TEST in report.flags:
            return None
        if key in numbers:
            number = numbers.pop(key)[0]
        elif self._next_number < TRACK_NUMBERS:
            number, self._next_number = self._next_number, self._next_number + 1
        elif report.time_s - next(iter(numbers.values()))[1] > _SAME_TRACK_S:
            number = numbers.popitem(last=False)[1][0]
        else:
            return None
        numbers[key] = number, report.time_s
        return number
