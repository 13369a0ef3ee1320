"""All that it takes, beside the samples, to write a table's text again."""

from dataclasses import dataclass, replace
from functools import cached_property

import numpy as np

from pcodec._media.table.schema import Dialect
from pcodec._media.table.text.style import Style, Values
from pcodec._media.table.version1.stamps import Pattern, Ticks, split_texts


@dataclass(frozen=True)
class Progressions:
    """An integer for each row, kept as runs of equal differences and expanded only piece by piece."""

    steps: Ticks
    lengths: Ticks

    @cached_property
    def _totals(self) -> tuple[Ticks, Ticks]:
        return np.cumsum(self.lengths), np.cumsum(self.lengths * self.steps)

    def expand(self, start: int, stop: int) -> Ticks:
        ends, totals = self._totals
        rows = np.arange(start, stop)
        run = np.searchsorted(ends, rows, side="right")
        return totals[run] - (ends[run] - 1 - rows) * self.steps[run]

    def crop(self, start: int, stop: int) -> "Progressions":
        first = self.expand(start, min(start + 1, stop))
        lengths = np.diff(np.minimum(np.maximum(self._totals[0], start + 1), stop), prepend=start + 1)
        kept = lengths > 0
        return Progressions(np.append(first, self.steps[kept]), np.append(np.ones_like(first), lengths[kept]))


@dataclass(frozen=True)
class Patches:
    """The rows in which a column departs from its rule, and what they say."""

    rows: Ticks
    texts: bytes
    """UTF-8, with the byte 0xFF after each text."""

    @cached_property
    def offsets(self) -> Ticks:
        return np.append(0, np.flatnonzero(np.frombuffer(self.texts, np.uint8) == 0xFF) + 1)

    def crop(self, start: int, stop: int) -> "Patches":
        first, last = np.searchsorted(self.rows, (start, stop))
        return Patches(self.rows[first:last] - start, self.texts[self.offsets[first] : self.offsets[last]])

    def items(self) -> "zip[tuple[int, str]]":
        return zip(self.rows.tolist(), split_texts(self.texts), strict=True)


@dataclass(frozen=True)
class Constant:
    """Every row says the same."""

    text: str


@dataclass(frozen=True)
class Sampled:
    """The numbers are the next column of the samples."""

    style: Style
    missing: str


@dataclass(frozen=True)
class Counted:
    """The numbers are ticks * multiplier / divisor + origin or, if the divisor is 0, the ticks' bits."""

    ticks: Progressions
    style: Style
    multiplier: float
    divisor: float
    origin: float

    def values(self, start: int, stop: int) -> Values:
        ticks = self.ticks.expand(start, stop)
        if self.divisor == 0:
            return ticks.view(np.float64)
        with np.errstate(all="ignore"):
            return ticks * self.multiplier / self.divisor + self.origin


@dataclass(frozen=True)
class Stamped:
    """The cells are dates, times or numbered labels."""

    ticks: Progressions
    pattern: Pattern
    endings: tuple[str, ...]
    """What may follow the last digit of the pattern, such as a time zone."""
    choices: Progressions

    def print(self, start: int, stop: int) -> list[str]:
        cells = self.pattern.print(self.ticks.expand(start, stop))
        if self.endings == ("",):
            return cells
        choices = self.choices.expand(start, stop) % len(self.endings)
        return [cell + self.endings[at] for cell, at in zip(cells, choices.tolist(), strict=True)]


Rule = Constant | Sampled | Counted | Stamped


@dataclass(frozen=True)
class Field:
    """One column of the file."""

    rule: Rule
    patches: Patches

    def crop(self, start: int, stop: int) -> "Field":
        rule = self.rule
        if isinstance(rule, Counted | Stamped):
            rule = replace(rule, ticks=rule.ticks.crop(start, stop))
        if isinstance(rule, Stamped):
            rule = replace(rule, choices=rule.choices.crop(start, stop))
        return Field(rule, self.patches.crop(start, stop))


@dataclass(frozen=True)
class Layout:
    dialect: Dialect
    rows: int
    names: list[str]
    head: str
    fields: list[Field]
    absent: Progressions
    """How many cells each row lacks at its end."""
    tails: Field
    """What follows the cells of each row."""

    @property
    def sampled(self) -> int:
        return sum(isinstance(field.rule, Sampled) for field in self.fields)

    def crop(self, start: int, stop: int) -> "Layout":
        return replace(
            self,
            rows=stop - start,
            fields=[field.crop(start, stop) for field in self.fields],
            absent=self.absent.crop(start, stop),
            tails=self.tails.crop(start, stop),
        )


def label(names: list[str], at: int) -> str:
    """What to call a column: its name, or else its number."""
    return names[at] or str(at + 1)
