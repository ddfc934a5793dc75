"""A host and a port, as people write them."""

import re

_ENDPOINT = re.compile(r"(?:([\w.-]+)|\[([0-9A-Fa-f:.]+)\])(?::([0-9]{1,5}))?")


def host_and_port(text: str, usual_port: int = 0) -> tuple[str, int]:
    """Parse HOST:PORT, or [ADDRESS]:PORT for IPv6. The port may be left out if `usual_port` is given."""
    parts = _ENDPOINT.fullmatch(text)
    if parts is None or not 0 < (port := int(parts[3] or usual_port)) < 65_536:
        raise ValueError(f"should be HOST:PORT, such as 127.0.0.1:{usual_port or 8600}")
    return parts[1] or parts[2], port
