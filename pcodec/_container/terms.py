"""The terms on which samples were stored: the target, how near they came to it, and the fill values."""

import math
from collections.abc import Callable
from functools import lru_cache
from typing import Any, NamedTuple

import construct as cs
import numpy as np
from construct import this

from pcodec._container import sections
from pcodec._container.numbers import SIZE, Fields, Layout, Number, packed_byte
from pcodec._core.errors import FormatError

Value = int | float

MEASURES = (None, "mse", "snr", "psnr", "segments", "max_bytes", "lossless")
NO_ERROR = len(MEASURES)  # the measure that stands for max_error=0 alone
COUNTS = ("segments", "max_bytes")
WHOLE = 255  # a share of what the target allows is counted in these parts
EXACT_SNR = 255  # and an SNR in half decibels from 1, where 0 is unknown and this is no error at all
_POWER_BIAS, _LONG_FORM = 5, 7  # powers of ten from -5 to 1 fit in three bits

_DECIMAL = Fields(
    "short" / Number(64), "power" / cs.If(this.short & 7 == _LONG_FORM, Number(14, signed=True))
)
_SAMPLE = cs.Array(this._params.size, cs.Byte)
_MEASURE = this.flags["measure"]
_RECORD = Layout(
    "the record of the target",
    Fields(
        "flags" / packed_byte(measure=4, bounded=1, faithful=1, ranged=1, by_column=1),
        "decimal" / cs.If((_MEASURE >= 1) & (_MEASURE <= 3), _DECIMAL),
        "count" / cs.If((_MEASURE >= 4) & (_MEASURE <= 5), SIZE),
        "reached" / cs.If((_MEASURE >= 1) & (_MEASURE <= 5), cs.Byte),
        "bound" / cs.If(this.flags["bounded"], _DECIMAL),
        "bound_reached" / cs.If(this.flags["bounded"], cs.Byte),
        "range" / cs.If(this.flags["ranged"], _SAMPLE[2]),
        "columns"
        / cs.If(this.flags["by_column"], cs.PrefixedArray(SIZE, Fields("column" / SIZE, "bound" / _DECIMAL))),
        "rest" / cs.GreedyBytes,
    ),
)
_FILLS = Layout(
    "the list of fill values",
    Fields(
        "fills" / cs.PrefixedArray(SIZE, Fields("scope" / SIZE, "value" / _SAMPLE)), "rest" / cs.GreedyBytes
    ),
)


class Record(NamedTuple):
    measure: str | None
    """The target's keyword, unless it is `max_error` alone."""
    value: Value
    max_error: float | None
    faithful: bool
    reached: int = 0
    """The squared error as a share of its budget, rounded up. For a count, the SNR, rounded down."""
    bound_reached: int = 0
    """The largest error as a share of `max_error`, rounded up."""
    range: tuple[Value, Value] | None = None
    """The least and the greatest reading of the original."""
    column_errors: tuple[tuple[int, float], ...] = ()
    """The columns of a table that have a largest error of their own in place of the target."""

    @property
    def keywords(self) -> dict[str, Any]:
        """The target, as `encode` takes it."""
        keywords = {self.measure: True if self.measure == "lossless" else self.value} if self.measure else {}
        return keywords if self.max_error is None else keywords | {"max_error": self.max_error}

    def joined(self, other: "Record") -> "Record | None":
        """One record for the samples of both, if their target is the same and holds for them together."""
        if self[:4] != other[:4] or self.column_errors != other.column_errors or self.measure in COUNTS:
            return None
        both = self.range + other.range if self.range and other.range else None
        return self._replace(
            reached=max(self.reached, other.reached),
            bound_reached=max(self.bound_reached, other.bound_reached),
            range=(min(both), max(both)) if both else None,
        )

    def build(self, dtype: np.dtype[Any]) -> bytes:
        no_error = self.measure is None and not self.max_error
        flags = {
            "measure": NO_ERROR if no_error else MEASURES.index(self.measure),
            "bounded": self.max_error is not None and not no_error,
            "faithful": self.faithful,
            "ranged": self.range is not None,
            "by_column": bool(self.column_errors),
        }
        fields = {
            "flags": flags,
            "decimal": _decimal_fields(self.value),
            "count": self.value,
            "reached": self.reached,
            "bound": _decimal_fields(self.max_error or 0),
            "bound_reached": self.bound_reached,
            "range": [sample_bytes(value, dtype) for value in self.range or ()],
            "columns": [{"column": k, "bound": _decimal_fields(bound)} for k, bound in self.column_errors],
            "rest": b"",
        }
        return _RECORD.build(fields, size=dtype.itemsize)

    @classmethod
    def parse(cls, data: bytes, dtype: np.dtype[Any]) -> "Record":
        fields = _RECORD.parse(data, size=dtype.itemsize)
        flags = fields["flags"]
        if fields["rest"] or flags.measure > NO_ERROR or not (flags.measure or flags.bounded):
            raise FormatError("the record of the target is damaged")
        measure, ends = MEASURES[flags.measure % NO_ERROR], fields["range"]
        max_error = _decimal(fields["bound"]) if flags.bounded else None
        return cls(
            measure,
            _decimal(fields["decimal"], signed=measure != "mse")
            if fields["decimal"]
            else fields["count"] or 0,
            0.0 if flags.measure == NO_ERROR else max_error,
            bool(flags.faithful),
            fields["reached"] or 0,
            fields["bound_reached"] or 0,
            (sample_value(ends[0], dtype), sample_value(ends[1], dtype)) if ends else None,
            tuple((each["column"], _decimal(each["bound"])) for each in fields["columns"] or ()),
        )


class Terms(NamedTuple):
    record: Record | None = None
    fills: tuple[tuple[int | None, Value], ...] = ()
    """Each with the channel that it is for, or None for all."""

    def fills_of(self, channel: int | None) -> tuple[Value, ...]:
        return tuple(value for scope, value in self.fills if scope in (None, channel))

    def joined(self, other: "Terms") -> "Terms | None":
        if self.fills == other.fills and self.record and other.record:
            record = self.record.joined(other.record)
            return Terms(record, self.fills) if record else None
        return self if self == other and not self.record else None

    def contents(self, dtype: np.dtype[Any]) -> dict[int, bytes]:
        contents = {sections.RECORD: self.record.build(dtype)} if self.record else {}
        if self.fills:
            fills = [
                {"scope": 0 if channel is None else channel + 1, "value": sample_bytes(value, dtype)}
                for channel, value in self.fills
            ]
            contents[sections.FILLS] = _FILLS.build({"fills": fills, "rest": b""}, size=dtype.itemsize)
        return contents

    @classmethod
    def of(cls, contents: dict[int, bytes], dtype: np.dtype[Any]) -> "Terms":
        record = Record.parse(contents[sections.RECORD], dtype) if sections.RECORD in contents else None
        if sections.FILLS not in contents:
            return cls(record)
        fields = _FILLS.parse(contents[sections.FILLS], size=dtype.itemsize)
        if fields["rest"]:
            raise FormatError("the list of fill values is damaged")
        fills = [(each["scope"], sample_value(each["value"], dtype)) for each in fields["fills"]]
        return cls(record, tuple((scope - 1 if scope else None, value) for scope, value in fills))


TermsOf = Callable[[int], Terms]
"""The terms to store with bodies of this many bytes in all, since a small file cannot afford everything."""


class Part(NamedTuple):
    """Neighbouring bands that have the same terms."""

    bands: int
    terms: Terms


def extend(parts: list[Part], part: Part) -> None:
    if parts and (terms := parts[-1].terms.joined(part.terms)):
        parts[-1] = Part(parts[-1].bands + part.bands, terms)
    else:
        parts.append(part)


def sample_bytes(value: Value, dtype: np.dtype[Any]) -> bytes:
    return np.array(value, dtype.newbyteorder("<")).tobytes()


def sample_value(data: bytes | list[int], dtype: np.dtype[Any]) -> Value:
    value: Value = np.frombuffer(bytes(data), dtype.newbyteorder("<")).item()
    return value


@lru_cache(64)
def _decimal_fields(value: float) -> dict[str, int]:
    """The shortest digits that give the double back, times a power of ten."""
    mantissa, _, exponent = repr(float(value)).partition("e")
    whole, _, fraction = mantissa.partition(".")
    digits, power = int(whole + fraction), int(exponent or 0) - len(fraction)
    while digits and not digits % 10:
        digits, power = digits // 10, power + 1
    if digits >= 0 and 0 <= power + _POWER_BIAS < _LONG_FORM:
        return {"short": digits << 3 | power + _POWER_BIAS}
    return {"short": (2 * digits if digits >= 0 else ~(2 * digits)) << 3 | _LONG_FORM, "power": power}


def _decimal(fields: Any, *, signed: bool = False) -> float:
    digits, power = fields["short"] >> 3, fields["power"]
    if power is None:
        power = (fields["short"] & 7) - _POWER_BIAS
    else:
        digits = ~(digits >> 1) if digits & 1 else digits >> 1
    if math.isinf(value := float(f"{digits}e{power}")) or (digits < 0 and not signed):
        raise FormatError("the record of the target has a number out of range")
    return value
