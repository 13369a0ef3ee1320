"""Turning a file's bytes into text from which the same bytes can be made again."""

import codecs
from typing import NamedTuple

from pcodec._core.errors import PcodecError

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
    text: str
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


def decode(data: bytes, wanted: str | None) -> Decoded:
    """Decode a whole file, in the encoding that the user names or else the one that it shows."""
    found = unicode_form(data)
    name = found if wanted is None else _canonical(wanted, found)
    bom = data.startswith(byte_order_mark(name))
    skipped = len(byte_order_mark(name)) * bom
    data = data[skipped:]
    try:
        text = data.decode(name)
    except UnicodeDecodeError as error:
        if wanted is None and name == "utf-8":
            page = "iso8859-1" if any(byte in data for byte in b"\x81\x8d\x8f\x90\x9d") else "cp1252"
            return Decoded(data.decode(page), page, bom, guessed=True)
        raise PcodecError(
            f"the table is not valid {name} at byte {skipped + error.start} ({error.reason}): "
            "it is damaged, or needs another --encoding"
        ) from None
    if name not in _UNICODE and text.encode(name, "replace") != data:
        raise PcodecError(f"{name} would not give the table's bytes back: leave out --encoding")
    return Decoded(text, name, bom, guessed=False)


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
