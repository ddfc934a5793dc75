"""When each site is about to interrogate, which the other sites' replicas of the sky need to know."""

from typing import Annotated

from msgspec import Meta, Struct

from protocol.units import TICKS_PER_S

_KEPT_TICKS = TICKS_PER_S // 2


class Firings(Struct):
    """The ticks at which a site will send its ATCRBS interrogations, from `from_tick` on."""

    start_sector: Annotated[int, Meta(ge=0, le=31)]
    from_tick: int
    ticks: list[int]
    by_back_face: list[int] = []
    """Those of the ticks at which the back face of its antenna sends."""

    def after(self, earlier: "Firings | None") -> "Firings":
        kept = [tick for tick in earlier.ticks if 0 < self.from_tick - tick < _KEPT_TICKS] if earlier else []
        back = [tick for tick in earlier.by_back_face if tick in kept] if earlier else []
        return Firings(self.start_sector, self.from_tick, kept + self.ticks, back + self.by_back_face)
