"""A signal as the codec sees it, whatever it was read from."""

from collections.abc import Callable
from dataclasses import dataclass, field
from typing import Any, NamedTuple

from numpy import dtype as DType
from numpy.typing import NDArray

Samples = NDArray[Any]


class Mask(NamedTuple):
    """How a masked array is stored: its masked samples have a value that no other has."""

    value: int | float
    dtype: DType[Any]
    """The array's own. The samples have a wider one if that had no value to spare."""


@dataclass(frozen=True)
class Description:
    """All that a .pwc file says about a signal, apart from the samples."""

    shape: tuple[int, ...]
    dtype: DType[Any]
    axis: int | None = None
    """The axis that segments run along. None asks the encoder for the longest."""
    depth: int | None = None
    """The bits in use, where an integer dtype has more: decoded samples stay within that many."""
    kind: str = "array"
    """What the signal came from: array, audio, image or table."""
    metadata: bytes = b""
    """What that kind needs to write its file again. The codec does not look inside."""
    fills: tuple[int | float, ...] = ()
    """Values of the dtype that mean "no reading". They come back in place, and count in no error or range."""
    mask: Mask | None = None
    """Its value is among the fills."""
    version: int = field(default=2, compare=False)
    """Of the file that it was read from, which says what the metadata may hold."""


@dataclass(frozen=True)
class Column:
    """A table column, which is compressed and measured on its own."""

    name: str
    decimals: int | None = None
    """Decoded values are the doubles nearest to multiples of 10^-decimals, and the target holds for those."""
    exact: bool = False
    max_error: float | None = None
    """A bound that replaces the file's target for this column."""
    fills: tuple[int | float, ...] = ()
    """This column's fill values, beside those of the description."""


@dataclass(frozen=True)
class Signal:
    """A description and a way to read the samples, any number of times."""

    description: Description
    read: Callable[[int, int], Samples]
    """Samples `start` to `stop` of the array flattened in C order. Called by one thread at a time, in any
    order but mostly forwards, with both ends on multiples of prod(shape[axis + 1:])."""
    peak: float | None = None
    """The full range for `psnr`. None stands for max - min."""
    columns: tuple[Column, ...] | None = None
    """For a table, whose shape is (rows, columns), dtype float64 and axis 0."""
    notes: tuple[str, ...] = ()
    """Lines for the user on how the input was understood."""
    is_chunk: bool = False
    """Its lanes may go on in other files."""
