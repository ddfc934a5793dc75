"""The summary of a recording that `dabs traffic` prints."""

from datetime import UTC, datetime, timedelta

import numpy as np

from airspace.readers.load import Loaded
from protocol.geometry import lat_lon
from services.cli.display.layout import Rows, table
from simulation.planning.siting import Samples

_BUSY_S = 600


def describe(name: str, loaded: Loaded) -> str:
    flights = loaded.recording.flights
    starts_s, ends_s = np.sort([[each.start_s for each in flights], [each.end_s for each in flights]])
    aloft = np.arange(1, len(flights) + 1) - ends_s.searchsorted(starts_s)
    busy_s = Samples.of(loaded.recording).busiest(_BUSY_S).time_s[0]
    busy_end_s = min(busy_s + _BUSY_S, ends_s[-1])
    points = np.concatenate([each.path.points for each in flights])
    lat, lon = lat_lon(points[:, :3])
    west, east = min(
        ((each.min(), each.max()) for each in (lon, lon % 360)),
        key=lambda ends: ends[1] - ends[0] + 1e-6 * (ends[1] > 180),
    )
    made_up = f" ({loaded.made_up_addresses:,} with made-up addresses)" * bool(loaded.made_up_addresses)

    def moment(time_s: float) -> str:
        if loaded.zero_unix_s is None:
            return f"{time_s:,.0f} s"
        return f"{time_s:,.0f} s ({datetime.fromtimestamp(loaded.zero_unix_s + time_s, UTC):%Y-%m-%d %H:%M:%S} UTC)"

    rows: Rows = {
        "format": ", ".join(
            each + f" ({count:,} files)" * (len(loaded.files) > 1) for each, count in loaded.formats.items()
        ),
        "span": f"{timedelta(seconds=round(ends_s[-1] - starts_s[0]))}, from {moment(starts_s[0])}",
        "area": f"lat {lat.min():.2f} to {lat.max():.2f}, lon {west:.2f} to {east - 360 * (east > 180):.2f},"
        f" {points[:, 3].min():,.0f} to {points[:, 3].max():,.0f} ft",
        "aircraft": f"{len({each.address for each in flights}):,}{made_up}, in {len(flights):,} flights",
        "most at once": f"{aloft.max():,}, at {moment(starts_s[aloft.argmax()])}",
        "busiest period": f"{busy_end_s - busy_s:,.0f} s from {moment(busy_s)},"
        f" with {len(loaded.recording.flights_between(busy_s, busy_end_s)):,} flights",
        "rows": f"{loaded.rows:,}",
        "dropped": [f"{sum(loaded.dropped.values()):,}", *(f"{n:>8,}  {why}" for why, n in loaded.dropped.items())],
    }
    if taken := [f"{value:17}  {column}" for value, columns in loaded.columns.items() for column in columns]:
        rows["columns taken"] = ["", *taken]
    return table(name, rows)
