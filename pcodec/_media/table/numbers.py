"""Reading a column as numbers, and finding how they are spelled."""

import math
import re
from collections import Counter
from collections.abc import Iterator
from dataclasses import dataclass, replace
from decimal import Decimal
from operator import eq

import numpy as np

from pcodec._media.table import limits
from pcodec._media.table.cells import is_missing, spread
from pcodec._media.table.layout import differing
from pcodec._media.table.stamps import Ticks
from pcodec._media.table.style import GROUPS, MINUSES, Style, Values, fewest_decimals
from pcodec._media.table.syntax import unquote

_PADDED_CODE = re.compile(r'[ "]*0[0-9]+[ "]*')
_INTEGER = re.compile(r"[-+]?[0-9]+")
_SAFE_DIGITS = 15  # a double keeps any decimal number of this many


@dataclass(frozen=True)
class Numbers:
    values: Values
    """NaN where a cell is missing or stays text."""
    style: Style
    decimals: int | None
    misprinted: Ticks
    """The rows whose numbers the style spells in another way."""
    strays: list[int]
    """The rows that hold neither a number that a double keeps nor a marker of a missing one."""
    codes: bool
    """Whole numbers among which some have leading zeros, or many have too many digits."""


def read_numbers(cells: list[str], mark: str, delimiter: str, *, forced: bool) -> Numbers | None:
    """None if text outweighs the numbers or, when `forced`, if there are none."""
    sample = [cell for cell in spread(cells) if not is_missing(unquote(cell))]
    reader = max(
        (Style(mark=mark, group=group) for group in GROUPS if group != mark and group in "".join(sample)),
        key=lambda style: sum(not math.isnan(style.read(cell)) for cell in sample),
    )
    examples = [cell for cell in sample if not math.isnan(reader.read(cell))]
    if not examples or (2 * len(examples) < len(sample) and not forced):
        return None
    style = _best_style(examples, reader, delimiter)
    values = style.read_quickly(cells)
    if style.notation == "t":
        style = replace(style, precision=max(style.precision, fewest_decimals(values) or 0))
    integers = sum(bool(_INTEGER.fullmatch(style.bare(unquote(cell)))) for cell in examples)
    whole = 2 * integers > len(examples) and not (np.floor(values) < values).any()
    return _verified(cells, values, style, delimiter, whole)


def _verified(cells: list[str], values: Values, style: Style, delimiter: str, whole: bool) -> Numbers | None:
    """Look closely at the cells that the style does not print as they are."""
    doubtful = np.isnan(values) | (whole & (np.abs(values) >= 2**53))
    doubtful[differing(cells, style.print(values, delimiter))] = True
    rows = np.flatnonzero(doubtful)
    texts = [cells[row] for row in rows.tolist()]
    meanings = {text: _held_value(text, style, whole) for text in set(texts)}
    values[rows] = [meanings[text] for text in texts]
    words = {text for text, value in meanings.items() if math.isnan(value) and not is_missing(unquote(text))}
    strays = [row for row, text in zip(rows.tolist(), texts, strict=True) if text in words]
    if np.isnan(values).all():
        return None
    too_long = sum(not math.isnan(style.read(text)) for text in words)
    codes = too_long > 1 + len(cells) // 100 or (whole and any(map(_PADDED_CODE.fullmatch, meanings)))
    return Numbers(values, style, fewest_decimals(values), rows[~np.isnan(values[rows])], strays, codes)


def _held_value(cell: str, style: Style, whole: bool) -> float:
    """The number in a cell, or NaN if it has none or a double would lose some of its digits.

    In a column of `whole` numbers, one from 2^53 up would take all the others off their grid.
    """
    value = style.read(cell)
    text = style.bare(cell.strip(' \t"'))
    if math.isnan(value) or text[-1].isalpha():
        return value
    if math.isinf(value) or (abs(value) >= 2**53 and (whole or _INTEGER.fullmatch(text))):
        return math.nan
    if value == 0:
        return math.nan if text.lower().partition("e")[0].strip("+-0.") else value
    if len(text) <= _SAFE_DIGITS and abs(value) > 1e-300:
        return value
    written = Decimal(text)
    digits = len(written.as_tuple().digits)
    return value if written in (Decimal(repr(value)), Decimal(f"{value:.{digits - 1}e}")) else math.nan


def _best_style(examples: list[str], reader: Style, delimiter: str) -> Style:
    values = np.array([reader.read(cell) for cell in examples])

    def best(styles: Iterator[Style], cells: list[str]) -> Style:
        winner, most = reader, -1
        for style in styles:
            if (hits := sum(map(eq, style.print(values, delimiter), cells))) > most:
                winner, most = style, hits
            if most == len(cells):
                break
        return winner

    cores = [cell.strip(' \t"') for cell in examples]
    signs = Counter(core[0] for core in cores)
    plus, minus = bool(2 * signs["+"] > (values >= 0).sum()), max(MINUSES, key=signs.__getitem__)
    quoted = replace(reader, plus=plus, minus=minus, prefix='"', suffix='"')
    style = best(_notations(cores, quoted), [f'"{core}"' for core in cores])
    return best(_paddings(examples, replace(style, prefix="", suffix="")), examples)


def _notations(cores: list[str], base: Style) -> Iterator[Style]:
    """The likely notations, the plainest first."""
    mantissas = [base.bare(core).lower().partition("e")[0] for core in cores]
    places = Counter(min(len(text.partition(".")[2]), limits.MAX_DIGITS) for text in mantissas)
    usual = places.most_common(1)[0][0]
    significant = min(max(len(text.replace(".", "").lstrip("+-0")) for text in mantissas), limits.MAX_DIGITS)
    choices = [("f", usual), ("r", 0), ("g", _SAFE_DIGITS), ("t", max(places)), ("e", usual), ("E", usual)]
    choices += [(notation, digits) for digits in (_SAFE_DIGITS, significant) for notation in "gG"]
    return (replace(base, notation=notation, precision=precision) for notation, precision in choices)


def _paddings(examples: list[str], base: Style) -> Iterator[Style]:
    """The likely quotes and spaces around a number."""
    yield base
    edges = Counter(
        (cell[: len(cell) - len(cell.lstrip(' \t"'))], cell[len(cell.rstrip(' \t"')) :]) for cell in examples
    )
    prefix, suffix = edges.most_common(1)[0][0]
    if max(len(prefix), len(suffix)) <= limits.MAX_REPEATED_BYTES:
        yield replace(base, prefix=prefix, suffix=suffix)
        if (width := len(examples[0]) - len(suffix)) <= limits.MAX_DIGITS and '"' not in suffix:
            yield replace(base, width=max(width, 0), suffix=suffix)
