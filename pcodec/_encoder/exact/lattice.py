"""Finds the grid that samples already sit on: a common factor, decimals, means of a few integers, or the
steps of a converter."""

import math
from collections import Counter
from collections.abc import Iterator
from fractions import Fraction

import numpy as np

from pcodec._core.grid import Grid
from pcodec._core.segments import Floats, Integers
from pcodec._encoder.block import EXACT_INTEGERS, Block

WITNESSES = 512  # distinct values that a grid is judged on
QUORUM = 0.9  # the share of them that must sit on it
SLACK = 8  # units in the last place by which arithmetic may have moved a value off its grid point
MOST_DECIMALS = 22  # the largest power of ten that a double holds exactly


def lattices(block: Block) -> Iterator[tuple[Grid, Integers]]:
    """Grids that are worth trying for a block of finite samples, each with the samples' nearest levels."""
    x, _, low, high, *_ = block.readings
    if not block.sample_type.is_float:
        if max(-low, high) < EXACT_INTEGERS:
            yield from _coarsened(x, block.base, None)
        return
    values = np.unique(x[:: 1 + x.size // (8 * WITNESSES)])
    values = values[:: 1 + len(values) // WITNESSES]
    with np.errstate(over="ignore", invalid="ignore", under="ignore"):
        slack = SLACK * np.spacing(np.abs(values).astype(block.sample_type.dtype)).astype(np.float64)
        divisor = _decimal_divisor(values, slack) or _common_denominator(values, slack)
        if divisor and max(-low, high) * divisor < EXACT_INTEGERS:
            yield from _coarsened(np.rint(x * float(divisor)), 0, divisor)
        if (not divisor or divisor > 1) and (line := _converter_steps(x, float(slack.max()))):
            yield line


def _coarsened(whole: Floats, base: int, divisor: int | None) -> Iterator[tuple[Grid, Integers]]:
    factor = math.gcd(*(whole[:: 1 + len(whole) // 64] - whole[0]).astype(np.int64).tolist())
    if factor == 1 and not divisor:
        return
    offsets = (whole - whole[0]).astype(np.int64)
    if factor != 1:  # the samples between two changes have no say
        factor = int(np.gcd.reduce(offsets[1:][offsets[1:] != offsets[:-1]])) or 1
    if factor > 1 or divisor:
        grid = Grid.of(factor, int(whole[0]) + base, None if divisor == 1 else divisor)
        yield grid, offsets // factor


def _sits_on(values: Floats, slack: Floats, divisor: int) -> bool:
    """A grid as fine as the slack fits anything, so on such a grid values must sit exactly."""
    gaps = np.abs(np.rint(values * float(divisor)) / float(divisor) - values)
    fits = gaps <= np.where(slack * float(divisor) < 0.05, slack, slack / (2 * SLACK))
    return bool(np.mean(fits) >= QUORUM and np.median(slack) * float(divisor) < SLACK / 2)


def _decimal_divisor(values: Floats, slack: Floats) -> int | None:
    return next((10**d for d in range(MOST_DECIMALS + 1) if _sits_on(values, slack, 10**d)), None)


def _common_denominator(values: Floats, slack: Floats) -> int | None:
    denominators: Counter[int] = Counter()
    for value, room in list(zip(values.tolist(), slack.tolist(), strict=True))[:: 1 + len(values) // 96]:
        near = Fraction(value).limit_denominator(1 << 16)
        if abs(float(near) - value) <= room < 0.01 / near.denominator**2:
            denominators[near.denominator] += 1
    divisor = 1
    for denominator, _ in denominators.most_common():
        if math.lcm(divisor, denominator) < 1 << 24:
            divisor = math.lcm(divisor, denominator)
    return divisor if _sits_on(values, slack, divisor) else None


def _converter_steps(x: Floats, slack: float) -> tuple[Grid, Integers] | None:
    """A line through the distinct values, if their gaps are all near multiples of the smallest."""
    values = np.unique(x[:: 1 + x.size // (1 << 15)])
    gaps = np.diff(values)
    if len(values) < 8 or not 4 * slack < gaps.min() or not 1e-100 < gaps.min() <= gaps.max() < 1e100:
        return None
    counts = np.rint(gaps / gaps[gaps < 1.5 * gaps.min()].mean())
    places = np.append(0, np.cumsum(counts))
    places -= np.rint(places.mean())
    centred = places - places.mean()
    step = float(np.sum(centred * (values - values.mean())) / np.sum(centred * centred))
    origin = float(np.mean(values - places * step))
    if np.abs(places * step + origin - values).max() > slack or np.abs(x).max() > step * EXACT_INTEGERS / 4:
        return None
    origin = math.ldexp(round(math.ldexp(origin, 53 - math.frexp(step)[1])), math.frexp(step)[1] - 53)
    return Grid.of(step, origin), np.rint((x - origin) / step).astype(np.int64)
