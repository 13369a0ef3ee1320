"""What version 2 adds to the body of a block: files that must decode, and files that must fail."""

from dataclasses import replace
from math import nan

import numpy as np
from numpy.typing import ArrayLike, NDArray

from pcodec._coders.tabled import rows
from tools.freeze.bodies import (
    CODERS,
    CORRECTIONS,
    DIVISOR,
    EXACT,
    EXCEPTIONS,
    GRID,
    HIGH,
    LOW,
    PALETTE,
    ROTATED,
    body,
    extended,
    grid,
    listed,
    payload,
    raw,
    signed,
)
from tools.freeze.parts import Parts, num, sized
from tools.freeze.valid import Files

LEVELS = (np.arange(2 * 3 * 7).reshape(2, 3, 7) * 5) % 13 - 6
TABLED = payload("tabled", LEVELS)
MARKS = LEVELS == 6
THREE = listed(-2, 3, 40, -7), listed(0, 1, -5, None, 2), listed(3, 2, 1, -3, 3)


def block(dtype: str, data: bytes, shape: tuple[int, ...] = LEVELS.shape) -> Parts:
    """For a body of this shape: rows, channels, width."""
    return Parts(dtype, [shape[0], shape[2], shape[1]], [data], axis=1)


def clamped(dtype: str, low: int | None, high: int | None, *origins: int) -> Parts:
    flags = LOW * (low is not None) | HIGH * (high is not None)
    return block(dtype, body("tabled", flags, grid(-2, 5, *origins), signed(low, high), TABLED))


def with_grids(dtype: str, *grids: bytes, flags: int = 0, divisor: bytes = b"") -> Parts:
    return block(dtype, extended("tabled", flags, len(grids), *grids, divisor, TABLED))


def folded(period: int, data: bytes) -> bytes:
    return b"\xff" + num(period) + data


def holes(coder: str) -> bytes:
    return sized(payload(coder, MARKS)) + sized(raw([nan] * MARKS.sum(), "float32"))


def around(exceptions: bytes) -> Parts:
    streams = sized(payload("tabled", MARKS)), sized(exceptions)
    return block("int8", body("tabled", EXACT | EXCEPTIONS, *streams, TABLED))


def by_rows(levels: NDArray[np.int64], weights: ArrayLike = ()) -> Parts:
    """Without weights, as labels."""
    data = rows.encode(levels, int(levels.min()), np.array(weights, np.int32).reshape(-1, rows.TAPS))
    return block("int64", extended("rows", 0, 1, data), levels.shape)


def grids() -> Files:
    yield "grid-low", clamped("float32", -11, None, 3)
    yield "grid-high", clamped("int16", None, 13, 3)
    yield "grid-one-value", clamped("float16", 7, 7, 3)
    yield "grid-clamped-origins", clamped("uint8", -11, 13, 41, 82, 123)
    wide = grid(0, 2**53, -(2**55)), signed(-(2**54) - 1, 2**55 + 3)
    yield "grid-rounded-limits", block("int64", body("tabled", LOW | HIGH, *wide, TABLED))
    for dtype in "bool", "int8", "float64":
        yield f"listed-channels-{dtype}", with_grids(dtype, *THREE)
    yield "listed-lanes", with_grids("float32", *THREE, listed(-1200, 1, 1), listed(1200, 1, 0), THREE[0])
    far = listed(0, 3, 2**64 - 9), listed(-1, 7, 2**62 + 1, -9, 9), listed(128, 1, 0)
    yield "listed-uint64", with_grids("uint64", *far)
    yield "listed-divisor", with_grids("float64", *THREE, flags=DIVISOR, divisor=num(100))
    yield "listed-rotated", with_grids("float32", *THREE, flags=ROTATED)
    many = LEVELS.reshape(1, 6, 7)
    yield (
        "listed-6-channels",
        block("int16", extended("rows", 0, 6, *THREE * 2, payload("rows", many)), many.shape),
    )


def extensions() -> Files:
    corrections = LEVELS % 3 - 1
    for coder, side in zip(CODERS[1:], ("rows", "plane", "tabled", "series"), strict=True):
        levels = payload(coder, LEVELS)
        lossy = extended(coder, EXCEPTIONS, 0, grid(-1, 3, 1), holes(side), levels, side=side)
        yield f"extended-{coder}-marks-{side}", block("float32", lossy)
        fields = grid(-1, 3, 1), sized(payload(side, corrections)), levels
        corrected = extended(coder, GRID | CORRECTIONS, 1, *fields, side=side)
        yield f"extended-{coder}-corrections-{side}", block("float32", corrected)
    palette = num(13) + sized(extended("rows", 0, 1, payload("rows", np.arange(13) ** 2)))
    yield (
        "extended-palette",
        block("uint8", extended("rows", PALETTE, 1, palette, payload("rows", LEVELS + 6))),
    )


def folds() -> Files:
    lossy = extended("tabled", EXCEPTIONS, 3, *THREE, holes("rows"), TABLED, side="rows")
    yield "folded", block("float32", folded(3, lossy))
    for name, period in ("even", 7), ("beyond-width", 2**22 - 1):
        yield f"folded-{name}", block("int8", folded(period, raw(LEVELS, "int8")), (3, 1, 14))


def row_payloads() -> Files:
    random = np.random.default_rng(5)
    for channels in range(1, 5):
        patches = random.choice([0, 0, 3, 200, 300, 70_000], (4, channels, 6)).repeat(3, 0).repeat(5, 2)
        patches[random.random(patches.shape) < 0.04] = 17
        slopes = random.integers(-2, 3, patches.shape).cumsum(0).cumsum(2) * (patches > 0)
        yield f"rows-labels-{channels}", by_rows(patches - 9)
        yield f"rows-measures-{channels}", by_rows(slopes, random.integers(-60, 100, (channels, rows.TAPS)))
    extremes = random.integers(-(2**31), 2**31, (5, 2, 9)) >> random.choice([0, 0, 12, 24], (5, 2, 9))
    extremes[0, 0, :2] = -(2**31), 2**31 - 1
    yield "rows-labels-32-bits", by_rows(extremes)
    yield "rows-measures-32-bits", by_rows(extremes, random.choice([-2048, 2047, 5], (2, rows.TAPS)))
    for width in 1, 2:
        narrow = random.integers(0, 3, (30, 1, width))
        yield f"rows-width-{width}", by_rows(narrow, random.integers(-60, 100, rows.TAPS))
    for name, width, sets in ("short", rows.LONG - 1, 1), ("long", rows.LONG, 2):
        bursts = np.zeros((2, 1, width), np.int64)
        bursts[0, 0, 1500:1560], bursts[1, 0, 1530:1590] = random.integers(0, 80, (2, 60))
        yield f"rows-{name}-lanes", by_rows(bursts, random.integers(-60, 100, (sets, rows.TAPS)))
    yield "rows-no-payload", block("int8", extended("rows", 0, 1))


def valid() -> Files:
    yield from grids()
    yield from extensions()
    yield from folds()
    yield from row_payloads()


def invalid() -> Files:
    def extension(flags: int, *numbers: int, rest: bytes = TABLED) -> Parts:
        return block("float32", bytes([flags]) + num(*numbers) + rest)

    yield "extension-raw", extension(0, 0, 1, rest=LEVELS.astype("<f4").tobytes())
    yield "extension-coder", extension(0, len(CODERS), 1)
    yield "extension-cut", extension(0, 1, rest=b"")
    for name, side in ("raw", 0), ("unknown", len(CODERS)):
        rest = holes("tabled") + TABLED
        yield f"extension-side-{name}", extension(EXCEPTIONS, 1, 1, side, rest=rest)
    yield "raw-with-flags", block("uint8", body("raw", EXACT | DIVISOR, num(1), bytes(LEVELS.size)))
    yield "grid-low-above-high", clamped("float32", 8, 7, 3)
    yield "listed-count", with_grids("float32", *THREE[:2])
    yield "listed-count-huge", extension(0, 1, 2**61, rest=b"".join(THREE))
    yield "listed-limit-in-flags", with_grids("float32", *THREE, flags=LOW)
    for name, dtype, last in (
        ("step-0", "float32", listed(0, 0, 0)),
        ("exponent-high", "float32", listed(1201, 1, 0)),
        ("exponent-low", "float32", listed(-1201, 1, 0)),
        ("integer-exponent", "int8", listed(-129, 1, 0)),
        ("low-above-high", "float32", listed(0, 1, 0, 2**60 + 1, 2**60)),
    ):
        yield f"listed-{name}", with_grids(dtype, *THREE[:2], last)
    yield "listed-integer-divisor", with_grids("int8", *THREE, flags=DIVISOR, divisor=num(10))
    levels = payload("tabled", [0] * MARKS.sum())
    yield "extension-lossy-inside", around(extended("tabled", 0, 0, grid(0, 1, 0), levels))
    # The first symbol of these is a stretch: 2 short of all in a lane of 1, and 5 samples in a lane of 4.
    for name, width, symbol in ("negative", 1, 2), ("long", 4, 7):
        start = bytes(4) + (symbol << 11 | 0x300).to_bytes(2)
        yield f"rows-stretch-{name}", block("int8", extended("rows", 0, 1, start), (1, 1, width))

    plain, zeros = raw(LEVELS, "int8"), raw([0] * MARKS.sum(), "int8")
    yield "folded-period-1", block("int8", folded(1, plain))
    yield "folded-period-too-long", block("int8", folded(2**22, plain))
    yield "folded-twice", block("int8", folded(2, folded(3, plain)))
    yield "folded-inside", around(folded(2, zeros))

    # Version 1 has none of this.
    yield "body-folded-in-version-1", replace(block("int8", folded(2, plain)), version=1)
    yield "body-extension-in-version-1", replace(extension(0, 1, 1), version=1)
    yield "body-low-in-version-1", replace(clamped("float32", -11, None, 3), version=1)
    yield "body-high-in-version-1", replace(clamped("float32", None, 13, 3), version=1)
    yield "body-extension-inside-version-1", replace(around(extended("tabled", 0, 1, levels)), version=1)
