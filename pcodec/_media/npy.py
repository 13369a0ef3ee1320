"""NumPy's .npy files, read and written piece by piece."""

import warnings
from collections.abc import Iterator
from contextlib import contextmanager
from dataclasses import replace
from functools import partial
from math import prod
from typing import Any, BinaryIO

import numpy as np
from numpy.lib import format as npy_format
from numpy.lib.array_utils import normalize_axis_index

from pcodec._core.dtypes import check_dtype
from pcodec._core.errors import FormatError, PcodecError, PcodecWarning
from pcodec._core.signal import Description, Signal
from pcodec._media.medium import Chunks, ReadOptions
from pcodec._media.streams import head, length, read_samples, scratch, write_samples
from pcodec._media.transpose import copy_to_c_order

SUFFIXES: tuple[str, ...] = (".npy",)

# Version 3 differs from 2 only in how the names of record fields are encoded.
_HEADER_READERS = {
    (1, 0): npy_format.read_array_header_1_0,
    (2, 0): npy_format.read_array_header_2_0,
    (3, 0): npy_format.read_array_header_2_0,
}


def recognises(file: BinaryIO) -> bool:
    return head(file).startswith(npy_format.MAGIC_PREFIX)


@contextmanager
def read(file: BinaryIO, options: ReadOptions) -> Iterator[Signal]:
    shape, fortran_order, dtype = _read_header(file)
    offset = file.tell()
    _check_length(length(file) - offset, prod(shape) * dtype.itemsize)
    axis = None if options.axis is None else normalize_axis_index(options.axis, len(shape))
    description = Description(shape, dtype, axis)
    if fortran_order and prod(shape) > max(shape, default=1):
        with scratch() as copy:
            copy_to_c_order(file, offset, dtype, shape, copy)
            yield Signal(description, partial(read_samples, copy, 0, dtype))
    else:
        yield Signal(description, partial(read_samples, file, offset, dtype))


def default_suffix(description: Description, wanted: str) -> str:
    return ".npy"


def write(file: BinaryIO, suffix: str, description: Description, chunks: Chunks) -> None:
    header = {"descr": description.dtype.str, "fortran_order": False, "shape": description.shape}
    npy_format.write_array_header_1_0(file, header)
    for chunk in chunks():
        write_samples(file, chunk.astype(description.dtype, copy=False))


def crop(description: Description, start: int, stop: int) -> Description:
    return replace(description, shape=(stop - start, *description.shape[1:]))


def facts(description: Description) -> dict[str, object]:
    if description.metadata:
        raise FormatError("an array has no metadata, but this file holds some")
    return {}


def _read_header(file: BinaryIO) -> tuple[tuple[int, ...], bool, np.dtype[Any]]:
    file.seek(0)
    try:
        version = npy_format.read_magic(file)
        if version not in _HEADER_READERS:
            raise ValueError(f"version {version[0]}.{version[1]} is unknown")
        shape, fortran_order, dtype = _HEADER_READERS[version](file)
        np.broadcast_to(np.empty((), bool), shape)  # refuses a shape that no array can have
    except OSError:
        raise
    except Exception as error:  # the header is Python source, and its parser raises many types
        raise PcodecError(f"the .npy header cannot be read: {str(error).partition(chr(10))[0]}") from error
    try:
        check_dtype(dtype)
    except TypeError as error:
        raise PcodecError(str(error)) from None
    return shape, fortran_order, dtype


def _check_length(found: int, needed: int) -> None:
    if found < needed:
        raise PcodecError(f"the .npy file is cut short: it has {found:,} of {needed:,} bytes of samples")
    if found > needed:
        message = f"the .npy file has {found - needed:,} more bytes after its array; they are left out"
        warnings.warn(message, PcodecWarning, stacklevel=2)


def demands(description: Description) -> list[tuple[str, int]]:
    """An array has no metadata."""
    return []
