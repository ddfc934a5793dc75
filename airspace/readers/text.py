"""The text of a user's file, however it was saved or packed."""

import codecs
import gzip
import zlib
from pathlib import Path

from protocol.errors import InputError

_GZIP_MARK = b"\x1f\x8b"
# UTF-32 first: its little-endian mark begins with UTF-16's.
_MARKED_ENCODINGS = (
    (codecs.BOM_UTF32_LE, "utf-32"),
    (codecs.BOM_UTF32_BE, "utf-32"),
    (codecs.BOM_UTF16_LE, "utf-16"),
    (codecs.BOM_UTF16_BE, "utf-16"),
)


def read_text(path: Path, limit_mb: int) -> str:
    """The whole file, with plain line ends. The limit is on its size once unpacked."""
    data = _read_bytes(path, limit_mb)
    encoding = next((name for mark, name in _MARKED_ENCODINGS if data.startswith(mark)), "utf-8-sig")
    if encoding == "utf-8-sig" and b"\0" in data:
        raise InputError(path, "this is not a text file, or it is UTF-16 without a byte-order mark; save it as UTF-8")
    try:
        text = data.decode(encoding)
    except UnicodeDecodeError as error:
        line = data.count(b"\n", 0, error.start) + 1
        cause = f"byte 0x{data[error.start]:02X} is not valid {error.encoding.upper()}; save the file as UTF-8"
        raise InputError(path, cause, f"line {line}") from None
    if not text.strip():
        raise InputError(path, "the file is empty")
    return text.replace("\r\n", "\n").replace("\r", "\n")


def _read_bytes(path: Path, limit_mb: int) -> bytes:
    limit = limit_mb << 20
    try:
        with path.open("rb") as file:
            packed = file.peek(2).startswith(_GZIP_MARK)
            data = gzip.GzipFile(fileobj=file).read(limit + 1) if packed else file.read(limit + 1)
    except (EOFError, zlib.error, gzip.BadGzipFile) as error:
        raise InputError(path, f"the gzip data is damaged or cut short ({error})") from None
    except (OSError, ValueError) as error:
        raise InputError(path, f"cannot be read: {getattr(error, 'strerror', None) or error}") from None
    if len(data) > limit:
        raise InputError(path, f"larger than the limit of {limit_mb} MB{' once unpacked' if packed else ''}")
    return data
