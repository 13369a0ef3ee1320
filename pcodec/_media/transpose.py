"""Turning a Fortran-order array in a file into C order, a tile at a time."""

from collections.abc import Iterator, Sequence
from itertools import product
from math import prod
from typing import Any, BinaryIO

import numpy as np

from pcodec._media.streams import read_samples, write_samples

TILE_BYTES = 16 << 20


def copy_to_c_order(
    source: BinaryIO, offset: int, dtype: np.dtype[Any], shape: Sequence[int], target: BinaryIO
) -> None:
    """Copy the array at byte `offset` of `source` to the start of `target`."""
    tile = _tile_shape(shape, TILE_BYTES // dtype.itemsize)
    for corner in product(*(range(0, size, step) for size, step in zip(shape, tile, strict=True))):
        extent = [min(step, size - at) for size, step, at in zip(shape, tile, corner, strict=True)]
        samples = np.empty(prod(extent), dtype)
        for start, part in _runs(shape[::-1], corner[::-1], extent[::-1]):
            samples[part] = read_samples(source, offset, dtype, start, start + part.stop - part.start)
        samples = samples.reshape(extent, order="F").ravel()
        for start, part in _runs(shape, corner, extent):
            target.seek(start * dtype.itemsize)
            write_samples(target, samples[part])


def _tile_shape(shape: Sequence[int], most: int) -> list[int]:
    """A tile of at most `most` samples that lies in long runs in both orders."""
    tile = list(shape)
    while prod(tile) > most:
        halves = [[*tile[:i], (size + 1) // 2, *tile[i + 1 :]] for i, size in enumerate(tile) if size > 1]
        tile = max(halves, key=lambda t: min(_run_length(shape, t), _run_length(shape[::-1], t[::-1])))
    return tile


def _run_axis(shape: Sequence[int], extent: Sequence[int]) -> int:
    """From this axis on, a tile is contiguous in a C-order array."""
    return max((axis for axis, size in enumerate(shape) if extent[axis] < size), default=0)


def _run_length(shape: Sequence[int], extent: Sequence[int]) -> int:
    return prod(extent[_run_axis(shape, extent) :])


def _runs(shape: Sequence[int], corner: Sequence[int], extent: Sequence[int]) -> Iterator[tuple[int, slice]]:
    """Each contiguous run of a tile: where it starts in the C-order array, and its place in the tile."""
    strides = [prod(shape[axis + 1 :]) for axis in range(len(shape))]
    starts = np.array([sum(at * stride for at, stride in zip(corner, strides, strict=True))])
    for axis in range(_run_axis(shape, extent)):
        starts = np.add.outer(starts, np.arange(extent[axis]) * strides[axis]).ravel()
    run = _run_length(shape, extent)
    for index, start in enumerate(starts.tolist()):
        yield start, slice(index * run, (index + 1) * run)
