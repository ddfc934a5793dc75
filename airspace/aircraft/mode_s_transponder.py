"""A Mode S transponder: the DABS one, with Mode S's frames, timers and lockouts, and with registers."""

import math
from collections.abc import Callable

from airspace.aircraft.air_data import Air, Instruments
from airspace.aircraft.cockpit import Happening
from airspace.aircraft.ipc_display import IpcDisplay
from airspace.aircraft.lockout import LockoutByCode
from airspace.aircraft.script import Crew
from airspace.aircraft.transponder import Transponder
from airspace.traffic.flight import Flight
from protocol.radio.codes import EMERGENCY_SQUAWKS
from protocol.radio.links import MODE_S
from protocol.radio.mode_s import registers
from protocol.radio.mode_s.registers import AirData
from protocol.radio.transactions import BUTTONS_REGISTER, Capability

_REFRESH_S = 0.25  # the avionics load the registers this often


class ModeSTransponder(Transponder):
    """One aircraft's Mode S transponder, fitted for enhanced surveillance."""

    link = MODE_S
    code_change_alert_s = 18.0
    emergency_prefixes = EMERGENCY_SQUAWKS

    def __init__(
        self, flight: Flight, crew: Crew, seed: int, record: Callable[[Happening], None], display: IpcDisplay, air: Air
    ) -> None:
        super().__init__(flight, crew, seed, record, display)
        self.capability |= Capability.REGISTERS
        self.lockout = LockoutByCode()
        self._air = air
        self.follow(flight)

    def follow(self, flight: Flight) -> None:
        super().follow(flight)
        self._instruments = Instruments(flight, self._air)
        self._loaded_s, self._air_data = -math.inf, AirData()

    def selected_altitude_ft(self, time_s: float) -> float:
        return self._instruments.selected_altitude_ft(time_s)

    def _read_device(self, source: int, time_s: float) -> int:
        if source in registers.AIR_DATA_REGISTERS:
            if (due_s := time_s - time_s % _REFRESH_S) != self._loaded_s:
                self._loaded_s, self._air_data = due_s, self._instruments.read(due_s, self.display.detour())
            return registers.air_data_field(source, self._air_data)
        if source == registers.DATA_LINK_CAPABILITY:
            return registers.capability_field(self.capability)
        if source == registers.COMMON_REGISTERS:
            return registers.common_registers_field(self.capability)
        if source == registers.IDENTIFICATION:
            return registers.identification_field(self.flight.callsign)
        if source == BUTTONS_REGISTER:
            return self.cockpit.buttons(time_s) if self.cockpit else 0
        return super()._read_device(source, time_s)
