"""Which Mode S registers a sensor reads from an aircraft on each pass."""

import math
from dataclasses import asdict

from protocol.geometry import USUAL_REGISTERS, Site

_GOLDEN_RATIO = (1 + math.sqrt(5)) / 2  # its multiples spread evenly, whatever the addresses


class RegisterPlan:
    """Spreads each register's readings evenly over an aircraft's passes, and over the aircraft of one scan."""

    def __init__(self, site: Site) -> None:
        shares = asdict(site.registers or USUAL_REGISTERS)
        self._shares = {int(name.removeprefix("bds"), 16): share for name, share in shares.items() if share}

    def due(self, address: int, passes: int) -> list[int]:
        """Return the registers to read from an aircraft that has been passed so many times."""
        return [
            register
            for register, share in self._shares.items()
            if (passes * share + (address + register) * _GOLDEN_RATIO) % 1 < share
        ]
