"""Dates, times and numbered labels as one integer a row and a pattern that prints it."""

import re
from dataclasses import dataclass, replace
from typing import NamedTuple

import numpy as np

from pcodec._core.segments import Flags, Integers
from pcodec._media.table.text import scanning
from pcodec._media.table.text.cells import Cells

UNITS = "YMDhmsfnybIpqgoBUaAjHrR"
"""Year, month, day, hour, minute, second, its fraction, and all whole seconds as a plain number (n). A year
of two digits (y), the hour of a 12-hour clock (I), the day of the year (j), and all whole hours (H). A
fraction without trailing zeros (g), and one that is left out if it is zero (o). The others are words."""
_MONTHS = "January February March April May June July August September October November December"
_WEEKDAYS = "Monday Tuesday Wednesday Thursday Friday Saturday Sunday"
WORDS = {
    "b": [name[:3] for name in _MONTHS.split()],
    "U": [name[:3].upper() for name in _MONTHS.split()],
    "B": _MONTHS.split(),
    "a": [name[:3] for name in _WEEKDAYS.split()],
    "A": _WEEKDAYS.split(),
    "p": ["AM", "PM"],
    "q": ["am", "pm"],
    "r": ["a", "p"],
    "R": ["A", "P"],
}
FRACTIONS = "fgo"
MOST_PLACES = 9
MOST_PARTS = 12
MOST_ENDINGS = 64  # in a group of rows
LONGEST_TEXT = 64  # in bytes, of one that is stored once and written in every row

_OFFSET = r"(?:UTC|GMT)?([-+])([01]\d):?([0-5]\d)?(?: [A-Z]+| ?[(\[][A-Za-z/_ ]+[)\]])?"
_ZONE = re.compile(rf' ?(?:Z|UTC|GMT|{_OFFSET})[\s"\]]*', re.ASCII)
_MOST_DIGITS = {"Y": 4, "j": 3, "H": 9, "n": 18}
_PADDED_WORDS = {unit: "".join(word.ljust(9) for word in words).encode() for unit, words in WORDS.items()}
_DAYS, _CALENDAR = frozenset("Dj"), frozenset("YyMDjbUBaA")


class Part(NamedTuple):
    before: str
    unit: str
    digits: int
    """The number is padded to this many."""
    spaces: bool = False
    """With spaces, and not with zeros."""


class Ending(NamedTuple):
    """What follows the last part, such as a time zone."""

    text: str
    minutes: int = 0
    """By which the printed time is ahead of the ticks."""


@dataclass(frozen=True)
class Pattern:
    parts: tuple[Part, ...]
    places: int = 0
    """A second has 10^places ticks. Tick 0 is the start of 1970."""
    endings: tuple[Ending, ...] = (Ending(""),)

    @property
    def units(self) -> str:
        return "".join(part.unit for part in self.parts)

    @property
    def has_date(self) -> bool:
        return "y" in self.units.lower()

    @property
    def has_clock(self) -> bool:
        return "h" in self.units or "I" in self.units

    @property
    def meaning(self) -> str | None:
        """A "moment", which may be a whole day, a "clock" or a "duration". None for labels, and for dates
        that lack their year."""
        if any(map(str.isalpha, self.parts[0].before)) or "n" in self.units:
            return None
        if self.has_date:
            return "moment"
        if _CALENDAR.intersection(self.units):
            return None
        return "clock" if self.has_clock else "duration"

    @property
    def has_zone(self) -> bool:
        return self.has_date and self.has_clock and any(_ZONE.fullmatch(text) for text, _ in self.endings)

    def read(self, cells: Cells) -> tuple["Pattern", Integers, Integers, Flags]:
        """The pattern with these cells' endings, their ticks, which ending each has, and which cells fit."""
        # Midnight may be the end of the day before, or be left out after a date.
        has_day, dated = bool(_DAYS.intersection(self.units)), len(self.units.rstrip("hImsfgopqrR"))
        last_hour = 24 if has_day else 23 if self.has_clock else 10 ** _MOST_DIGITS["H"]
        ticks, ends = scanning.read_stamps(
            *cells.parts, self._for_kernel(), self.places, dated if has_day else -1, last_hour
        )
        fit = ends >= 0
        codes, found = Cells(cells.data, ends[fit], cells.stops[fit]).factorised()
        usual = np.sort(np.argsort(-np.bincount(codes), kind="stable")[:MOST_ENDINGS]).tolist()
        endings = {code: ending for code in usual if (ending := self._ending(found.text(code)))}
        numbers, choices = np.full(len(found), -1), np.full(len(cells), -1)
        numbers[list(endings)] = range(len(endings))
        choices[fit] = numbers[codes]
        fit, pattern = choices >= 0, replace(self, endings=tuple(endings.values()) or (Ending(""),))
        choices[~fit] = 0
        return pattern, ticks - pattern._shifts()[choices], choices, fit

    def print(self, ticks: Integers, choices: Integers) -> Cells:
        seconds, fractions = np.divmod(ticks + self._shifts()[choices], 10**self.places)
        endings = Cells.of(text for text, _ in self.endings)[choices]
        printed = scanning.print_stamps(seconds, fractions, self._for_kernel(), self.places, *endings.parts)
        return Cells.adjoining(*printed)

    def _ending(self, text: str) -> Ending | None:
        if len(text.encode()) > LONGEST_TEXT:
            return None
        if self.has_clock and (zone := _ZONE.fullmatch(text)) and zone[1]:
            return Ending(text, int(f"{zone[1]}{60 * int(zone[2]) + int(zone[3] or 0)}") * self.has_date)
        return None if re.search("[0-9]", text) else Ending(text)

    def _shifts(self) -> Integers:
        return np.array([60 * 10**self.places * minutes for _, minutes in self.endings], np.int64)

    def _for_kernel(self) -> list[tuple[bytes, str, int, int, bool, bytes]]:
        most = _MOST_DIGITS | dict.fromkeys(FRACTIONS, self.places)
        return [
            (before.encode(), unit, digits, most.get(unit, 2), spaces, _PADDED_WORDS.get(unit, b""))
            for before, unit, digits, spaces in self.parts
        ]
