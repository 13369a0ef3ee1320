"""Finding a rule that makes an exact column cheap: a date pattern, or numbers on a grid."""

import re
from collections import Counter
from collections.abc import Iterator
from operator import eq, itemgetter
from typing import NamedTuple

import numpy as np
from numpy.typing import NDArray

from pcodec._media.table import limits
from pcodec._media.table.cells import spread
from pcodec._media.table.layout import Counted, Field, Patches, Progressions, Stamped, differing
from pcodec._media.table.numbers import Numbers
from pcodec._media.table.stamps import MAX_PLACES, Part, Pattern, Ticks
from pcodec._media.table.style import Values

_DIGITS = re.compile(r"([0-9]+)")
_ZONE = re.compile(r"(?<=:\d\d)(?:[.,]\d+)?( ?[-+]\d\d:?\d\d\W*)$")
_ONLY_DIGITS = bytes(byte if chr(byte) in "0123456789" else ord(" ") for byte in range(256))
_WIDTHS = {"Y": 4, "M": 2, "D": 2, "h": 2, "m": 2, "s": 2}
# What the groups of digits in a cell may stand for. Units that share a group are written without a gap.
_DATES = ("Y M D", "D M Y", "M D Y", "YMD")
_CLOCKS = ("h m", "h m s", "h m s f", "hm", "hms", "hms f")
_CALENDARS = (*_DATES, *(f"{date} {clock}" for date in _DATES for clock in _CLOCKS))
_CALENDARS += ("YMDh", "YMDhm", "YMDhms", "YMDhms f", "Y M", "M Y", "YM", *_CLOCKS[:3])
_READINGS = [reading.split() for reading in (*_CALENDARS, "n", "n f")]
_BLOCK = 1 << 16


class _Form(NamedTuple):
    """The text that the cells of a column have around their groups of digits."""

    before: tuple[str, ...]
    endings: tuple[str, ...]

    def regex(self) -> re.Pattern[str]:
        digits = "".join(re.escape(text) + "[0-9]{1,19}" for text in self.before)
        return re.compile(digits + "(?:" + "|".join(f"({re.escape(text)})" for text in self.endings) + ")")

    def parse(self, cells: list[str]) -> tuple[Ticks, Ticks]:
        """The numbers in each cell, and which ending it has. A cell of another form copies a neighbour."""
        matches = map(self.regex().fullmatch, cells)
        choices = np.array([match.lastindex if match else 0 for match in matches], np.int64) - 1
        if (choices < 0).any():
            rows = _fill_gaps(choices >= 0)
            cells, choices = [cells[row] for row in rows.tolist()], choices[rows]
        if any(map(_DIGITS.search, self.endings)):
            cells = list(map(str.removesuffix, cells, map(self.endings.__getitem__, choices.tolist())))
        numbers = np.fromstring(" ".join(cells).encode().translate(_ONLY_DIGITS), np.uint64, sep=" ")
        return numbers.astype(np.int64).reshape(len(cells), -1), choices


def stamped(cells: list[str]) -> Field | None:
    """The column as dates, times or numbered labels, if most of its cells follow one such pattern."""
    sample = [cell for cell in spread(cells) if len(cell.encode()) <= limits.MAX_REPEATED_BYTES]
    form = _usual_form(sample)
    examples = list(filter(form.regex().fullmatch, sample)) if form.before else []
    if 2 * len(examples) < len(sample) or not examples or not (readings := _best_readings(examples, form)):
        return None
    groups, choices = form.parse(cells)
    # Of day-first and month-first, the right one has the fewer runs. Either gives the same text back.
    ticks, pattern = min(
        (
            (Progressions.of(pattern.count(_numbers(groups, reading))), pattern)
            for reading, pattern in readings
        ),
        key=lambda pair: (pair[1].parts[0].unit == "n", len(pair[0].steps)),
    )
    rule = Stamped(ticks, pattern, form.endings, Progressions.of(choices))
    printed: list[str] = []
    for start in range(0, len(cells), _BLOCK):
        printed += rule.print(start, min(start + _BLOCK, len(cells)))
    return Field(rule, Patches.of(differing(cells, printed), cells))


def _usual_form(sample: list[str]) -> _Form:
    shapes = []
    for cell in sample:
        zone = _ZONE.search(cell)
        cut = zone.start(1) if zone else len(cell)
        *texts, last = _DIGITS.split(cell[:cut])[::2]
        shapes.append((tuple(texts), last + cell[cut:]))
    before = max(Counter(texts for texts, _ in shapes).items(), key=itemgetter(1), default=((), 0))[0]
    endings = Counter(ending for texts, ending in shapes if texts == before)
    return _Form(before, tuple(ending for ending, _ in endings.most_common(limits.MAX_STAMP_ENDINGS)))


def _best_readings(examples: list[str], form: _Form) -> list[tuple[list[str], Pattern]]:
    """The readings of the digits that print the most examples again, if that is at least half."""
    groups, choices = form.parse(examples)
    stems = [cell.removesuffix(form.endings[at]) for cell, at in zip(examples, choices, strict=True)]
    lengths = np.array([list(map(len, _DIGITS.findall(stem))) for stem in stems]).min(axis=0).tolist()
    scored = []
    for reading in (reading for reading in _READINGS if len(reading) == len(form.before)):
        numbers, pattern = _numbers(groups, reading), _pattern(reading, form.before, lengths)
        if "Y" not in numbers or 1600 <= np.median(numbers["Y"]) <= 2300:
            scored.append((sum(map(eq, pattern.print(pattern.count(numbers)), stems)), reading, pattern))
    enough = max([len(examples) / 2, *(hits for hits, _, _ in scored)])
    return [(reading, pattern) for hits, reading, pattern in scored if hits == enough]


def is_dated(field: Field) -> bool:
    """Whether a field is printed from a calendar or a clock."""
    return isinstance(field.rule, Stamped) and field.rule.pattern.parts[0].unit != "n"


def counted(cells: list[str], numbers: Numbers, delimiter: str) -> Field:
    """The column as exact numbers."""
    values = numbers.values[_fill_gaps(np.isfinite(numbers.values))]
    values[~np.isfinite(values)] = 0
    for ticks, multiplier, divisor, origin in _grids(values, numbers.decimals):
        rule = Counted(Progressions.of(ticks), numbers.style, multiplier, divisor, origin)
        restored = rule.values(0, len(cells))
        if np.count_nonzero(restored != values) <= 1:
            break
    return Field(rule, Patches.of(differing(cells, numbers.style.print(restored, delimiter)), cells))


def _grids(values: Values, decimals: int | None) -> Iterator[tuple[Ticks, float, float, float]]:
    """Ways to count the values: as a program computed them from the row number, in decimals, or as bits."""
    if decimals is None and len(values) > 2:
        rows, origin = np.arange(len(values)), float(values[0])
        step = float(values[1]) - origin
        for multiplier in (step, float(f"{step:.9g}"), (float(values[-1]) - origin) / (len(values) - 1)):
            yield rows, multiplier, 1.0, origin
        if step:
            yield rows, 1.0, float(f"{1 / step:.9g}"), origin
    if decimals is not None:
        scale = float(10**decimals)
        yield np.rint(values * scale).astype(np.int64), 1.0, scale, 0.0
    yield values.view(np.int64), 0.0, 0.0, 0.0


def _fill_gaps(present: NDArray[np.bool_]) -> Ticks:
    """For each row, the latest one that is present, or else the first."""
    return np.maximum.accumulate(np.where(present, np.arange(len(present)), np.argmax(present)))


def _numbers(groups: Ticks, reading: list[str]) -> dict[str, Ticks]:
    numbers = {}
    for rest, units in zip(groups.T, reading, strict=True):
        for unit in units[:0:-1]:
            rest, numbers[unit] = np.divmod(rest, 100)
        numbers[units[0]] = rest
    return numbers


def _pattern(reading: list[str], befores: tuple[str, ...], lengths: list[int]) -> Pattern:
    parts = [
        Part(before if at == 0 else "", unit, length if len(units) == 1 else _WIDTHS[unit])
        for units, before, length in zip(reading, befores, lengths, strict=True)
        for at, unit in enumerate(units)
    ]
    places = min(parts[-1].digits, MAX_PLACES) if parts[-1].unit == "f" else 0
    return Pattern(tuple(parts), places)
