"""A recording of ASTERIX as traffic."""

from airspace.readers import rows
from airspace.readers.formats import capture, framing
from airspace.readers.formats.targets.best_source import BEST_FIRST
from airspace.readers.formats.targets.placed import PlacedReports
from airspace.readers.formats.targets.radar import RadarReports
from airspace.readers.formats.targets.reports import Reports
from airspace.readers.reading import Reading
from airspace.readers.rows import Content
from protocol.asterix import decoding
from protocol.asterix.cat021_editions import AnyEdition
from protocol.asterix.records import ADSB, SERVICE, SYSTEM_TRACKS, TARGETS
from protocol.errors import MalformedMessageError


def read(reading: Reading) -> Content:
    reports = Reports(reading)
    radars, placed, adsb, categories = RadarReports(reports), PlacedReports(reports), AnyEdition(), set[int]()
    takers = {
        TARGETS: radars.take,
        SERVICE: radars.take_service,
        ADSB: placed.take_adsb,
        SYSTEM_TRACKS: placed.take_track,
    }
    for block in framing.data_blocks(reading):
        if (take := takers.get(block.category)) is None:
            reading.rows += 1
            reading.drop(f"a block of category {block.category:03}")
            continue
        categories.add(block.category)
        try:
            is_adsb = block.category == ADSB
            for items in adsb.records(block.body) if is_adsb else decoding.records(block.category, block.body):
                reading.rows += block.category != SERVICE
                if why_unusable := take(block, items):
                    reading.drop(why_unusable)
        except MalformedMessageError as error:
            reading.rows += 1
            reading.unreadable(block.number, str(error))
    placed.finish()
    if used := [f"{each:03}" for each in BEST_FIRST if each in categories]:
        reading.taken["position"] = "category " + ", or else ".join(used)
    else:
        reading.note("aircraft are read from categories 021, 048 and 062, and it has none of those")
    style = rows.RECEIVED if categories & {ADSB, SYSTEM_TRACKS} else rows.MEASURED
    head = reading.source.head
    kind = "captured" if capture.recognises(head) else (framing.framing_of(head) or framing.RAW).name
    return Content(f"ASTERIX, {kind}", style, reports.as_aircraft(*radars.located(*reports.columns())))
