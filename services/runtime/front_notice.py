"""What each of two gateways tells the front, by TCP, four times a second: one line of JSON."""

from typing import Annotated

import msgspec

Port = Annotated[int, msgspec.Meta(ge=1, le=65535)]


class Ports(msgspec.Struct, frozen=True):
    """Where a gateway serves, on the host that it has told the front from."""

    rest: Port
    sbs: Port
    beast: Port | None


class FrontNotice(msgspec.Struct, frozen=True):
    gateway: int
    term: int
    """The term under which it is serving. Zero if it is not."""
    ports: Ports

    def line(self) -> bytes:
        return msgspec.json.encode(self) + b"\n"
