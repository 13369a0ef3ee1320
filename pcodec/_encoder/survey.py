"""Sums over a signal's readings. They are fractions, since a double cannot hold the square of 1e300."""

import math
from collections.abc import Iterable
from fractions import Fraction
from typing import NamedTuple

ZERO = Fraction(0)


def log2(number: Fraction) -> float:
    return math.log2(number.numerator) - math.log2(number.denominator) if number else -math.inf


def to_float(number: Fraction) -> float:
    return float(number) if log2(abs(number)) < 1023.99 else math.inf


class Survey(NamedTuple):
    """Of the readings: the samples that are finite and not fill values."""

    count: int = 0  # type: ignore[assignment]
    mean: Fraction = ZERO
    spread: Fraction = ZERO
    """The sum of the squared differences from the mean."""
    mass: Fraction = ZERO
    """The sum of the absolute values."""
    low: Fraction = ZERO
    high: Fraction = ZERO

    @classmethod
    def joined(cls, parts: Iterable["Survey"]) -> "Survey":
        full = [part for part in parts if part.count]
        if len(full) <= 1:
            return full[0] if full else cls()
        count = sum(part.count for part in full)
        mean = sum((part.mean * part.count for part in full), ZERO) / count
        return cls(
            count,
            mean,
            sum((part.spread + part.count * (part.mean - mean) ** 2 for part in full), ZERO),
            sum((part.mass for part in full), ZERO),
            min(part.low for part in full),
            max(part.high for part in full),
        )

    @property
    def span(self) -> Fraction:
        return self.high - self.low
