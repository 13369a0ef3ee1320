"""Bodies and metadata built field by field, so that no choice of the encoder's decides what they hold."""

import lzma
import zlib
from collections.abc import Iterable

import numpy as np
from numpy.typing import ArrayLike

from pcodec._coders import levels
from pcodec._core.segments import Segments
from tools.freeze.parts import Parts, num, sized, zigzag

CODERS = ("raw", "tabled", "series", "plane", "rows")
EXACT, EXCEPTIONS, DIVISOR, GRID, PALETTE, CORRECTIONS = 4, 8, 16, 32, 64, 128
ROTATED, LOW, HIGH = GRID, PALETTE, CORRECTIONS
CONSTANT, SAMPLED, COUNTED, STAMPED = range(4)


def payload(coder: str, values: ArrayLike) -> bytes:
    """For levels shaped (rows, channels, width), or fewer axes."""
    array = np.array(values, np.int64, ndmin=3)
    return levels.encode(coder, Segments.of(array), array.shape)


def body(coder: str, flags: int, *fields: bytes) -> bytes:
    return bytes([CODERS.index(coder) | flags]) + b"".join(fields)


def extended(coder: str, flags: int, form: int, *fields: bytes, side: str | None = None) -> bytes:
    """The form is 0 for a lossy body, 1 for an exact one, or the number of listed grids."""
    return (
        bytes([flags])
        + num(CODERS.index(coder), form, *[CODERS.index(side)] if side else [])
        + b"".join(fields)
    )


def raw(values: ArrayLike, dtype: str) -> bytes:
    return body("raw", EXACT, np.asarray(values, np.dtype(dtype).newbyteorder("<")).tobytes())


def exact(coder: str, values: ArrayLike) -> bytes:
    return body(coder, EXACT, payload(coder, values))


def grid(exponent: int, step: int, *origins: int, each: bool = False) -> bytes:
    return num(2 * zigzag(exponent) + (each or len(origins) > 1), step, *map(zigzag, origins))


def signed(*numbers: int | None) -> bytes:
    return num(*(zigzag(number) for number in numbers if number is not None))


def listed(exponent: int, step: int, origin: int, low: int | None = None, high: int | None = None) -> bytes:
    scale = zigzag(exponent) << 2 | (high is not None) << 1 | (low is not None)
    return num(scale, step) + signed(origin, low, high)


def text(content: str) -> bytes:
    """Also a `short`."""
    return sized(content.encode())


def integers(values: Iterable[int]) -> bytes:
    mapped = [zigzag(value) for value in values]
    planes = max((max(mapped, default=0).bit_length() + 7) // 8, 1)
    return num(len(mapped), planes) + bytes(z >> 8 * p & 255 for p in range(planes) for z in mapped)


def patches(texts: dict[int, str]) -> bytes:
    gaps = integers(np.diff(list(texts), prepend=0).astype(int).tolist())
    return gaps + sized(b"".join(patch.encode() + b"\xff" for patch in texts.values()))


def summary(kinds: list[int], encoding: str = "utf-8", mark: int = 0, delimiter: bytes = b",") -> bytes:
    columns = b"".join(bytes([kind]) + text(f"c{i}" * (len(kinds) < 99)) for i, kind in enumerate(kinds))
    return text(encoding) + bytes([mark, *delimiter, delimiter == b"\t"]) + num(len(kinds)) + columns


def envelope(front: bytes, details: bytes, method: int = 0) -> bytes:
    content, filters = front + details, [{"id": lzma.FILTER_LZMA2, "preset": 1}]
    stream = (
        lzma.compress(content, lzma.FORMAT_RAW, filters=filters)
        if method
        else zlib.compress(content, wbits=-15)
    )
    return num(method, len(front), len(details)) + stream


def table(columns: ArrayLike, metadata: bytes) -> Parts:
    """For samples shaped (K, R)."""
    samples = np.asarray(columns, np.float64)
    bodies = [raw(samples, "float64")] if samples.size else []
    return Parts("float64", list(samples.shape[::-1]), bodies, kind="table", metadata=metadata)
