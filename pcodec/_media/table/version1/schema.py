"""The fields of a table's inflated metadata, as the format specification lists them."""

from collections.abc import Callable
from dataclasses import fields
from typing import Any

import construct as c
import numpy as np

from pcodec._media.fields import Number
from pcodec._media.table.schema import Dialect
from pcodec._media.table.text.encoding import ENCODINGS
from pcodec._media.table.text.style import GROUPS, MARKS, MINUSES, NOTATIONS, Style
from pcodec._media.table.version1 import limits
from pcodec._media.table.version1.layout import Constant, Counted, Patches, Progressions, Sampled, Stamped
from pcodec._media.table.version1.stamps import MAX_PLACES, UNITS, Part, Pattern, Ticks

RULES = (Constant, Sampled, Counted, Stamped)


def _checked(field: Any, holds: Callable[[Any], bool]) -> Any:
    return c.ExprValidator(field, lambda value, _: holds(value))


def _up_to(most: int, field: Any = c.Byte) -> Any:
    return _checked(field, lambda value: value <= most)


def _choice(options: Any) -> Any:
    return c.Mapping(c.Byte, {option: at for at, option in enumerate(options)})


def _adapted(field: Any, parse: Callable[[Any], Any], build: Callable[[Any], Any]) -> Any:
    return c.ExprAdapter(field, lambda value, _: parse(value), lambda value, _: build(value))


def _some(most: int, item: Any) -> Any:
    return _adapted(c.PrefixedArray(c.OneOf(c.Byte, range(1, most + 1)), item), tuple, list)


def _record(kind: Any, **members: Any) -> Any:
    """A struct that is parsed to, and built from, a dataclass with the same fields."""
    names = [field.name for field in fields(kind) if field.name in members]
    return _adapted(
        c.Struct(**members),
        lambda parsed: kind(**{name: parsed[name] for name in names}),
        lambda value: {name: getattr(value, name) for name in names},
    )


Size = _up_to(limits.MAX_METADATA_BYTES, Number)
Text = c.PascalString(_up_to(limits.MAX_TEXT_BYTES, Number), "utf8")
ShortText = c.PascalString(_up_to(limits.MAX_REPEATED_BYTES), "utf8")
Flag = _choice((False, True))


def _spend(context: Any) -> bool:
    """Number a list against the limit on all lists together."""
    spent: list[int] = context._params.spent
    spent[0] += context.count
    return spent[0] <= limits.MAX_INTEGERS


def _from_planes(parsed: Any) -> Ticks:
    octets = np.zeros((parsed.count, 8), np.uint8)
    octets[:, : parsed.size] = np.frombuffer(parsed.planes, np.uint8).reshape(parsed.size, parsed.count).T
    folded = octets.view("<u8").ravel()
    integers: Ticks = ((folded >> 1) ^ -(folded & 1)).astype(np.int64)
    return integers


def _to_planes(integers: Ticks) -> dict[str, object]:
    folded = ((integers << 1) ^ (integers >> 63)).astype("<u8")
    size = (int(folded.max(initial=1)).bit_length() + 7) // 8 or 1
    planes = folded.view(np.uint8).reshape(-1, 8)[:, :size].T
    return {"count": len(integers), "size": size, "planes": planes.tobytes()}


Integers = _adapted(
    c.Struct(
        "count" / Number,
        c.Check(_spend),
        "size" / c.OneOf(c.Byte, range(1, 9)),
        "planes" / c.Bytes(c.this.count * c.this.size),
    ),
    _from_planes,
    _to_planes,
)


def _covers_rows(runs: Progressions, context: Any) -> bool:
    rows, lengths = context._params.rows, runs.lengths
    in_range = ((lengths > 0) & (lengths <= rows)).all()
    return bool(len(runs.steps) == len(lengths) and in_range and lengths.sum() == rows)


def _fits_rows(patches: Patches, context: Any) -> bool:
    rows, texts = patches.rows, patches.texts
    texts.replace(b"\xff", b"\n").decode()  # raises unless each text is UTF-8
    inside = ((rows >= 0) & (rows < context._params.rows)).all() and (np.diff(rows) > 0).all()
    if not inside or texts.count(b"\xff") != len(rows) or patches.offsets[-1] != len(texts):
        return False
    return bool(np.diff(patches.offsets).max(initial=0) <= limits.MAX_TEXT_BYTES + 1)


RowIntegers = c.ExprValidator(_record(Progressions, steps=Integers, lengths=Integers), _covers_rows)
PatchList = c.ExprValidator(
    _record(
        Patches,
        rows=_adapted(Integers, np.cumsum, lambda rows: np.diff(rows, prepend=0)),
        texts=c.Prefixed(Size, c.GreedyBytes),
    ),
    _fits_rows,
)
NumberStyle = _checked(
    _record(
        Style,
        notation=_choice(NOTATIONS),
        precision=_up_to(limits.MAX_DIGITS),
        mark=_choice(MARKS),
        group=_choice(GROUPS),
        plus=Flag,
        minus=_choice(MINUSES),
        width=_up_to(limits.MAX_DIGITS),
        prefix=ShortText,
        suffix=ShortText,
    ),
    lambda style: style.mark != style.group,
)
StampPart = _adapted(
    c.Sequence(ShortText, _choice(UNITS), _up_to(limits.MAX_DIGITS)), lambda parsed: Part(*parsed), list
)
StampPattern = _record(Pattern, parts=_some(limits.MAX_STAMP_PARTS, StampPart), places=_up_to(MAX_PLACES))
RULE_FORMS = {
    Constant: _record(Constant, text=ShortText),
    Sampled: _record(Sampled, style=NumberStyle, missing=ShortText),
    Counted: _record(
        Counted,
        ticks=RowIntegers,
        style=NumberStyle,
        multiplier=c.Float64l,
        divisor=c.Float64l,
        origin=c.Float64l,
    ),
    Stamped: _record(
        Stamped,
        ticks=RowIntegers,
        pattern=StampPattern,
        endings=_some(limits.MAX_STAMP_ENDINGS, ShortText),
        choices=RowIntegers,
    ),
}

Summary = c.Struct(
    "dialect"
    / _record(
        Dialect,
        encoding=c.OneOf(ShortText, ENCODINGS),
        bom=Flag,
        delimiter=c.NoneOf(_choice(map(chr, range(128))), '"\r\n'),
        suffix=_choice((".csv", ".tsv")),
    ),
    "columns"
    / c.PrefixedArray(_up_to(limits.MAX_COLUMNS, Number), c.Struct("kind" / _choice(RULES), "name" / Text)),
)
Details = c.Struct(
    "head" / Text,
    "fields"
    / c.Array(
        lambda this: len(this._params.kinds),
        c.Sequence(c.Switch(lambda this: this._params.kinds[this._index], RULE_FORMS), PatchList),
    ),
    "absent" / RowIntegers,
    "tails" / c.Sequence(RULE_FORMS[Constant], PatchList),
    c.Terminated,
)
Envelope = c.Struct(
    "method" / _choice(("deflate", "lzma2")),
    "summary_size" / Size,
    "details_size" / Size,
    "stream" / c.GreedyBytes,
)
