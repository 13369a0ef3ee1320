"""Files that must decode, built by hand. Each function covers one thing that version 2 adds to version 1."""

from collections.abc import Iterable
from dataclasses import replace
from itertools import product

import numpy as np
from numpy.typing import NDArray

from tools.freeze.bodies import exact, raw
from tools.freeze.parts import Parts, num, sections, zigzag

# isort: split
from decoder.sections import FILLS, MASK, RECORD

Files = Iterable[tuple[str, Parts | bytes]]

SMALL = Parts("uint8", [2], [raw([1, 2], "uint8")])
FRAMED = replace(SMALL, shape=[4], bodies=SMALL.bodies * 2, block=[1, 2, 1])
GROWING = Parts(
    "uint8",
    [10],
    [raw(range(extent), "uint8") for extent in (3, 1, 4, 2)],
    block=[1, 4, 1],
    streamed=True,
    extents=[3, 1, 4, 2],
    additions=[1, 2, 3],
)
BOUNDED, FAITHFUL, RANGED, BY_COLUMN = 16, 32, 64, 128


def recorded(flags: int, *fields: bytes) -> Parts:
    return replace(SMALL, terms=sections((RECORD, bytes([flags]) + b"".join(fields))))


def decimal(digits: int, power: int) -> bytes:
    return (
        num(digits << 3 | power + 5)
        if digits >= 0 and -5 <= power <= 1
        else num(zigzag(digits) << 3 | 7, zigzag(power))
    )


def tiled(samples: NDArray[np.int16], block: list[int]) -> Parts:
    """For samples shaped (rows, length, channels)."""
    cuts = [
        [slice(i, i + part) for i in range(0, whole, part)]
        for whole, part in zip(samples.shape, block, strict=True)
    ]
    bodies = [exact("tabled", samples[place].transpose(0, 2, 1)) for place in product(*cuts)]
    return Parts("int16", list(samples.shape), bodies, axis=1, block=block)


def containers() -> Files:
    cube = np.arange(5 * 7 * 3, dtype=np.int16).reshape(5, 7, 3) ** 2
    yield "compact", replace(tiled(cube, [5, 7, 3]), block=None)
    for name, length in ("short", 245), ("long", 246):
        yield f"compact-{name}-checksum", Parts("uint8", [length], [raw(range(length), "uint8")])
    yield "no-axes", Parts("float64", [], [raw(2.5, "float64")], big_endian=True)
    yield "empty", Parts("uint8", [0], [])
    yield "depth", replace(SMALL, depth=2)
    for name, block in ("rows", [2, 7, 3]), ("samples", [1, 4, 3]), ("channels", [1, 4, 2]):
        yield f"framed-{name}", tiled(cube, block)
    yield "streamed-rows", replace(tiled(cube, [2, 7, 3]), streamed=True)
    yield "streamed-channels", replace(tiled(cube[:1], [1, 3, 2]), shape=[7, 3], axis=0, streamed=True)
    yield "streamed-empty", Parts("float32", [0, 2], [], block=[1, 64, 2], streamed=True)
    yield "growing", GROWING
    yield "growing-unfinished", GROWING.build()[:-1]
    yield "growing-zeros-after", GROWING.build() + bytes(40)
    yield "skipped-section", replace(SMALL, more=sections((40, b"new")))
    yield "spans", replace(FRAMED, spans=[(-5, 9), (-1, 0)])


def terms() -> Files:
    yield "record-mse", recorded(1 | RANGED, decimal(25, -9), b"\0", b"\1\2")
    yield (
        "record-snr-bounded",
        recorded(2 | BOUNDED | FAITHFUL, decimal(-3, 0), b"\xff", decimal(5, -1), b"\x80"),
    )
    yield "record-psnr", recorded(3, decimal(4, 1), b"\7")
    yield "record-segments", recorded(4, num(300), b"\xff")
    yield "record-max-bytes", recorded(5, num(4000), b"\x29")
    yield "record-lossless", recorded(6)
    yield "record-no-error", recorded(7)
    yield "record-no-error-bounded", recorded(7 | BOUNDED, decimal(5, 0), b"\0")
    yield "record-columns", recorded(BOUNDED | BY_COLUMN, decimal(1, 0), b"\0", num(1, 0), decimal(0, 0))
    fills = sections((FILLS, num(2, 0) + b"\2" + num(1) + b"\xff"))
    yield "fills", replace(SMALL, terms=fills)
    yield "fills-growing", replace(GROWING, terms=recorded(6).terms + fills)
    yield "mask", replace(SMALL, more=sections((MASK, b"\2\1"), required=True))
    mask = sections((MASK, b"\2\0\x80"), required=True)
    yield "mask-wider", Parts("int16", [4], [raw([-32768, -1, 7, 256], "int16")], more=mask)


def files() -> Files:
    yield from containers()
    yield from terms()
