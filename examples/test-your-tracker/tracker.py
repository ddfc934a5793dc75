"""A small multi-radar tracker with a conflict alert. Put your own in its place."""

import math
from dataclasses import dataclass
from itertools import combinations, count

NMI_PER_DEGREE = 60.0
PLOT_ERROR_NMI = 0.03
TOP_SPEED_NMI_S = 600 / 3600
ACCELERATION_NOISE = 2e-5  # nmi² per s³: enough to follow a turn of 3° a second
GATE_NMI, GATE_FT = 2.0, 1500
COAST_S = 20
LOOK_AHEAD_S, SEPARATION_NMI, SEPARATION_FT = 120, 5.0, 1000


@dataclass
class Axis:
    """A Kalman filter for position and speed along one axis, in nautical miles and seconds."""

    position: float
    speed: float = 0.0
    position_variance: float = PLOT_ERROR_NMI**2
    covariance: float = 0.0
    speed_variance: float = TOP_SPEED_NMI_S**2

    def predicted(self, dt):
        return self.position + self.speed * dt

    def update(self, dt, measured):
        self.position = self.predicted(dt)
        self.position_variance += 2 * dt * self.covariance + dt**2 * self.speed_variance
        self.position_variance += ACCELERATION_NOISE * dt**3 / 3
        self.covariance += dt * self.speed_variance + ACCELERATION_NOISE * dt**2 / 2
        self.speed_variance += ACCELERATION_NOISE * dt

        total_variance = self.position_variance + PLOT_ERROR_NMI**2
        position_gain, speed_gain = self.position_variance / total_variance, self.covariance / total_variance
        residual = measured - self.position
        self.position += position_gain * residual
        self.speed += speed_gain * residual
        self.speed_variance -= speed_gain * self.covariance
        self.covariance *= 1 - position_gain
        self.position_variance *= 1 - position_gain


@dataclass
class Track:
    id: int
    address: str | None
    time_s: float
    east: Axis
    north: Axis
    altitude_ft: float
    squawk: str | None

    @property
    def heading_deg(self):
        return math.degrees(math.atan2(self.east.speed, self.north.speed)) % 360

    def position_at(self, time_s):
        return self.east.predicted(time_s - self.time_s), self.north.predicted(time_s - self.time_s)


class Tracker:
    """Follows aircraft on a flat map, which is true to scale at the latitude given."""

    def __init__(self, lat=39.0):
        self.tracks = []
        self.history = []  # a row for each update, as `dabs score` reads them
        self._nmi_per_degree_east = NMI_PER_DEGREE * math.cos(math.radians(lat))
        self._ids = count(1)

    def update(self, plots):
        for plot in sorted(plots, key=lambda plot: plot.time_s):
            self.tracks = [track for track in self.tracks if plot.time_s - track.time_s < COAST_S]
            if plot.altitude_ft is not None and "false_target" not in plot.flags:
                self._take(plot)

    def find(self, squawk):
        """Return the one track that has this squawk."""
        (track,) = (track for track in self.tracks if track.squawk == squawk)
        return track

    def conflicts(self):
        """Return the squawks of each pair that is about to lose separation."""
        return [{one.squawk, other.squawk} for one, other in combinations(self.tracks, 2) if _in_conflict(one, other)]

    def _take(self, plot):
        east, north = plot.lon * self._nmi_per_degree_east, plot.lat * NMI_PER_DEGREE
        track = self._track_for(plot, (east, north))
        if track is None:
            axes = Axis(east), Axis(north)
            track = Track(next(self._ids), plot.address, plot.time_s, *axes, plot.altitude_ft, plot.squawk)
            self.tracks.append(track)
        elif plot.time_s > track.time_s:
            track.east.update(plot.time_s - track.time_s, east)
            track.north.update(plot.time_s - track.time_s, north)
            track.time_s, track.altitude_ft, track.squawk = plot.time_s, plot.altitude_ft, plot.squawk or track.squawk
        else:
            return  # a later plot, from another radar, has overtaken this one
        lat, lon = track.north.position / NMI_PER_DEGREE, track.east.position / self._nmi_per_degree_east
        self.history.append(
            {"time_s": track.time_s, "track_id": track.id, "lat": lat, "lon": lon, "altitude_ft": track.altitude_ft}
        )

    def _track_for(self, plot, position):
        """Match by address. A plot with none goes to the nearest such track, if that is within the gate."""

        def miss_nmi(track):
            return math.dist(position, track.position_at(plot.time_s))

        matches = [track for track in self.tracks if track.address == plot.address]
        if plot.address is None:
            at_its_level = (track for track in matches if abs(track.altitude_ft - plot.altitude_ft) < GATE_FT)
            matches = [track for track in at_its_level if miss_nmi(track) < GATE_NMI]
        return min(matches, key=miss_nmi, default=None)


def _in_conflict(one, other):
    now_s = max(one.time_s, other.time_s)
    times_s = (now_s + ahead_s for ahead_s in range(0, LOOK_AHEAD_S + 1, 5))
    closest_nmi = min(math.dist(one.position_at(time_s), other.position_at(time_s)) for time_s in times_s)
    return closest_nmi < SEPARATION_NMI and abs(one.altitude_ft - other.altitude_ft) < SEPARATION_FT
