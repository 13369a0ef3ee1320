"""Sums over a signal's finite samples. They are fractions, since a double cannot hold the square of 1e300."""

import math
from collections.abc import Iterable
from dataclasses import dataclass
from fractions import Fraction

ZERO = Fraction(0)


def log2(number: Fraction) -> float:
    return math.log2(number.numerator) - math.log2(number.denominator) if number else -math.inf


def to_float(number: Fraction) -> float:
    return float(number) if log2(abs(number)) < 1023.99 else math.inf


@dataclass(frozen=True)
class Survey:
    count: int = 0
    total: Fraction = ZERO
    squares: Fraction = ZERO
    low: Fraction = ZERO
    high: Fraction = ZERO

    @classmethod
    def joined(cls, parts: Iterable["Survey"]) -> "Survey":
        full = [part for part in parts if part.count]
        return cls(
            sum(part.count for part in full),
            sum((part.total for part in full), ZERO),
            sum((part.squares for part in full), ZERO),
            min((part.low for part in full), default=ZERO),
            max((part.high for part in full), default=ZERO),
        )

    @property
    def spread(self) -> Fraction:
        """The sum of the squared differences from the mean."""
        return max(self.squares - self.total**2 / self.count, ZERO) if self.count else ZERO

    @property
    def span(self) -> Fraction:
        return self.high - self.low
