"""One way in to the three coders, which each turn a block's levels into bytes and back."""

from typing import TYPE_CHECKING, NamedTuple

import numpy as np

from pcodec._coders.plane import payload as plane
from pcodec._coders.series.prior import prior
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
    """Many channels are not colours: the plane coder sees them as rows."""
    rows, channels, width = shape
    return shape if channels <= PLANE_CHANNELS else (rows * channels, 1, width)


def side_coder(coder: str) -> str:
    """The coder of a block's lesser streams."""
    return "tabled" if coder == "tabled" else "series"


def takes(coder: str, segments: Segments) -> bool:
    return coder != "plane" or bool(
        segments.values.min() >= -plane.LEVEL_LIMIT and segments.values.max() <= plane.LEVEL_LIMIT
    )


def encode(coder: str, segments: Segments, shape: Shape) -> bytes:
    """Code whole levels, of which neighbours in a lane differ."""
    if coder == "tabled":
        return tabled.encode(segments.ends, segments.values, shape[2])
    if coder == "series":
        return series.encode(prior(), segments.ends, segments.values, shape[2])
    return plane.encode(segments.expand().reshape(plane_shape(shape)))


def decode(coder: str, payload: bytes, shape: Shape) -> Levels:
    size = int(np.prod(shape))
    if coder == "tabled":
        return Levels(*tabled.decode(payload, size, shape[2]))
    if coder == "series":
        return Levels(*series.decode(prior(), payload, size, shape[2]))
    return Levels.of_fine(plane.decode(payload, plane_shape(shape)))
