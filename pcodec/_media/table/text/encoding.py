"""Turning a file's bytes into text from which the same bytes can be made again."""

import codecs
from collections import deque
from collections.abc import Iterator
from contextlib import contextmanager
from functools import reduce
from itertools import chain
from typing import BinaryIO, NamedTuple
from zlib import crc32

from pcodec._core.errors import PcodecError
from pcodec._core.work import checkpoint
from pcodec._media.streams import PIECE_BYTES, scratch

END = 0xFF  # of a text in a list; UTF-8 never has this byte

# UTF-32 comes first, because its little-endian mark starts with that of UTF-16.
_UNICODE = ("utf-32-le", "utf-32-be", "utf-16-le", "utf-16-be", "utf-8")
ENCODINGS = (
    *_UNICODE,
    *(f"iso8859-{part}" for part in range(1, 17) if part != 12),
    *(f"cp{page}" for page in (437, 850, 852, 866, 874, 932, 949, 950, *range(1250, 1259))),
    *("ascii", "koi8-r", "koi8-u", "mac-roman"),
    *("big5", "euc_jp", "euc_kr", "gb18030", "gb2312", "gbk", "shift_jis"),
)


class Decoded(NamedTuple):
    file: BinaryIO
    start: int
    """Where the text starts in that file, as UTF-8."""
    encoding: str
    bom: bool
    guessed: bool
    """The bytes are in some legacy code page, and `encoding` is merely one that keeps them."""


def byte_order_mark(encoding: str) -> bytes:
    """A code page has no mark of its own, but a damaged UTF-8 file is read as one."""
    return "\ufeff".encode(encoding if encoding in _UNICODE else "utf-8")


def unicode_form(data: bytes) -> str:
    """The form that the mark names, or else the one that the zero bytes among ASCII characters suggest."""
    for name in _UNICODE:
        if data.startswith(byte_order_mark(name)):
            return name
    start = data[:4096]
    for name in _UNICODE[:-1] if b"\0" in start else ():
        text = start.decode(name, "replace")
        if sum("\t" <= character <= "~" for character in text) > 0.6 * len(text):
            return name
    return "utf-8"


@contextmanager
def as_utf8(file: BinaryIO, wanted: str | None) -> Iterator[Decoded]:
    """A file's text, in the encoding that the user names or else the one that it shows. Any but UTF-8 is
    copied to a temporary file."""
    file.seek(0)
    found = unicode_form(start := file.read(4096))
    name = found if wanted is None else _canonical(wanted, found)
    bom = start.startswith(byte_order_mark(name))
    skipped, guessed = len(byte_order_mark(name)) * bom, False
    if name == "utf-8":
        try:
            deque(_texts(file, skipped, name), 0)
        except PcodecError:
            if wanted:
                raise
            unassigned = any(
                byte in piece for piece in _pieces(file, skipped) for byte in b"\x81\x8d\x8f\x90\x9d"
            )
            name, guessed = "iso8859-1" if unassigned else "cp1252", True
        else:
            yield Decoded(file, skipped, name, bom, guessed)
            return
    with scratch() as copy:
        checksum = 0
        for text in _texts(file, skipped, name):
            copy.write(text.encode())
            checksum = crc32(text.encode(name, "replace"), checksum)
        if checksum != reduce(lambda so_far, piece: crc32(piece, so_far), _pieces(file, skipped), 0):
            raise PcodecError(f"{name} would not give the table's bytes back: leave out --encoding")
        yield Decoded(copy, 0, name, bom, guessed)


def _pieces(file: BinaryIO, start: int) -> Iterator[bytes]:
    file.seek(start)
    while piece := file.read(PIECE_BYTES):
        checkpoint()
        yield piece


def _texts(file: BinaryIO, start: int, name: str) -> Iterator[str]:
    decoder = codecs.getincrementaldecoder(name)()
    for piece in chain(_pieces(file, start), [b""]):
        held = len(decoder.getstate()[0])
        try:
            yield decoder.decode(piece, not piece)
        except UnicodeDecodeError as error:
            raise PcodecError(
                f"the table is not valid {name} at byte {start - held + error.start} ({error.reason}): "
                "it is damaged, or needs another --encoding"
            ) from None
        start += len(piece)


def _canonical(wanted: str, found: str) -> str:
    try:
        name = codecs.lookup(wanted).name.removesuffix("-sig")
    except LookupError:
        name = wanted
    if name in ("utf-16", "utf-32"):
        return found if found.startswith(name) else f"{name}-le"
    if name not in ENCODINGS:
        raise ValueError(f"--encoding {wanted!r} is not one of {', '.join(ENCODINGS)}")
    return name
