"""The ADS-B stations' feeds: each one's reports as ASTERIX, and all their frames as one Beast stream."""

from collections.abc import Sequence
from dataclasses import dataclass

from protocol.asterix import cat021
from protocol.asterix.records import ADSB, Source, blocks
from protocol.ground.messages import AdsbBatch
from protocol.radio.mode_s import beast


@dataclass(frozen=True)
class AdsbFeed:
    """The encoder of one station's CAT021."""

    source: Source
    start_unix_s: float
    is_wanted: bool = True

    def records(self, batch: AdsbBatch, bias_s: float = 0.0) -> list[bytes]:
        """Encode a batch's reports. `bias_s` is an error to add to every time of day."""
        zero_s = self.start_unix_s + bias_s
        sent_s = zero_s + batch.time_s
        return [cat021.target_report(self.source, each, zero_s + each.time_s, sent_s) for each in batch.reports]

    def datagrams(self, records: Sequence[bytes]) -> list[bytes]:
        return list(blocks(ADSB, records)) if self.is_wanted else []


def beast_stream(batches: Sequence[AdsbBatch]) -> bytes:
    """Join some batches' frames in order of time. A squitter that two stations heard is there twice."""
    stream = b"".join(batch.beast for batch in batches)
    return stream if len(batches) < 2 else b"".join(map(beast.write, sorted(beast.read(stream))))
