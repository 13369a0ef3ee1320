"""The signal that a report is about."""

import os
from collections.abc import Iterator
from contextlib import contextmanager
from dataclasses import dataclass, replace
from math import prod
from typing import cast

from numpy.typing import ArrayLike

from pcodec._api.files import read_signal
from pcodec._core.arguments import whole_number
from pcodec._core.files import Place
from pcodec._core.fills import signal_of
from pcodec._core.signal import Description, Samples, Signal
from pcodec._media.medium import ReadOptions


@dataclass(frozen=True)
class Subject:
    signal: Signal
    size: int
    """For ratios: the bytes of the file, or of the samples if they are not a whole file."""
    is_file: bool = False

    @property
    def is_table(self) -> bool:
        return self.signal.description.kind == "table"

    @property
    def count(self) -> int:
        return prod(self.signal.description.shape)


@contextmanager
def open_subject(source: Place | ArrayLike, options: ReadOptions, row: int | None) -> Iterator[Subject]:
    if isinstance(source, str | os.PathLike) or hasattr(source, "read"):
        with read_signal(cast(Place, source), options) as (signal, size):
            yield Subject(signal, size, True) if row is None else _row_of(signal, row)
    else:
        options.check_used("array")
        whole = _of_array(source, options.axis, options.fills)
        yield whole if row is None else _row_of(whole.signal, row)


def checked_row(description: Description, row: int) -> int:
    if description.kind not in ("image", "array") or len(description.shape) < 2:
        raise ValueError("row is for images, and for arrays of two or more dimensions")
    if whole_number("row", row, 0) >= description.shape[0]:
        raise ValueError(f"row {row} is out of range: there are {description.shape[0]}, counting from 0")
    return int(row)


def first_page(description: Description) -> Description:
    """Of a stack, which is all that a report shows of it. Any other signal is shown whole."""
    if description.kind != "image":
        return description
    from pcodec._media import image

    return image.page_of(description)


def samples_of(signal: Signal) -> Samples:
    """Those that are shown."""
    shape = first_page(signal.description).shape
    return signal.read(0, prod(shape)).reshape(shape)


def _of_array(array: ArrayLike, axis: int | None, fill: object) -> Subject:
    signal = signal_of(array, axis, fill)
    shape, dtype, mask = signal.description.shape, signal.description.dtype, signal.description.mask
    return Subject(signal, prod(shape) * (mask.dtype if mask else dtype).itemsize)


def _row_of(signal: Signal, row: int) -> Subject:
    row = checked_row(first_page(signal.description), row)
    line = _of_array(samples_of(signal)[row].copy(), 0, signal.description.fills)
    return replace(line, signal=replace(line.signal, peak=signal.peak))
