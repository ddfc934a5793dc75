"""The effects of the faults in force: which services are down, and what each path does to a message."""

import cmath
import math
from collections.abc import Iterable, Sequence
from typing import NamedTuple

from airspace.aircraft.broadcast import GnssError
from airspace.radio import fruit
from airspace.radio.conditions import RadioFaults
from simulation.schema.faults import GNSS_FAULTS, Fault, Kind

_IMPAIRMENTS = (Kind.MESSAGE_LOSS, Kind.MESSAGE_DELAY, Kind.MESSAGE_REPEAT, Kind.MESSAGE_REORDER)


class Impairment(NamedTuple):
    """What happens to each message on one path."""

    loss: float = 0.0
    delay_s: float = 0.0
    repeat: float = 0.0
    jitter_s: float = 0.0


class ActiveFaults:
    """The faults in force at one moment."""

    def __init__(self, faults: Sequence[Fault]) -> None:
        self.faults = faults
        self.crashed, self.frozen, self.failed = (
            {fault.site for fault in self._of(kind)}
            for kind in (Kind.SENSOR_CRASH, Kind.SENSOR_FREEZE, Kind.SENSOR_FAILURE)
        )
        self.down = self.crashed | self.frozen | self.failed
        self.without_ipc = {fault.site for fault in self._of(Kind.IPC_FAILURE)}
        self.broker_down, self.gateway_down, self.database_down = (
            bool(self._of(kind)) for kind in (Kind.BROKER_DOWN, Kind.GATEWAY_DOWN, Kind.DATABASE_DOWN)
        )
        self.offsets_s = {fault.site: fault.offset_s or 0.0 for fault in self._of(Kind.CLOCK_OFFSET)}
        self.aliases = {int(f.address or "", 16): int(f.copies or "", 16) for f in self._of(Kind.DUPLICATE_ADDRESS)}
        gnss = [fault for fault in faults if fault.kind in GNSS_FAULTS]
        self._gnss = {
            int(address, 16) if address else None: _gnss_error([e for e in gnss if e.address in (None, address)])
            for address in {None, *(fault.address for fault in gnss)}
        }
        self._paths: dict[tuple[str, str], Impairment] = {}
        self._feeds: dict[str, Impairment] = {}

    def radio_at(self, site: str) -> RadioFaults:
        here = [fault for fault in self.faults if fault.site in (None, site)]
        fruit_rates = (fault.fruit_per_s or fruit.MAX_PER_S for fault in here if fault.kind is Kind.HEAVY_FRUIT)
        return RadioFaults(
            faded=frozenset(int(each.address, 16) if each.address else None for each in here if each.kind is Kind.FADE),
            azimuth_bias_deg=sum(fault.bias_deg or 0.0 for fault in here),
            range_bias_ft=sum(fault.bias_ft or 0.0 for fault in here),
            power_loss_db=sum(fault.loss_db or 0.0 for fault in here),
            fruit_per_s=max(fruit_rates, default=0.0),
        )

    def gnss_of(self, address: int) -> GnssError:
        """Return what the faults have done to the GNSS of the aircraft whose own address this is."""
        return self._gnss.get(address) or self._gnss[None]

    def time_bias_s(self, site: str, time_s: float) -> float:
        """Return how far ahead the times in a site's ASTERIX are."""
        own = (fault for fault in self.faults if fault.kind is Kind.TIMESTAMP_BIAS and fault.site == site)
        return sum((each.offset_s or 0.0) + (each.drift_ppm or 0.0) * 1e-6 * (time_s - each.at_s) for each in own)

    def feed_of(self, site: str) -> Impairment:
        """Return what happens to each of a site's ASTERIX datagrams."""
        if site not in self._feeds:
            kinds = Kind.FEED_LOSS, Kind.FEED_DELAY, Kind.FEED_REPEAT
            loss, delay, repeat = ([each for each in self._of(kind) if each.site in (None, site)] for kind in kinds)
            delay_s = sum(fault.delay_s or 0.0 for fault in delay)
            self._feeds[site] = Impairment(_chance_of_any(loss), delay_s, _chance_of_any(repeat))
        return self._feeds[site]

    def path(self, sender: str, receiver: str) -> Impairment:
        if (sender, receiver) not in self._paths:
            self._paths[sender, receiver] = self._path(sender, receiver)
        return self._paths[sender, receiver]

    def _path(self, sender: str, receiver: str) -> Impairment:
        cut = self.broker_down
        for fault in self._of(Kind.LINK_CUT):
            cut |= fault.sites == [sender, receiver] or (fault.sites == [receiver, sender] and not fault.one_way)
        for fault in self._of(Kind.PARTITION):
            cut |= (sender in (fault.sites or ())) != (receiver in (fault.sites or ()))
        loss, delay, repeat, reorder = (
            [fault for fault in self._of(kind) if not fault.sites or {sender, receiver} & set(fault.sites)]
            for kind in _IMPAIRMENTS
        )
        return Impairment(
            loss=1.0 if cut else _chance_of_any(loss),
            delay_s=sum(fault.delay_s or 0.0 for fault in delay),
            repeat=_chance_of_any(repeat),
            jitter_s=sum(fault.delay_s or 0.0 for fault in reorder),
        )

    def _of(self, kind: Kind) -> list[Fault]:
        return [fault for fault in self.faults if fault.kind is kind]


class FaultSchedule:
    """Every fault of a run, past and to come."""

    def __init__(self, faults: Iterable[Fault] = ()) -> None:
        self.faults = list(faults)
        self._active_faults = ActiveFaults([])

    def at(self, time_s: float) -> ActiveFaults:
        """Return the faults in force at a time. The same object is returned until they change."""
        in_force = [fault for fault in self.faults if fault.at_s <= time_s < fault.until_s]
        if in_force != self._active_faults.faults:
            self._active_faults = ActiveFaults(in_force)
        return self._active_faults


def _gnss_error(faults: Sequence[Fault]) -> GnssError:
    offset_nmi = sum(cmath.rect(each.offset_nmi or 0.0, math.radians(each.bearing_deg or 0.0)) for each in faults)
    return GnssError(any(each.kind is Kind.GNSS_LOSS for each in faults), offset_nmi.imag, offset_nmi.real)


def _chance_of_any(faults: Iterable[Fault]) -> float:
    return 1 - math.prod(1 - (fault.probability or 0.0) for fault in faults)
