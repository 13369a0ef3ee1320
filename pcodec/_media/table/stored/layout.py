"""The fields of a table's metadata and frames."""

from enum import IntEnum
from typing import Any, NamedTuple

import construct as cs
from construct import this

from pcodec._container.header import DTYPES
from pcodec._container.numbers import SIZE, STREAM, Fields, Layout, Number, packed_byte
from pcodec._core.errors import FormatError

TEXT, ARROW, PACKED_TEXT = 2, 3, 4  # the first byte of the metadata; 0 and 1 are release 1.0's
CODES, BLOB = len(DTYPES), len(DTYPES) + 1  # beside the dtypes
SERIES, ABSENT, TAILS, STRUCTURE = range(4)  # the parts that come before the columns, and their number
VALUE, NULL, EXCEPTION = range(3)  # the marks
PLAIN, STYLED, STAMPED = range(3)  # the spellings


class Form(IntEnum):
    LISTED = 0
    BLOCK = 1
    RISING = 2
    REGISTER = 3
    POOLED = 4


FORMS, BACKWARD, STEPPED = 63, 64, 128  # the bits of a piece's form


class Stretch(NamedTuple):
    """Integers that are given as levels: each is low + min(level * step, span)."""

    length: int
    low: int
    span: int
    step: int


class Listing(NamedTuple):
    """Integers: a block, summed at a distance of `lag`, plus `base`, plus `step` for each place."""

    base: int = 0
    step: int = 0
    lag: int = 0
    body: bytes = b""
    """Empty for zeros."""


class Piece(NamedTuple):
    """Values that follow one another in a column."""

    length: int
    form: int
    """A `Form`, perhaps with the flags."""
    scale: int = 0
    """If not 0, the values are whole numbers of 10^(1 - scale)."""
    listing: Listing | None = None
    ends: tuple[int, int] | None = None
    """A register's first and last value."""
    body: bytes | None = None
    skipped: int | None = None
    """By how much the part's place in its frame exceeds its lane in the pool."""
    stretches: list[Stretch] | None = None


def require(rule: object, breach: str) -> None:
    if not rule:
        raise FormatError(f"the table is not valid: {breach}")


def frame_of(column: int, columns: int, frames: int) -> int:
    """The parts before the columns are in frame 0."""
    return (column + 1) * frames // (columns + 1)


class _Record(cs.Subconstruct):  # type: ignore[misc]
    """Fields that are parsed to, and built from, a named tuple."""

    def __init__(self, subcon: Any, kind: Any) -> None:
        super().__init__(subcon)
        self.kind = kind

    def _made(self, parsed: Any) -> Any:
        return self.kind(*(parsed[name] for name in self.kind._fields))

    def _emitparse(self, code: Any) -> str:
        code.linkedparsers[id(self)] = self._made
        return f"linkedparsers[{id(self)}]({self.subcon._compileparse(code)})"

    def _emitbuild(self, code: Any) -> str:
        return f"(lambda obj: {self.subcon._compilebuild(code)})(obj._asdict())"


_SIGNED = Number(64, signed=True)
_REST = "rest" / cs.GreedyBytes
_LISTING = _Record(Fields("base" / _SIGNED, "step" / _SIGNED, "lag" / SIZE, "body" / STREAM), Listing)
_STRETCH = _Record(Fields("length" / SIZE, "low" / _SIGNED, "span" / _SIGNED, "step" / _SIGNED), Stretch)
_FORM = this.form & FORMS
_PIECE = Fields(
    "length" / SIZE,
    "form" / cs.Byte,
    "scale" / cs.Byte,
    "listing" / cs.If(int(Form.LISTED) == _FORM, _LISTING),
    "ends" / cs.If(int(Form.REGISTER) == _FORM, _SIGNED[2]),
    "body" / cs.If((int(Form.BLOCK) <= _FORM) & (int(Form.REGISTER) >= _FORM), STREAM),
    "skipped" / cs.If(int(Form.POOLED) == _FORM, SIZE),
    "stretches" / cs.If(this.form & STEPPED, cs.PrefixedArray(SIZE, _STRETCH)),
)
_STYLE = Fields(
    "flags" / packed_byte(notation=3, group=3, mark=1, plus=1),
    "minus" / cs.Byte,
    "precision" / cs.Byte,
    "width" / cs.Byte,
    "digits" / cs.Byte,
    "prefix" / STREAM,
    "suffix" / STREAM,
)
_ITEM = Fields("before" / STREAM, "unit" / cs.Byte, "padding" / packed_byte(digits=7, spaces=1))
_PATTERN = Fields(
    "places" / cs.Byte,
    "parts" / cs.PrefixedArray(SIZE, _ITEM),
    "endings" / cs.PrefixedArray(SIZE, Fields("text" / STREAM, "minutes" / Number(14, signed=True))),
    "choices" / _LISTING,
)
PART = Layout(
    "a column",
    Fields(
        "flags" / packed_byte(dtype=4, spelling=2, sorted=1, marked=1),
        "marks" / cs.If(this.flags["marked"], _LISTING),
        "exceptions" / cs.If(this.flags["marked"], STREAM),
        "pieces" / cs.PrefixedArray(SIZE, _Record(_PIECE, Piece)),
        "texts" / cs.If(this.flags["dtype"] >= CODES, STREAM),
        "style" / cs.If(this.flags["spelling"] == STYLED, _STYLE),
        "pattern" / cs.If(this.flags["spelling"] == STAMPED, _PATTERN),
        "missing" / cs.If(this.flags["spelling"] > PLAIN, STREAM),
        "patched" / cs.If(this.flags["spelling"] > PLAIN, SIZE),
        "patch_rows" / cs.If(this.patched, _LISTING),
        "patches" / cs.If(this.patched, STREAM),
        _REST,
    ),
)
FRAME = Layout(
    "a frame of columns",
    Fields("lanes" / SIZE, "pool" / cs.If(this.lanes, STREAM), "parts" / STREAM[this._params.parts], _REST),
)

_DIALECT = (
    "encoding" / cs.Byte,
    "flags" / packed_byte(bom=1, is_tsv=1, mark=2, spare=4),
    "delimiter" / cs.Byte,
)
_COLUMNS = (
    "roles" / cs.PrefixedArray(SIZE, packed_byte(kind=3, sampled=1, exact=1, key=1, spare=2)),
    "clock" / SIZE,
    "unit" / cs.If(this.clock, cs.Byte),
    "separator" / cs.Byte,
    "names" / STREAM,
)
METADATA = {
    TEXT: Layout("the table's metadata", Fields(*_DIALECT, *_COLUMNS, _REST)),
    ARROW: Layout("the table's metadata", Fields(*_COLUMNS, _REST)),
    PACKED_TEXT: Layout(
        "the table's metadata",
        Fields(*_DIALECT, "head_lines" / SIZE, "footer" / SIZE, "width" / SIZE, "sampled" / STREAM, _REST),
    ),
}
