"""From the cells of a column to numbers, times or text."""

from typing import NamedTuple

import numpy as np

from pcodec._core.segments import Flags
from pcodec._media.table.model import Vector
from pcodec._media.table.text.cells import Cells
from pcodec._media.table.text.numbers import are_codes, find_style, read_numbers
from pcodec._media.table.text.patterns import find_pattern
from pcodec._media.table.text.stamps import Pattern
from pcodec._media.table.text.style import Style
from pcodec._media.table.text.syntax import unquote
from pcodec._media.table.text.words import is_missing, is_value, spread

_EXAMPLES = 100
_FEWEST_LABELS = 50  # different ones among the examples; labels that recur compress better as text
_LEAST_DATE, _GREATEST_DATE = 10**7, 24 * 10**12  # as digits alone, from a day to a second


class Typing(NamedTuple):
    kind: str
    spelling: Style | Pattern | None = None
    remark: str = ""


def examples_of(cells: Cells) -> list[str]:
    """Cells from all over a column that are not missing, even if most are."""
    found = cells[np.array(spread(range(len(cells)), _EXAMPLES), np.int64)].texts()
    present = [cell for cell in found if not is_missing(unquote(cell))]
    if 10 * len(present) > len(found) or len(cells) <= _EXAMPLES:
        return present
    return [
        cell for cell in spread(cells.factorised()[1].texts(), _EXAMPLES) if not is_missing(unquote(cell))
    ]


def find_typing(
    cells: Cells,
    examples: list[str],
    mark: str,
    delimiter: str,
    *,
    forced: bool = False,
    is_timely: bool = False,
    earlier: Pattern | None = None,
) -> Typing:
    """If `forced`, a column that has any numbers is one of numbers. `is_timely` says that its name is that of
    a time, since six digits, as in 195803, make a month by chance too easily."""
    if not examples:
        return Typing("empty", remark="empty")
    style = find_style(examples, mark, delimiter, forced=forced)
    if style and forced:
        return Typing("number", style)
    if style and (dated := _dates_in_digits(cells, examples, is_timely)):
        return Typing("time", dated)
    if style and not are_codes(examples, style):
        return Typing("number", style)
    pattern = find_pattern(cells, earlier)
    if pattern and "n" not in pattern.units and not style:
        return Typing("time", pattern)
    if pattern and ("n" not in pattern.units or len(set(examples)) < _FEWEST_LABELS):
        pattern = None
    if style:
        return Typing("text", pattern, "numbers with leading zeros or too many digits, kept as text")
    if 10 * sum(is_value(unquote(cell)) for cell in examples) > len(examples):
        return Typing("text", pattern, "not mostly plain numbers, so kept exactly as text")
    return Typing("text", pattern, "text, kept exactly")


def _dates_in_digits(cells: Cells, examples: list[str], is_timely: bool) -> Pattern | None:
    least = _LEAST_DATE // 100 if is_timely else _LEAST_DATE
    digits = [text for text in map(unquote, examples) if text.isascii() and text.isdigit() and len(text) < 15]
    if 10 * len(digits) < 9 * len(examples) or not all(
        least <= int(text) < _GREATEST_DATE for text in digits
    ):
        return None
    pattern = find_pattern(cells)
    if pattern is None or not pattern.has_date:
        return None
    return pattern if pattern.read(Cells.of(examples))[3].sum() >= 0.99 * len(digits) else None


def read_vector(cells: Cells, typing: Typing) -> Vector:
    spelling = typing.spelling
    if isinstance(spelling, Style):
        values, nulls = read_numbers(cells, spelling)
        return Vector(values, nulls if nulls.any() else None, spelling=spelling, cells=cells)
    if spelling is None:
        if typing.kind == "empty":
            return Vector(
                np.zeros(len(cells), np.int64), np.ones(len(cells), bool), spelling=Style(), cells=cells
            )
        return Vector.of_cells(cells)
    pattern, ticks, choices, fit = spelling.read(cells)
    if not fit.all() and typing.kind == "time":  # a logger may change its spelling, or gain decimals
        other = find_pattern(cells[strays(cells, ~fit)], spelling)
        if (
            other
            and other.has_date == spelling.has_date
            and (again := other.read(cells))[3].sum() > fit.sum()
        ):
            pattern, ticks, choices, fit = again
    return Vector(ticks, None if fit.all() else ~fit, spelling=pattern, choices=choices, cells=cells)


def strays(cells: Cells, nulls: Flags) -> Flags:
    """Which of the null cells are not a usual marker of a missing value."""
    codes, texts = cells[nulls].factorised()
    found = nulls.copy()
    found[nulls] = np.array([not is_missing(unquote(text)) for text in texts.texts()], bool)[codes]
    return found
