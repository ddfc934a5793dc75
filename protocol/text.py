"""Users' text, made safe to show."""

import re

# Control characters, line separators, the marks that reorder text, and code points that XML and UTF-8 cannot hold.
_UNSHOWABLE = re.compile("[\x00-\x1f\x7f-\x9f\u061c\u200e\u200f\u2028-\u202e\u2066-\u2069\ud800-\udfff\ufffe\uffff]")


def printable(text: str) -> str:
    """Turn line breaks and tabs into spaces, and spell out every other control character as an escape."""
    return _UNSHOWABLE.sub(lambda found: " " if found[0] in "\t\n" else ascii(found[0])[1:-1], text)
