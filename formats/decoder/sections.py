"""README.md, "Sections" and "Terms"."""

from collections.abc import Collection
from math import isfinite
from typing import NamedTuple

from .dtypes import Dtype
from .notation import Reader, require, unzigzag

RECORD, FILLS, SOURCE, MASK, GROUPS, SPANS = range(6)
MEASURES = ("", "mse", "snr", "psnr", "segments", "max_bytes", "lossless", "no error")


class Terms(NamedTuple):
    record: dict[str, object]
    fills: list[tuple[int, int]]  # the scope, and the value's ordinal


def read_sections(data: bytes, known: Collection[int]) -> dict[int, Reader]:
    reader, found, latest = Reader(data), {}, -1
    while reader.left():
        tag = reader.size()
        content = reader.rest() if tag & 1 else reader.sized()
        require(tag >> 2 > latest, "sections are out of order")
        latest = tag >> 2
        if latest in known:
            found[latest] = Reader(content)
        else:
            require(not tag & 2, "a required section is unknown")
    return found


def finish(sections: dict[int, Reader]) -> None:
    require(not any(reader.left() for reader in sections.values()), "a section has bytes left over")


def read_terms(sections: dict[int, Reader], dtype: Dtype) -> Terms:
    fills = []
    if reader := sections.get(FILLS):
        fills = [(reader.size(), dtype.from_bytes(reader.take(dtype.size))) for _ in range(reader.size())]
    return Terms(read_record(sections[RECORD], dtype) if RECORD in sections else {}, fills)


def read_record(reader: Reader, dtype: Dtype) -> dict[str, object]:
    measure, bounded, faithful, ranged, by_column = reader.flags(4, 1, 1, 1, 1)
    require(measure < len(MEASURES) and (measure or bounded), "a record has no known target")
    record: dict[str, object] = {"faithful": bool(faithful)}
    if measure == 6:
        record["lossless"] = True
    elif 1 <= measure <= 5:
        record[MEASURES[measure]] = read_decimal(reader, signed=measure > 1) if measure < 4 else reader.size()
        record["reached"] = reader.u8()
    if bounded:
        record["max_error"], record["bound_reached"] = read_decimal(reader), reader.u8()
    if measure == 7:
        record["max_error"] = 0.0
    if ranged:
        record["range"] = [dtype.from_bytes(reader.take(dtype.size)) for _ in range(2)]
    if by_column:
        record["column_errors"] = [[reader.size(), read_decimal(reader)] for _ in range(reader.size())]
    return record


def read_decimal(reader: Reader, *, signed: bool = False) -> float:
    digits, form = divmod(reader.num(64), 8)
    power = form - 5
    if form == 7:
        digits, power = unzigzag(digits), unzigzag(reader.num(14))
    value = float(f"{digits}e{power}")
    require(isfinite(value) and (signed or digits >= 0), "a decimal is out of range")
    return value
