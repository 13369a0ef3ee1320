"""Deciding what each column of an input is, from a sample of the rows and what the user asks."""

from collections.abc import Iterator, Sequence
from dataclasses import dataclass, replace
from itertools import islice
from typing import Protocol

import numpy as np

from pcodec._core.fills import Value, checked_fills, is_fill, plain_fills
from pcodec._core.segments import Floats
from pcodec._core.signal import Column
from pcodec._media.table import roles
from pcodec._media.table.keys import Rows, find_keys, runs_backward, times_of
from pcodec._media.table.model import Group, Table, Vector
from pcodec._media.table.schema import Field, Schema
from pcodec._media.table.series import Series
from pcodec._media.table.text.stamps import Pattern
from pcodec._media.table.text.style import Style, Values, fewest_decimals
from pcodec._media.table.wishes import Wishes

_HINT = "kept exactly (--lossy compresses it)"
_MOST_LINES, _MOST_NAMES = 32, 4
_ORDERS = {"DM": "day first", "MD": "month first"}


class Input(Table, Protocol):
    """A table that is to be encoded. Its fields have no roles yet, but may be marked as exact."""

    sample: Group
    """All the rows, or the first ones and stretches from all over the rest."""
    wishes: Wishes
    size: int
    """In bytes."""

    def notes(self) -> list[str]: ...

    def remarks(self, column: int) -> list[str]: ...


@dataclass(frozen=True)
class Plan:
    source: Input
    schema: Schema
    columns: dict[int, Column]
    """The sampled ones, by number, with what the user asks of them."""
    readings: frozenset[int]
    """Those of them that may lose anything."""
    fills: tuple[Value, ...]
    """Of all columns."""
    series: int
    """How many the sample has."""
    is_backward: bool
    """The newest rows come first."""
    decisions: tuple[str, ...]
    """For each column, what it was taken for."""

    @property
    def rows(self) -> int:
        return self.source.rows

    def groups(self, size: int, columns: Sequence[int] | None = None) -> Iterator[Group]:
        return self.source.groups(size, columns)

    def notes(self, *, exactly: bool = False) -> list[str]:
        """In a wide table, the columns that are alike share a line."""
        labels, alike = self.schema.labels, dict[tuple[str, int], list[str]]()
        is_wide = len(labels) > _MOST_LINES
        for at, decision in enumerate(self.decisions):
            remarks = [decision] if decision else []
            if at in self.readings:
                bound = self.columns[at].max_error
                treatment = "compressed" if bound is None else f"compressed within {bound:g}"
                remarks.append("kept exactly" if exactly and bound is None else treatment)
            remarks += [] if is_wide and decision else self.source.remarks(at)
            alike.setdefault((", ".join(remarks), 0 if is_wide else at), []).append(labels[at])
        lines = self.source.notes() + [f"{in_words(names)}: {text}" for (text, _), names in alike.items()]
        if self.series > 1 and not exactly:
            keys = ", ".join(labels[at] for at in self.schema.keys)
            lines.append(f"series are told apart by {keys}, and each gets the target (--by names others)")
        return lines


def in_words(names: Sequence[str]) -> str:
    if len(names) > _MOST_NAMES:
        return f"columns {', '.join(names[: _MOST_NAMES - 1])} and {len(names) - _MOST_NAMES + 1:,} more"
    return f"column{'s' * (len(names) > 1)} {', '.join(names)}"


def plan_of(source: Input, fills: object, earlier: Schema | None = None) -> Plan:
    """An addition keeps the `earlier` schema's samples, and whatever that found to be exact or a key."""
    wishes, fields, shared = source.wishes, list(source.schema.fields), plain_fills(fills)
    labels, vectors = source.schema.labels, source.sample.vectors
    for at in sorted(wishes.lossy):
        if fields[at].kind != "number" and not (earlier and earlier.fields[at].sampled):
            raise ValueError(
                f"column {labels[at]!r} holds no numbers that --lossy or --column-error could apply to"
            )
    own = {at: checked_fills(given, np.dtype(float)) for at, given in wishes.fills.items()}
    numbers = {
        at: _readings(vectors[at], (*shared, *own.get(at, ())), source.sample)
        for at, field in enumerate(fields)
        if field.kind == "number"
    }
    decimals = {
        at: 0 if vectors[at].values.dtype.kind != "f" else fewest_decimals(x) for at, x in numbers.items()
    }
    reasons = _reasons(fields, numbers, decimals, bool(source.schema.dialect))
    decisions = [_kind_in_words(field, vectors[at]) for at, field in enumerate(fields)]
    readings = set()
    for at, values in numbers.items():
        reason, sampled = reasons.get(at, ("", True))
        if earlier and not reason and (earlier.fields[at].exact or not earlier.fields[at].sampled):
            reason = "no readings in the rows before"
        if at in wishes.lossy:
            reason, sampled = "", True
        elif at in (wishes.by or ()):
            reason = reason or "a key"
        decisions[at] = f"{reason}, {_HINT}" if reason else _numbers_in_words(vectors[at], decimals[at])
        if not reason and at in wishes.exact:
            decisions[at] += ", kept exactly"
        elif not reason:
            readings.add(at)
        unit = roles.epoch_unit(values) if "time" in reason else None
        is_constant = not len(values) or values.min() == values.max()
        fields[at] = replace(fields[at], sampled=sampled, exact=bool(reason) and not is_constant, unit=unit)
    if earlier:
        fields = [
            replace(new, sampled=old.sampled, unit=old.unit)
            for new, old in zip(fields, earlier.fields, strict=True)
        ]
        readings &= set(earlier.sampled)
    why = {at: reason for at, (reason, _) in reasons.items() if at not in readings}
    clocks = [at for at, field in enumerate(fields) if field.kind == "time" or "time" in why.get(at, "")]
    clocks += [
        at
        for at, field in enumerate(fields)
        if at in why and at not in clocks and roles.is_date_part(field.name)
    ]
    times = times_of(source.sample, clocks)
    keys = _keys(source, fields, why, readings, clocks, times) if wishes.by is None else wishes.by
    keys = sorted({*keys, *earlier.keys}) if earlier and wishes.by is None else keys
    for at in readings.intersection(keys):
        decisions[at] = f"a key, {_HINT}"
    fields = [replace(field, key=at in keys) for at, field in enumerate(fields)]
    columns = {
        at: Column(labels[at], decimals.get(at), at in wishes.exact, wishes.errors.get(at), own.get(at, ()))
        for at, field in enumerate(fields)
        if field.sampled
    }
    series = Series.of(source.sample, keys) if source.sample.rows else None
    count, is_backward = (len(series.keys), runs_backward(times, series.numbers)) if series else (0, False)
    schema = replace(source.schema, fields=tuple(fields))
    return Plan(
        source, schema, columns, frozenset(readings - set(keys)), shared, count, is_backward, tuple(decisions)
    )


def _readings(vector: Vector, fills: tuple[Value, ...], sample: Group) -> Values:
    values = vector.floats()
    kept = np.isfinite(values) & ~is_fill(values, fills)
    if sample.doubtful is not None and 4 * sample.doubtful.sum() < sample.rows:
        kept &= ~sample.doubtful
    return values[kept]


def _reasons(
    fields: list[Field], numbers: dict[int, Values], decimals: dict[int, int | None], is_text: bool
) -> dict[int, tuple[str, bool]]:
    """Why columns stay exact, and whether each is among the samples all the same."""
    found, alone = {}, len(numbers) == 1
    for at, values in numbers.items():
        name = fields[at].name
        if fields[at].exact:
            found[at] = "epoch time" if roles.epoch_unit(values) else "the index", False
        elif reason := roles.key_reason(name, values, decimals[at], first=at == 0, alone=alone):
            found[at] = reason, False
        elif decimals[at] == 0 and np.count_nonzero(np.abs(values) >= 2**53) > len(values) / 2:
            found[at] = "identifiers, as they have over 15 digits", not is_text
        elif reason := roles.exact_reason(name, values, decimals[at], alone=alone):
            found[at] = reason, True
    has_clock = any(field.kind == "time" for field in fields) or any(
        "time" in why or "clock" in why for why, _ in found.values()
    )
    if not (has_clock or alone):
        rising = (
            at
            for at, values in numbers.items()
            if at not in found and roles.may_be_clock(fields[at].name, values)
        )
        found |= dict.fromkeys(islice(rising, 1), ("perhaps the time, as it keeps rising", True))
    for at in numbers:
        if at + 1 in numbers and len(numbers[at]) and len(numbers[at + 1]):
            names, pair = (fields[at].name, fields[at + 1].name), (numbers[at], numbers[at + 1])
            if roles.are_coordinates(names, pair, (decimals[at], decimals[at + 1])):
                found = dict.fromkeys((at, at + 1), ("coordinates, by their look", True)) | found
    return found


def _keys(
    source: Input,
    fields: list[Field],
    why: dict[int, str],
    readings: set[int],
    clocks: list[int],
    times: Floats | None,
) -> list[int]:
    """`why` has the reasons for which columns of numbers stay exact."""
    sample = source.sample
    labels = [
        at for at, field in enumerate(fields) if sample.vectors[at].texts is not None or field.kind == "text"
    ]
    codes = [at for at in why if at not in clocks]
    values = sorted(readings) or [at for at, field in enumerate(fields) if field.sampled and at not in codes]
    counters = [at for at in codes if "counter" in why[at] or "row numbers" in why[at] or "index" in why[at]]
    rows = Rows(sample, [field.name for field in fields], times, counters, values)
    return find_keys(rows, [*labels, *codes], sorted(readings - source.wishes.lossy))


def _kind_in_words(field: Field, vector: Vector) -> str:
    if field.kind != "time":
        return ""
    if not isinstance(pattern := vector.spelling, Pattern):
        return "times, kept exactly"
    order = _ORDERS.get(pattern.units[:2])
    return f"dates or times{f' ({order})' if order else ''}, kept exactly"


def _numbers_in_words(vector: Vector, decimals: int | None) -> str:
    plain = {None: "numbers", 0: "integers", 1: "numbers to 1 decimal"}
    if not isinstance(style := vector.spelling, Style):
        return f"{vector.values.dtype.name} readings"
    kind = plain.get(decimals, f"numbers to {decimals} decimals")
    return kind + " with a decimal comma" * (style.mark == "," and decimals != 0)
