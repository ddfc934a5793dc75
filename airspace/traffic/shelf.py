"""A recording that is kept on disk, so that a process holds only the flights that it is flying."""

import os
import pickle
import weakref
from dataclasses import dataclass
from pathlib import Path
from tempfile import TemporaryFile

import numpy as np

from airspace.traffic.flight import Equipage, Flight, Recording, Traffic

_EQUIPAGES = list(Equipage)
_INDEX = np.dtype(
    [("number", "i8"), ("address", "i4"), ("equipage", "i1"), ("start_s", "f8"), ("end_s", "f8"), ("ends_at", "i8")]
)


@dataclass(frozen=True, slots=True)
class ShelvedFlight:
    """What is known of a flight without reading it from its shelf."""

    number: int
    address: int
    equipage: Equipage
    start_s: float
    end_s: float
    shelf: "Shelf"
    place: int


ListedFlight = Flight | ShelvedFlight


class Shelf:
    """A recording in a file that has no name, and goes when this does. It implements `Traffic`."""

    def __init__(self, recording: Recording, folder: Path | None = None) -> None:
        """Raises OSError if the file cannot be written. It is in `folder`, or else among the temporary files."""
        self._index = np.empty(len(recording.flights), _INDEX)
        with TemporaryFile(dir=folder) as file:
            for place, each in enumerate(recording.flights):
                pickle.dump(each, file, pickle.HIGHEST_PROTOCOL)
                kind = _EQUIPAGES.index(each.equipage)
                self._index[place] = each.number, each.address, kind, each.start_s, each.end_s, file.tell()
            file.flush()
            self._descriptor = os.dup(file.fileno())
        weakref.finalize(self, os.close, self._descriptor)

    def flights_between(self, start_s: float, end_s: float) -> list[Flight]:
        return [self.read(each.place) for each in self.listed_between(start_s, end_s)]

    def listed_between(self, start_s: float, end_s: float) -> list[ShelvedFlight]:
        places = np.flatnonzero((self._index["start_s"] <= end_s) & (self._index["end_s"] >= start_s))
        rows = zip(self._index[places].tolist(), places.tolist(), strict=True)
        return [
            ShelvedFlight(number, address, _EQUIPAGES[kind], from_s, to_s, self, place)
            for (number, address, kind, from_s, to_s, _), place in rows
        ]

    def read(self, place: int) -> Flight:
        ends_at = self._index["ends_at"]
        start = int(ends_at[place - 1]) if place else 0
        flight: Flight = pickle.loads(os.pread(self._descriptor, int(ends_at[place]) - start, start))
        return flight


def listed_between(traffic: Traffic, start_s: float, end_s: float) -> list[ListedFlight]:
    """Return what `flights_between` does, but leave a shelf's flights unread."""
    listing = traffic.listed_between if isinstance(traffic, Shelf) else traffic.flights_between
    return list(listing(start_s, end_s))


def whole(flight: ListedFlight) -> Flight:
    return flight.shelf.read(flight.place) if isinstance(flight, ShelvedFlight) else flight
