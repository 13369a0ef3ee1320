"""One pass of the encoder over a table's groups, and what it achieved."""

import math
from collections.abc import Iterator
from dataclasses import replace
from fractions import Fraction
from functools import partial
from itertools import groupby
from typing import NamedTuple

import numpy as np

from pcodec._container.index import Span
from pcodec._container.terms import Terms
from pcodec._core.fills import Value, is_fill
from pcodec._core.segments import Flags
from pcodec._core.signal import Description, Signal
from pcodec._core.work import ordered_map, report
from pcodec._encoder.rate.control import Lesson
from pcodec._encoder.recording import Spent, terms_of
from pcodec._encoder.summary import Quality, Tally, overall
from pcodec._encoder.survey import Survey, log2
from pcodec._encoder.target import Method, Target
from pcodec._media.table.coding.courses import Course, Courses, candidates, fills_for, survey_of
from pcodec._media.table.coding.exact import exact_piece, listing_of
from pcodec._media.table.coding.lanes import Coded, Lane, LaneCoder
from pcodec._media.table.coding.parts import Part, PartMaker
from pcodec._media.table.model import Group, Vector
from pcodec._media.table.moments import span_of
from pcodec._media.table.plan import Plan
from pcodec._media.table.series import Key, Series
from pcodec._media.table.stored.layout import STEPPED, Form, Piece

SHORT_GROUP, MANY_COLUMNS = 1024, 8  # then columns are pooled, and share what their coder learns
MANY_LANES = 16
# On real series, rounding takes fewer bytes than the encoder of signals up to the first length. Up to the
# second it takes up to 8% more in all than a quick mode, in half the time or less.
SHORT_LANE, QUICK_LANE = 256, 1 << 14
_NOWHERE = np.zeros(0, np.int64)


class CodedGroup(NamedTuple):
    rows: int
    span: Span | None
    parts: list[Part | None]


class Account(Tally):
    """Of one series of a column."""

    def __init__(self) -> None:
        super().__init__(Survey())
        self.increments_sse, self.increments = Fraction(0), Survey()

    def enter(self, coded: Coded) -> None:
        values = coded.values
        self.survey = Survey.joined([self.survey, survey_of(values)])
        self.sse, self.drift = self.sse + coded.sse, self.drift + coded.drift
        self.largest = max(self.largest, coded.largest)
        self.segments += coded.segments or int(np.count_nonzero(values[1:] != values[:-1])) + bool(
            len(values)
        )
        self.increments_sse += coded.increments_sse

    @property
    def quality(self) -> Quality:
        quality = super().quality
        if not (self.increments.spread and self.increments_sse):
            return quality
        snr = 10 * math.log10(2) * log2(self.increments.spread / self.increments_sse)
        return replace(quality, snr=min(quality.snr, snr))


class Pass:
    def __init__(
        self,
        plan: Plan,
        courses: Courses,
        target: Target,
        method: Method,
        settled: dict[int, Part] | None = None,
        *,
        only_range: bool = False,
    ) -> None:
        """`settled` gathers the parts that are the same in every pass, for a table of one group."""
        self._plan, self._courses, self._method, self._settled = plan, courses, method, settled
        self._coders = {
            at: LaneCoder(
                own,
                replace(method, threads=1),
                Lesson(),
                only_range and own is target,
                _short(own, method, courses.lanes),
            )
            for at in courses.by_column
            if not (own := _own_target(plan, at, target)).lossless
        }
        self.accounts: dict[int, dict[Key, Account]] = {at: {} for at in plan.columns}
        for course in courses:
            course.sse, course.done = Fraction(0), 0

    def coded(self, groups: Iterator[Group]) -> Iterator[CodedGroup]:
        schema, done = self._plan.schema, 0
        for group in groups:
            series, width = Series.of(group, schema.keys), len(schema.fields)
            pools = group.rows <= SHORT_GROUP and width >= MANY_COLUMNS
            maker = PartMaker(
                series, schema.dialect.delimiter if schema.dialect else ",", self._method.is_quick, pools
            )
            threads = self._method.threads if group.rows > SHORT_GROUP else 1
            columns = list(ordered_map(partial(self._part, group, maker), range(width), threads))
            in_order = maker._replace(series=Series.of(group, ()), pools=False)
            is_sorted = series.numbers is not None and any(part.fields["flags"]["sorted"] for part in columns)
            numbers = Vector(series.numbers) if is_sorted and series.numbers is not None else None
            absent = None if group.absent is None else Vector(group.absent)
            structure = [
                in_order.exactly(vector) if vector else None for vector in (numbers, absent, group.tails)
            ]
            clock = schema.clock
            span = None if clock is None else span_of(schema.fields[clock], group.vectors[clock])
            report((done := done + group.rows) / self._plan.rows)
            yield CodedGroup(group.rows, span, [*structure, *columns])

    def _part(self, group: Group, maker: PartMaker, column: int) -> Part:
        vector = group.vectors[column]
        if column in self._coders:
            return self._lossy(group, maker, column)
        self._count(column, vector)
        if self._settled is None or column in self._courses.by_column or maker.pools:
            return maker.exactly(vector)
        return self._settled.get(column) or self._settled.setdefault(column, maker.exactly(vector))

    def count(self, groups: Iterator[Group]) -> None:
        """Enter the groups as exact ones, without coding them."""
        for group in groups:
            for column in self.accounts:
                self._count(column, group.vectors[column])

    def _count(self, column: int, vector: Vector) -> None:
        if column in self.accounts:
            self._account(column, ()).enter(Coded(vector.present[np.isfinite(vector.present)]))

    def _account(self, column: int, key: Key) -> Account:
        return self.accounts[column].get(key) or self.accounts[column].setdefault(key, Account())

    def _lossy(self, group: Group, maker: PartMaker, column: int) -> Part:
        vector, order, coder = group.vectors[column], maker.series.order, self._coders[column]
        named = self._courses.named_fills(column)
        values, kept = vector.values[order], candidates(group, column, named)[order]
        doubtful = np.zeros(0, bool) if group.doubtful is None else group.doubtful[order]
        lanes = []
        for key, rows in maker.series.stretches():
            course = self._courses.by_column[column].get(key) or Course()
            fills = fills_for(named + course.fills, values.dtype)
            if course.fills:
                kept[rows] &= ~is_fill(values[rows], fills)
            breaks = np.cumsum(kept[rows], dtype=np.int64)[doubtful[rows]] if len(doubtful) else _NOWHERE
            lanes.append(Lane(values[rows][kept[rows]], course, fills, breaks))
        coded = coder.code(lanes, self._plan.columns[column].decimals, is_printed=vector.spelling is not None)
        for key, (_, course, _, _), own in zip(maker.series.keys, lanes, coded, strict=True):
            account = self._account(column, key)
            for each in own:
                course.sse, course.done = course.sse + each.sse, course.done + len(each.values)
                account.enter(each)
            if course.is_register and (coder.target.snr is not None or coder.target.psnr is not None):
                account.increments = course.increments or Survey()
        stretches = [each for own in coded for each in own if len(each.values)]
        held, changed = np.empty_like(kept), np.zeros_like(kept)
        held[order] = kept
        places = np.arange(len(kept))[order][kept]
        if stretches:
            are_lossy = [bool(each.sse) for each in stretches]
            changed[places] = np.repeat(are_lossy, [len(each.values) for each in stretches])
        return _part_of(maker, vector, stretches, held, changed)

    def qualities(self) -> tuple[Quality, tuple[tuple[str, Quality], ...]]:
        """Of the whole table, and of each column of the samples."""
        tallies: dict[int, list[Tally]] = {at: list(each.values()) for at, each in self.accounts.items()}
        columns = tuple((self._plan.columns[at].name, overall(each)) for at, each in tallies.items())
        return overall([tally for each in tallies.values() for tally in each]), columns

    def terms(self, target: Target) -> Terms:
        plan, spent, bounds = self._plan, [], []
        for channel, (at, column) in enumerate(plan.columns.items()):
            if column.exact or column.max_error is not None:
                bounds.append((channel, column.max_error or 0.0))
                continue
            for each in self.accounts[at].values():
                spent.append(
                    Spent(each.survey, target.error_budget(each.survey, None), each.sse, each.largest)
                )
                if each.increments.count:
                    budget = target.error_budget(each.increments, None)
                    spent.append(Spent(each.increments, budget, each.increments_sse, 0.0))
        description = Description(
            (0,), np.dtype(np.float64), fills=tuple(dict.fromkeys(map(float, plan.fills)))
        )
        columns = tuple(
            replace(column, fills=self._recorded_fills(at)) for at, column in plan.columns.items()
        )
        signal = Signal(description, np.arange, columns=columns)
        return terms_of(signal, target, spent, 0, True, tuple(bounds))

    def _recorded_fills(self, column: int) -> tuple[Value, ...]:
        """As doubles, which a narrower column's are not before it has rounded them."""
        named = fills_for(
            self._courses.named_fills(column), self._plan.source.sample.vectors[column].values.dtype
        )
        fills = [*self._plan.columns[column].fills, *named, *self._courses.shared_fills(column)]
        return tuple(fill for fill in dict.fromkeys(map(float, fills)) if fill not in self._plan.fills)


class Trial(NamedTuple):
    """A pass whose groups wait in memory."""

    size: int
    groups: list[CodedGroup]
    result: Pass
    terms: Terms


def _own_target(plan: Plan, column: int, target: Target) -> Target:
    bound = plan.columns[column].max_error
    return target if bound is None else Target.checked(max_error=bound, faithful=target.faithful)


def _short(target: Target, method: Method, lanes: int) -> int:
    """The length up to which lanes are rounded together."""
    if target.segments or lanes < MANY_LANES:
        return 0
    return QUICK_LANE if method.is_quick and method.is_sketch else SHORT_LANE


def _part_of(maker: PartMaker, vector: Vector, stretches: list[Coded], held: Flags, changed: Flags) -> Part:
    """Neighbours that are exact become one piece, and so do those that were rounded."""
    pieces, pooled = [], None
    for _, found in groupby(stretches, lambda each: (each.piece is None, each.rounded is None)):
        run = list(found)
        if rounded := [each.rounded for each in run if each.rounded]:
            levels, grids = (
                np.concatenate([each.levels for each in rounded]),
                [each.stretch for each in rounded],
            )
            piece = Piece(len(levels), Form.POOLED | STEPPED, rounded[0].scale, stretches=grids)
            if maker.pools and len(run) == len(stretches):
                pooled = levels
            else:
                piece = piece._replace(form=Form.LISTED | STEPPED, listing=listing_of(levels, maker.quick))
            pieces.append(piece)
        elif run[0].piece is None:
            pieces.append(exact_piece(np.concatenate([each.values for each in run]), maker.quick))
        else:
            pieces += [each.piece for each in run if each.piece]
    is_sorted = maker.series.numbers is not None
    return maker.part(vector, pieces, held, is_sorted=is_sorted, changed=changed).pooling(pooled, len(held))
