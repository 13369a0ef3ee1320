"""groups.md, "Types" and "Frames and parts"."""

import math
import struct
from itertools import accumulate, pairwise

from .body import read_body
from .dtypes import DTYPES, FLOATS, Dtype
from .groups_spelling import Pattern, read_style, short
from .header import Header
from .notation import Reader, clamp, require, unzigzag, wrap
from .packed import inflate, utf8

INT64, FLOAT32, FLOAT64 = DTYPES[7], DTYPES[10], DTYPES[11]
CODES, ARROW = 12, 13
LISTED, BLOCK, RISING, REGISTER, POOLED = range(5)


def from_levels(reader: Reader, levels: list[int]) -> list[int]:
    stretches = [(reader.size(), *(unzigzag(reader.num(64)) for _ in range(3))) for _ in range(reader.size())]
    require(sum(n for n, *_ in stretches) == len(levels), "the stretches do not fit their piece")
    rest = iter(levels)
    return [
        wrap(low + min(wrap(next(rest) * step, 64), span), 64)
        for n, low, span, step in stretches
        for _ in range(n)
    ]


def unpacked(data: bytes) -> bytes:
    reader = Reader(data)
    if not (method := reader.u8()):
        return reader.rest()
    size = reader.size()
    require(method <= 2 and size <= 1 << 28, "a packed stream has an unknown method or is too long")
    content = inflate(reader.rest(), size, lzma2=method == 2, dictionary=clamp(size, 1 << 12, 1 << 24))
    require(len(content) == size, "a packed stream holds too little")
    return content


def body(data: bytes, n: int, dtype: Dtype, lanes: int = 1) -> list[int]:
    return read_body(data, (lanes, 1, n), Header(dtype, False, [], 0))


def as_float(ordinal: int, dtype: Dtype) -> float:
    return (
        float(*struct.unpack(FLOATS[dtype.bits][0], dtype.to_bytes(ordinal)))
        if dtype.family == "f"
        else float(ordinal)
    )


def read_texts(reader: Reader) -> list[str]:
    *texts, after = unpacked(reader.sized()).split(b"\xff")
    require(not after, "a list of texts is cut short")
    return [utf8(text) for text in texts]


def read_listing(reader: Reader, n: int) -> list[int]:
    base, step, lag, data = unzigzag(reader.num(64)), unzigzag(reader.num(64)), reader.size(), reader.sized()
    d = body(data, n, INT64) if data else [0] * n
    for i in range(lag or n, n):
        d[i] += d[i - lag]
    return [wrap(base + step * i + d[i], 64) for i in range(n)]


class Bundle:
    """What a frame holds."""

    def __init__(self, data: bytes, parts: int, rows: int) -> None:
        reader, self.rows = Reader(unpacked(data)), rows
        self.lanes = reader.size()
        require(self.lanes <= parts and self.lanes * rows <= 1 << 22, "a pool has too many lanes")
        self.pool = reader.sized() if self.lanes else b""
        self.parts = [reader.sized() for _ in range(parts)]
        require(not reader.left(), "a frame has bytes left over")


class Part:
    """Its values are ordinals, and None for nulls."""

    def __init__(self, bundle: Bundle, place: int) -> None:
        reader, self.bundle, self.place = Reader(bundle.parts[place]), bundle, place
        self.type, self.spelling, self.sorted, self.marked = reader.flags(4, 2, 1, 1)
        require(self.type in (range(14), (7, 11), (7,), ())[self.spelling], "a part's type is unknown")
        self.dtype, self.missing, self.patches = DTYPES[self.type] if self.type < CODES else INT64, "", {}
        self.values: list[int | None] = []
        if self.type == ARROW:
            return
        self.read_values(reader, bundle.rows)
        if self.type == CODES:
            self.texts = read_texts(reader)
            require(all(v is None or 0 <= v < len(self.texts) for v in self.values), "a code has no text")
        if self.spelling == 1:
            self.style = read_style(reader)
        elif self.spelling == 2:
            self.pattern, self.choices = Pattern(reader), read_listing(reader, bundle.rows)
            require(all(0 <= at < len(self.pattern.endings) for at in self.choices), "a choice has no ending")
        if self.spelling:
            self.read_patches(reader, bundle.rows)
        require(not reader.left(), "a part has bytes left over")

    def read_values(self, reader: Reader, rows: int) -> None:
        marks, data = (read_listing(reader, rows), reader.sized()) if self.marked else ([0] * rows, b"")
        require(set(marks) <= {0, 1, 2}, "a mark is unknown")
        exceptions, found = iter(body(data, marks.count(2), self.dtype) if 2 in marks else []), []
        for _ in range(reader.size()):
            n = reader.size()
            require(0 < n <= rows - len(found), "the pieces do not fit the rows")
            found += self.read_piece(reader, n)
        require(len(found) == marks.count(0), "the pieces do not fit the rows")
        sources = iter(found), iter([None] * rows), exceptions
        self.values = [next(sources[mark]) for mark in marks]

    def read_piece(self, reader: Reader, n: int) -> list[int]:
        (form, backward, stepped), scale = reader.flags(6, 1, 1), reader.u8()
        require(form in (LISTED, POOLED) if stepped else form <= POOLED, "a piece's form is unknown")
        values = self.read_form(reader, n, form, scale, stepped)
        return values[::-1] if backward else values

    def read_form(self, reader: Reader, n: int, form: int, scale: int, stepped: int) -> list[int]:
        require(
            not scale or (self.dtype in (FLOAT32, FLOAT64) and scale <= 23 and form not in (1, 2)),
            "a piece's scale is wrong",
        )
        if form in (BLOCK, RISING):
            values = body(reader.sized(), n, self.dtype)
            return values if form == BLOCK else self.rising(values)
        if form == REGISTER and self.dtype.family == "f" and not scale:
            return self.float_register(reader, n)
        if form == REGISTER:
            first, last = unzigzag(reader.num(64)), unzigzag(reader.num(64))
            require(0 <= last - first <= 1 << 52, "a register's ends are wrong")
            integers = [first + round(t * (last - first)) for t in shares(reader, n, INT64)]
        elif form == POOLED:
            lane, rows = self.place - reader.size(), self.bundle.rows
            require(0 <= lane < self.bundle.lanes, "a piece has no lane in the pool")
            integers = body(self.bundle.pool, rows, INT64, self.bundle.lanes)[lane * rows :][:n]
        else:
            integers = read_listing(reader, n)
        if stepped:
            integers = from_levels(reader, integers)
        if scale:
            return [self.dtype.from_float(float(integer) / float(10 ** (scale - 1))) for integer in integers]
        return [self.dtype.low_bits(integer) for integer in integers]

    def rising(self, ordinals: list[int]) -> list[int]:
        def value(ordinal: int) -> float:
            return as_float(ordinal, self.dtype) if self.dtype.family == "f" else ordinal

        require(all(math.isfinite(value(each)) for each in ordinals), "a rising piece is not finite")
        return list(
            accumulate(ordinals, lambda before, each: each if value(each) > value(before) else before)
        )

    def float_register(self, reader: Reader, n: int) -> list[int]:
        a, b = (as_float(self.dtype.low_bits(unzigzag(reader.num(64))), self.dtype) for _ in range(2))
        require(0 <= b - a < math.inf, "a register's ends are wrong")
        values = [b if t == 1 or a + t * (b - a) > b else a + t * (b - a) for t in shares(reader, n, FLOAT64)]
        return [self.dtype.from_float(v) for v in values]

    def read_patches(self, reader: Reader, rows: int) -> None:
        self.missing, count = short(reader), reader.size()
        require(count <= rows, "the patches do not fit the rows")
        if count:
            places, texts = read_listing(reader, count), read_texts(reader)
            in_order = all(a < b for a, b in pairwise([-1, *places, rows]))
            require(in_order and len(texts) == count, "the patches do not fit the rows")
            self.patches = dict(zip(places, texts, strict=True))

    def double(self, row: int) -> float:
        value = self.values[row]
        return math.nan if value is None else as_float(value, self.dtype)

    def cell(self, row: int, delimiter: str) -> str:
        value = self.values[row]
        if row in self.patches or value is None:
            return self.patches.get(row, self.missing)
        if self.type == CODES:
            return self.texts[value]
        if self.spelling == 2:
            return self.pattern.print(value, self.choices[row])
        self.style.delimiter = delimiter
        return self.style.print(value if self.dtype == INT64 else self.double(row))


def shares(reader: Reader, n: int, dtype: Dtype) -> list[float]:
    increments = [as_float(each, dtype) for each in body(reader.sized(), n - 1, dtype)] if n > 1 else []
    sums = list(accumulate(increments, initial=0.0))
    require(
        all(each >= 0 for each in increments) and 0 < sums[-1] < math.inf, "a register's increments are wrong"
    )
    return [each / sums[-1] for each in sums]
