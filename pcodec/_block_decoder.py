"""From a block's body to its runs of samples."""

from math import prod

import numpy as np

from pcodec._coders import levels as coders
from pcodec._coders.levels import FINE, Levels
from pcodec._container.blocks import Body
from pcodec._errors import FormatError
from pcodec._quantiser import rotation
from pcodec._quantiser.grid import Grid, SampleType
from pcodec._quantiser.ordinals import from_ordinals, ordinals
from pcodec._runs import Runs, Shape
from pcodec._signal import Samples

INTEGER_EXPONENT_LIMIT = 128


def decode_block(data: bytes, shape: Shape, target: SampleType, nesting: int = 0) -> Runs:
    """Neighbouring runs may have the same value. `nesting` is 1 in a block's exceptions and 2 in a
    palette."""
    body = Body.parse(data, shape[1] if shape[1] <= coders.PLANE_CHANNELS else 1)
    _check(body, shape, target, nesting)
    if body.coder == "raw":
        runs = _raw(body.payload, shape, target)
    else:
        levels = coders.decode(body.coder, body.payload, shape)
        if body.exact:
            runs = _exact(body, levels, shape, target)
        elif body.grid:
            runs = reconstruct(levels, body.grid, shape, target, body.rotated)
    if body.exceptions:
        runs = _with_exceptions(runs, body.coder, body.exceptions, shape, target)
    if target.depth and not target.limits[0] <= runs.values.min() <= runs.values.max() <= target.limits[1]:
        raise FormatError(f"a block holds samples of more than the declared {target.depth} bits")
    return runs


def reconstruct(levels: Levels, grid: Grid, shape: Shape, target: SampleType, rotated: bool = False) -> Runs:
    """The samples that a lossy block's levels stand for. The encoder measures its error on these."""
    ends, exact = levels.ends, levels.whole.astype(np.float64)
    if levels.fractions is not None:
        exact += levels.fractions * (1 / FINE)
    if rotated:
        ends, exact = Runs.of(rotation.rotate(Runs(ends, exact).expand().reshape(shape), back=True))
    channels = (ends - 1) // shape[2] % shape[1] if len(grid.origins) > 1 else None
    return Runs(ends, grid.values(exact, channels, target))


def _check(body: Body, shape: Shape, target: SampleType, nesting: int) -> None:
    if (nesting and (body.exceptions or not body.exact)) or (nesting == 2 and body.palette):
        raise FormatError("a block is nested in a way that the format does not allow")
    if body.rotated and shape[1] not in rotation.CHANNELS:
        raise FormatError(f"a block of {shape[1]} channels says that they are rotated")
    if (
        body.grid
        and not target.is_float
        and (body.grid.divisor or abs(body.grid.exponent) > INTEGER_EXPONENT_LIMIT)
    ):
        raise FormatError("a block's grid does not suit integer samples")


def _raw(payload: bytes, shape: Shape, target: SampleType) -> Runs:
    if len(payload) != prod(shape) * target.dtype.itemsize:
        raise FormatError("a raw block has the wrong size")
    if target.dtype.kind == "b":
        return Runs.of(
            from_ordinals(np.frombuffer(payload, np.uint8).astype(np.int64), target.dtype).reshape(shape)
        )
    samples = np.frombuffer(payload, target.dtype.newbyteorder("<"))
    return Runs.of(samples.astype(target.dtype, copy=False).reshape(shape))


def _exact(body: Body, levels: Levels, shape: Shape, target: SampleType) -> Runs:
    if body.palette:
        count, data = body.palette
        if not 0 <= levels.whole.min() <= levels.whole.max() < count <= prod(shape):
            raise FormatError("a block's levels do not fit its palette")
        return Runs(levels.ends, decode_block(data, (1, 1, count), target, 2).expand()[levels.whole])
    if not body.grid:
        return Runs(levels.ends, from_ordinals(levels.whole, target.dtype))
    runs = reconstruct(Levels(levels.ends, levels.whole), body.grid, shape, target)
    if body.corrections is None:
        return runs
    numbers = ordinals(runs.expand()) + _side_stream(body.coder, body.corrections, shape)
    return Runs.of(from_ordinals(numbers, target.dtype).reshape(shape))


def _with_exceptions(
    runs: Runs, coder: str, streams: tuple[bytes, bytes], shape: Shape, target: SampleType
) -> Runs:
    marks = _side_stream(coder, streams[0], shape) != 0
    if not (count := int(np.count_nonzero(marks))):
        raise FormatError("a block declares exceptions and marks none")
    samples = runs.expand()
    samples[marks] = decode_block(streams[1], (1, 1, count), target, 1).expand()
    return Runs.of(samples.reshape(shape))


def _side_stream(coder: str, payload: bytes, shape: Shape) -> Samples:
    ends, whole, _ = coders.decode(coders.side_coder(coder), payload, shape)
    return Runs(ends, whole).expand()
