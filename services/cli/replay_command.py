"""`dabs replay`: send recorded ASTERIX by UDP."""

from contextlib import closing
from functools import cache
from pathlib import Path
from typing import Annotated, Literal

import typer
from typer import Argument, Option

from protocol.errors import InputError
from protocol.limits import MIN_SPEED
from protocol.text import printable
from services.cli.display.problems import print_notes
from services.runtime.destination import destination_of
from services.runtime.shutdown import StopRequest

_MAX_SPEED = 1000


def _speed(value: float) -> float:
    if not MIN_SPEED <= value <= _MAX_SPEED:
        raise typer.BadParameter(f"{value} is not between {MIN_SPEED:g} and {_MAX_SPEED}")
    return value


def replay(
    recording: Annotated[
        Path, Argument(metavar="OUT|CAPTURE", help="A run's folder, or a file of pcap, pcapng or raw ASTERIX.")
    ],
    to: Annotated[str, Option(metavar="HOST:PORT", help="Where to send it, by UDP, as for `dabs up --asterix`.")],
    speed: Annotated[float, Option(callback=_speed, help="Recorded seconds per real second.")] = 1.0,
    retime: Annotated[
        Literal["now"] | None, Option(help="Shift the times of day, so that the recording starts now.")
    ] = None,
    loop: Annotated[bool, Option("--loop", help="Start again at the end, until interrupted.")] = False,
) -> None:
    """Send recorded ASTERIX by UDP, at its own pace. Exits 1 if a datagram could not be sent."""
    from services.replay.outlet import Outlet
    from services.replay.player import Clock, Player
    from services.replay.recording import Recording

    @cache  # so that each note is printed once
    def note(text: str) -> None:
        print_notes([text])

    try:
        outlet = Outlet(destination_of(to, "--to"), note)
    except ValueError as error:
        raise InputError("--to", f"{to!r:.60} {error}") from None
    except OSError as error:
        raise InputError("--to", f"cannot send to {to}: {error.strerror}") from None
    with closing(outlet):
        player = Player(Recording(recording, note), outlet.send, note, speed, retime is not None, loop)
        stop = StopRequest().on_signals()
        print(printable(f"Sending {recording} to {to}. Ctrl-C stops it."), flush=True)
        player.play(Clock(stop.wait))
    sent = f"{outlet.sent:,} datagrams, {outlet.sent_bytes:,} bytes, {player.played_s:,.1f} s of the recording"
    failed = f"; {outlet.failed:,} could not be sent" if outlet.failed else ""
    print(f"{'Stopped after' if stop.made else 'Sent'} {sent}{failed}.")
    raise typer.Exit(bool(outlet.failed))
