"""Finding the key columns, which tell a table's series apart. Taking a column for a key by mistake costs only
bytes, since a target that holds for each part of a column holds for the whole."""

import re
from collections.abc import Sequence
from typing import NamedTuple

import numpy as np

from pcodec._core.segments import Floats, Integers
from pcodec._media.table.model import Group, Vector
from pcodec._media.table.roles import words_of
from pcodec._media.table.series import numbered, order_of

_NAMES = (
    "id entity sensor device station channel field measurement variable metric tag series probe node host "
)
_NAMES += "parameter meter topic quantity symbol"
_AMOUNT = re.compile(r'[\s"]*\D{0,3}\d+[.,]\d+\D{0,6}')  # with a unit or a currency
_SHORTEST = 3  # rows in a series, on average
_SHORTEST_UNLABELLED = 10
_STEADIER = 0.5  # in the mean logarithm of the differences
_MOST_CANDIDATES, _MOST_READINGS = 16, 4


class Rows(NamedTuple):
    """A sample of a table, and what is known of its columns."""

    sample: Group
    names: Sequence[str]
    times: Floats | None
    counters: Sequence[int]
    """They stand in for times where there are none."""
    readings: Sequence[int]

    def is_named(self, column: int) -> bool:
        return any(word in _NAMES.split() for word in words_of(self.names[column]))

    def is_label(self, column: int) -> bool:
        texts = self.sample.vectors[column].texts
        return self.is_named(column) or (texts is not None and not _is_amounts(texts[:8].texts()))

    def clock_beside(self, column: int) -> Floats | None:
        others = [self.sample.vectors[at].floats() for at in self.counters[:_MOST_READINGS] if at != column]
        return self.times if self.times is not None else max(others, key=_variety, default=None)

    def readings_beside(self, column: int) -> list[Floats]:
        return [self.sample.vectors[at].floats() for at in self.readings[:_MOST_READINGS] if at != column]


def times_of(sample: Group, clocks: Sequence[int]) -> Floats | None:
    """The rank of each row's time, which may be spread over a date and a clock, or a column for each unit."""
    if not clocks or not sample.rows:
        return None
    ranks = np.zeros(sample.rows, np.int64)
    for at in clocks[:_MOST_CANDIDATES]:
        if ranks.max() + 1 < sample.rows:
            ranks = numbered([Vector(ranks), Vector(sample.vectors[at].values)], sample.rows)
    return ranks.astype(np.float64)


def runs_backward(times: Floats | None, numbers: Integers | None) -> bool:
    """Whether each series has its newest rows first."""
    if times is None:
        return False
    steps = _within(times, np.zeros(len(times), np.int64) if numbers is None else numbers)
    return bool(np.count_nonzero(steps < 0) > 4 * np.count_nonzero(steps > 0))


def find_keys(rows: Rows, candidates: Sequence[int], suspects: Sequence[int]) -> list[int]:
    """The `suspects` look like readings, as depths or the numbers of sensors do, and need more proof."""
    sample = rows.sample
    codes = {
        at: numbered([sample.vectors[at]], sample.rows)
        for at in [*candidates[:64], *suspects[:_MOST_READINGS]]
    }
    counts = {at: int(each.max(initial=0)) + 1 for at, each in codes.items()}
    ranked = sorted(
        codes, key=lambda at: (not rows.is_named(at), not rows.is_label(at), at in suspects, counts[at])
    )
    keys, numbers = [], np.zeros(sample.rows, np.int64)
    for at in [at for at in ranked if counts[at] * _SHORTEST <= sample.rows][:_MOST_CANDIDATES]:
        finer = numbered([Vector(numbers), Vector(codes[at])], sample.rows)
        if counts[at] == 1:  # other series may lie outside the sample, or be appended
            is_key = rows.is_named(at) and at not in suspects
        elif finer.max() == numbers.max() or (finer.max() + 1) * _SHORTEST > sample.rows:
            is_key = False
        elif at in suspects:
            is_key = len(rows.readings) > 1 and _is_proven(rows, at, numbers, finer)
        else:
            is_key = (rows.is_named(at) and sample.vectors[at].texts is not None) or _tells_apart(
                rows, at, numbers, finer
            )
        if is_key:
            keys.append(at)
            numbers = finer
    return sorted(keys)


def _tells_apart(rows: Rows, column: int, numbers: Integers, finer: Integers) -> bool:
    """Whether time repeats or goes back less within the finer series, they come in turn, or they take turns
    and each is much steadier than all together."""
    added, changes, is_label = (
        int(finer.max() - numbers.max()),
        _changes(numbers, finer),
        rows.is_label(column),
    )
    if (times := rows.clock_beside(column)) is not None:
        was, now = _disorder(times, numbers), _disorder(times, finer)
        if was - now >= max(added / 2, was / 50) and (
            is_label or changes == added or 4 * changes > len(finer)
        ):
            return True
    if changes == added:
        return is_label and np.count_nonzero(np.bincount(finer) >= _SHORTEST) > numbers.max() + 1
    if 4 * changes < len(finer):
        return False
    if not is_label and rows.sample.vectors[column].texts is not None:
        return _are_courses(rows, column, numbers, finer)
    return any(
        _is_steadier(_within(each, finer), _within(each, numbers)) for each in rows.readings_beside(column)
    )


def _is_proven(rows: Rows, column: int, numbers: Integers, finer: Integers) -> bool:
    """Whether it puts the times in order with about as few series as that needs, or jumps about among series
    that each have a course of their own."""
    count = int(finer.max()) + 1
    if count * _SHORTEST_UNLABELLED > len(finer):
        return False
    if (times := rows.clock_beside(column)) is not None and (was := _disorder(times, numbers)):
        needed = int(np.bincount(numbered([Vector(numbers), Vector(times)], len(times))).max()) * (
            numbers.max() + 1
        )
        is_in_turn = _changes(numbers, finer) == count - 1 - numbers.max() and 2 * was >= count - 1
        if 20 * _disorder(times, finer) <= was and (is_in_turn or count <= 2 * needed):
            return True
    own = rows.sample.vectors[column].floats()
    jumps = _within(own, numbers)
    is_restless = len(jumps) and 4 * np.abs(jumps).mean() > np.nanmax(own) / 2 - np.nanmin(own) / 2
    return bool(is_restless) and _are_courses(rows, column, numbers, finer)


def _are_courses(rows: Rows, column: int, numbers: Integers, finer: Integers) -> bool:
    """Whether some reading is steadier in the finer series, and that owes to the order of their rows. It does
    not if the column merely goes up and down with the reading."""
    shuffled = np.random.default_rng(0).permutation(len(finer))
    return any(
        _is_steadier(steps := _within(each, finer), _within(each, numbers))
        and _is_steadier(steps, _within(each[shuffled], finer[shuffled]))
        for each in rows.readings_beside(column)
    )


def _is_amounts(texts: list[str]) -> bool:
    return 2 * sum(bool(_AMOUNT.fullmatch(text)) for text in texts) > len(texts)


def _variety(values: Floats) -> int:
    return len(np.unique(values))


def _changes(numbers: Integers, finer: Integers) -> int:
    """How often a row belongs to another of the finer series than the one before it."""
    return int(np.count_nonzero(np.diff(finer[order_of(numbers)])) - numbers.max())


def _within(values: Floats, numbers: Integers) -> Floats:
    """The differences between the neighbours in each series."""
    order = order_of(numbers)
    with np.errstate(all="ignore"):
        steps: Floats = np.diff(values[order])[np.diff(numbers[order]) == 0]
    return steps[np.abs(steps) < 1e290]


def _disorder(times: Floats, numbers: Integers) -> int:
    steps = _within(times, numbers)
    return int(min(np.count_nonzero(steps <= 0), np.count_nonzero(steps >= 0)))


def _is_steadier(steps: Floats, others: Floats) -> bool:
    return _roughness(steps) < _roughness(others) - _STEADIER


def _roughness(steps: Floats) -> float:
    """The mean logarithm of the differences that are not 0."""
    return float(np.log(np.abs(steps[steps != 0])).mean()) if steps.any() else -np.inf
