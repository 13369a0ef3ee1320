"""Files that must fail, each for one reason. Their checksums are right, unless that is the reason."""

from collections.abc import Callable
from dataclasses import replace

import numpy as np

from tools.freeze.bodies import (
    CORRECTIONS,
    DIVISOR,
    EXACT,
    EXCEPTIONS,
    GRID,
    PALETTE,
    ROTATED,
    body,
    exact,
    grid,
    payload,
    plane_numbers,
    raw,
)
from tools.freeze.parts import Parts, compact, num, sized
from tools.freeze.valid import Files, tiled

SMALL = Parts("uint8", [2], [raw([1, 2], "uint8")])
INDEXED = replace(SMALL, shape=[4], bodies=SMALL.bodies * 2, block=[1, 2, 1])
STREAMED = replace(INDEXED, streamed=True)


def edited(parts: Parts, name: str, change: Callable[[bytes], bytes]) -> bytes:
    return parts.build(lambda part, data: change(data) if part == name else data)


def setting(at: int, *new: int) -> Callable[[bytes], bytes]:
    return lambda data: data[:at] + bytes(new) + data[at:][1:]


def flipped(parts: Parts, at: int) -> bytes:
    data = parts.build()
    return setting(at, data[at] ^ 1)(data)


def headers() -> Files:
    yield "magic", edited(SMALL, "header", setting(1, 0x58))
    yield "version-0", edited(SMALL, "header", setting(2, 0))
    yield "version-255", edited(SMALL, "header", setting(2, 255))
    yield "dtype", edited(SMALL, "header", setting(3, 12))
    yield "number-too-long", edited(SMALL, "header", setting(4, 0x82, *[0x80] * 8, 0))
    yield "number-too-large", replace(SMALL, shape=[0, 1 << 62], bodies=[])
    yield "axes", replace(SMALL, shape=[2] + [1] * 64)
    yield "axis", replace(SMALL, axis=1)
    yield "shape-too-large", Parts("uint16", [0, 1 << 31, 1 << 31], [])
    yield "depth-of-float", Parts("float32", [1], [raw(0, "float32")], depth=24)
    yield "depth-of-bool", Parts("bool", [1], [raw(0, "bool")], depth=1)
    yield "depth-too-large", replace(SMALL, depth=9)
    yield "streamed-flag", edited(STREAMED, "header", setting(-1, 2))
    yield "streamed-axis", replace(STREAMED, shape=[1, 4], axis=1)
    yield "streamed-length", edited(STREAMED, "header", setting(4, 4))
    yield "streamed-no-axes", replace(STREAMED, shape=[], bodies=[raw(1, "uint8")])


def containers() -> Files:
    yield "no-bytes", b""
    for name, parts in ("compact", SMALL), ("indexed", INDEXED):
        yield f"{name}-cut", parts.build()[:-1]
        yield f"{name}-bytes-after", parts.build() + b"\0"
        yield f"{name}-checksum", flipped(parts, -1)
    yield "compact-long-checksum", flipped(Parts("uint8", [300], [raw([7] * 300, "uint8")]), -1)
    yield "header-checksum", flipped(INDEXED, len(INDEXED.header()))
    yield "frame-checksum", flipped(INDEXED, len(INDEXED.header()) + 9)
    yield "empty-with-body", replace(SMALL, shape=[0])
    yield "empty-with-frames", replace(INDEXED, shape=[0])
    yield "body-missing", compact(SMALL.header() + sized(b""))
    yield "compact-too-large", Parts("uint8", [(1 << 22) + 1], [body("series", EXACT)])
    yield "block-too-large", replace(SMALL, block=[1, (1 << 22) + 1, 1])
    yield "block-of-nothing", replace(SMALL, block=[1, 0, 1])
    yield "block-splits-rows", tiled(np.zeros((2, 4, 2), np.int16), [2, 2, 2])
    yield "block-splits-channels", tiled(np.zeros((2, 4, 2), np.int16), [2, 4, 1])
    yield "terabyte", replace(INDEXED, shape=[1 << 40], block=[1, 1 << 22, 1])
    yield "frame-mark", edited(INDEXED, "frame", setting(1, 0x43))
    yield "frame-number", edited(INDEXED, "frame", setting(2, 0))
    yield "frame-width", edited(STREAMED, "frame", setting(3, 1))
    yield "index-mark", edited(INDEXED, "index", setting(1, 0x4A))
    yield "index-count", edited(INDEXED, "index", lambda index: setting(2, 1)(index)[:-1])
    yield (
        "index-frame-lengths",
        edited(INDEXED, "index", lambda index: index[:3] + num(index[3] - 1, index[4] + 1)),
    )
    yield "index-length", edited(INDEXED, "index length", setting(0, 6))


def bodies() -> Files:
    levels, unit, one = payload("tabled", [0, 1]), grid(0, 1, 0), sized(raw([1], "float32"))
    marks, first = sized(levels), payload("tabled", [0])
    paletted = sized(body("tabled", EXACT | PALETTE, num(1), one, first))
    excepted = sized(body("tabled", EXACT | EXCEPTIONS, sized(payload("tabled", [1])), one, first))
    for name, data in {
        "raw-not-exact": body("raw", 0, unit, bytes(8)),
        "raw-with-grid": body("raw", EXACT | GRID, unit, bytes(8)),
        "raw-with-exceptions": body(
            "raw", EXACT | EXCEPTIONS, sized(payload("series", [0, 1])), one, bytes(8)
        ),
        "raw-too-short": body("raw", EXACT, bytes(7)),
        "raw-too-long": body("raw", EXACT, bytes(9)),
        "unknown-option": body("tabled", PALETTE, unit, levels),
        "rotated-1": body("tabled", ROTATED, unit, levels),
        "divisor-without-grid": body("tabled", EXACT | DIVISOR, num(10), levels),
        "corrections-without-grid": body("tabled", EXACT | CORRECTIONS, marks, levels),
        "palette-with-grid": body(
            "tabled", EXACT | GRID | PALETTE, unit, num(2), sized(raw([1, 2], "float32")), levels
        ),
        "step-0": body("tabled", 0, grid(0, 0, 0), levels),
        "step-too-large": body("tabled", 0, grid(0, 1 << 128, 0), levels),
        "divisor-0": body("tabled", DIVISOR, unit, num(0), levels),
        "exponent-high": body("tabled", 0, grid(1201, 1, 0), levels),
        "exponent-low": body("tabled", 0, grid(-1201, 1, 0), levels),
        "palette-too-large": body(
            "tabled", EXACT | PALETTE, num(3), sized(raw([1, 2, 3], "float32")), levels
        ),
        "palette-level-high": body("tabled", EXACT | PALETTE, num(1), one, levels),
        "palette-level-low": body("tabled", EXACT | PALETTE, num(1), one, payload("tabled", [0, -1])),
        "palette-in-palette": body("tabled", EXACT | PALETTE, num(1), paletted, payload("tabled", [0, 0])),
        "exceptions-unmarked": body(
            "tabled", EXCEPTIONS, unit, sized(payload("tabled", [0, 0])), one, levels
        ),
        "exceptions-lossy": body(
            "tabled", EXCEPTIONS, unit, marks, sized(body("tabled", 0, unit, first)), levels
        ),
        "exceptions-nested": body("tabled", EXCEPTIONS, unit, marks, excepted, levels),
    }.items():
        yield name, Parts("float32", [2], [data])
    yield "rotated-5", Parts("float32", [1, 5], [body("series", ROTATED, unit)])
    yield "integer-divisor", replace(SMALL, bodies=[body("tabled", DIVISOR, unit, num(10), levels)])
    yield "integer-exponent", replace(SMALL, bodies=[body("tabled", 0, grid(-129, 1, 0), levels)])
    yield "beyond-depth", replace(SMALL, depth=1)
    unused = body("tabled", EXACT | PALETTE, num(2), sized(SMALL.bodies[0]), payload("tabled", [0, 0]))
    yield "palette-beyond-depth", replace(SMALL, bodies=[unused], depth=1)


def first_symbols(*symbols: int) -> bytes:
    """A tabled payload that starts with these, each from a table that has not been used."""
    low, width, size = 0, (1 << 32) - 1, 4
    for symbol in symbols:
        share = (width >> 15) * 2048
        low, width = low + share * symbol, share if symbol < 15 else width - share * 15
        if width < 1 << 24:
            low, width, size = low << 8, width << 8, size + 1
    return low.to_bytes(size, "big")


def payloads() -> Files:
    for name, symbols in {
        "step-class-64": (12, 15, 15, 15, 15, 13),
        "step-class-66": (12, 15, 15, 15, 15, 15),
        "length-class-23": (15, 14, 9),
    }.items():
        yield f"tabled-{name}", Parts("int64", [9], [body("tabled", EXACT, first_symbols(*symbols))])
    yield "tabled-overrun", Parts("int8", [3], [exact("tabled", [0, 0, 0, 0, 1])])
    for name, heading, ladder in (
        ("start", (-1, 1, 0, 0), ()),
        ("above", (1, -1, 0, 0), ()),
        ("top", (1 << 24, (1 << 24) + 1, 0, 0), ()),
        ("shrink-high", (0, 0, 0, 256), ()),
        ("shrink-low", (0, 0, 0, -1), ()),
        ("shift-high", (0, 0, 0, 0), (-1, 0)),
        ("shift-low", (0, 0, 0, 0), (9, 0)),
        ("ladder-long", (0, 8, 0, 0), (0,) * 10),
        ("ladder-tall", (0, 0, 0, 0), (0, (1 << 26) + 1)),
    ):
        numbers = [
            *((0, n) for n in heading),
            (1, bool(ladder)),
            *((2 * (i > 0), n) for i, n in enumerate(ladder)),
        ]
        yield (
            f"plane-{name}",
            Parts("int32", [2, 4], [body("plane", EXACT, plane_numbers(*numbers, (1, 0)))], 1),
        )


def files() -> Files:
    for group in headers, containers, bodies, payloads:
        yield from group()
