"""Codes a block bit for bit, in whichever of a few forms is smallest."""

from collections.abc import Iterator
from dataclasses import replace
from typing import NamedTuple

import numpy as np

from pcodec._coders import levels as coders
from pcodec._container.blocks import Body
from pcodec._core.ordinals import from_ordinals, ordinals
from pcodec._core.segments import Flags, Integers, Segments, Shape, bits
from pcodec._core.work import checkpoint
from pcodec._encoder.block import Block, filled
from pcodec._encoder.exact.lattice import lattices
from pcodec._encoder.outcome import Outcome

EXCERPT = 1 << 15  # samples on which the forms of a larger block are compared
FAR_OFF = 1 << 12  # a sample that needs a larger correction than this is cheaper as an exception


class _Form(NamedTuple):
    body: Body  # complete but for the coder and the payload
    levels: Integers


def encode_exactly(block: Block, coder: str) -> Outcome:
    body = _smallest(block, coder, 0)
    return Outcome(lambda: body, Segments.of(block.samples), block.shape[2], effort=block.size)


def exceptions(block: Block, holes: Flags, coder: str) -> tuple[bytes, bytes]:
    """The two streams that put the true samples into the holes."""
    samples = block.samples.reshape(-1)[holes].reshape(1, 1, -1)
    return _stream(coder, holes.astype(np.int64), block.shape), _smallest(block.like(samples), coder, 1)


def encode_levels(segments: Segments, shape: Shape, coder: str) -> tuple[str, bytes]:
    """The coder that suits these levels, and its payload."""
    if len(_coders(coder, segments, shape)) > 1:
        levels = segments.expand().reshape(shape)
        coder = min(_coders(coder, segments, shape), key=lambda choice: _estimate(choice, levels))
    return coder, coders.encode(coder, segments, shape)


def _smallest(block: Block, coder: str, nesting: int) -> bytes:
    forms = list(_forms(block, coder, nesting))
    trials = [(form, c) for form in forms for c in _coders(coder, _extremes(form.levels), block.shape)]

    def size(trial: tuple[_Form, str]) -> float:
        return len(trial[0].body.build()) + _estimate(trial[1], trial[0].levels.reshape(block.shape))

    form, coder = min(trials, key=size) if len(trials) > 1 else trials[0]
    payload = coders.encode(coder, Segments.of(form.levels.reshape(block.shape)), block.shape)
    body = replace(form.body, coder=coder, payload=payload).build()
    if len(body) <= block.samples.nbytes:
        return body
    return Body(
        "raw", block.samples.astype(block.sample_type.dtype.newbyteorder("<")).tobytes(), exact=True
    ).build()


def _extremes(levels: Integers) -> Segments:
    return Segments(np.array([1, 2]), np.array([levels.min(), levels.max()]))


def _coders(coder: str, segments: Segments, shape: Shape) -> list[str]:
    has_rows = coders.plane_shape(shape)[0] > 1
    return [coder, "plane"] if coder == "series" and has_rows and coders.takes("plane", segments) else [coder]


def _estimate(coder: str, levels: Integers) -> float:
    checkpoint()
    axis = 0 if levels.shape[0] > 1 else 2
    count = min(max(EXCERPT * levels.shape[axis] // levels.size, 8), levels.shape[axis])
    start = (levels.shape[axis] - count) // 2
    excerpt = levels.take(range(start, start + count), axis)
    return len(coders.encode(coder, Segments.of(excerpt), excerpt.shape)) * levels.size / excerpt.size


def _stream(coder: str, numbers: Integers, shape: Shape) -> bytes:
    return coders.encode(coders.side_coder(coder), Segments.of(numbers.reshape(shape)), shape)


def _forms(block: Block, coder: str, nesting: int) -> Iterator[_Form]:
    flat, empty = block.samples.reshape(-1), Body(coder, b"", exact=True)
    numbers = ordinals(flat)
    gridded = list(_on_grids(block, numbers, empty, nesting))
    yield from gridded
    if not any(form.body.corrections is None for form in gridded):
        yield _Form(empty, numbers)
    if nesting == 2 or block.size < 16:
        return
    ends, values = Segments.of(numbers)
    palette = np.unique(values)
    span = min([int(palette[-1]) - int(palette[0]), *(int(np.ptp(form.levels)) for form in gridded)])
    plain = any(form.body.corrections is None for form in gridded) or not block.sample_type.is_float
    if len(palette) <= 0.6 * len(values) and (len(palette) < 0.7 * span or not plain):
        entries = block.like(from_ordinals(palette, flat.dtype).reshape(1, 1, -1))
        ranks = Segments(ends, palette.searchsorted(values).astype(np.int64)).expand()
        yield _Form(replace(empty, palette=(len(palette), _smallest(entries, coder, 2))), ranks)


def _on_grids(block: Block, numbers: Integers, empty: Body, nesting: int) -> Iterator[_Form]:
    flat = block.samples.reshape(-1)
    holes = _strays(block)
    if holes.all():
        return
    usual = block.like(filled(flat, holes).reshape(block.shape)) if holes.any() else block
    for grid, levels in lattices(usual):
        values = grid.values(levels.astype(np.float64), None, block.sample_type)
        body = replace(empty, grid=grid)
        if not np.array_equal(bits(values), bits(flat)):
            corrections = numbers - ordinals(values)
            far = holes | (corrections > FAR_OFF) | (corrections < -FAR_OFF)
            if far.any() and not nesting:
                body = replace(body, exceptions=exceptions(block, far, body.coder))
                corrections[far] = 0
            if corrections.any():
                body = replace(body, corrections=_stream(body.coder, corrections, block.shape))
        yield _Form(body, levels)


def _strays(block: Block) -> Flags:
    """Floats that no grid for the others will reach: those that are not finite, and fill values."""
    if not block.sample_type.is_float:
        return np.zeros(block.size, bool)
    sizes = np.abs(block.finite[0][:: 1 + block.size // 1024])
    typical = float(np.sort(sizes[sizes > 0])[np.count_nonzero(sizes) // 2]) if sizes.any() else np.inf
    return ~(np.abs(block.floats) < typical * 2.0**32)
