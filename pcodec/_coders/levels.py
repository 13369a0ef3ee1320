"""One way in to the four coders, which each turn a block's levels into bytes and back."""

from math import prod
from typing import TYPE_CHECKING, NamedTuple

import numpy as np

from pcodec._coders.plane import payload as plane
from pcodec._coders.series.prior import prior
from pcodec._coders.tabled import row_styles
from pcodec._core.native import load
from pcodec._core.segments import Integers, Segments, Shape
from pcodec._core.signal import Samples

if TYPE_CHECKING:
    from pcodec._coders.series import coding as series
    from pcodec._coders.tabled import coding as tabled
else:
    series, tabled = load("_coders.series.coding"), load("_coders.tabled.coding")

FINE = 1 << plane.FRACTION_BITS
PLANE_CHANNELS = 4


class Levels(NamedTuple):
    """Segments of levels, each with a fraction in 256ths of a level (None where all are zero)."""

    ends: Integers
    whole: Integers
    fractions: Samples | None = None

    @classmethod
    def of_fine(cls, fine: Integers) -> "Levels":
        ends, values = Segments.of(fine)
        return cls(ends, values >> plane.FRACTION_BITS, values & (FINE - 1))


def plane_shape(shape: Shape) -> Shape:
    """Many channels are not colours: the plane and rows coders see them as rows."""
    rows, channels, width = shape
    return shape if channels <= PLANE_CHANNELS else (rows * channels, 1, width)


def choices(quick: bool, shape: Shape, size: int) -> list[str]:
    """The coders that can take levels up to this size: the one for series, then any that sees the row
    above."""
    found = ["tabled" if quick else "series"]
    if plane_shape(shape)[0] > 1:
        found += ["plane"] if not quick and size <= plane.LEVEL_LIMIT else []
        found += ["rows"] if size < row_styles.LEVEL_LIMIT else []
    return found


def encode(coder: str, segments: Segments, shape: Shape) -> bytes:
    """Code whole levels, of which neighbours in a lane differ."""
    if coder == "tabled":
        return tabled.encode(segments.ends, segments.values, shape[2])
    if coder == "series":
        return series.encode(prior(), segments.ends, segments.values, shape[2])
    return encode_dense(coder, segments.expand().reshape(shape))


def encode_dense(coder: str, levels: Integers) -> bytes:
    """The same for a level at each sample."""
    if coder in ("tabled", "series"):
        return encode(coder, Segments.of(levels), levels.shape)
    dense = np.ascontiguousarray(levels).reshape(plane_shape(levels.shape))
    return row_styles.encode(dense) if coder == "rows" else plane.encode(dense)


def decode(coder: str, payload: bytes, shape: Shape) -> Levels:
    size = prod(shape)
    if coder == "tabled":
        return Levels(*tabled.decode(payload, size, shape[2]))
    if coder == "series":
        return Levels(*series.decode(prior(), payload, size, shape[2]))
    if coder == "rows":
        return Levels(*row_styles.decode(payload, plane_shape(shape)))
    return Levels.of_fine(plane.decode(payload, plane_shape(shape)))
