"""The radio path from the aircraft to one ADS-B station: sight, the link budget, fades, garble and fruit.

The station has one antenna for all directions, so every squitter in sight can garble every other. Geometry and power
are worked out on arrays, and only the squitters that are strong enough to matter are made into frames.
"""

from collections.abc import Callable, Iterator
from random import Random
from typing import NamedTuple

import numpy as np

from airspace.aircraft import broadcast
from airspace.aircraft.broadcast import GnssError, Motion, Schedule
from airspace.aircraft.mode_s_transponder import ModeSTransponder
from airspace.aircraft.script import Script
from airspace.radio import link_budget, receiver
from airspace.radio.beam import above_wings_deg
from airspace.radio.conditions import Conditions, RadioFaults
from airspace.radio.diffraction import ridge_loss_db
from airspace.radio.fading import airframe_fade_db
from airspace.sky import Sky
from airspace.traffic.flight import Equipage, Flight
from airspace.traffic.path_table import PathTable
from airspace.truth import rates_at
from protocol.geometry import Site, earth_centred, lat_lon
from protocol.radio.interface import Reply
from protocol.radio.mode_s import squitters
from protocol.radio.mode_s.squitters import Arrival
from protocol.sight import sight_table
from protocol.units import M_PER_NMI, SPEED_OF_LIGHT_MPS, TICKS_PER_S, Indices

NEEDS_DBM = -88.0

_ANTENNA_GAIN_DB, _CABLE_LOSS_DB = 6.0, 3.0
_WEAKER_THAN_A_RADAR_DB = 20.0  # the powers of fruit are those in a radar's beam, which has this much more gain


class TruePlace(NamedTuple):
    """The aircraft that a squitter really came from, and its slant range and azimuth from the station."""

    address: int
    range_nmi: float
    azimuth_deg: float


class _Sent(NamedTuple):
    reply: Reply
    power_dbm: float
    time_s: float
    place: TruePlace


class SquitterLink:
    """What reaches one station's receiver."""

    def __init__(self, sky: Sky, site: Site, script: Script, conditions: Conditions, seed: int) -> None:
        self.origins: dict[float, TruePlace] = {}
        """Where each squitter that `hear` last returned came from, by its time to the microsecond."""
        self._sky, self._site, self._script, self._conditions, self._seed = sky, site, script, conditions, seed
        self._random = Random(f"{seed}/squitters/{site.id}")
        self._senders: tuple[PathTable, Indices, Schedule] | None = None

    def hear(self, from_s: float, to_s: float, faults: RadioFaults, gnss: Callable[[int], GnssError]) -> list[Arrival]:
        """Return the squitters of one step as they are received, whole or damaged, in order of time."""
        sent = {id(each.reply): each for each in self._sent(from_s, to_s, faults, gnss)}
        signals = [(each.reply, each.power_dbm + _WEAKER_THAN_A_RADAR_DB) for each in sent.values()]
        fruit_per_s = max(self._conditions.fruit_per_s, faults.fruit_per_s)
        received = (sent[id(reply)] for reply in receiver.receive(signals, fruit_per_s, 1.0, self._random))
        heard = [each for each in received if each.power_dbm >= NEEDS_DBM]
        self.origins = {round(each.time_s, 6): each.place for each in heard}
        return [Arrival(each.time_s, each.reply.frame, each.power_dbm) for each in heard]

    def _sent(
        self, from_s: float, to_s: float, faults: RadioFaults, gnss: Callable[[int], GnssError]
    ) -> Iterator[_Sent]:
        """Yield the squitters that could be heard, or could garble one that is."""
        if None in faults.faded:
            return
        table, random, conditions = self._sky.around(to_s), self._random, self._conditions
        for row, kind, slot, time_s, slant_m, azimuth_deg, gain_db, wings_deg, *motion in self._due(
            table, from_s, to_s
        ):
            flight = table.flights[int(row)]
            aboard = self._sky.transponders[flight.number]
            assert isinstance(aboard, ModeSTransponder)
            power_dbm = link_budget.TRANSPONDER_POWER_DBM + aboard.power_offset_db + gain_db
            if conditions.fades:
                power_dbm -= airframe_fade_db(wings_deg, aboard.diversity, random)
            if power_dbm < NEEDS_DBM - receiver.CAPTURE_DB or flight.address in faults.faded:
                continue
            if conditions.frame_loss and random.random() < conditions.frame_loss:
                continue
            crew, error = self._script.crew_of(flight.address), gnss(flight.address)
            if message := broadcast.message_of(aboard, crew, int(kind), int(slot), time_s, Motion(*motion), error):
                heard_s = time_s + slant_m / SPEED_OF_LIGHT_MPS
                reply = Reply(round(heard_s * TICKS_PER_S), squitters.encode(aboard.address, message), None)
                yield _Sent(reply, power_dbm, heard_s, TruePlace(flight.address, slant_m / M_PER_NMI, azimuth_deg))

    def _due(self, table: PathTable, from_s: float, to_s: float) -> list[list[float]]:
        """Return a row of numbers for each squitter that is sent in sight and in range, as `_sent` unpacks them."""
        site, (senders, schedule) = self._site, self._senders_in(table)
        aircraft, kinds, slots, times_s = schedule.due(from_s, to_s)
        if not len(aircraft):
            return []
        rows = senders[aircraft]
        up, altitude_ft = table.locate(rows, times_s)
        slant_m, azimuth_deg, elevation_deg = site.look_at(earth_centred(up, altitude_ft))
        sight, level_m = sight_table(site), slant_m * np.cos(np.radians(elevation_deg))
        floor_ft = sight.lowest_but_for_terrain_ft(azimuth_deg, level_m)
        seen = table.is_aloft(rows, times_s) & (altitude_ft >= floor_ft) & (slant_m <= site.range_nmi * M_PER_NMI)
        gain_db = _ANTENNA_GAIN_DB - _CABLE_LOSS_DB - link_budget.spreading_db(slant_m)
        if sight.skyline:
            gain_db = gain_db - ridge_loss_db(sight.skyline, azimuth_deg, level_m, altitude_ft)
            seen &= np.isfinite(gain_db)
        speed_kt, track_deg, climb_fpm = rates_at(table, rows, up, times_s)
        east_kt, north_kt = speed_kt * np.sin(np.radians(track_deg)), speed_kt * np.cos(np.radians(track_deg))
        path = slant_m, azimuth_deg, gain_db, above_wings_deg(table, rows, times_s, site)
        motion = *lat_lon(up), altitude_ft, east_kt, north_kt, climb_fpm
        due: list[list[float]] = np.column_stack([rows, kinds, slots, times_s, *path, *motion])[seen].tolist()
        return due

    def _senders_in(self, table: PathTable) -> tuple[Indices, Schedule]:
        """Return the rows of the flights that send ADS-B and may come within range, and when they send it."""
        if self._senders is None or self._senders[0] is not table:
            rows = [row for row in table.near(self._site, self._site.range_nmi) if self._sends(table.flights[row])]
            schedule = Schedule([table.flights[row].number for row in rows], self._seed)
            self._senders = table, np.array(rows, dtype=np.intp), schedule
        return self._senders[1:]

    def _sends(self, flight: Flight) -> bool:
        return flight.equipage is Equipage.DABS and flight.adsb and self._script.crew_of(flight.address).adsb
