"""Finding the pattern of a column of dates, times or numbered labels."""

import re
from collections import Counter
from collections.abc import Iterator
from dataclasses import replace

import numpy as np

from pcodec._media.table.text.cells import Cells
from pcodec._media.table.text.stamps import LONGEST_TEXT, MOST_PLACES, Part, Pattern
from pcodec._media.table.text.words import is_missing, spread

_MONTH = r"(?<![A-Za-z])(?:Jan|Feb|Mar|Apr|May|Jun|Jul|Aug|Sep|Oct|Nov|Dec)(?![A-Za-z])"
_TOKEN = re.compile(rf"([0-9]+|{_MONTH}|(?<=[0-9 ])(?:[AP]M|[ap]m)\b)")
_ZONE = re.compile(r"(:\d\d(?:[.,]\d+)?(?: ?[AaPp][Mm])?) ?(?:UTC|GMT)?[-+]\d\d(?::?\d\d)?\D*$")
_FRACTION = re.compile(r"(?<=\d:\d\d:\d\d)([.,])(\d+)")
_WIDTHS = {"Y": 4}
# What the tokens of a cell may stand for, the likelier first. Units that share one are written without a gap.
_DATES = ("Y M D", "D M Y", "M D Y", "YMD", "D M y", "M D y", "y M D", "D b Y", "b D Y", "Y b D", "D b y")
_CLOCKS = ("h m", "h m s", "I m p", "I m s p", "h m s f", "I p", "hm", "hms", "hms f", "h")
_CALENDARS = (*_DATES, *(f"{date} {clock}" for date in _DATES for clock in _CLOCKS))
_CALENDARS += ("YMDh", "YMDhm", "YMDhms", "YMDhms f", "Y M", "M Y", "YM", "b Y", *_CLOCKS[:5], "b D h m s Y")
_READINGS = [reading.split() for reading in (*_CALENDARS, "n")]
_LIKELY_YEARS = (-370 * 31_556_952, 330 * 31_556_952)  # 1600 to 2300, in seconds


def find_pattern(cells: Cells, earlier: Pattern | None = None) -> Pattern | None:
    """The one that prints the most cells again, if that is at least half. Where day and month could change
    places, it is the `earlier` one, or else that under which time moves least."""
    rows = np.array(spread(range(len(cells)), 100), np.int64)
    texts = [text for text in cells[rows].texts() if not is_missing(text.strip(' "'))]
    candidates = list(_candidates([text for text in texts if len(text.encode()) <= LONGEST_TEXT]))
    best, most = None, (0.0, False, False, 0.0)
    for candidate in candidates:
        pattern, ticks, choices, fit = candidate.read(cells[rows])
        if not texts or 2 * np.count_nonzero(fit & ~pattern.print(ticks, choices).differ(cells[rows])) < len(
            texts
        ):
            continue
        pattern, ticks, _, fit = candidate.read(cells)
        seconds = ticks[fit] / 10**pattern.places
        if pattern.has_date and not _LIKELY_YEARS[0] <= np.median(seconds) <= _LIKELY_YEARS[1]:
            continue
        is_known = earlier is not None and earlier.units[:3] == pattern.units[:3]
        rank = (
            fit.mean() * (0.5 if pattern.units == "n" else 1),
            True,
            is_known,
            -np.abs(np.diff(seconds)).sum(),
        )
        if rank > most:
            best, most = pattern, rank
    return best


def could_swap(pattern: Pattern, cells: Cells) -> bool:
    """Whether as many cells are dates with day and month in each other's place."""
    if pattern.units[:2] not in ("DM", "MD"):
        return False
    first, second, *rest = pattern.parts
    swapped = replace(
        pattern, parts=(first._replace(unit=second.unit), second._replace(unit=first.unit), *rest)
    )
    return bool(swapped.read(cells)[3].sum() >= pattern.read(cells)[3].sum())


def _candidates(texts: list[str]) -> Iterator[Pattern]:
    stems = [_ZONE.sub(r"\1", text) for text in texts]
    fractions = [_FRACTION.search(stem) for stem in stems]
    pieces = [_TOKEN.split(_FRACTION.sub("", stem)) for stem in stems]
    for befores, _ in Counter(tuple(each[:-1:2]) for each in pieces).most_common(1):
        tokens = list(zip(*(each[1::2] for each in pieces if tuple(each[:-1:2]) == befores), strict=True))
        fitting = [reading for reading in _READINGS if _fits(reading, [each[0] for each in tokens])]
        if "/" in befores and any("p" in reading for reading in fitting):  # a 12-hour clock is American
            fitting.sort(key=lambda reading: reading[0] != "M")
        for reading in fitting:
            yield _pattern(reading, befores, tokens, fractions)


def _fits(reading: list[str], tokens: list[str]) -> bool:
    def fits(units: str, token: str) -> bool:
        if not token.isdigit():
            return units == ("b" if len(token) == 3 else "p")
        if units in ("n", "f"):
            return len(token) <= (18 if units == "n" else MOST_PLACES)
        width = sum(_WIDTHS.get(unit, 2) for unit in units)
        return units not in "bp" and (len(token) == width or (len(token) == 1 and units in "MDhIms"))

    return len(reading) == len(tokens) and all(map(fits, reading, tokens))


def _pattern(
    reading: list[str],
    befores: tuple[str, ...],
    tokens: list[tuple[str, ...]],
    fractions: list[re.Match[str] | None],
) -> Pattern:
    parts, places = [], 0
    for units, before, examples in zip(reading, befores, tokens, strict=True):
        digits = min(map(len, examples))
        if units == "f":
            places = digits
        elif units == "p" and examples[0].islower():
            units = "q"
        for at, unit in enumerate(units):
            parts.append(
                Part("" if at else before, unit, digits if len(units) == 1 else _WIDTHS.get(unit, 2))
            )
        if units == "s" and (found := [match for match in fractions if match]):
            lengths = {len(match[2]) for match in found}
            unit = "f" if len(found) == len(fractions) else "o"
            places = min(max(lengths), MOST_PLACES)
            if (len(lengths) > 1 or unit == "o") and not any(match[2].endswith("0") for match in found):
                unit, places = "g", -(-places // 3) * 3
            parts.append(Part(found[0][1], unit, 0))
    return Pattern(tuple(parts), places)
