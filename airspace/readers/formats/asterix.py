"""A recording of ASTERIX as traffic."""

from airspace.readers import rows
from airspace.readers.formats import capture, framing
from airspace.readers.formats.targets.radar import RadarReports
from airspace.readers.formats.targets.reports import Reports
from airspace.readers.reading import Reading
from airspace.readers.rows import Content
from protocol.asterix import decoding
from protocol.asterix.records import SERVICE, TARGETS
from protocol.errors import MalformedMessageError


def read(reading: Reading) -> Content:
    reports = Reports(reading)
    radars = RadarReports(reports)
    takers = {TARGETS: radars.take, SERVICE: radars.take_service}
    for block in framing.data_blocks(reading):
        if (take := takers.get(block.category)) is None:
            reading.rows += 1
            reading.drop(f"a block of category {block.category:03}")
            continue
        try:
            for items in decoding.records(block.category, block.body):
                reading.rows += block.category != SERVICE
                if why_unusable := take(block, items):
                    reading.drop(why_unusable)
        except MalformedMessageError as error:
            reading.rows += 1
            reading.unreadable(block.number, str(error))
    head = reading.source.head
    kind = "captured" if capture.recognises(head) else (framing.framing_of(head) or framing.RAW).name
    return Content(f"ASTERIX, {kind}", rows.MEASURED, reports.as_aircraft(*radars.located(*reports.columns())))
