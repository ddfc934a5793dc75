"""What `dabs calibrate` prints of each radar."""

from collections.abc import Mapping, Sequence
from typing import Any

from protocol.radio.mode_s.registers import name_of
from services.cli.display.layout import table
from simulation.calibration.jitter import Spread
from simulation.calibration.radar import Radar
from simulation.calibration.receiver import Receiver

_PROTOCOLS = {"mode-s": "Mode S", "dabs": "DABS", None: "Mode A and C only"}


def describe_radar(radar: Radar) -> str:
    rotation, gaps = radar.rotation, f", not counting {radar.gaps:,} gap{'s' * (radar.gaps > 1)}" * bool(radar.gaps)
    registers = [f"{name_of(number)} in {share:.1%}" for number, share in radar.register_shares.items()]
    place = radar.place
    rows = {
        "recorded": f"{radar.plots:,} plots in {radar.recorded_s:,.0f} s{gaps}",
        "place": f"{place.lat:.5f}, {place.lon:.5f}, {place.elevation_ft:,.0f} ft" if place else "not given",
        "scan": f"{rotation.scan_s:.3f} s" + ", with two faces back to back" * (rotation.faces == 2),
        "range": f"{radar.range_nmi:.1f} nmi, to the farthest track",
        "protocol": _PROTOCOLS[radar.protocol],
        "range jitter": _spread(radar.range_jitter_ft, " ft", ",.1f"),
        "azimuth jitter": _spread(radar.azimuth_jitter_deg, "°", ".4f"),
        "jitter is of": f"{radar.jitter_plots:,} plots",
        "scans missed": f"{radar.missed_share:.2%}",
        "with a primary plot": f"{radar.primary_share:.1%}",
        "primary only": f"{radar.primary_only_a_scan:.1f} plots a scan",
        "registers": "; ".join(registers) or "none",
    }
    return table(f"radar {radar.source.sac}/{radar.source.sic}", rows)


def describe_sites(sites: Sequence[Mapping[str, Any]]) -> str:
    def lines(site: Mapping[str, Any]) -> list[str]:
        keys = (key for key in (*Receiver._fields, "detection_probability") if site.get(key))
        return [f"of type {site['type']}", *(f"{key} = {site[key]:g}" for key in keys)]

    return table("sites", {site["id"]: lines(site) for site in sites})


def _spread(spread: Spread, unit: str, style: str) -> str:
    named = zip(("core", "p99", "p99.9"), spread, strict=True)
    return ", ".join(f"too few for {name}" if size is None else f"{name} {size:{style}}{unit}" for name, size in named)
