"""Reading a column as numbers, and finding how they are spelled."""

import math
import re
from collections import Counter
from collections.abc import Iterator
from dataclasses import replace
from decimal import Decimal
from operator import eq

import numpy as np

from pcodec._core.segments import Flags
from pcodec._core.signal import Samples
from pcodec._media.table.text import scanning
from pcodec._media.table.text.cells import Cells
from pcodec._media.table.text.stamps import LONGEST_TEXT
from pcodec._media.table.text.style import GROUPS, MINUSES, MOST_DIGITS, Style
from pcodec._media.table.text.syntax import unquote

_PADDED_CODE = re.compile(r'[ "]*0[0-9]+[ "]*')
_INTEGER = re.compile(r"[-+]?[0-9]+")
_SAFE_DIGITS = 15  # a double keeps any decimal number of this many


def find_style(sample: list[str], mark: str, delimiter: str, *, forced: bool) -> Style | None:
    """From cells that are not missing. None if text outweighs the numbers or, when `forced`, if there are
    none."""
    reader = max(
        (Style(mark=mark, group=group) for group in GROUPS if group != mark and group in "".join(sample)),
        key=lambda style: sum(not math.isnan(style.read(cell)) for cell in sample),
    )
    examples = [cell for cell in sample if not math.isnan(reader.read(cell))]
    if not examples or (2 * len(examples) < len(sample) and not forced):
        return None
    return _best_style(examples, reader, delimiter)


def are_codes(sample: list[str], style: Style) -> bool:
    """Whether they are whole numbers of which some have leading zeros, or many have too many digits."""
    if _is_whole(style):
        longest = [style.bare(unquote(cell)) for cell in sample if len(cell) > 18]
        too_long = sum(bool(_INTEGER.fullmatch(text)) and abs(int(text[:30])) >= 1 << 63 for text in longest)
    else:
        longest = [cell for cell in sample if len(cell) > _SAFE_DIGITS and not math.isnan(style.read(cell))]
        too_long = sum(math.isnan(_held_value(cell, style, False)) for cell in longest)
    whole = all(style.mark not in cell for cell in sample)
    return too_long > 1 + len(sample) // 100 or (whole and any(map(_PADDED_CODE.fullmatch, sample)))


def read_numbers(cells: Cells, style: Style) -> tuple[Samples, Flags]:
    """Integers if the style has no decimals and all the numbers are whole, else doubles. And which cells have
    no number that these can hold."""
    if whole := _is_whole(style):
        integers, valid = scanning.read_integers(*cells.parts)
        others = _read_each(cells[~valid], style, whole)
        known = ~np.isnan(others)
        if (others[known] == np.rint(others[known]).clip(-(2.0**53), 2.0**53)).all():
            rows = np.flatnonzero(~valid)[known]
            integers[rows], valid[rows] = others[known], True
            return integers, ~valid
    values = scanning.read_floats(*cells.parts, ord(style.mark))
    if (rest := np.isnan(values)).any():
        values[rest] = _read_each(cells[rest], style, False)
    return values, np.isnan(values)


def _is_whole(style: Style) -> bool:
    return style.notation == "f" and not style.precision


def _read_each(cells: Cells, style: Style, whole: bool) -> Samples:
    codes, texts = cells.factorised()
    return np.array([_held_value(text, style, whole) for text in texts.texts()], np.float64)[codes]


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
    if all(_INTEGER.fullmatch(text := cell.strip(' \t"')) and len(text) < 21 for cell in examples):
        values = np.array([int(cell.strip(' \t"')) for cell in examples], object)  # doubles would round them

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
    wholes = [re.split(r"\D", core.lstrip("+-\u2212"))[0] for core in cores]
    padded = Counter(len(whole) for whole in wholes if len(whole) > 1 and whole[0] == "0")
    digits = min(max(padded, key=padded.__getitem__, default=0), MOST_DIGITS)
    digits *= 2 * sum(len(whole) >= digits for whole in wholes) > len(wholes)
    quoted = replace(reader, plus=plus, minus=minus, prefix='"', suffix='"', digits=digits)
    style = best(_notations(cores, quoted), [f'"{core}"' for core in cores])
    return best(_paddings(examples, replace(style, prefix="", suffix="")), examples)


def _notations(cores: list[str], base: Style) -> Iterator[Style]:
    """The likely notations, the plainest first."""
    mantissas = [base.bare(core).lower().partition("e")[0] for core in cores]
    places = Counter(min(len(text.partition(".")[2]), MOST_DIGITS) for text in mantissas)
    usual = places.most_common(1)[0][0]
    significant = min(max(len(text.replace(".", "").lstrip("+-0")) for text in mantissas), MOST_DIGITS)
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
    if max(len(prefix), len(suffix)) <= LONGEST_TEXT:
        yield replace(base, prefix=prefix, suffix=suffix)
        if (width := len(examples[0]) - len(suffix)) <= MOST_DIGITS and '"' not in suffix:
            yield replace(base, width=max(width, 0), suffix=suffix)
