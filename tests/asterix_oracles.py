"""Two other people's decoders, each giving plain rows, and their comparison with reports.csv."""

import csv
import json
import math
import struct
import subprocess
from collections import defaultdict

import pytest
from asterix.base import Bits, RawDatablock
from asterix.generated import Cat_021_2_6, Cat_034_1_29, Cat_048_1_32, Cat_062_1_19, Cat_065_1_5

from tests.prerequisites import needs

UNITS = {"time_s": 1 / 128, "range_nmi": 1 / 256, "azimuth_deg": 360 / 2**16, "altitude_ft": 25}
_EDITIONS = {21: Cat_021_2_6, 34: Cat_034_1_29, 48: Cat_048_1_32, 62: Cat_062_1_19, 65: Cat_065_1_5}
_CIRCLES = {"time_s": 86_400, "azimuth_deg": 360}
_FROM_TSHARK = dict.fromkeys(UNITS, float) | {
    # Before edition 1.32, which tshark 4.0 does not have, it takes a flight level as unsigned.
    "altitude_ft": lambda text: 100 * math.remainder(float(text), 4096),
    "squawk": lambda text: f"{int(text):04o}",
    "address": lambda text: f"{int(text, 16):06X}",
}


def datagrams_in(capture):
    content, at = capture.read_bytes(), 24
    while at < len(content):
        (length,) = struct.unpack_from("<I", content, at + 8)
        yield content[at + 16 + 42 : at + 16 + length]
        at += 16 + length


def records_in(datagram):
    """By libasterix: each with its category."""
    for block in RawDatablock.parse(Bits.from_bytes(datagram)):
        category = block.get_category()
        records = _EDITIONS[category].cv_uap.parse(block.get_raw_records())
        assert not isinstance(records, ValueError), records
        yield from ((category, each) for each in records)


def value(record, *path):
    """None where the item is absent."""
    item = record.get_item(path[0])
    for name in path[1:]:
        item = item and item.variation.get_item(name)
    if item is None:
        return None
    content = getattr(item.variation, "content", None)
    if hasattr(content, "as_quantity"):
        return content.as_quantity()
    return content.as_string() if hasattr(content, "as_string") else item.as_uint()


def by_libasterix(datagrams):
    for category, record in (each for datagram in datagrams for each in records_in(datagram)):
        if category == 48:
            level, address = value(record, "090", "FL"), value(record, "220")
            yield {
                "is_detection": value(record, "020", "TYP") != 0,  # the end of a track has no row in reports.csv
                "sic": value(record, "010", "SIC"),
                "time_s": value(record, "140"),
                "range_nmi": value(record, "040", "RHO"),
                "azimuth_deg": value(record, "040", "THETA"),
                "altitude_ft": None if level is None else 100 * level,
                "squawk": value(record, "070", "MODE3A") or "",
                "address": "" if address is None else f"{address:06X}",
            }


def by_tshark(capture):
    """Its fields come as one list a packet, so items that only some records have are asked for as lists too."""
    needs("tshark")
    names = ["010_SIC", "140_VALUE", "040_RHO", "040_THETA", "090_FL", "070_MODE3A", "220_VALUE"]
    fields = [each for name in names for each in ("-e", f"asterix.048_{name}")]
    command = ["tshark", "-n", "-r", capture, "-o", "ip.check_checksum:TRUE", "-T", "fields", "-e", "_ws.expert"]
    output = subprocess.run([*command, "-e", "_ws.malformed", *fields], capture_output=True, text=True, check=True)
    complaints, columns = 0, defaultdict(lambda: defaultdict(list))
    for line in output.stdout.splitlines():
        expert, malformed, sics, *cells = line.split("\t")
        complaints += bool(expert or malformed)
        for (name, read), cell in zip(_FROM_TSHARK.items(), cells, strict=True):
            columns[sics.split(",")[0]][name] += map(read, filter(None, cell.split(",")))
    return complaints, {int(sic, 16): each for sic, each in columns.items() if sic}


def fields_by_both(capture, category, names):
    """Each field's values through a capture, where tshark and libasterix must agree. A name is like `020_SPI`."""
    needs("tshark")
    in_tshark = (name if "_" in name else f"{name}_VALUE" for name in names)
    fields = [each for name in in_tshark for each in ("-e", f"asterix.{category:03}_{name}")]
    command = ["tshark", "-n", "-r", capture, "-T", "fields", "-e", "_ws.expert", "-e", "_ws.malformed", *fields]
    lines = subprocess.run(command, capture_output=True, text=True, check=True).stdout.splitlines()
    complaints, malformed, *columns = zip(*(line.split("\t") for line in lines), strict=True)
    assert not any(complaints + malformed)
    records = [each for datagram in datagrams_in(capture) for of, each in records_in(datagram) if of == category]
    rows = [{name: value(record, *name.split("_")) for name in names} for record in records]
    for name, cells in zip(names, columns, strict=True):
        theirs = [int(each, 0) for cell in cells for each in cell.split(",") if each]
        assert theirs == [row[name] for row in rows if row[name] is not None], name
    return rows


def compare(folder):
    """How many reports there are, how many tshark complains of, and how many fields either decoder has otherwise."""
    capture, sensors = folder / "asterix.pcap", json.loads((folder / "summary.json").read_text())["sensors"]
    with (folder / "reports.csv").open() as file:
        rows = list(csv.DictReader(file))
    complaints, columns = by_tshark(capture)
    decoded, wrong = list(by_libasterix(datagrams_in(capture))), 0
    for sensor in sensors:
        found = [each for each in decoded if each["sic"] == sensor["sic"]]
        for name, column in columns[sensor["sic"]].items():
            wrong += column != pytest.approx([each[name] for each in found if each[name] not in (None, "")])
        found = [each for each in found if each["is_detection"]]
        wrong += _unmatched([row for row in rows if row["sensor"] == sensor["id"]], found)
    return len(rows), complaints, wrong + _unlike_broadcasts(capture, [row for row in rows if row["kind"] == "adsb"])


def _unlike_broadcasts(capture, rows):
    """How many records of category 021 differ from the ADS-B rows, once both are in order of aircraft and time."""
    if not rows:
        return 0
    fields_by_both(capture, 21, ["010_SIC", "080", "090_NUCPNIC", "200_SS", "200_PS"])
    records = (each for datagram in datagrams_in(capture) for of, each in records_in(datagram) if of == 21)
    theirs, wrong = sorted(records, key=lambda each: (value(each, "080"), value(each, "073"))), 0
    rows = sorted(rows, key=lambda row: (row["address"], float(row["time_s"])))
    for record, row in zip(theirs, rows, strict=False):
        level = value(record, "145")
        found = value(record, "131", "LAT"), value(record, "131", "LON"), None if level is None else 100 * level
        wrong += (
            found != pytest.approx([float(row[n]) if row[n] else None for n in ("lat", "lon", "altitude_ft")], abs=1e-6)
            or abs(value(record, "073") - float(row["time_s"])) > UNITS["time_s"]
            or (f"{value(record, '080'):06X}", value(record, "070", "MODE3A") or "") != (row["address"], row["squawk"])
        )
    return wrong + abs(len(theirs) - len(rows))


def _unmatched(rows, found):
    """The two files are in different orders."""
    waiting = defaultdict(list)
    for each in found:
        waiting[each["address"], each["squawk"], round(each["time_s"] * 128)].append(each)
    unmatched = 0
    for row in rows:
        near = (waiting[row["address"], row["squawk"], round(float(row["time_s"]) * 128) + n] for n in (0, -1, 1))
        match = next(((group, each) for group in near for each in group if _agree(row, each)), None)
        unmatched += match is None
        if match:
            match[0].remove(match[1])
    return unmatched + sum(map(len, waiting.values()))


def _agree(row, found):
    return all(
        found[name] is None
        if row[name] == ""
        else abs(math.remainder(found[name] - float(row[name]), _CIRCLES.get(name, 1e9))) <= unit
        for name, unit in UNITS.items()
    )
