"""Reading an image of any format into a signal."""

import errno
import threading
import warnings
from collections.abc import Iterator
from contextlib import contextmanager
from functools import partial
from math import prod
from typing import BinaryIO

import numpy as np

from pcodec._core.dtypes import check_dtype
from pcodec._core.errors import PcodecError
from pcodec._core.signal import Description, Samples, Signal
from pcodec._media.image import metadata
from pcodec._media.image.formats import loader, source_format
from pcodec._media.image.metadata import Model, Picture
from pcodec._media.image.source import Loaded, NoSuchFrameError, Stack
from pcodec._media.streams import head

_FILTERS = threading.RLock()  # the filters of warnings are global, so threads must restore them in order


def read(file: BinaryIO, frame: int | None) -> Signal:
    name = source_format(head(file)) or "unknown"
    module = loader(name)
    with _refusing(name), _FILTERS, warnings.catch_warnings():
        warnings.filterwarnings("ignore", module=r"PIL\.")
        loaded: Loaded = module.load(file, frame)
        check_dtype(loaded.samples.dtype)
    dtype = np.dtype(loaded.samples.dtype.name)
    picture = Picture(loaded.samples.shape, dtype, loaded.extras)
    if fault := picture.fault():
        raise PcodecError(f"the {name} image cannot be read: {fault}")
    if isinstance(loaded.samples, Stack):
        samples = partial(_of_stack, name, loaded.samples, picture)
    else:
        samples = partial(_of_picture, np.ascontiguousarray(loaded.samples, dtype).reshape(-1))
    axis, content = len(picture.stack) + 1, metadata.pack(picture)
    return Signal(
        Description(picture.shape, dtype, axis, loaded.depth, "image", content, loaded.fills),
        samples,
        peak={"b": 1.0, "f": None}.get(dtype.kind, 2.0 ** (loaded.depth or 8 * dtype.itemsize) - 1),
        notes=tuple(_notes(picture, loaded.dropped)),
    )


def _notes(picture: Picture, dropped: tuple[str, ...]) -> Iterator[str]:
    if picture.stack:
        yield f"a stack of {picture.planes:,} pages: {picture.stack_in_words}"
    if picture.extras.model == Model.INDEXED:
        yield "the samples are the indices into the colour map; if they are classes, use --lossless"
    if dropped:
        yield f"not kept: {', '.join(dropped)}"


def _of_picture(flat: Samples, start: int, stop: int) -> Samples:
    return flat[start:stop]


def _of_stack(name: str, stack: Stack, picture: Picture, start: int, stop: int) -> Samples:
    samples, size = np.empty(stop - start, picture.dtype), prod(picture.plane_shape)
    for number in range(start // size, -(-stop // size)):
        first, last = max(start, number * size), min(stop, (number + 1) * size)
        with _refusing(name):
            plane = stack.plane(number).reshape(size)
        samples[first - start : last - start] = plane[first - number * size : last - number * size]
    return samples


@contextmanager
def _refusing(name: str) -> Iterator[None]:
    """Image libraries report a damaged file by exceptions of nearly any type."""
    try:
        yield
    except (PcodecError, NoSuchFrameError, MemoryError, Warning):
        raise
    except Exception as error:
        if isinstance(error, OSError) and error.errno not in (None, errno.EINVAL):  # EINVAL: a wild seek
            raise
        reason = str(error).partition("\n")[0] or "it is damaged"
        raise PcodecError(f"the {name} image cannot be read: {reason}") from error
