"""A first pass over a table's readings, which learns the variance and the fill values of each series."""

from collections.abc import Iterator
from dataclasses import dataclass, field
from fractions import Fraction
from typing import Any

import numpy as np

from pcodec._core.fills import Value, as_value, is_fill
from pcodec._core.segments import Flags
from pcodec._core.signal import Description, Samples
from pcodec._core.work import report
from pcodec._encoder.block import Block
from pcodec._encoder.finding import HUGE, MOST_FILLS, find_fills, usual_values
from pcodec._encoder.survey import Survey
from pcodec._media.table.model import Group
from pcodec._media.table.plan import Plan
from pcodec._media.table.roles import FEW_VALUES, is_place
from pcodec._media.table.series import Key, Series
from pcodec._media.table.stored.pieces import sample_type

RISES_PER_RESET = 100  # a register may start again this seldom, as when a meter is replaced


def survey_of(values: Samples) -> Survey:
    return (
        Block(values.reshape(1, 1, -1), sample_type(values.dtype, None)).survey if len(values) else Survey()
    )


def fills_for(fills: tuple[Value, ...], dtype: np.dtype[Any]) -> tuple[Value, ...]:
    """Those that the dtype can hold, as its values."""
    return tuple(value for fill in fills if (value := as_value(fill, dtype)) is not None)


def candidates(group: Group, column: int, fills: tuple[Value, ...]) -> Flags:
    """The rows that have a number which is neither doubtful nor a fill value."""
    vector = group.vectors[column]
    found: Flags = np.isfinite(vector.values)
    for excluded in vector.nulls, group.doubtful:
        if excluded is not None:
            found &= ~excluded
    return found & ~is_fill(vector.values, fills_for(fills, vector.values.dtype)) if fills else found


@dataclass
class Course:
    """One series of one column, over all the groups."""

    is_backward: bool = False
    """The newest rows come first."""
    survey: Survey = field(default_factory=Survey)
    """It leaves out the suspects, which can only make a target stricter."""
    suspects: set[Value] = field(default_factory=set)
    """The usual fill values that came as a group's least or greatest number."""
    fills: tuple[Value, ...] = ()
    increments: Survey | None = field(default_factory=Survey)
    """None once the series is known to be no register."""
    rises: int = 0
    falls: int = 0
    few: set[Value] | None = field(default_factory=set)
    """Its values, while they are few and whole."""
    is_exact: bool = False
    kept: list[Samples] = field(default_factory=list)
    """All its numbers, for a target that needs them together."""
    sse: Fraction = Fraction(0)
    done: int = 0
    """The squared error and the number of the readings that have been coded."""

    @property
    def is_register(self) -> bool:
        return self.increments is not None and self.rises >= max(RISES_PER_RESET * self.falls, 1)

    def add(self, values: Samples, *, finds_fills: bool) -> None:
        usual = usual_values(values.dtype) if finds_fills else frozenset()
        while len(values) and finds_fills:
            ends = {
                end for end in (values.min().item(), values.max().item()) if end in usual or abs(end) >= HUGE
            }
            ends = ends if len(self.suspects | ends) <= 2 * MOST_FILLS else ends & self.suspects
            if not ends:
                break
            self.suspects |= ends
            values = values[~is_fill(values, ends)]
        self.survey = Survey.joined([self.survey, survey_of(values)])
        if self.increments is not None:
            self._add_order(values[::-1] if self.is_backward else values, self.increments)
        if self.few is not None:
            is_few = len(np.unique(values[:256])) <= FEW_VALUES and (values == np.rint(values)).all()
            self.few = self.few.union(np.unique(values).tolist()) if is_few else None
            self.few = self.few if self.few is not None and len(self.few) <= FEW_VALUES else None

    def _add_order(self, values: Samples, increments: Survey) -> None:
        falls = values[1:] < values[:-1]
        self.rises += int(np.count_nonzero(values[1:] > values[:-1]))
        self.falls += int(np.count_nonzero(falls))
        if self.falls > 8 + self.rises // 8:
            self.increments = None
        else:
            with np.errstate(over="ignore"):
                self.increments = Survey.joined(
                    [increments, survey_of(np.diff(values.astype(float))[~falls])]
                )

    def settle(self, dtype: np.dtype[Any]) -> None:
        """Decide which of the suspects are fill values."""
        if self.suspects:
            ends = [self.survey.low, self.survey.high] if self.survey.count else []
            number = float if dtype.kind == "f" else int
            values = np.array([*self.suspects, *map(number, ends)], dtype)
            found, extremes = Description(values.shape, dtype), (values.min(), values.max())
            self.fills = find_fills(found, extremes, lambda: [values], (), more_follows=not ends)


class Courses:
    def __init__(self, plan: Plan) -> None:
        self._plan = plan
        self.by_column: dict[int, dict[Key, Course]] = {at: {} for at in sorted(plan.readings)}
        self.lanes = 0
        """How many there are, with one for each series of each column in each group."""

    def __iter__(self) -> Iterator[Course]:
        return (course for courses in self.by_column.values() for course in courses.values())

    def named_fills(self, column: int) -> tuple[Value, ...]:
        return self._plan.fills + self._plan.columns[column].fills

    def survey(self, groups: Iterator[Group], *, finds_fills: bool, keeps: bool) -> None:
        plan, done = self._plan, 0
        dtypes: dict[int, np.dtype[Any]] = {}
        for group in groups:
            series = Series.of(group, plan.schema.keys)
            self.lanes += len(series.keys) * len(self.by_column)
            for at, courses in self.by_column.items():
                values = group.vectors[at].values[series.order]
                kept = candidates(group, at, self.named_fills(at))[series.order]
                dtypes[at] = np.result_type(values.dtype, dtypes.get(at, values.dtype))
                for key, rows in series.stretches():
                    course, lane = (
                        courses.get(key) or courses.setdefault(key, Course(plan.is_backward)),
                        values[rows][kept[rows]],
                    )
                    course.add(lane, finds_fills=finds_fills)
                    course.kept += [lane] * keeps
            report((done := done + group.rows) / plan.rows)
        for at, courses in self.by_column.items():
            for key, course in courses.items():
                course.settle(dtypes[at])
                if len(courses) > 1 and at not in plan.source.wishes.lossy:
                    is_codes = course.few is not None and course.survey.count >= 2 * len(course.few)
                    course.is_exact = is_codes or any(map(is_place, key))

    def found_fills(self, column: int) -> tuple[Value, ...]:
        return tuple(
            sorted({fill for course in self.by_column.get(column, {}).values() for fill in course.fills})
        )

    def shared_fills(self, column: int) -> tuple[Value, ...]:
        """Those that were found, and that no series of the column could have as a reading."""

        def may_read(course: Course, value: Value) -> bool:
            ends = [*course.suspects.difference(course.fills)]
            ends += [float(course.survey.low), float(course.survey.high)] if course.survey.count else []
            return bool(ends) and min(ends) <= value <= max(ends)

        courses = self.by_column.get(column, {}).values()
        return tuple(
            fill for fill in self.found_fills(column) if not any(may_read(each, fill) for each in courses)
        )
