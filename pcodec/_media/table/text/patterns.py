"""Finding the pattern of a column of dates, times or numbered labels."""

import re
from collections import Counter
from collections.abc import Iterator
from dataclasses import replace
from itertools import product

import numpy as np

from pcodec._media.table.text.cells import Cells
from pcodec._media.table.text.stamps import LONGEST_TEXT, MOST_PLACES, WORDS, Part, Pattern
from pcodec._media.table.text.words import is_missing, spread

_NAME = "|".join(name for unit in "BbUAa" for name in WORDS[unit])
_HALF = r"(?<=[0-9\s])(?:(?:[AP]M|[ap]m)\b|[AaPp](?=\.\s?[Mm]\.|\W*$))"
_TOKEN = re.compile(rf"(\0?[0-9]+|(?<![A-Za-z])(?:{_NAME})(?![A-Za-z])|{_HALF})")
_SPACE_PADDING = re.compile(
    r"(?<!\w) (?=[0-9](?![0-9]))"
)  # which becomes a zero byte, and so part of a token
_ZONE = re.compile(r"(:\d\d(?:[.,]\d+)?(?: ?[AaPp][Mm])?) ?(?:UTC|GMT)?[-+]\d\d(?::?\d\d)?\D*$")
_FRACTION = re.compile(r"(?<=\d:\d\d:\d\d)([.,])(\d+)")
_WIDTHS = {"Y": 4, "j": 3}
_SPELLINGS = {"b": "bUB", "a": "aA", "p": "pqrR"}
# What the tokens of a cell may stand for, the likelier first. Units that share one are written without a gap.
_DATES = (
    "Y M D",
    "D M Y",
    "M D Y",
    "YMD",
    "D M y",
    "M D y",
    "y M D",
    "D b Y",
    "b D Y",
    "Y b D",
    "D b y",
    "Y j",
)
_CLOCKS = ("h m", "h m s", "I m p", "I m s p", "h m s f", "I m s f p", "I p")
_AFTER_DATES = (*_CLOCKS, "hm", "hms", "hms f", "h")
_DAYS = (*_DATES, *map(" ".join, product(_DATES, _AFTER_DATES)), *map(" ".join, product(_CLOCKS[:5], _DATES)))
_DAYS += ("b D h m s Y", "b D h m s", "b D h m", "M D h m s", "D M h m s", "M D h m", "D M h m")
_OTHERS = ("YMDh", "YMDhm", "YMDhms", "YMDhms f", "Y M", "M Y", "YM", "b Y", *_CLOCKS[:5])
_COUNTS = ("H m", "H m s", "m s f", "n", "n f")
_READINGS = [reading.split() for reading in (*_DAYS, *(f"a {day}" for day in _DAYS), *_OTHERS, *_COUNTS)]
_LIKELY_YEARS = (-370 * 31_556_952, 330 * 31_556_952)  # 1600 to 2300, in seconds


def find_pattern(cells: Cells, earlier: Pattern | None = None) -> Pattern | None:
    """The one that prints the most cells again, if that is at least half. Where day and month could change
    places, it is the `earlier` one, or else that under which time moves least."""
    rows = np.array(spread(range(len(cells)), 100), np.int64)
    texts = [text for text in cells[rows].texts() if not is_missing(text.strip(' "'))]
    candidates = list(_candidates(texts))
    if (padded := [_SPACE_PADDING.sub("\0", text) for text in texts]) != texts:
        candidates += _candidates(padded)
    best, most = None, (0.0, False, 0, 0.0)
    for candidate in candidates:
        pattern, ticks, choices, fit = candidate.read(cells[rows])
        printed = int(np.count_nonzero(fit & ~pattern.print(ticks, choices).differ(cells[rows])))
        if 2 * printed < len(texts):
            continue
        pattern, ticks, _, fit = candidate.read(cells)
        seconds = ticks[fit] / 10**pattern.places
        if pattern.has_date and not _LIKELY_YEARS[0] <= np.median(seconds) <= _LIKELY_YEARS[1]:
            continue
        is_known = earlier is not None and earlier.units[:3] == pattern.units[:3]
        share = fit.mean() * (0.5 if "n" in pattern.units else 1)
        if (rank := (share, is_known, printed, -np.abs(np.diff(seconds)).sum())) > most:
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
    stems = [_ZONE.sub(r"\1", text) for text in texts if len(text.encode()) <= LONGEST_TEXT]
    fractions = [_FRACTION.search(stem) for stem in stems]
    pieces = [_TOKEN.split(_FRACTION.sub("", stem)) for stem in stems]
    for befores, _ in Counter(tuple(each[:-1:2]) for each in pieces).most_common(1):
        tokens = list(zip(*(each[1::2] for each in pieces if tuple(each[:-1:2]) == befores), strict=True))
        firsts = [each[0].replace("\0", "0") for each in tokens]
        fitting = [
            reading
            for reading in _READINGS
            if len(reading) == len(tokens) and _fits(reading, firsts, befores)
        ]
        if "/" in befores and any("p" in reading for reading in fitting):  # a 12-hour clock is American
            fitting.sort(key=lambda reading: reading[0] != "M")
        for reading in fitting:
            yield _pattern(reading, befores, tokens, fractions)


def _fits(reading: list[str], tokens: list[str], befores: tuple[str, ...]) -> bool:
    return all(map(_is_token_of, reading, tokens)) and _is_punctuated(
        dict(zip(reading, befores, strict=True))
    )


def _is_token_of(units: str, token: str) -> bool:
    if units in _SPELLINGS or not token.isdigit():
        return any(token in WORDS[unit] for unit in _SPELLINGS.get(units, ""))
    if units in ("n", "f", "H"):
        return len(token) <= (18 if units == "n" else MOST_PLACES)
    width = sum(_WIDTHS.get(unit, 2) for unit in units)
    return len(token) == width or (len(token) == 1 and units in "MDhIms")


def _is_punctuated(befores: dict[str, str]) -> bool:
    """Whether the units are parted as those of a time are, and not as those of a price or an address."""
    if "n" in befores or list(befores) == ["m", "s", "f"]:
        return befores.get("f", ".") in (".", ",") and befores.get("s", ":") == ":"
    date = [before for unit, before in befores.items() if unit in ("Y", "y", "M", "D")][1:]
    clock = [before for unit, before in befores.items() if unit in ("h", "I", "H", "m", "s")][1:]
    if "".join(date + clock).isascii() and (len(set(clock)) > 1 or ("M" in befores and len(set(date)) > 1)):
        return "h" in "".join(clock)  # as in 10h30m15
    has_year = any("y" in units.lower() for units in befores)
    is_bare_hour = "h" in befores and not clock
    return (
        not (is_bare_hour and befores["h"] in date) if has_year else set(clock) == {":"} and ":" not in date
    )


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
        elif units in _SPELLINGS:
            units, digits = max(_SPELLINGS[units], key=lambda unit: sum(map(WORDS[unit].count, examples))), 0
        spaces = any(example[0] == "\0" for example in examples)
        for at, unit in enumerate(units):
            width = digits if len(units) == 1 else _WIDTHS.get(unit, 2)
            parts.append(Part("" if at else before, unit, width, spaces and not at))
        if units == "s" and (found := [match for match in fractions if match]):
            lengths = {len(match[2]) for match in found}
            unit = "f" if len(found) == len(fractions) else "o"
            places = min(max(lengths), MOST_PLACES)
            if (len(lengths) > 1 or unit == "o") and not any(match[2].endswith("0") for match in found):
                unit, places = "g", -(-places // 3) * 3
            parts.append(Part(found[0][1], unit, 0))
    return Pattern(tuple(parts), places)
