"""Files that must decode, built by hand: the container, the forms of a body and the three coders."""

from collections.abc import Iterable, Iterator
from dataclasses import replace
from itertools import product

import numpy as np
from numpy.typing import NDArray

from pcodec._coders.plane import payload as plane
from pcodec._core.grid import SampleType
from pcodec._encoder.block import Block
from pcodec._encoder.lossy import attempt
from pcodec._encoder.setting import Setting
from pcodec._encoder.target import Method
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
    noise,
    payload,
    raw,
)
from tools.freeze.parts import DTYPE_NAMES, Parts, compact, num, sized

Files = Iterable[tuple[str, Parts | bytes]]

LEVELS = [0, 0, 3, -2, -2, -2, 7, 100, -100, 1, 1, 0]
FAR_LEVELS = [0, 1, -1, 2, 3, -3, 5, 255, 65519, 65520, (1 << 53) + 1, (1 << 63) - 1, -(1 << 63)]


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
    yield "indexed-one-block", tiled(cube, [8, 9, 4])
    yield "indexed-rows", tiled(cube, [2, 7, 3])
    yield "indexed-samples", tiled(cube, [1, 4, 3])
    yield "indexed-channels", tiled(cube, [1, 4, 2])
    yield "indexed-empty", Parts("int16", [0], [], block=[0, 0, 0])
    for name, block in ("streamed", [1, 3, 3]), ("streamed-channels", [1, 3, 2]):
        yield name, replace(tiled(cube[:1], block), shape=[7, 3], axis=0, streamed=True)
    yield "streamed-empty", Parts("float32", [0, 2], [], block=[1, 64, 2], streamed=True)
    yield "no-axes", Parts("float64", [], [raw(2.5, "float64")])
    yield "empty", Parts("uint8", [0], [])
    yield "empty-axis", Parts("uint8", [3, 0, 1 << 40], [], axis=2)
    yield "most-axes", Parts("int8", [1] * 63 + [12], [exact("series", LEVELS)], axis=63)
    yield "largest-block", tiled(cube, [1 << 10, 1 << 10, 4])
    yield "padded-numbers", compact(b"\xb7W\1\2\x81\x80\0\x82\0" + raw([9], "uint8"))
    for dtype in ("int8", "uint16", "float32"):
        yield f"big-endian-{dtype}", Parts(dtype, [12], [raw(np.abs(LEVELS), dtype)], big_endian=True)
    for dtype, depth in ("int32", 24), ("uint16", 10), ("int8", 1), ("uint64", 63):
        lossy = body("series", 0, grid(0, 1, 0), payload("series", FAR_LEVELS))
        yield f"depth-{depth}", Parts(dtype, [len(FAR_LEVELS)], [lossy], depth=depth)


def dtypes() -> Files:
    far = payload("tabled", FAR_LEVELS)
    for dtype in DTYPE_NAMES:
        bodies = [
            body("raw", EXACT, noise(dtype, len(FAR_LEVELS) * np.dtype(dtype).itemsize)),
            body("tabled", EXACT, far),
            body("tabled", 0, grid(0, 1, 0), far),
            body("tabled", 0, grid(-2, 2, -1), far),
            body("tabled", 0, grid(-1, 3, (1 << 64) + 1), far),
            body("tabled", 0, grid(-128, (1 << 128) - 1, -(1 << 127)), far),
            body("tabled", 0, grid(128, 1, 1), far),
            body(
                "tabled",
                EXACT | GRID | CORRECTIONS,
                grid(0, 1, 0),
                sized(payload("tabled", FAR_LEVELS[::-1])),
                far,
            ),
        ]
        yield (
            f"dtype-{dtype}",
            Parts(dtype, [len(bodies), len(FAR_LEVELS)], bodies, 1, block=[1, len(FAR_LEVELS), 1]),
        )
        if dtype.startswith("float"):
            bodies = [body("tabled", 0, grid(e, 1, 0), far) for e in (1200, 1001, -25, -150, -1075, -1200)]
            yield (
                f"grid-extremes-{dtype}",
                Parts(dtype, [6 * len(FAR_LEVELS)], bodies, block=[1, len(FAR_LEVELS), 1]),
            )


def forms(coder: str) -> Files:
    side = "tabled" if coder == "tabled" else "series"
    levels, odd = payload(coder, LEVELS), sized(payload(side, [0, 1, 0, 0, -5, -5, 0, 0, 0, 0, 0, 2]))
    specials = [np.nan, np.inf, -np.inf, -0.0]
    palette = EXACT | PALETTE, num(4), sized(raw(specials, "float32"))
    for name, data in {
        "ordinals": exact(coder, LEVELS),
        "lossy": body(coder, 0, grid(-7, 45, -1001), levels),
        "exact-grid": body(coder, EXACT | GRID, grid(3, 5, 11), levels),
        "divisor": body(coder, DIVISOR, grid(-2, 6, -1), num(100), levels),
        "corrections": body(
            coder, EXACT | GRID | DIVISOR | CORRECTIONS, grid(0, 1, 0), num(10**23), odd, levels
        ),
        "palette": body(coder, *palette, payload(coder, np.mod(LEVELS, 4))),
        "exceptions": body(coder, EXCEPTIONS, grid(0, 1, 0), odd, sized(raw(specials, "float32")), levels),
        "exceptions-with-palette": body(
            coder, EXACT | EXCEPTIONS, odd, sized(body(coder, *palette, payload(coder, [3, 0, 0, 1]))), levels
        ),
    }.items():
        yield f"{coder}-{name}", Parts("float32", [12], [data])
    for channels in range(2, 6):
        levels = payload(coder, np.resize([*LEVELS, 5], (2, channels, 6)))
        origins = grid(-3, 21, *range(-99, 999, 70)[: channels if channels <= 4 else 1], each=True)
        name, flags = ("rotated", ROTATED) if channels <= 4 else ("channels", 0)
        yield (
            f"{coder}-{name}-{channels}",
            Parts("float64", [2, 6, channels], [body(coder, flags, origins, levels)], 1),
        )
    levels = payload(coder, np.reshape(LEVELS, (2, 6)))
    yield f"{coder}-origins", Parts("int16", [6, 2], [body(coder, 0, grid(-1, 3, 2001, -77), levels)])


def runs(coder: str) -> Files:
    random = np.random.default_rng(1)
    pattern = np.repeat(random.integers(-9, 9, 11), random.integers(1, 5, 11))
    lengths = [1, 2, 3, 4, 5, 8, 16, 17, 100, 1000, 5000, 9000, 20000, 1]
    stairs = np.repeat(random.integers(-40, 40, 12), random.integers(1, 30, 12))
    for name, levels in {
        "wide-steps": [*FAR_LEVELS, 0, *(random.integers(0, 1 << 62, 31) >> np.arange(0, 62, 2))],
        "long-runs": np.repeat(np.arange(len(lengths)) % 2, lengths),
        "repeats": np.tile(pattern, 12),
        "lanes": [np.roll(stairs, lane) + lane // 3 for lane in range(6)],
        "many-runs": np.rint(30 * np.sin(np.arange(700) / 3) + random.normal(size=700)),
    }.items():
        shape = list(np.shape(levels))
        yield f"{coder}-{name}", Parts("int64", shape, [exact(coder, levels)], len(shape) - 1)
    yield f"{coder}-no-payload", Parts("int64", [9], [body(coder, EXACT)])


def series_options() -> Files:
    """Any payload is valid, so after the options these hold noise, which reads as a likely signal."""
    for name, options in {
        "style-exact": "0000",
        "style-bounded": "0101",
        "style-weighed": "10100000",
        "trellis": "11110000",
        "detail": "00100001",
        "trellis-detail": "00110011",
    }.items():
        bodies = [body("series", 0, grid(0, 1, 0), noise((name, i), 400, options)) for i in range(3)]
        yield f"series-{name}", Parts("float64", [3, 70, 2], bodies, 1, block=[1, 70, 2])
    bodies = [body("series", 0, grid(0, 1, 0), noise(i, 400, "00100001")) for i in range(4)]
    yield "series-round-ends", Parts("float64", [4, 500], bodies, 1, block=[1, 500, 1])
    cycles = np.tile(np.repeat([0, 5, 2, 9, 1], [3, 1, 4, 2, 6]), 40)
    cycles[300] = 7
    yield "series-echo", Parts("int16", [2, 317], [exact("series", cycles[:634].reshape(2, 317))], 1)
    levels = np.tile(np.repeat([0.0, 51.3, 20.6, 90.9, 10.2], [1, 40, 1, 17, 70]), 20)
    setting = Setting(0, 1.5, trellis=True)
    outcome = attempt(Block(levels[None, None], SampleType(levels.dtype)), setting, Method())
    yield "series-echo-detail", Parts("float64", [len(levels)], [outcome.body])


def pictures() -> Iterator[tuple[str, NDArray[np.int64]]]:
    """Levels shaped (rows, channels, width)."""
    random = np.random.default_rng(2)
    y, c, x = np.mgrid[:12, :4, :13]
    photo = np.rint(9 * np.sin(x / 3 + c) * np.cos(y / 4) + random.normal(size=x.shape) * y / 4).astype(
        np.int64
    )
    yield "grey", photo[:, :1]
    yield "colour", random.integers(0, 9, (5, 4))[photo[:, 0] // 4 % 5].transpose(0, 2, 1) + (photo > 8)
    page = np.zeros((40, 2, 70), np.int64)
    for row, column in product((1, 24), (2, 21, 40)):
        page[row : row + 7, 0, column : column + 6] = photo[5:, 0, :6] % 3
    page[18, 0, 37] = page[28, 1, 44] = 2
    page[24:31, 0, 43] = 0
    yield "page", page
    yield "wide-range", random.integers(-(1 << 24), 1 << 24, (6, 1, 6))
    yield "ladder", photo[:, :1] // 5 * 1000


def planes() -> Files:
    random = np.random.default_rng(3)
    for name, levels in pictures():
        indexes, channels = plane.index_levels(levels)
        shape = [levels.shape[0], levels.shape[2], levels.shape[1]]
        for style in ("natural", "graphic"):
            data = plane.write_in_style(indexes, channels, style == "graphic")
            yield f"plane-{style}-{name}", Parts("int32", shape, [body("plane", EXACT, data)], 1)
    lengths = [1, 2, 3, 5, 9, 20]
    levels = np.array([np.repeat(random.integers(0, 6, 6), np.roll(lengths, i)) for i in range(18)])
    levels[2::3] = 4
    indexes, channels = plane.index_levels(levels.reshape(6, 3, -1))
    channels[0].weights[:] = random.integers(-40, 40, channels[0].weights.shape)
    channels[1].weights[::2] = channels[0].weights[1::2]
    channels[1].ladder, channels[1].shift = random.integers(-9, 9, channels[1].top + 1), 3
    channels[2].scale = 171
    data = body("plane", 0, grid(0, 1, 0), plane.write_in_style(indexes, channels, False))
    yield "plane-filter-ladder-shrink", Parts("float64", [6, 40, 3], [data], 1)


def files() -> Files:
    yield from containers()
    yield from dtypes()
    for coder in ("tabled", "series", "plane"):
        yield from forms(coder)
    for coder in ("tabled", "series"):
        yield from runs(coder)
    yield from series_options()
    yield from planes()
