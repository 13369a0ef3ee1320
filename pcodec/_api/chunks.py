"""A chunk of a Zarr array or an HDF5 dataset, which is a whole .pwc file."""

from dataclasses import replace
from math import prod
from typing import Any

import numpy as np

from pcodec._api.arrays import decode
from pcodec._container.limits import Limits
from pcodec._container.reading import open_container
from pcodec._core.errors import FormatError
from pcodec._core.fills import Fill, checked_fills, signal_of, with_fills
from pcodec._core.signal import Samples

LONG_PADDING = 32  # fewer samples cannot move a total much


def encode_chunk(
    samples: Samples,
    threads: int | None,
    *,
    fill: Fill = None,
    axis: int | None = None,
    mode: str = "optimal",
    effort: int = 2,
    seed: int = 0,
    **goal: Any,
) -> bytes:
    """As `encode`, but so that the guarantees hold for the array that the chunks make up."""
    from pcodec._encoder.job import encode_array
    from pcodec._encoder.target import Method, Target

    target, signal = Target.checked(**goal), signal_of(samples, axis, fill)
    if not (target.lossless or target.segments or target.max_bytes) and _may_be_padded(samples):
        signal = with_fills(signal, checked_fills(0, samples.dtype))
    return encode_array(replace(signal, is_chunk=True), target, Method.checked(mode, seed, threads, effort))


def _may_be_padded(samples: Samples) -> bool:
    """Whether the chunk ends in zeros that would widen its range or take a part in its total. If they are
    readings after all, keeping them exactly does no harm."""
    inner = samples
    for axis in range(samples.ndim):
        if inner.size and not inner.take(-1, axis).any():
            used = np.flatnonzero(np.moveaxis(inner, axis, 0).reshape(inner.shape[axis], -1).any(1))
            inner = inner[(slice(None),) * axis + (slice(used.max(initial=-1) + 1),)]
    if samples.dtype.kind == "b" or inner.size in (0, samples.size):
        return False
    return bool(inner.all() or (samples.size - inner.size >= LONG_PADDING and (inner < 0).any()))


def decode_chunk(blob: bytes, shape: tuple[int, ...], dtype: np.dtype[Any], threads: int | None) -> Samples:
    """Byte order is left out of the comparison, since Zarr's metadata does not keep it."""
    limits = Limits(decoded_bytes=prod(shape) * dtype.itemsize, metadata_bytes=len(blob))
    chunk = open_container(blob, limits).description
    if (chunk.shape, chunk.dtype.name) != (shape, dtype.name):
        raise FormatError(
            f"a chunk holds {chunk.dtype.name} of shape {chunk.shape}, "
            f"but the array's metadata calls for {dtype.name} of shape {shape}"
        )
    return decode(blob, threads=threads, limits=limits).astype(dtype, copy=False)
