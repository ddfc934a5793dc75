"""How long a scan is, for the purposes of a promise."""

from collections.abc import Iterable, Mapping, Sequence

from protocol.geometry import Site

LEAST_SCAN_S = 4.0


class ScanLengths:
    """Gives an aircraft's scan length: that of the fastest sensor that can see it, and never less than 4 s."""

    def __init__(self, sites: Sequence[Site]) -> None:
        self.of_sensor = {site.id: max(site.update_s, LEAST_SCAN_S) for site in sites}
        self.slowest_s = max(self.of_sensor.values())

    def fastest_s(self, sensors: Iterable[str]) -> float:
        """Return the shortest scan of these sensors or, if there are none, the longest in the network."""
        return min((self.of_sensor[each] for each in sensors), default=self.slowest_s)

    def of_aircraft(self, address: str, seen: Mapping[str, set[str]]) -> float:
        """Return an aircraft's scan length. `seen` has the aircraft in sight of each sensor that counts."""
        return self.fastest_s(sensor for sensor, addresses in seen.items() if address in addresses)

    def longer_than_least(self, seen: Mapping[str, set[str]]) -> dict[str, float]:
        """Return the scan of each aircraft that only slow sensors can see."""
        if self.slowest_s == LEAST_SCAN_S:
            return {}
        scans_s: dict[str, float] = {}
        for sensor in sorted(seen, key=self.of_sensor.__getitem__, reverse=True):
            scans_s |= dict.fromkeys(seen[sensor], self.of_sensor[sensor])
        return {address: scan_s for address, scan_s in scans_s.items() if scan_s > LEAST_SCAN_S}
