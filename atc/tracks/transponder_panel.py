"""What a DABS transponder's own panel shows (ATC-42, chapter 4), as far as ATC can tell from the sensors' reports."""

from collections.abc import Iterable
from typing import NamedTuple

from protocol.ground.messages import Flag, Report

CONTACT_LAMP_S = 16.0


class TransponderPanel(NamedTuple):
    contact_lamp: bool
    """A sensor has called it by its address in the last 16 s."""
    alert_lamp: bool
    """Its last replies had the alert bit."""
    altitude_echo_ft: int | None


def panel_of(reports: Iterable[Report], now_s: float) -> TransponderPanel:
    """Work out the panel from each sensor's last report of the aircraft's replies."""
    newest_first = sorted(reports, key=lambda report: -report.time_s)
    if not newest_first:
        return TransponderPanel(False, False, None)
    newest, echoes_ft = newest_first[0], (each.altitude_echo_ft for each in newest_first)
    echo_ft = next((each for each in echoes_ft if each is not None), None)
    return TransponderPanel(now_s - newest.time_s <= CONTACT_LAMP_S, Flag.ALERT in newest.flags, echo_ft)
