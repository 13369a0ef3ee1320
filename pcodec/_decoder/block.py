"""From a block's body to its segments of samples."""

from math import prod

import numpy as np

from pcodec._coders import levels as coders
from pcodec._coders.levels import FINE, Levels
from pcodec._container.blocks import Body
from pcodec._core import rotation
from pcodec._core.errors import FormatError
from pcodec._core.grid import Grid, SampleType
from pcodec._core.ordinals import from_ordinals, ordinals
from pcodec._core.segments import Segments, Shape
from pcodec._core.signal import Samples

INTEGER_EXPONENT_LIMIT = 128


def decode_block(data: bytes, shape: Shape, sample_type: SampleType, nesting: int = 0) -> Segments:
    """Neighbouring segments may have the same value. `nesting` is 1 in a block's exceptions and 2 in a
    palette."""
    body = Body.parse(data, shape[1] if shape[1] <= coders.PLANE_CHANNELS else 1)
    _check(body, shape, sample_type, nesting)
    if body.coder == "raw":
        segments = _raw(body.payload, shape, sample_type)
    else:
        levels = coders.decode(body.coder, body.payload, shape)
        if body.exact:
            segments = _exact(body, levels, shape, sample_type)
        elif body.grid:
            segments = reconstruct(levels, body.grid, shape, sample_type, body.rotated)
    if body.exceptions:
        segments = _with_exceptions(segments, body.coder, body.exceptions, shape, sample_type)
    if (
        sample_type.depth
        and not sample_type.limits[0]
        <= segments.values.min()
        <= segments.values.max()
        <= sample_type.limits[1]
    ):
        raise FormatError(f"a block holds samples of more than the declared {sample_type.depth} bits")
    return segments


def reconstruct(
    levels: Levels, grid: Grid, shape: Shape, sample_type: SampleType, rotated: bool = False
) -> Segments:
    """The samples that a lossy block's levels stand for. The encoder measures its error on these."""
    ends, exact = levels.ends, levels.whole.astype(np.float64)
    if levels.fractions is not None:
        exact += levels.fractions * (1 / FINE)
    if rotated:
        ends, exact = Segments.of(rotation.rotate(Segments(ends, exact).expand().reshape(shape), back=True))
    channels = (ends - 1) // shape[2] % shape[1] if len(grid.origins) > 1 else None
    return Segments(ends, grid.values(exact, channels, sample_type))


def _check(body: Body, shape: Shape, sample_type: SampleType, nesting: int) -> None:
    if (nesting and (body.exceptions or not body.exact)) or (nesting == 2 and body.palette):
        raise FormatError("a block is nested in a way that the format does not allow")
    if body.rotated and shape[1] not in rotation.CHANNELS:
        raise FormatError(f"a block of {shape[1]} channels says that they are rotated")
    if (
        body.grid
        and not sample_type.is_float
        and (body.grid.divisor or abs(body.grid.exponent) > INTEGER_EXPONENT_LIMIT)
    ):
        raise FormatError("a block's grid does not suit integer samples")


def _raw(payload: bytes, shape: Shape, sample_type: SampleType) -> Segments:
    if len(payload) != prod(shape) * sample_type.dtype.itemsize:
        raise FormatError("a raw block has the wrong size")
    if sample_type.dtype.kind == "b":
        return Segments.of(
            from_ordinals(np.frombuffer(payload, np.uint8).astype(np.int64), sample_type.dtype).reshape(shape)
        )
    samples = np.frombuffer(payload, sample_type.dtype.newbyteorder("<"))
    return Segments.of(samples.astype(sample_type.dtype, copy=False).reshape(shape))


def _exact(body: Body, levels: Levels, shape: Shape, sample_type: SampleType) -> Segments:
    if body.palette:
        count, data = body.palette
        if not 0 <= levels.whole.min() <= levels.whole.max() < count <= prod(shape):
            raise FormatError("a block's levels do not fit its palette")
        return Segments(levels.ends, decode_block(data, (1, 1, count), sample_type, 2).expand()[levels.whole])
    if not body.grid:
        return Segments(levels.ends, from_ordinals(levels.whole, sample_type.dtype))
    segments = reconstruct(Levels(levels.ends, levels.whole), body.grid, shape, sample_type)
    if body.corrections is None:
        return segments
    numbers = ordinals(segments.expand()) + _side_stream(body.coder, body.corrections, shape)
    return Segments.of(from_ordinals(numbers, sample_type.dtype).reshape(shape))


def _with_exceptions(
    segments: Segments, coder: str, streams: tuple[bytes, bytes], shape: Shape, sample_type: SampleType
) -> Segments:
    marks = _side_stream(coder, streams[0], shape) != 0
    if not (count := int(np.count_nonzero(marks))):
        raise FormatError("a block declares exceptions and marks none")
    samples = segments.expand()
    samples[marks] = decode_block(streams[1], (1, 1, count), sample_type, 1).expand()
    return Segments.of(samples.reshape(shape))


def _side_stream(coder: str, payload: bytes, shape: Shape) -> Samples:
    ends, whole, _ = coders.decode(coders.side_coder(coder), payload, shape)
    return Segments(ends, whole).expand()
