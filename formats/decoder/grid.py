"""README.md: a body's grids, and the rotation and `value` of "Samples"."""

import math
from dataclasses import dataclass, replace
from fractions import Fraction

from .header import Header
from .notation import Reader, clamp, require, unzigzag

A, B, C = math.sqrt(1 / 2), math.sqrt(1 / 3), math.sqrt(1 / 6)


@dataclass
class Grid:
    header: Header
    e: int
    step: int
    origin: int
    low: int | None
    high: int | None
    divisor: int | None = None

    def value(self, t: float) -> int:
        dtype, u = self.header.dtype, t * self.step
        if self.low is not None:
            u = max(u, float(self.low))
        if self.high is not None:
            u = min(u, float(self.high))
        if dtype.family == "f":
            v = scale(u + self.origin, self.e)
            if self.divisor:
                v = round(v, 0) / self.divisor + 0.0
            return dtype.from_float(v)
        base, part = divmod(self.origin * Fraction(2) ** self.e, 1)
        return clamp(base + round(scale(u, self.e) + float(part)), *dtype.limits(self.header.depth))


def scale(v: float, e: int) -> float:
    try:
        return math.ldexp(v, e)
    except OverflowError:
        return math.copysign(math.inf, v)


def read_short_grid(reader: Reader, header: Header, channels: int, has_limits: list[int]) -> list[Grid]:
    z, each = divmod(reader.num(13), 2)
    return read_numbers(reader, header, unzigzag(z), channels if each and channels <= 4 else 1, has_limits)


def read_listed_grid(reader: Reader, header: Header) -> Grid:
    z, flags = divmod(reader.num(14), 4)
    return read_numbers(reader, header, unzigzag(z), 1, [flags & 1, flags & 2])[0]


def read_numbers(reader: Reader, header: Header, e: int, k: int, has_limits: list[int]) -> list[Grid]:
    """What follows the scale."""
    step, origins = reader.num(128), [unzigzag(reader.num(128)) for _ in range(k)]
    low, high = (unzigzag(reader.num(128)) if has else None for has in has_limits)
    require(step, "the step is 0")
    require(abs(e) <= 1200, "the exponent is too large")
    require(low is None or high is None or low <= high, "a grid's low is above its high")
    require(header.dtype.family == "f" or abs(e) <= 128, "the exponent is too large for integers")
    return [Grid(header, e, step, origin, low, high) for origin in origins]


def with_divisor(reader: Reader, grids: list[Grid], has_divisor: int) -> list[Grid]:
    if not has_divisor:
        return grids
    divisor = reader.num(80)
    require(divisor, "the divisor is 0")
    require(grids[0].header.dtype.family == "f", "integers have a divisor")
    return [replace(grid, divisor=divisor) for grid in grids]


def rotate(t: list[float], channels: int, width: int) -> None:
    for row in range(0, len(t), channels * width):
        for place in range(row, row + width):
            turned = slice(place, place + min(channels, 3) * width, width)
            if channels == 2:
                t0, t1 = t[turned]
                t[turned] = A * t0 + A * t1, A * t0 - A * t1
            else:
                t0, t1, t2 = t[turned]
                t[turned] = B * t0 + A * t1 + C * t2, B * t0 - (2 * C) * t2, B * t0 - A * t1 + C * t2
