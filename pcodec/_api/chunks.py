"""A chunk of a Zarr array or an HDF5 dataset, which is a whole .pwc file."""

from math import prod
from typing import Any

import numpy as np

from pcodec._api.arrays import decode
from pcodec._container.limits import Limits
from pcodec._container.reading import open_container
from pcodec._core.errors import FormatError
from pcodec._core.signal import Samples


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
