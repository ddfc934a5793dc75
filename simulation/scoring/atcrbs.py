"""How well the sensors saw ATCRBS aircraft, and told reflections from aircraft. Reports are matched by position."""

from collections import Counter
from collections.abc import Collection, Mapping, Sequence
from itertools import compress
from typing import Any

import numpy as np
from scipy.spatial import KDTree

from airspace.sky import Sky
from airspace.traffic.flight import Equipage
from airspace.traffic.path_table import PathTable
from network_mgmt.maps.coverage import CoverageMap
from network_mgmt.maps.reader import MapReader, Mode
from protocol.geometry import Site, earth_centred
from protocol.ground.messages import Report
from protocol.radio import codes
from protocol.radio.interface import Antenna, AtcrbsMode
from protocol.reflector import Reflector
from protocol.sight import in_coverage
from protocol.units import M_PER_NMI, Floats, Indices
from simulation.history.events import TRUTH_EVERY_S
from simulation.scoring.passes import is_passed

# A report is an aircraft's if it is this near. The range allows for the error of its transponder's delay.
RANGE_GATE_M = 150.0
AZIMUTH_GATE_DEG = 0.4

_CANDIDATES = 6
_ALTITUDE_GATE_FT = 1000.0


class BeaconScore:
    """Scores ATCRBS detection and codes, and the flagging of reflections, against the truth."""

    def __init__(
        self,
        maps: Mapping[str, CoverageMap],
        antennas: Mapping[str, Antenna],
        reflectors: Mapping[str, Sequence[Reflector]],
    ) -> None:
        self._sites = [each.site for each in maps.values()]
        self._masks_nmi = {name: np.array(MapReader(each, Mode()).range_mask_nmi()) for name, each in maps.items()}
        self._antennas = antennas
        self._has_slow_sites = any(site.update_s > TRUTH_EVERY_S for site in self._sites)
        self._reflectors = reflectors
        self._counts: Counter[str] = Counter()

    def add(
        self,
        sky: Sky,
        truth: PathTable,
        start_s: float,
        reports: Sequence[tuple[str, Report]],
        whole: bool,
        down: Collection[str | None],
    ) -> set[int]:
        """Score one scan's reports; `whole` is False for a partial last scan. Return the `id()` of each reflection."""
        counts = self._counts
        is_atcrbs, is_equipped = (
            np.array([flight.equipage in kinds for flight in truth.flights], dtype=bool)
            for kinds in ((Equipage.ATCRBS,), (Equipage.ATCRBS, Equipage.DABS))
        )
        by_sensor: dict[str, list[Report]] = {site.id: [] for site in self._sites}
        for sensor, report in reports:
            if report.kind != "radar":
                by_sensor[sensor].append(report)
        reflections: set[int] = set()
        due_anywhere: set[int] = set()
        seen_anywhere: set[int] = set()
        for site in self._sites:
            rows = truth.aloft(start_s - 1, start_s + TRUTH_EVERY_S + 1, truth.near(site, site.range_nmi + 1))
            own, atcrbs, equipped = by_sensor[site.id], rows[is_atcrbs[rows]], rows[is_equipped[rows]]
            atcrbs = atcrbs if site.calls_addresses else equipped
            unaddressed = [report for report in own if report.kind == "atcrbs"]
            matches = _match(truth, atcrbs, site, None, unaddressed)
            strays = [report for report in unaddressed if id(report) not in matches]
            images = self._images(truth, equipped, site, strays, [report for report in own if report.address])
            reflections |= images
            for report in own:
                is_true = report.address or id(report) in matches
                kind = "reflections" if id(report) in images else "true" if is_true else "false"
                counts[kind] += 1
                if report.is_false_target:
                    counts[f"{kind}_flagged"] += 1
            counts["reports"] += len(unaddressed)
            self._check_codes(sky, truth, [(each, matches[id(each)]) for each in unaddressed if id(each) in matches])
            if whole and len(atcrbs) and site.id not in down:
                covered, listened_for = self._due(truth, atcrbs, site, start_s)
                # What this site leaves to a slower one may not be passed in this window.
                due_anywhere |= listened_for if self._has_slow_sites else covered
                seen_anywhere.update(matches.values())
                counts["passes"] += len(listened_for)
                counts["passes_detected"] += len(listened_for.intersection(matches.values()))
        counts["scans"] += len(due_anywhere)
        counts["scans_reported"] += len(due_anywhere & seen_anywhere)
        return reflections

    def summary(self) -> dict[str, Any]:
        counts = self._counts

        def share(part: str, whole: str) -> float | None:
            return round(counts[part] / counts[whole], 5) if counts[whole] else None

        return {
            "atcrbs": {
                "reports": counts["reports"],
                "passes": counts["passes"],
                "detection": share("passes_detected", "passes"),
                "update_probability": share("scans_reported", "scans"),
                "right_code": share("right_code", "matched"),
                "right_altitude": share("right_altitude", "matched"),
                "false_reports": counts["false"],
                "false_share": share("false", "reports"),
            },
            "reflections": {
                "reports": counts["reflections"],
                "flagged": share("reflections_flagged", "reflections"),
                "true_reports_flagged": share("true_flagged", "true"),
            },
        }

    def _images(
        self, truth: PathTable, rows: Indices, site: Site, strays: Sequence[Report], addressed: Sequence[Report]
    ) -> set[int]:
        images: set[int] = set()
        for reflector in self._reflectors.get(site.id, ()):
            suspects = list(compress(addressed, reflector.spans([each.azimuth_deg for each in addressed], 1.0)))
            direct = _match(truth, rows, site, None, suspects)
            suspects = [each for each in suspects if id(each) not in direct]
            images.update(_match(truth, rows, site, reflector, [*strays, *suspects]))
        return images

    def _check_codes(self, sky: Sky, truth: PathTable, matched: Sequence[tuple[Report, int]]) -> None:
        """Count the reports whose squawk and altitude are exactly what the transponder sent."""
        rows = np.array([row for _, row in matched], dtype=np.intp)
        _, altitudes_ft = truth.locate(rows, np.array([report.time_s for report, _ in matched]))
        for (report, row), altitude_ft in zip(matched, altitudes_ft.tolist(), strict=True):
            number = truth.flights[row].number
            transponder = sky.transponders.get(number) or sky.atcrbs_transponders[number]
            # Its encoder may have stepped while the beam was on it.
            sent = (transponder.code_for(AtcrbsMode.C, report.time_s, altitude_ft + step) for step in (-2, 2))
            self._counts["matched"] += 1
            self._counts["right_code"] += report.squawk == transponder.squawk_at(report.time_s)[1]
            self._counts["right_altitude"] += any(report.altitude_ft == codes.decode_altitude(c or 0) for c in sent)

    def _due(self, truth: PathTable, rows: Indices, site: Site, start_s: float) -> tuple[set[int], set[int]]:
        """Return the rows in the site's cover at both ends of the scan, and the subset inside its range mask."""
        mask_nmi, covered, listened_for = self._masks_nmi[site.id], np.ones(len(rows), bool), np.ones(len(rows), bool)
        for time_s in start_s, start_s + TRUTH_EVERY_S:
            up, altitude_ft = truth.locate(rows, time_s)
            positions = earth_centred(up, altitude_ft)
            slant_m, azimuth_deg, _ = site.look_at(positions)
            covered &= truth.is_aloft(rows, time_s) & in_coverage(site, positions, altitude_ft)
            covered &= is_passed(self._antennas[site.id], start_s, azimuth_deg)
            listened_for &= (
                slant_m <= mask_nmi[(azimuth_deg / 360 * len(mask_nmi)).astype(int) % len(mask_nmi)] * M_PER_NMI
            )
        return set(rows[covered].tolist()), set(rows[covered & listened_for].tolist())


def _match(
    truth: PathTable, rows: Indices, site: Site, reflector: Reflector | None, reports: Sequence[Report]
) -> dict[int, int]:
    """Return each report's row in `truth`, by its `id()`. Nearest pairs go first; an aircraft has one report a pass."""
    if not reports or not len(rows):
        return {}

    def seen(rows: Indices, times_s: Floats | float) -> tuple[Floats, Floats, Floats]:
        up, altitude_ft = truth.locate(rows, times_s)
        places = site.local(earth_centred(up, altitude_ft))
        east, north, height = (reflector.mirrored(places) if reflector else places).T
        return np.sqrt(east**2 + north**2 + height**2), np.arctan2(east, north), altitude_ft

    times_s, range_nmi, azimuth_deg, said_ft = np.array(
        [(each.time_s, each.range_nmi, each.azimuth_deg, each.altitude_ft) for each in reports], dtype=float
    ).T
    range_m, azimuth = range_nmi * M_PER_NMI, np.radians(azimuth_deg)
    tree = KDTree(_flat(*seen(rows, float(times_s.mean()))[:2]))
    nearest = np.reshape(tree.query(_flat(range_m, azimuth), k=min(_CANDIDATES, len(rows)))[1], (len(reports), -1))
    which, candidates = np.repeat(np.arange(len(reports)), nearest.shape[1]), rows[nearest.ravel()]
    true_m, true_azimuth, true_ft = seen(candidates, times_s[which])
    in_range = (range_m[which] - true_m) / site.set_errors.range_gate_m(RANGE_GATE_M)
    in_azimuth = (np.degrees(azimuth[which] - true_azimuth) + 180) % 360 - 180
    in_azimuth /= site.set_errors.azimuth_gate_deg(AZIMUTH_GATE_DEG)
    fits = (abs(in_range) <= 1) & (abs(in_azimuth) <= 1)
    # Altitude only settles which is which, where two are at one range and azimuth.
    in_altitude = np.minimum(np.nan_to_num(abs(said_ft[which] - true_ft)) / _ALTITUDE_GATE_FT, 1)
    order = np.flatnonzero(fits)[np.argsort((np.hypot(in_range, in_azimuth) + in_altitude)[fits])]
    matches: dict[int, int] = {}
    taken_s: dict[int, float] = {}
    for index, row in zip(which[order].tolist(), candidates[order].tolist(), strict=True):
        report = reports[index]
        if id(report) not in matches and abs(report.time_s - taken_s.get(row, -site.update_s)) > site.update_s / 2:
            matches[id(report)], taken_s[row] = row, report.time_s
    return matches


def _flat(range_m: Floats, azimuth: Floats) -> Floats:
    return np.column_stack([range_m * np.sin(azimuth), range_m * np.cos(azimuth)])
