"""README.md: a body's grid, and the rotation and `value` of "Samples"."""

import math
from dataclasses import dataclass
from fractions import Fraction

from .header import Header
from .notation import Reader, clamp, require, unzigzag

A, B, C = math.sqrt(1 / 2), math.sqrt(1 / 3), math.sqrt(1 / 6)


@dataclass
class Grid:
    header: Header
    e: int
    step: int
    origins: list[int]
    divisor: int | None

    def value(self, t: float, channel: int) -> int:
        origin = self.origins[channel % len(self.origins)]
        dtype = self.header.dtype
        if dtype.family == "f":
            v = scale(t * self.step + origin, self.e)
            if self.divisor:
                v = round(v, 0) / self.divisor + 0.0
            return dtype.from_float(v)
        base, part = divmod(origin * Fraction(2) ** self.e, 1)
        return clamp(
            base + round(scale(t * self.step, self.e) + float(part)), *dtype.limits(self.header.depth)
        )


def scale(v: float, e: int) -> float:
    try:
        return math.ldexp(v, e)
    except OverflowError:
        return math.copysign(math.inf, v)


def read_grid(reader: Reader, header: Header, channels: int, has_divisor: int) -> Grid:
    z, each = divmod(reader.num(13), 2)
    e, step = unzigzag(z), reader.num(128)
    origins = [unzigzag(reader.num(128)) for _ in range(channels if each and channels <= 4 else 1)]
    divisor = reader.num(80) if has_divisor else None
    require(step, "the step is 0")
    require(divisor != 0, "the divisor is 0")
    require(abs(e) <= 1200, "the exponent is too large")
    if header.dtype.family != "f":
        require(not has_divisor, "integers have a divisor")
        require(abs(e) <= 128, "the exponent is too large for integers")
    return Grid(header, e, step, origins, divisor)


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
