"""Reading an image of any format into a signal."""

import errno
import threading
import warnings
from collections.abc import Iterator
from contextlib import contextmanager
from typing import BinaryIO

import numpy as np

from pcodec._core.dtypes import check_dtype
from pcodec._core.errors import PcodecError
from pcodec._core.signal import Description, Signal
from pcodec._media.image import metadata
from pcodec._media.image.formats import codec, source_format
from pcodec._media.image.source import Loaded, NoSuchFrameError
from pcodec._media.streams import head

_FILTERS = threading.RLock()  # the filters of warnings are global, so threads must restore them in order


def read(file: BinaryIO, frame: int | None) -> Signal:
    name = source_format(head(file)) or "unknown"
    loader = codec(name)
    with _refusing(name):
        loaded: Loaded = loader.load(file, frame)
        check_dtype(loaded.samples.dtype)
    dtype = np.dtype(loaded.samples.dtype.name)
    picture = metadata.Picture(loaded.samples.shape, dtype, loaded.extras)
    if fault := picture.fault():
        raise PcodecError(f"the {name} image cannot be read: {fault}")
    flat = np.ascontiguousarray(loaded.samples, dtype).reshape(-1)
    return Signal(
        Description(picture.shape, dtype, 1, None, "image", metadata.pack(picture)),
        lambda start, stop: flat[start:stop],
        peak={"b": 1.0, "f": None}.get(dtype.kind, 2.0 ** (8 * dtype.itemsize) - 1),
        notes=(f"not kept: {', '.join(loaded.dropped)}",) if loaded.dropped else (),
    )


@contextmanager
def _refusing(name: str) -> Iterator[None]:
    """Image libraries report a damaged file by exceptions of nearly any type."""
    try:
        with _FILTERS, warnings.catch_warnings():
            warnings.filterwarnings("ignore", module=r"PIL\.")
            yield
    except (PcodecError, NoSuchFrameError, MemoryError, Warning):
        raise
    except Exception as error:
        if isinstance(error, OSError) and error.errno not in (None, errno.EINVAL):  # EINVAL: a wild seek
            raise
        reason = str(error).partition("\n")[0] or "it is damaged"
        raise PcodecError(f"the {name} image cannot be read: {reason}") from error
