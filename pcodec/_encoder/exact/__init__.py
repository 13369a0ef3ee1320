"""Codes a block bit for bit, in whichever of a few forms is smallest."""

from collections.abc import Iterator
from typing import NamedTuple

import numpy as np

from pcodec._coders import levels as coders
from pcodec._coders.tabled.row_styles import LONG
from pcodec._container.blocks import Body
from pcodec._core.ordinals import from_ordinals, ordinals
from pcodec._core.segments import Flags, Integers, Segments, Shape, bits
from pcodec._core.work import checkpoint
from pcodec._encoder.block import Block, filled
from pcodec._encoder.exact.lattice import lattices
from pcodec._encoder.outcome import Outcome

EXCERPT = 1 << 15  # samples on which the forms of a larger block are compared
QUICK_EXCERPT = 1 << 13
# What an excerpt's size counts as. Coders that see the row above learn slowly, and quick ones save time.
FAVOUR = {"tabled": 1.0, "series": 1.0, "plane": 0.97, "rows": 0.94}
FAR_OFF = 1 << 12  # a sample that needs a larger correction than this is cheaper as an exception


class _Form(NamedTuple):
    body: Body  # complete but for the coder and the payload
    levels: Integers


def encode_exactly(block: Block, quick: bool) -> Outcome:
    """With `quick`, by the tabled coders."""
    body = _smallest(block.like(block.samples) if block.fills else block, quick, 0)
    return Outcome(body, Segments.of(block.samples), block.shape[2])


def exceptions(block: Block, holes: Flags, quick: bool) -> tuple[str, tuple[bytes, bytes]]:
    """The coder of the marks, and the two streams that put the true samples into the holes."""
    coder, marks = encode_levels(Segments.of(holes.astype(np.int64).reshape(block.shape)), block.shape, quick)
    return coder, (marks, _smallest(block.like(block.samples.reshape(-1)[holes].reshape(1, 1, -1)), quick, 1))


def encode_levels(segments: Segments, shape: Shape, quick: bool) -> tuple[str, bytes]:
    """The coder that suits these levels, and its payload."""
    if coders.plane_shape(shape)[0] == 1:
        coder = coders.choices(quick, shape, 0)[0]
        return coder, coders.encode(coder, segments, shape)
    body = _coded([_Form(Body("tabled", b"", exact=True), segments.expand())], shape, quick)
    return body.coder, body.payload


def _smallest(block: Block, quick: bool, nesting: int) -> bytes:
    data = _coded(list(_forms(block, quick, nesting)), block.shape, quick).build()
    if len(data) <= block.samples.nbytes:
        return data
    raw = block.samples.astype(block.sample_type.dtype.newbyteorder("<")).tobytes()
    return Body("raw", raw, exact=True).build()


def _coded(forms: list[_Form], shape: Shape, quick: bool) -> Body:
    """The form and the coder that look smallest on an excerpt."""
    options = []
    for body, flat in forms:
        size = max(-int(flat.min()), int(flat.max())) if coders.plane_shape(shape)[0] > 1 else 0
        options += [
            (body._replace(coder=coder), flat.reshape(shape)) for coder in coders.choices(quick, shape, size)
        ]
    if len(options) > 1:
        sizes = [
            (len(body.build()) + _estimate(body.coder, levels, quick)) * FAVOUR[body.coder]
            for body, levels in options
        ]
        options = [options[sizes.index(min(sizes))]]
    body, levels = options[0]
    return body._replace(payload=coders.encode_dense(body.coder, levels))


def _estimate(coder: str, levels: Integers, quick: bool) -> float:
    checkpoint()
    axis = 0 if levels.shape[0] > 1 else 2
    wanted = QUICK_EXCERPT if quick else EXCERPT
    count = min(max(wanted * levels.shape[axis] // levels.size, 8), levels.shape[axis])
    count = max(count, min(LONG, levels.shape[2])) if axis == 2 else count  # so that its lanes stay long
    start = (levels.shape[axis] - count) // 2
    excerpt = np.ascontiguousarray(levels[(slice(None),) * axis + (slice(start, start + count),)])
    return len(coders.encode_dense(coder, excerpt)) * levels.size / excerpt.size


def _forms(block: Block, quick: bool, nesting: int) -> Iterator[_Form]:
    flat, empty = block.samples.reshape(-1), Body("tabled", b"", exact=True)
    numbers = ordinals(flat)
    gridded = list(_on_grids(block, numbers, empty, quick, nesting))
    yield from gridded
    if not any(form.body.corrections is None for form in gridded):
        yield _Form(empty, numbers)
    if nesting == 2 or block.size < 16:
        return
    ends, values = Segments.of(numbers)
    ordered = np.sort(values)
    palette = ordered[np.append(True, ordered[1:] != ordered[:-1])]
    span = min([int(palette[-1]) - int(palette[0]), *(int(np.ptp(form.levels)) for form in gridded)])
    plain = any(form.body.corrections is None for form in gridded) or not block.sample_type.is_float
    if len(palette) <= 0.6 * len(values) and (len(palette) < 0.7 * span or not plain):
        entries = block.like(from_ordinals(palette, flat.dtype).reshape(1, 1, -1))
        ranks = Segments(ends, palette.searchsorted(values).astype(np.int64)).expand()
        yield _Form(empty._replace(palette=(len(palette), _smallest(entries, quick, 2))), ranks)


def _on_grids(block: Block, numbers: Integers, empty: Body, quick: bool, nesting: int) -> Iterator[_Form]:
    flat = block.samples.reshape(-1)
    holes = _strays(block)
    if holes.all():
        return
    usual = block.like(filled(flat, holes).reshape(block.shape)) if holes.any() else block
    for grid, levels in lattices(usual):
        values = grid.values(levels.astype(np.float64), block.sample_type)
        body = empty._replace(grids=(grid,))
        if not np.array_equal(bits(values), bits(flat)):
            corrections = numbers - ordinals(values)
            far = holes | (corrections > FAR_OFF) | (corrections < -FAR_OFF)
            side_coder = coders.choices(quick, block.shape, 0)[0]
            if far.any() and not nesting:
                side_coder, streams = exceptions(block, far, quick)
                body = body._replace(exceptions=streams, side_coder=side_coder)
                corrections[far] = 0
            if corrections.any():
                stream = coders.encode(side_coder, Segments.of(corrections.reshape(block.shape)), block.shape)
                body = body._replace(corrections=stream, side_coder=side_coder)
        yield _Form(body, levels)


def _strays(block: Block) -> Flags:
    """Floats that no grid for the others will reach: those that are not finite, and fill values."""
    if not block.sample_type.is_float:
        return np.zeros(block.size, bool)
    sizes = np.abs(block.readings.x[:: 1 + block.size // 1024])
    typical = float(np.sort(sizes[sizes > 0])[np.count_nonzero(sizes) // 2]) if sizes.any() else np.inf
    return ~(np.abs(block.floats) < typical * 2.0**32)
