"""The samples of a TIFF's pages, as the numbers that the file holds."""

import logging
import warnings
from collections.abc import Iterator
from contextlib import contextmanager
from contextvars import ContextVar
from math import prod
from typing import Any

import numpy as np
import tifffile
from tifffile import COMPRESSION, TiffFrame, TiffPage

from pcodec._core.errors import PcodecError, PcodecWarning
from pcodec._core.signal import Samples
from pcodec._media.image.metadata import MAX_IMAGE_BYTES
from pcodec._media.image.tiff.tags import Code

_RECORDS: ContextVar[list[logging.LogRecord] | None] = ContextVar("records", default=None)
_SHORT_LIMIT = 1e-5  # a float's limit, printed with six digits, is off by less than this part of it


def _divert(record: logging.LogRecord) -> bool:
    """tifffile has one log for all threads. What it says of a file that we read goes to that file's list."""
    if (records := _RECORDS.get()) is not None and "GDAL_NODATA" not in record.getMessage():
        records.append(record)
    return records is None


@contextmanager
def heeding_log() -> Iterator[None]:
    """tifffile reads around damage, such as a lost page or strip, and only logs it."""
    records: list[logging.LogRecord] = []
    tifffile.logger().addFilter(_divert)  # which adds it only once
    token = _RECORDS.set(records)
    try:
        yield
    finally:
        _RECORDS.reset(token)
    if records:
        message = f"the TIFF is irregular, and may not be read whole: {records[0].getMessage()}"
        warnings.warn(message, PcodecWarning, stacklevel=1)


def nodata(page: TiffPage) -> tuple[Any, ...]:
    """The values that the nodata tag stands for, if the dtype has any. tifffile rejects some that it has."""
    text, dtype = str(page.tags.valueof(Code.NODATA, "")).replace(",", "."), np.dtype(page.dtype)
    try:
        value = int(text) if text.lstrip("+-").isdecimal() and dtype.kind != "f" else float(text)
    except ValueError:
        return ()
    if dtype.kind in "iu":
        limits = np.iinfo(dtype.name)
        return (int(value),) if limits.min <= value <= limits.max and value == int(value) else ()
    if dtype.kind != "f":
        return ()
    with np.errstate(over="ignore"):
        nearest = float(dtype.type(value))
    limit = float(np.copysign(float(np.finfo(dtype).max), value))
    return tuple(dict.fromkeys([nearest, limit])) if abs(value / limit - 1) < _SHORT_LIMIT else (nearest,)


def read(page: TiffPage | TiffFrame) -> Samples:
    """The page's planes, as (depth, height, width, channels). What is not stored reads as nodata."""
    key = page.keyframe
    assert key is not None
    if prod(key.chunks) * np.dtype(key.dtype).itemsize > MAX_IMAGE_BYTES:
        raise ValueError(f"a tile of it is over the limit of {MAX_IMAGE_BYTES:,} bytes")
    key.nodata = next(iter(nodata(key)), 0)
    stored = page.asarray(squeeze=False, maxworkers=1).reshape(key.shaped)
    if key.compression == COMPRESSION.LERC:
        _apply_lerc_masks(page, key, stored)
    return interleaved(stored)


def interleaved(stored: Samples) -> Samples:
    """From tifffile's (separate channels, depth, height, width, interleaved channels)."""
    return np.ascontiguousarray(np.moveaxis(stored, 0, -1)).reshape(*stored.shape[1:4], -1)


def _apply_lerc_masks(page: TiffPage | TiffFrame, key: TiffPage, stored: Samples) -> None:
    """LERC keeps NaNs as a mask beside the numbers, which tifffile passes over."""
    import imagecodecs

    segments: Any = page.parent.filehandle.read_segments(page.dataoffsets, page.databytecounts)
    for content, index in segments:
        masks = None if content is None else imagecodecs.lerc_decode(content, masks=True)[1]
        if masks is None or masks.all():
            continue
        if stored.dtype.kind != "f":
            raise PcodecError("the TIFF's LERC compression masks out integers: convert it to Deflate first")
        channel, depth, top, left, _ = key.decode(None, index)[1]
        valid = np.moveaxis(masks.reshape(-1, *masks.shape[-2:]), 0, -1)
        part = stored[channel, depth, top : top + valid.shape[0], left : left + valid.shape[1]]
        np.copyto(part, np.nan, where=~valid[: part.shape[0], : part.shape[1]])
