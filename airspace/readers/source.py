"""A user's file, however it was saved or packed, read a block at a time."""

import codecs
import gzip
import zipfile
import zlib
from collections.abc import Callable, Iterator
from contextlib import suppress
from functools import cached_property
from pathlib import Path
from tempfile import NamedTemporaryFile
from typing import IO

from protocol.errors import InputError

MAX_LINES = 12_000_000

_BLOCK_BYTES = 1 << 20  # also the longest line
HEAD_BYTES = 1 << 16
_GZIP_MARK, _ZIP_MARK = b"\x1f\x8b", b"PK"
# UTF-32 first: its little-endian mark begins with UTF-16's.
_MARKED_ENCODINGS = (
    (codecs.BOM_UTF32_LE, "utf-32"),
    (codecs.BOM_UTF32_BE, "utf-32"),
    (codecs.BOM_UTF16_LE, "utf-16"),
    (codecs.BOM_UTF16_BE, "utf-16"),
)
_CONTROLS = frozenset(map(chr, range(32))) - frozenset("\t\n\r\f\x1a")
_MOST_CONTROLS = 0.02  # random bytes have five times as many


class Source:
    """An input file, possibly packed. It is measured first without being kept, to refuse an oversized one cheaply."""

    def __init__(self, path: Path, limit_mb: int) -> None:
        self.path = self._stored = path
        self.on_bytes: Callable[[int], None] = lambda _: None
        """A callback that is given the size of each block read."""
        self.head, self.size, self.is_packed = b"", 0, False
        self._limit_mb = limit_mb
        self._member: str | None = None
        """The KML document, if this is a KMZ archive."""
        try:
            if not path.is_file():
                self._keep_a_copy()
            self._measure()
        except (EOFError, zlib.error, gzip.BadGzipFile, zipfile.BadZipFile, RuntimeError) as error:
            raise self.error(
                f"the {'zip' if self._member else 'gzip'} data is damaged or cut short ({error})"
            ) from None
        except (OSError, ValueError) as error:
            raise self.error(f"cannot be read: {getattr(error, 'strerror', None) or error}") from None

    def error(self, cause: str, line: int | None = None) -> InputError:
        return InputError(self.path, cause, f"line {line}" if line else "")

    @cached_property
    def encoding(self) -> str:
        """The text encoding. A file with no byte-order mark that is neither UTF-16 nor UTF-8 is taken for cp1252."""
        head = self.head
        if marked := next((name for mark, name in _MARKED_ENCODINGS if head.startswith(mark)), None):
            return marked
        for name, high_bytes in ("utf-16-le", head[1::2]), ("utf-16-be", head[::2]):
            if high_bytes.count(0) > 0.9 * len(high_bytes):
                return name
        try:
            codecs.getincrementaldecoder("utf-8")().decode(head)
        except UnicodeDecodeError:
            return "cp1252"
        return "utf-8-sig"

    @cached_property
    def opening(self) -> str | None:
        """Its first lines, or None if it is not text."""
        text = _with_plain_ends(self.head.decode(self.encoding, errors="replace"))
        text = text.rstrip("\0") if "\n" in text else text  # a logger that loses power leaves its last sector empty
        return text if sum(map(text.count, _CONTROLS)) <= _MOST_CONTROLS * len(text) else None

    @property
    def is_blank(self) -> bool:
        return self.size == len(self.head) and self.opening is not None and not self.opening.strip()

    def blocks(self) -> Iterator[bytes]:
        with self._open() as file:
            while block := file.read(_BLOCK_BYTES):
                self.on_bytes(len(block))
                yield block

    def texts(self) -> Iterator[str]:
        decoder, held = codecs.getincrementaldecoder(self.encoding)(errors="replace"), ""
        for block in self.blocks():
            text = held + decoder.decode(block)
            held = "\r" * text.endswith("\r")  # its line feed may be in the next block
            yield _with_plain_ends(text.removesuffix("\r"))
        yield _with_plain_ends(held + decoder.decode(b"", final=True)).removesuffix("\x1a")

    def lines(self) -> Iterator[tuple[int, list[str]]]:
        """Yield batches of whole lines, each with the number of its first line."""
        number, unfinished = 1, ""
        for text in self.texts():
            if len(unfinished) > _BLOCK_BYTES:
                raise self.error(f"the line is longer than the limit of {_BLOCK_BYTES >> 20} MB", number)
            *lines, unfinished = (unfinished + text).split("\n")
            yield number, lines
            number += len(lines)
        yield number, [unfinished]

    def whole_text(self) -> str:
        if self.is_blank:
            raise self.error("the file is empty")
        if self.opening is None:
            raise self.error("this is not a text file")
        return "".join(self.texts())

    def _open(self) -> IO[bytes] | gzip.GzipFile:
        if self._member:
            with zipfile.ZipFile(self._stored) as archive:
                return archive.open(self._member)
        return gzip.open(self._stored) if self.is_packed else self._stored.open("rb")

    def _keep_a_copy(self) -> None:
        """Copy the input to a temporary file, because a pipe can be read only once."""
        self._copy = NamedTemporaryFile()  # noqa: SIM115
        for block in self.blocks():
            self._copy.write(block)
            self._check_size(self._copy.tell())
        self._copy.flush()
        self._stored = Path(self._copy.name)

    def _measure(self) -> None:
        self._check_size(self._stored.stat().st_size)
        with self._stored.open("rb") as file:
            mark = file.read(2)
        if mark == _ZIP_MARK:
            with suppress(zipfile.BadZipFile), zipfile.ZipFile(self._stored) as archive:
                names = (name for name in archive.namelist() if not name.startswith("__MACOSX"))
                self._member = next((name for name in names if name.lower().endswith(".kml")), None)
        self.is_packed = mark == _GZIP_MARK or self._member is not None
        lines = 0
        for block in self.blocks():
            self.head = self.head or block[:HEAD_BYTES]
            self.size += len(block)
            self._check_size(self.size)
            lines += block.count(b"\n") if b"\n" in block else block.count(b"\r") if b"\r" in block else 0
            if lines > MAX_LINES:
                raise self.error(f"longer than the limit of {MAX_LINES:,} lines")

    def _check_size(self, size: int) -> None:
        if size > self._limit_mb << 20:
            raise self.error(f"larger than the limit of {self._limit_mb:,} MB{' once unpacked' * self.is_packed}")


def _with_plain_ends(text: str) -> str:
    return text.replace("\r\n", "\n").replace("\r", "\n") if "\r" in text else text
