"""Finds fill values that nobody declared. Only a signal whose least or greatest sample is one of the usual
ones is looked at again."""

import math
from collections.abc import Callable, Iterable
from functools import cache
from typing import Any

import numpy as np

from pcodec._core.fills import Value, as_value, is_fill, limits
from pcodec._core.signal import Description, Samples

Range = tuple[Value, Value]

NINES = [99.9, 99.99, 999.25, 999.9, 999.99, 999.999, 6999, 7999, 8888, 9998, 9999.9, 9999.99]
NINES += [10**digits - 1 for digits in range(3, 11)]
INTEGER_LIMITS = (-32768, -32767, 32767, 65535, -(1 << 31), 1 - (1 << 31), (1 << 31) - 1, (1 << 32) - 1)
NETCDF_FILLS = (-999, -9999, -99999, -32767, -32768)
HUGE = 9.99e19  # 1e20, in any precision
EXACT_INTEGERS = 1 << 52  # a survey may round what is larger
MOST_FILLS = 4  # at each end

# How far outside the readings a value must lie, in their range. A reading is seldom a negative row of nines
# by chance, but a sensor that saturates gives the others. A depth camera's nearest reading is a few percent
# of its farthest, while a dark pixel is within a level or two of black.
NEGATIVE_GAP, OTHER_GAP, BLACK_GAP = 0.25, 2.0, 0.02
LEAST_BLACK_GAP = 16
HUGE_FACTOR = 1e3  # times the largest reading


@cache
def usual_values(dtype: np.dtype[Any]) -> frozenset[Value]:
    """But for the huge ones. An unsigned type's 0 is an ordinary reading."""
    low, high = limits(dtype)
    numbers = [low, low + 1, high, high - 1, -99, *NINES, *(-number for number in NINES), *INTEGER_LIMITS]
    values = [value for number in numbers if (value := as_value(number, dtype)) is not None]
    return frozenset(value for value in values if value not in (0, 1))


def find_fills(
    description: Description,
    ends: tuple[Any, Any],
    blocks: Callable[[], Iterable[Samples]],
    known: tuple[Value, ...],
    earlier: Range | None = None,
    *,
    more_follows: bool = False,
) -> tuple[Value, ...]:
    """`ends` are the least and the greatest sample that is not a `known` fill. `earlier` is the range of the
    readings before these. If `more_follows`, a stretch may well have no reading at all."""
    dtype, kind = description.dtype, description.kind
    if kind == "audio" or (kind == "image" and dtype.itemsize == 1):  # silence and white paper are readings
        return ()
    usual, number = usual_values(dtype), float if dtype.kind == "f" else int
    has_holes = kind == "image" and dtype.str[1:] == "u2" and math.prod(description.shape[2:]) == 1
    suspects: list[Value] = []
    readings: Range | None = number(ends[0]), number(ends[1])
    if number is int and readings and max(map(abs, readings)) >= EXACT_INTEGERS:
        readings = _range(blocks(), known)
    while readings and len(suspects) < 2 * MOST_FILLS:
        new = [end for end in readings if end in usual or abs(end) >= HUGE or (has_holes and not end)]
        if not new:
            break
        suspects += dict.fromkeys(new)
        readings = _range(blocks(), (*known, *suspects))
    if not suspects:
        return ()
    if not (others := [*(readings or ()), *(earlier or ())]):
        alone = more_follows and len(suspects) == 1 and (suspects[0] <= -999 or suspects[0] >= HUGE)
        return tuple(suspects) if alone else ()
    while near := [value for value in suspects if not _is_far(value, min(others), max(others))]:
        suspects, others = [value for value in suspects if value not in near], others + near
    return tuple(sorted(suspects))


def conventional_fills(samples: Samples) -> tuple[Value, ...]:
    """The values that netCDF data most often has for a fill, if the samples have them or could decode to
    them. Packed integers use their whole range, so there a fill value lies right beside the readings."""
    dtype, (low, high) = samples.dtype, limits(samples.dtype)
    numbers = [*NETCDF_FILLS, *{"i": (low, low + 1, high), "u": (high,)}.get(dtype.kind, ())]
    values = {value for number in numbers if (value := as_value(number, dtype)) is not None}
    ends = _range([samples], ()) if values else None
    return tuple(sorted(value for value in values if ends and ends[0] <= value <= ends[1]))


def _range(blocks: Iterable[Samples], fills: tuple[Value, ...]) -> Range | None:
    ends = []
    for block in blocks:
        if (readings := block[np.isfinite(block) & ~is_fill(block, fills)]).size:
            ends += [readings.min().item(), readings.max().item()]
    return (min(ends), max(ends)) if ends else None


def _is_far(value: Value, low: Value, high: Value) -> bool:
    gap, span = max(low - value, value - high), high - low
    if abs(value) >= HUGE:
        return abs(value) / HUGE_FACTOR > max(-low, high)
    if not value:
        return gap >= max(BLACK_GAP * span, LEAST_BLACK_GAP)
    if value <= -999 and value < low:
        return gap > max(NEGATIVE_GAP * span, -value / 100)
    return span > 0 and gap > max(OTHER_GAP * span, abs(value) / 4)
