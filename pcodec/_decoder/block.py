"""From a block's body to its segments of samples."""

from collections.abc import Sequence
from math import prod

import numpy as np

from pcodec._coders import levels as coders
from pcodec._coders.levels import FINE, Levels
from pcodec._container import folded
from pcodec._container.blocks import Body, usual_side_coder
from pcodec._core import rotation
from pcodec._core.errors import FormatError
from pcodec._core.folding import unfold
from pcodec._core.grid import Grid, SampleType, on_grids
from pcodec._core.ordinals import from_ordinals, ordinals
from pcodec._core.segments import Segments, Shape
from pcodec._core.signal import Samples

INTEGER_EXPONENT_LIMIT = 128


def decode_block(
    data: bytes, shape: Shape, sample_type: SampleType, version: int = 2, nesting: int = 0
) -> Segments:
    """Neighbouring segments may have the same value. `nesting` is 1 in a block's exceptions and 2 in a
    palette."""
    if version > 1 and not nesting and data.startswith(folded.MARK):
        period, data = folded.parse(data)
        return Segments.of(unfold(decode_block(data, shape, sample_type).expand().reshape(shape), period))
    body = Body.parse(data, shape[1], version, shape[0])
    _check(body, shape, sample_type, nesting)
    if body.coder == "raw":
        segments = _raw(body.payload, shape, sample_type)
    elif body.exact:
        segments = _exact(body, shape, sample_type, version)
    else:
        levels = coders.decode(body.coder, body.payload, shape)
        segments = reconstruct(levels, body.grids, shape, sample_type, body.rotated)
    if body.exceptions:
        marks = _side_stream(body, body.exceptions[0], shape) != 0
        if not (count := int(np.count_nonzero(marks))):
            raise FormatError("a block declares exceptions and marks none")
        samples = segments.expand()
        samples[marks] = decode_block(body.exceptions[1], (1, 1, count), sample_type, version, 1).expand()
        segments = Segments.of(samples.reshape(shape))
    if sample_type.depth:
        low, high = sample_type.limits
        if not low <= segments.values.min() <= segments.values.max() <= high:
            raise FormatError(f"a block holds samples of more than the declared {sample_type.depth} bits")
    return segments


def positions(levels: Levels, shape: Shape, rotated: bool) -> Segments:
    """Where the levels lie on their grids: with their fractions, and turned back."""
    exact = levels.whole.astype(np.float64)
    if levels.fractions is not None:
        exact += levels.fractions * (1 / FINE)
    segments = Segments(levels.ends, exact)
    return Segments.of(rotation.rotate(segments.expand().reshape(shape), back=True)) if rotated else segments


def reconstruct(
    levels: Levels, grids: Sequence[Grid], shape: Shape, sample_type: SampleType, rotated: bool = False
) -> Segments:
    """The samples that levels stand for. The encoder measures its error with the same two functions."""
    ends, exact = positions(levels, shape, rotated)
    return Segments(ends, on_grids(grids, exact, ends, shape[2], sample_type))


def _check(body: Body, shape: Shape, sample_type: SampleType, nesting: int) -> None:
    if (nesting and (body.exceptions or not body.exact)) or (nesting == 2 and body.palette):
        raise FormatError("a block is nested in a way that the format does not allow")
    if body.rotated and shape[1] not in rotation.CHANNELS:
        raise FormatError(f"a block of {shape[1]} channels says that they are rotated")
    if not sample_type.is_float:
        for grid in body.grids:
            if grid.divisor or abs(grid.exponent) > INTEGER_EXPONENT_LIMIT:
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


def _exact(body: Body, shape: Shape, sample_type: SampleType, version: int) -> Segments:
    ends, whole, _ = coders.decode(body.coder, body.payload, shape)
    if body.palette:
        count, data = body.palette
        if not 0 <= whole.min() <= whole.max() < count <= prod(shape):
            raise FormatError("a block's levels do not fit its palette")
        return Segments(ends, decode_block(data, (1, 1, count), sample_type, version, 2).expand()[whole])
    if not body.grids:
        return Segments(ends, from_ordinals(whole, sample_type.dtype))
    segments = reconstruct(Levels(ends, whole), body.grids, shape, sample_type)
    if body.corrections is None:
        return segments
    numbers = ordinals(segments.expand()) + _side_stream(body, body.corrections, shape)
    return Segments.of(from_ordinals(numbers, sample_type.dtype).reshape(shape))


def _side_stream(body: Body, payload: bytes, shape: Shape) -> Samples:
    ends, whole, _ = coders.decode(body.side_coder or usual_side_coder(body.coder), payload, shape)
    return Segments(ends, whole).expand()
