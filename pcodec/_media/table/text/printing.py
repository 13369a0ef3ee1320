"""Printing a column of numbers without a Python object for each."""

import numpy as np

from pcodec._core.segments import Flags, Floats, Integers
from pcodec._core.signal import Samples
from pcodec._media.table.text import scanning
from pcodec._media.table.text.cells import Cells
from pcodec._media.table.text.style import MOST_DECIMALS, Style, fewest_decimals

_LEAST_PLAIN, _MOST_PLAIN = 1e-4, 1e15  # between these, the shortest form and %g have no exponent
_SAFE_DIGITS, _ALL_DIGITS = 15, 17
_POWERS = np.array([float(10**power) for power in range(MOST_DECIMALS + 1)])
_TIE = 1e-6  # of the last digit; what is nearer to a tie is left to Python


def print_numbers(style: Style, values: Samples, delimiter: str) -> Cells:
    """What `Style.print` gives, many times as quickly for the usual styles."""
    is_quoted = delimiter == style.mark and '"' not in style.prefix
    if style.group or style.minus != "-" or is_quoted or (found := _decimals(style, values)) is None:
        return Cells.of(style.print(values, delimiter))
    sizes, places, easy = found
    is_float = values.dtype.kind == "f"
    negative = (np.signbit(values) if is_float else values < 0).view(np.uint8)
    least = {"f": style.precision, "r": 1}.get(style.notation, 0) * is_float
    dress = (
        style.digits,
        ord(style.mark),
        style.plus,
        style.width,
        style.prefix.encode(),
        style.suffix.encode(),
    )
    cells = Cells.adjoining(*scanning.print_decimals(sizes.view(np.uint64), negative, places, least, *dress))
    hard = np.flatnonzero(~easy)
    return cells.replaced(hard, Cells.of(style.print(values[hard], delimiter))) if len(hard) else cells


def _decimals(style: Style, values: Samples) -> tuple[Integers, Integers, Flags] | None:
    """The digits as whole numbers, how many of them are decimals, and the values for which that is so."""
    size = np.abs(values)
    if values.dtype.kind != "f":
        return size, np.zeros_like(size), np.ones(len(size), bool)
    is_fixed, places = style.notation in "ft", style.precision
    if style.notation in "eE" or places > (MOST_DECIMALS if is_fixed else _SAFE_DIGITS):
        return None
    if not is_fixed:
        if (usual := fewest_decimals(size[:: len(size) // 64 + 1])) is None:
            return _shortest(size) if style.notation == "r" else None
        places = max(usual, int(style.notation == "r"))
    with np.errstate(all="ignore"):
        ticks = np.rint(size * _POWERS[places])
        easy = ticks / _POWERS[places] == size
    easy &= ticks < _POWERS[style.precision if style.notation in "gG" else _SAFE_DIGITS]
    if not is_fixed:
        easy &= (size >= _LEAST_PLAIN) | (size == 0)
    return np.where(easy, ticks, 0).astype(np.int64), np.full(len(size), places), easy


def _shortest(size: Floats) -> tuple[Integers, Integers, Flags]:
    """The nearest number of 15, 16 or 17 digits that lies within half a step of the double."""
    easy = (size >= _LEAST_PLAIN) & (size < _MOST_PLAIN)
    size = np.where(easy, size, 1.5)
    places = _ALL_DIGITS - 1 - np.floor(np.log10(size)).astype(np.int64)
    high, low = scanning.exact_products(size, _POWERS[places])
    reach = np.spacing(size) / 2 * _POWERS[places]
    # Below a power of two the steps are half as wide.
    easy &= (high > _POWERS[_ALL_DIGITS - 1]) & (high < _POWERS[_ALL_DIGITS]) & (np.frexp(size)[0] != 0.5)
    digits = whole = high.astype(np.int64)
    for unit in (1, 10, 100):
        rest = whole % unit
        nearest = np.rint((rest + low) / unit) * unit
        distance = np.abs(nearest - rest - low)
        easy &= (np.abs(distance - reach) > _TIE) & ((distance > reach) | (unit / 2 - distance > _TIE))
        digits = np.where(distance < reach, whole - rest + nearest.astype(np.int64), digits)
    return digits, places, easy
