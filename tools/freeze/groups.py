"""Tables as groups of rows, built field by field: those that must decode, and those that must fail."""

import io
import lzma
import zlib
from collections.abc import Sequence
from dataclasses import replace
from math import inf, nan

import numpy as np
import pyarrow as pa

import pcodec
from tools.freeze.bodies import raw, text
from tools.freeze.parts import Parts, num, sized, zigzag
from tools.freeze.valid import Files

INT64, FLOAT32, FLOAT64, CODES, ARROW = 7, 10, 11, 12, 13
STYLED, STAMPED, SORTED, MARKED = 16, 32, 64, 128
BACKWARD, STEPPED, SPACES = 64, 128, 128
NUMBER, SAMPLED, TIME, WORDS, OTHER = 1, 9, 2, 3, 4
UTF8 = bytes([4, 0]) + b","


def packed(content: bytes, method: int = 0) -> bytes:
    if method == 2:
        stream = lzma.compress(content, lzma.FORMAT_RAW, filters=[{"id": lzma.FILTER_LZMA2, "preset": 1}])
        return num(method, len(content)) + stream
    return num(method, len(content)) + zlib.compress(content, wbits=-15) if method else b"\0" + content


def texts(*items: str) -> bytes:
    return sized(packed(b"".join(item.encode() + b"\xff" for item in items)))


def listing(values: Sequence[int] = (), base: int = 0, step: int = 0, lag: int = 0) -> bytes:
    return num(zigzag(base), zigzag(step), lag) + sized(raw(values, "int64") if values else b"")


def listed(values: Sequence[int], scale: int = 0) -> bytes:
    return num(len(values), 0, scale) + listing(values)


def block(values: Sequence[float], dtype: str = "float64", form: int = 1) -> bytes:
    return num(len(values), form, 0) + sized(raw(values, dtype))


def register(
    first: int, last: int, increments: Sequence[float], dtype: str = "int64", scale: int = 0
) -> bytes:
    return num(len(increments) + 1, 3, scale, zigzag(first), zigzag(last)) + sized(raw(increments, dtype))


def stepped(form: int, scale: int, fields: bytes, *stretches: tuple[int, int, int, int]) -> bytes:
    each = (num(n, *map(zigzag, rest)) for n, *rest in stretches)
    return bytes([4, form | STEPPED, scale]) + fields + num(len(stretches)) + b"".join(each)


def style(flags: int = 0, precision: int = 1, digits: int = 0, prefix: str = "") -> bytes:
    return bytes([flags, 0, precision, 0, digits]) + text(prefix) + text("")


def pattern(items: Sequence[tuple[str, int, int]], choices: Sequence[int] = (), places: int = 3) -> bytes:
    fields = b"".join(text(before) + bytes([unit, digits]) for before, unit, digits in items)
    return (
        num(places, len(items))
        + fields
        + num(2)
        + text("Z")
        + num(0)
        + text("-03:30")
        + num(zigzag(-210))
        + listing(choices)
    )


NO_PATCHES = text("NA") + num(0)


def part(flags: int, *pieces: bytes, marks: bytes = b"", after: bytes = b"") -> bytes:
    return bytes([flags | MARKED * bool(marks)]) + marks + num(len(pieces)) + b"".join(pieces) + after


def numbers(*pieces: bytes, marks: bytes = b"", after: bytes = style() + NO_PATCHES) -> bytes:
    return part(FLOAT64 | STYLED, *pieces, marks=marks, after=after)


def frame(*parts: bytes, pool: Sequence[Sequence[int]] = (), method: int = 0) -> bytes:
    lanes = num(len(pool)) + (sized(raw(pool, "int64")) if pool else b"")
    return packed(lanes + b"".join(map(sized, parts)), method)


def columns(*roles: int, clock: bytes = b"\0") -> bytes:
    return num(len(roles), *roles) + clock + b"," + text(",".join("abcdefgh"[: len(roles)]))


def table(
    *roles: int, parts: Sequence[bytes], structure: Sequence[bytes] = (b"",) * 3, rows: int = 4
) -> Parts:
    metadata = b"\2" + packed(UTF8 + columns(*roles) + b"head\r\n")
    shape = [rows, roles.count(SAMPLED)]
    return Parts("float64", shape, [frame(*structure, *parts)], kind="table", metadata=metadata, group=1)


def one(column: bytes) -> Parts:
    return table(SAMPLED, parts=[column])


def beside(column: bytes) -> Parts:
    """A column that the samples do not need."""
    return table(SAMPLED, WORDS, parts=[PLAIN, column])


def with_metadata(content: bytes, form: int = 2) -> Parts:
    return replace(SMALL, metadata=bytes([form]) + packed(content))


FOUR = listed([15, -20, 0, 7], 2)
PLAIN = numbers(FOUR)
SMALL = one(PLAIN)
DAY = [("", 0, 4), ("-", 1, 2), ("-", 2, 2)]
TIMES = listed([0, 45_296_120, -1, 951_825_600_000])
TEXT = UTF8 + num(1, 0, 2) + sized(b"\2") + b"name,level\nx,1.5\ny,-2\n"
PACKED = Parts("float64", [2, 1], [b""], kind="table", metadata=b"\4" + packed(TEXT, 2), group=1)


def valid() -> Files:
    yield "groups-small", SMALL
    yield "groups-no-rows", replace(SMALL, shape=[0, 1], bodies=[])
    yield "groups-packed-text", PACKED
    pieces = [
        numbers(num(4, 0, 3) + listing([1, 5, 1, 1], base=-7, step=100, lag=2)),
        numbers(block([0.1, 1e300]), block([2.5, 2.25], form=2)),
        numbers(register(1000, 1031, [1, 0, 2], scale=2)),
        numbers(register(0, 0x4008 << 48, [0.1, 0.2, 0.0], "float64")),
        part(
            INT64 | STYLED,
            block([-(1 << 63), 12], "int64", 2),
            register(5, 9, [1]),
            after=style(8, 0, 4) + NO_PATCHES,
        ),
        b"",
    ]
    yield "groups-pieces", table(*[SAMPLED] * 6, parts=pieces)
    pooled = [numbers(num(4, 4, 2, 3)), PLAIN, numbers(num(4, 4, 1, 4))]
    body = frame(b"", b"", b"", *pooled, pool=[[1, 2, 3, 4], [9, 8, 7, 6]], method=1)
    yield "groups-pool", replace(table(*[SAMPLED] * 3, parts=pooled), bodies=[body])
    levels = [
        numbers(stepped(0, 2, listing([0, 3, 1, 2]), (3, -5, 25, 10), (1, 1000, 99, 7))),
        numbers(stepped(4 | BACKWARD, 1, num(4), (4, 0, 10, 3))),
        numbers(block([1, 3, 2, 4], form=2 | BACKWARD)),
    ]
    body = frame(b"", b"", b"", *levels, pool=[[1, 2, 3, 4]])
    yield "groups-levels", replace(table(*[SAMPLED] * 3, parts=levels), bodies=[body])
    marks = listing([0, 1, 2, 1]) + sized(raw([-inf], "float64"))
    patches = style(digits=3) + text("NA") + num(2) + listing([0, 3]) + texts("+1.50", "offline")
    long = [
        part(CODES | SORTED, listed([0, 0, 1, 1]), after=texts("é", '"b,c"')),
        part(FLOAT64 | STYLED | SORTED, listed([15], 2), marks=marks, after=patches),
    ]
    structure = [part(INT64, listed([5, 2, 5, 2])), part(INT64, listed([0, 0, 1, 0]))]
    structure.append(part(CODES, listed([0, 1, 0, 2]), after=texts("\n", ",more\n# a comment\n", "")))
    yield "groups-series", table(WORDS, SAMPLED, parts=long, structure=structure)
    patterns = [
        [*DAY, ("T", 3, 2), (":", 4, 2), (":", 5, 2), (".", 6, 0)],
        [("", 2, 1), (" ", 9, 0), (" ", 8, 2), (" ", 10, 1), (" ", 11, 0), ("", 12, 0)],
        [
            ("", 18, 0),
            (" ", 15, 0),
            (" ", 2, 2 | SPACES),
            (" ", 17, 0),
            (" ", 16, 0),
            (" ", 21, 0),
            ("", 22, 0),
        ],
        [("", 19, 3), (" ", 20, 4 | SPACES), (".", 6, 9 | SPACES)],
        [("run ", 7, 3), (".", 13, 0), (",", 14, 0)],
    ]
    stamps = [
        part(INT64 | STAMPED, TIMES, after=pattern(items, [0, 1, 0, 1]) + NO_PATCHES) for items in patterns
    ]
    yield "groups-patterns", table(*[TIME] * 4, WORDS, parts=stamps)
    unended = part(CODES, listed([0, 0, 0, 1]), after=texts("\n", ""))
    frames = [frame(b"", b"", unended, PLAIN), frame(PLAIN, PLAIN, method=2)] * 2
    whole = replace(table(*[SAMPLED] * 3, parts=[]), shape=[8, 3], bodies=frames, block=[1, 4, 1], group=2)
    yield "groups-growing", replace(whole, streamed=True, additions=[1])
    yield from _encoded()


def _encoded() -> Files:
    random, rows = np.random.default_rng(5), range(120)
    levels = (random.normal(size=120).cumsum() + np.tile([0, 900, 20], 40)).round(2)
    used = random.random(120).cumsum().round(3)
    lines = [f"3/1/31 {k // 30 + 1}:{k // 3 % 10}0 PM,site {k % 3},{levels[k]:.2f},{used[k]}\n" for k in rows]
    source = io.BytesIO("".join(["time,site,level,used\n", *lines]).encode())
    pcodec.encode_file(source, output := io.BytesIO(), snr=15, faithful=False)
    yield "encoded-long-table", output.getvalue()
    frame = {
        "time": pa.array([k * 60_000 for k in range(12)], pa.timestamp("ms", "UTC")),
        "level": pa.array([*levels[:10], None, nan], pa.float32()),
        "count": pa.array([(1 << 64) - 1, 3, 2] * 4, pa.uint64()),
        "site": pa.array(["a", None, "b"] * 4).dictionary_encode(),
        "tags": pa.array([[1], [], None] * 4),
    }
    yield "encoded-frame", pcodec.encode_table(pa.table(frame), max_error=1)


def invalid() -> Files:
    for name, parts in _faults().items():
        yield f"groups-{name}", parts


def _faults() -> dict[str, Parts]:
    short, framed = zlib.compress(b"abc", wbits=-15), replace(SMALL, block=[1, 4, 1])
    patched = style() + text("") + num(2) + listing([1, 1]) + texts("a", "b")
    return {
        "kind": replace(SMALL, kind="array"),
        "no-frames": replace(SMALL, group=0, more=num(4 << 2 | 2, 1, 0)),
        "block": replace(SMALL, block=[1, 1 << 19, 1]),
        "compact-frames": replace(SMALL, group=2),
        "too-many-frames": replace(framed, group=3, bodies=SMALL.bodies * 3),
        "form": with_metadata(b"", 5),
        "method": replace(SMALL, metadata=b"\2\3\3" + short),
        "packed-short": replace(SMALL, metadata=b"\2\1\4" + short),
        "packed-text-frames": replace(PACKED, bodies=SMALL.bodies),
        "packed-text-width": replace(PACKED, metadata=b"\4" + packed(UTF8 + num(1, 0, 1) + TEXT[6:])),
        "dialect": with_metadata(b'\4\0"' + columns(SAMPLED)),
        "column-kind": with_metadata(UTF8 + columns(SAMPLED + 4)),
        "clock": with_metadata(UTF8 + columns(SAMPLED, clock=b"\1\6")),
        "names": with_metadata(UTF8 + num(1, SAMPLED, 0) + b"," + text("a,b")),
        "shape": with_metadata(UTF8 + columns(NUMBER)),
        "frame-left-over": table(SAMPLED, parts=[PLAIN, b""]),
        "pool-lanes": replace(SMALL, bodies=[frame(b"", b"", b"", PLAIN, pool=[[0] * 4] * 5)]),
        "pool-lane": one(numbers(num(4, 4, 0, 0))),
        "type": one(part(FLOAT32 | STYLED, FOUR, after=style() + NO_PATCHES)),
        "part-left-over": one(PLAIN + b"\0"),
        "sampled-codes": one(part(CODES, listed([0] * 4), after=texts("a"))),
        "no-spelling": one(part(FLOAT64, FOUR)),
        "arrow-in-text": beside(part(ARROW, after=texts())),
        "mark": one(numbers(FOUR, marks=listing([0, 0, 3, 0]) + sized(b""))),
        "pieces": one(numbers(listed([1, 2, 3]))),
        "piece-form": one(numbers(num(4, 5, 0))),
        "stepped-form": one(numbers(stepped(1, 0, sized(raw([1] * 4, "float64")), (4, 0, 1, 1)))),
        "stretches": one(numbers(stepped(0, 1, listing(), (3, 0, 1, 1)))),
        "piece-scale": one(numbers(listed([1, 2, 3, 4], 24))),
        "rising": one(numbers(block([1, 2, nan, 4], form=2))),
        "register-ends": one(numbers(register(5, 4, [1, 1, 1], scale=1))),
        "register-increments": one(numbers(register(4, 5, [1, -1, 1], scale=1))),
        "style": one(numbers(FOUR, after=style(7) + NO_PATCHES)),
        "short": one(numbers(FOUR, after=style(prefix=" " * 65) + NO_PATCHES)),
        "patches": one(numbers(FOUR, after=patched)),
        "code": beside(part(CODES, listed([0, 0, 1, 0]), after=texts("a"))),
        "texts": beside(part(CODES, listed([0] * 4), after=sized(packed(b"a\xffb")))),
        "pattern": beside(part(INT64 | STAMPED, TIMES, after=pattern(DAY, places=10) + NO_PATCHES)),
        "choice": beside(part(INT64 | STAMPED, TIMES, after=pattern(DAY, [0, 2, 0, 0]) + NO_PATCHES)),
        "tails": table(SAMPLED, parts=[PLAIN], structure=[b"", b"", part(INT64, listed([0] * 4))]),
        "absent": table(SAMPLED, parts=[PLAIN], structure=[b"", part(INT64, listed([0, 1, 0, 0])), b""]),
    }
