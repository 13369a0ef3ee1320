"""Dates, times and numbered labels as one integer a row and a pattern that prints it."""

from dataclasses import dataclass
from typing import NamedTuple

import numpy as np
from numpy.typing import NDArray

Ticks = NDArray[np.int64]

UNITS = "YMDhmsfn"
"""Year, month, day, hour, minute, second, fraction of a second, and all whole seconds as a plain number."""
MAX_PLACES = 18
_DAY = 86_400
_CALENDAR_DAYS = 3_652_059  # of the years 1 to 9999
_DAYS_TO_1970 = 719_162


class Part(NamedTuple):
    before: str
    unit: str
    digits: int
    """Zeros pad the number to this many."""


@dataclass(frozen=True)
class Pattern:
    parts: tuple[Part, ...]
    places: int
    """A second has 10^places ticks. Tick 0 is the start of 1970."""

    def print(self, ticks: Ticks) -> list[str]:
        """The cell for each number of ticks."""
        numbers = self._split(ticks)
        # One row of UTF-8 for each cell, in which 0xFE stands for nothing and 0xFF ends the cell.
        planes: list[NDArray[np.uint8] | int] = []
        for part in self.parts:
            planes += part.before.encode()
            planes += _digit_planes(numbers[part.unit], part.digits)
        planes.append(0xFF)
        matrix = np.empty((len(ticks), len(planes)), np.uint8)
        for at, plane in enumerate(planes):
            matrix[:, at] = plane
        return split_texts(matrix.tobytes().replace(b"\xfe", b""))

    def _split(self, ticks: Ticks) -> dict[str, Ticks]:
        seconds, fraction = np.divmod(ticks, 10**self.places)
        days, clock = np.divmod(seconds, _DAY)
        dates = ((days + _DAYS_TO_1970) % _CALENDAR_DAYS - _DAYS_TO_1970).astype("M8[D]")
        months = dates.astype("M8[M]")
        years, month = np.divmod(months.astype(np.int64), 12)
        day = (dates - months).astype(np.int64)
        numbers = years + 1970, month + 1, day + 1, clock // 3600, clock // 60 % 60, clock % 60, fraction
        return dict(zip(UNITS, (*numbers, np.maximum(seconds, 0)), strict=True))


def split_texts(data: bytes) -> list[str]:
    """Valid UTF-8 texts that each end with the byte 0xFF."""
    if b"\0" in data:
        return [text.decode() for text in data.split(b"\xff")[:-1]]
    return data.replace(b"\xff", b"\0").decode().split("\0")[:-1]


def _digit_planes(numbers: Ticks, digits: int) -> list[NDArray[np.uint8]]:
    planes = []
    for place in range(max(digits, len(str(numbers.max(initial=0))))):
        rest = numbers // 10
        plane = (numbers - rest * 10 + ord("0")).astype(np.uint8)
        if place >= max(digits, 1):
            plane[numbers == 0] = 0xFE
        planes.append(plane)
        numbers = rest
    return planes[::-1]
