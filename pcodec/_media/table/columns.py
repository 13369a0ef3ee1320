"""Deciding how each column is stored, from what it holds and what the user asks."""

import math
import unicodedata
from collections.abc import Iterable
from typing import NamedTuple

import numpy as np

from pcodec._core.fills import checked_fills
from pcodec._core.signal import Column
from pcodec._media.medium import ReadOptions
from pcodec._media.table import keys
from pcodec._media.table.cells import is_missing, is_value, spread
from pcodec._media.table.grid import Grid
from pcodec._media.table.layout import Constant, Field, Patches, Sampled, Stamped, label
from pcodec._media.table.numbers import Numbers, read_numbers
from pcodec._media.table.roles import key_reason
from pcodec._media.table.style import Values
from pcodec._media.table.syntax import unquote

MAX_ODD_SPELLINGS = 32  # kept in a column that may be lossy, where they would mostly be wasted bytes


class Treatment(NamedTuple):
    field: Field
    note: str
    column: Column | None = None
    values: Values | None = None


class _Wishes(NamedTuple):
    exact: set[int]
    lossy: set[int]
    errors: dict[int, float]
    fills: dict[int, list[float]]


def treat_columns(grid: Grid, marks: list[str], delimiter: str, options: ReadOptions) -> list[Treatment]:
    """How to store each column of the file."""
    wishes = _wishes(grid.names, options)
    found = [
        read_numbers(cells, marks[at], delimiter, forced=at in wishes.lossy)
        for at, cells in enumerate(grid.columns)
    ]
    alone = sum(numbers is not None for numbers in found) == 1
    treatments = []
    for at, (cells, numbers) in enumerate(zip(grid.columns, found, strict=True)):
        if at not in wishes.lossy:
            kept = _as_key(cells, numbers, grid.names[at], delimiter, first=at == 0, alone=alone)
        elif numbers is None:
            name = label(grid.names, at)
            raise ValueError(
                f"column {name!r} holds no numbers that --lossy or --column-error could apply to"
            )
        else:
            kept = None
        if kept is not None:
            treatments.append(kept)
        elif numbers is not None:
            fills = checked_fills(wishes.fills.get(at), numbers.values.dtype)
            column = Column(
                label(grid.names, at), numbers.decimals, at in wishes.exact, wishes.errors.get(at), fills
            )
            treatments.append(_as_samples(grid, cells, numbers, column))
    return treatments


def _as_key(
    cells: list[str], numbers: Numbers | None, name: str, delimiter: str, *, first: bool, alone: bool
) -> Treatment | None:
    """The column as metadata, or None if it holds measurements."""
    if numbers is None or numbers.codes:
        return _as_text(cells, codes=numbers is not None)
    reason = key_reason(name, numbers, first=first, alone=alone)
    hint = "kept exactly (--lossy compresses it)"
    # Six digits, as in 195803, make a month by chance too easily.
    if numbers.decimals == 0 and np.nanmin(numbers.values) >= (1e5 if reason else 1e7):
        field = keys.stamped(cells) if np.nanmax(numbers.values) < 2.4e13 else None
        if field and keys.is_dated(field) and _has_few_patches(field, numbers.values):
            return Treatment(field, f"dates, {hint}")
    return Treatment(keys.counted(cells, numbers, delimiter), f"{reason}, {hint}") if reason else None


def _has_few_patches(field: Field, values: Values) -> bool:
    return bool(np.isfinite(values[field.patches.rows]).sum() <= len(values) // 100)


def _as_text(cells: list[str], *, codes: bool) -> Treatment:
    field = keys.stamped(cells)
    if field and keys.is_dated(field) and not codes:
        return Treatment(field, "dates or times, kept exactly")
    if field is None or (isinstance(field.rule, Stamped) and len(set(spread(cells))) < min(len(cells), 100)):
        field = Field.verbatim(cells)  # labels that recur compress better as text
    if codes:
        return Treatment(field, "numbers with leading zeros or too many digits for a double, kept as text")
    present = [content for content in map(unquote, spread(cells)) if not is_missing(content)]
    if 10 * sum(map(is_value, present)) > len(present):
        return Treatment(field, "not mostly plain numbers, so kept exactly as text")
    return Treatment(field, "text, kept exactly" if present else "empty")


def _as_samples(grid: Grid, cells: list[str], numbers: Numbers, column: Column) -> Treatment:
    gaps = np.flatnonzero(np.isnan(numbers.values)).tolist()
    missing = Constant.commonest([cells[row] for row in gaps if is_missing(unquote(cells[row]))]).text
    odd = numbers.misprinted
    finite = np.isfinite(numbers.values[odd])
    respelled = not column.exact and finite.sum() > MAX_ODD_SPELLINGS
    others = np.array([row for row in gaps if cells[row] != missing], np.int64)
    patches = Patches.of(np.union1d(others, odd[~finite] if respelled else odd), cells)

    note = _describe(grid, cells, numbers, column) + (f", {finite.sum():,} respelled" if respelled else "")
    return Treatment(Field(Sampled(numbers.style, missing), patches), note, column, numbers.values)


def _describe(grid: Grid, cells: list[str], numbers: Numbers, column: Column) -> str:
    plain = {None: "numbers", 0: "integers", 1: "numbers to 1 decimal"}
    kind = plain.get(column.decimals, f"numbers to {column.decimals} decimals")
    remarks = [kind + " with a decimal comma" * (numbers.style.mark == "," and column.decimals != 0)]
    if column.exact:
        remarks.append("kept exactly")
    else:
        remarks.append("compressed" + ("" if column.max_error is None else f" within {column.max_error:g}"))
    if absent := np.isnan(numbers.values).sum() - len(numbers.strays):
        remarks.append(f"{absent:,} missing")
    if numbers.strays:
        row = numbers.strays[0]
        example = f"{unquote(cells[row])[:30]!r} on line {grid.line_number(row)}"
        remarks.append(f"{len(numbers.strays):,} kept as text (first {example})")
    return ", ".join(remarks)


def _wishes(names: list[str], options: ReadOptions) -> _Wishes:
    exact = _find_all(names, options.exact_columns, "--exact")
    errors: dict[int, float] = {}
    for wanted, error in options.column_errors.items():
        if not (math.isfinite(error) and error >= 0):
            raise ValueError(f"--column-error for {wanted!r} must be a number from 0 up, not {error}")
        errors |= dict.fromkeys(_find(names, wanted, "--column-error"), float(error))
    lossy = _find_all(names, options.lossy_columns, "--lossy") | set(errors)
    if both := exact & lossy:
        raise ValueError(f"column {label(names, min(both))!r} has both --exact and --lossy or --column-error")
    fills: dict[int, list[float]] = {}
    for wanted, value in options.column_fills:
        for at in _find(names, wanted, "--fill"):
            fills.setdefault(at, []).append(value)
    return _Wishes(exact, lossy, errors, fills)


def _find_all(names: list[str], wanted: Iterable[str], option: str) -> set[int]:
    return {
        at for one in ([wanted] if isinstance(wanted, str) else wanted) for at in _find(names, one, option)
    }


def _find(names: list[str], wanted: str | int, option: str) -> list[int]:
    """The columns of that name, else the one of that number, else those of that name in another case."""

    def folded(name: str) -> str:
        return unicodedata.normalize("NFKC", " ".join(name.split())).casefold()

    found = (
        [at for at, name in enumerate(names) if name and name == wanted]
        or [at for at in range(len(names)) if str(at + 1) == str(wanted)]
        or [at for at, name in enumerate(names) if name and folded(name) == folded(str(wanted))]
    )
    if not found:
        listed = ", ".join(f"{at + 1} {name!r}" if name else str(at + 1) for at, name in enumerate(names))
        raise ValueError(f"{option}: there is no column {wanted!r}; the columns are {listed}")
    return found
