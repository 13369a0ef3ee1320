"""Long format: the series that share a table's columns, and the key columns that tell them apart."""

from collections.abc import Iterator, Sequence
from itertools import pairwise
from typing import NamedTuple

import numpy as np

from pcodec._core.segments import Integers
from pcodec._core.signal import Samples
from pcodec._media.table.model import Group, Vector
from pcodec._media.table.roles import words_of
from pcodec._media.table.text.syntax import unquote

Key = tuple[str, ...]

_NAMES = frozenset(
    ("id", "entity", "sensor", "device", "station", "channel", "field", "measurement", "variable")
)
_NAMES |= {
    "metric",
    "tag",
    "series",
    "probe",
    "node",
    "host",
    "parameter",
    "meter",
    "topic",
    "quantity",
    "symbol",
}
_SHORTEST = 3  # rows in a series, on average
_STEADIER = 0.5  # in the mean logarithm of the differences
_MOST_CANDIDATES, _MOST_READINGS = 16, 4


class Series(NamedTuple):
    """Those of one group."""

    numbers: Integers | None
    """Of each row's series. None if there is just one."""
    order: Integers | slice
    """The rows, series after series."""
    edges: list[int]
    keys: list[Key]

    @classmethod
    def of(cls, group: Group, columns: Sequence[int]) -> "Series":
        vectors = [group.vectors[at] for at in columns]
        numbers = _numbered(vectors, group.rows)
        if not numbers.any():
            return cls(None, slice(None), [0, group.rows], [tuple(_name(vector, 0) for vector in vectors)])
        order, edges = order_of(numbers), np.append(0, np.cumsum(np.bincount(numbers)))
        keys = [tuple(_name(vector, row) for vector in vectors) for row in order[edges[:-1]].tolist()]
        return cls(numbers, order, edges.tolist(), keys)

    def stretches(self) -> Iterator[tuple[Key, slice]]:
        return zip(self.keys, (slice(*ends) for ends in pairwise(self.edges)), strict=True)


def order_of(numbers: Integers) -> Integers:
    is_small = 0 <= numbers.min() <= numbers.max() < 1 << 16  # then NumPy sorts by radix
    return np.argsort(numbers.astype(np.uint16) if is_small else numbers, kind="stable")


def _name(vector: Vector, row: int) -> str:
    if vector.nulls is not None and vector.nulls[row]:
        return "" if vector.cells is None else unquote(vector.cells.text(row))
    if vector.texts is not None:
        return unquote(vector.texts.text(vector.values[row]))
    return str(vector.values[row].item()).removesuffix(".0")


def _numbered(vectors: Sequence[Vector], rows: int) -> Integers:
    """From 0, without gaps."""
    numbers = np.zeros(rows, np.int64)
    for vector in vectors:
        if vector.cells is not None and vector.nulls is not None:
            codes = vector.cells.factorised()[0]
        else:
            codes = vector.values if vector.texts is not None else _ranks(vector.values)
            codes = codes if vector.nulls is None else np.where(vector.nulls, 0, codes + 1)
        numbers = _ranks(numbers * (int(codes.max(initial=0)) + 1) + codes)
    return numbers


def _ranks(values: Samples) -> Integers:
    if values.dtype.kind == "i" and len(values) and 0 <= values.min() <= values.max() < 4 * len(values):
        return (np.cumsum(np.bincount(values) > 0) - 1)[values]
    return np.unique(values, return_inverse=True)[1].astype(np.int64)


def find_keys(
    sample: Group, names: Sequence[str], candidates: Sequence[int], clock: int | None, readings: Sequence[int]
) -> list[int]:
    """The candidates that tell series apart. Taking a column for a key by mistake costs only bytes, since a
    target that holds for each part of a column holds for the whole."""
    values = [sample.vectors[at].floats() for at in readings[:_MOST_READINGS]]
    times = None if clock is None else sample.vectors[clock].floats()
    counts = {at: int(_numbered([sample.vectors[at]], sample.rows).max(initial=0)) + 1 for at in candidates}

    def is_named(at: int) -> bool:
        return not _NAMES.isdisjoint(words_of(names[at]))

    def is_label(at: int) -> bool:
        return sample.vectors[at].texts is not None or is_named(at)

    keys: list[int] = []
    numbers = np.zeros(sample.rows, np.int64)
    ranked = sorted(candidates, key=lambda at: (not is_named(at), not is_label(at), counts[at]))
    for at in [at for at in ranked if counts[at] * _SHORTEST <= sample.rows][:_MOST_CANDIDATES]:
        finer = _numbered([Vector(numbers), sample.vectors[at]], sample.rows)
        if counts[at] == 1:  # other series may lie outside the sample, or be appended
            is_key = is_named(at)
        elif finer.max() == numbers.max() or (finer.max() + 1) * _SHORTEST > sample.rows:
            is_key = False
        else:
            is_key = _tells_apart(numbers, finer, times, values, is_label(at))
            is_key |= is_named(at) and sample.vectors[at].texts is not None
        if is_key:
            keys, numbers = [*keys, at], finer
    return sorted(keys)


def _tells_apart(
    numbers: Integers, finer: Integers, times: Samples | None, readings: list[Samples], is_label: bool
) -> bool:
    """Whether time repeats or goes back less within the finer series, they come in turn, or they take turns
    and each is much steadier than all together."""
    added, before, after = int(finer.max() - numbers.max()), order_of(numbers), order_of(finer)
    changes = np.count_nonzero(np.diff(finer[before])) - int(numbers.max())
    if times is not None:
        was, now = _disorder(times, numbers, before), _disorder(times, finer, after)
        if was - now >= max(added / 2, was / 50) and (
            is_label or changes == added or 4 * changes > len(finer)
        ):
            return True
    if changes == added:
        return is_label
    if 4 * changes < len(finer):
        return False
    return any(
        _roughness(each, finer, after) < _roughness(each, numbers, before) - _STEADIER for each in readings
    )


def _within(values: Samples, numbers: Integers, order: Integers) -> Samples:
    """The differences between the neighbours in each series."""
    with np.errstate(all="ignore"):
        steps: Samples = np.diff(values[order])[np.diff(numbers[order]) == 0]
    return steps[np.isfinite(steps)]


def _disorder(times: Samples, numbers: Integers, order: Integers) -> int:
    steps = _within(times, numbers, order)
    return int(min(np.count_nonzero(steps <= 0), np.count_nonzero(steps >= 0)))


def _roughness(values: Samples, numbers: Integers, order: Integers) -> float:
    """The mean logarithm of the differences that are not 0."""
    steps = np.abs(_within(values, numbers, order))
    return float(np.log(steps[steps > 0]).mean()) if steps.any() else -np.inf
