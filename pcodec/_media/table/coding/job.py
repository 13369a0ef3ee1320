"""Encodes a whole table, into a file of its own or as an addition to one."""

from collections.abc import Callable, Iterator
from dataclasses import replace
from functools import partial
from itertools import chain
from typing import Protocol

from pcodec._container import writing
from pcodec._container.header import Header
from pcodec._container.terms import Terms
from pcodec._container.tiling import even
from pcodec._container.writing import FrameWriter, Sink
from pcodec._core.work import pool, stage
from pcodec._encoder.exact.bargain import MARGIN
from pcodec._encoder.summary import Summary
from pcodec._encoder.target import Method, Target
from pcodec._media.table.coding import fallback, sizing
from pcodec._media.table.coding.courses import Courses
from pcodec._media.table.coding.groups import SHORT_GROUP, CodedGroup, Pass, Trial
from pcodec._media.table.coding.notes import notes_of
from pcodec._media.table.coding.parts import Part, frames_of
from pcodec._media.table.model import Group
from pcodec._media.table.plan import Plan
from pcodec._media.table.schema import MOST_CELLS, MOST_ROWS, widest_group
from pcodec._media.table.stored.metadata import description_of

ONE_GROUP = 1 << 16  # rows; reading a part of a shorter table would save no time worth having
GROUPS, SHORTEST_GROUP = (
    64,
    1 << 13,
)  # a longer one is cut into so many, so that a day of a year is read quickly
LONGEST_GROUP = 1 << 17
SHORTEST_LANE = 2048  # rows that a group should have for each series
MOST_FRAMES = 64
FRAME_SHARE, LONE_FRAME_SHARE = (
    200,
    4000,
)  # bytes that a frame should hold, where it is one group of many or alone
LOSSLESS = Target(lossless=True)


class Outlet(Protocol):
    """Where coded groups go."""

    def size(self, groups: Iterator[CodedGroup], terms: Callable[[], Terms]) -> int:
        """The bytes that they would take. The terms are asked for after the last group."""

    def write(self, groups: Iterator[CodedGroup], terms: Callable[[], Terms]) -> int: ...


def frame_count(first: CodedGroup, *, is_alone: bool) -> int:
    size = sum(part.size for part in first.parts if part)
    return max(
        min(size // (LONE_FRAME_SHARE if is_alone else FRAME_SHARE), len(first.parts) - 2, MOST_FRAMES), 1
    )


def add_groups(frames: FrameWriter, groups: Iterator[CodedGroup], quick: bool) -> None:
    for group in groups:
        for body in frames_of(group.parts, frames.header.group, quick):
            frames.add(body, group.rows, group.span)


class NewFile:
    def __init__(self, plan: Plan, sink: Sink, quick: bool) -> None:
        self.description, self.sink, self._quick = description_of(plan.schema, plan.rows), sink, quick

    def size(self, groups: Iterator[CodedGroup], terms: Callable[[], Terms]) -> int:
        return self._write(len, groups, terms)

    def write(self, groups: Iterator[CodedGroup], terms: Callable[[], Terms]) -> int:
        return self._write(self.sink, groups, terms)

    def _write(self, sink: Sink, groups: Iterator[CodedGroup], terms: Callable[[], Terms]) -> int:
        first = next(groups, None)
        is_alone = first is None or first.rows == self.description.shape[0]
        count = frame_count(first, is_alone=is_alone) if first else 1
        if first is None or (is_alone and count == 1):
            body = frames_of(first.parts, 1, self._quick)[0] if first else b""
            sink(data := writing.compact(self.description, terms(), body, group=1))
            return len(data)
        frames = FrameWriter(sink, Header(self.description, (1, MOST_ROWS, 1), group=count))
        add_groups(frames, chain([first], groups), self._quick)
        frames.settle(terms())
        frames.write_index()
        return frames.size


class Job:
    def __init__(self, plan: Plan, target: Target, method: Method) -> None:
        self.plan, self.method, self._is_default = plan, method, target.faithful and not target.given
        self.target = LOSSLESS if self._is_default else target
        self._rows, self._held = _group_rows(plan), None
        if plan.rows * len(plan.schema.fields) <= MOST_CELLS:
            self._held = list(plan.groups(self._rows))
        self._settled: dict[int, Part] | None = {} if self._held and len(self._held) == 1 else None
        self.courses = Courses(plan)
        has_bounds = any(column.max_error is not None for column in plan.columns.values())
        if plan.readings and (has_bounds or not target.lossless):
            with stage(0, 0.1):
                groups = self._groups([*plan.schema.keys, *sorted(plan.readings)])
                self.courses.survey(groups, finds_fills=target.faithful, keeps=bool(target.segments))

    def _groups(self, columns: list[int] | None = None) -> Iterator[Group]:
        if self._held is not None:
            return iter(self._held)
        groups = self.plan.groups(self._rows, columns)
        return _read_ahead(groups) if self.method.threads > 1 else groups

    def start(self, target: Target, *, only_range: bool = False) -> Pass:
        return Pass(self.plan, self.courses, target, self.method, self._settled, only_range=only_range)

    def trial(self, outlet: Outlet, target: Target, *, only_range: bool = False) -> Trial:
        result = self.start(target, only_range=only_range)
        groups = list(result.coded(self._groups()))
        terms = result.terms(self.target)
        return Trial(outlet.size(iter(groups), lambda: terms), groups, result, terms)

    def run(self, outlet: Outlet) -> Summary:
        with stage(0.1, 1):
            if self.target.max_bytes:
                return self._finish(outlet, sizing.fill(partial(self.trial, outlet), self.target))
            if self._held is None and not fallback.applies(self.plan, self.target):
                result = self.start(self.target)
                return self._summary(
                    result, outlet.write(result.coded(self._groups()), lambda: result.terms(self.target))
                )
            trial = self.trial(outlet, self.target)
        if (
            self._may_be_cheap_exactly(trial)
            and (exact := self.trial(outlet, LOSSLESS)).size <= MARGIN * trial.size
        ):
            trial = exact
        return self._finish(outlet, trial)

    def _may_be_cheap_exactly(self, trial: Trial) -> bool:
        """The blocks have each been weighed already, but not what they share, nor the rest of the file."""
        if self._settled is None or not self.target.faithful or self.target.segments:
            return False
        accounts = [each for column in trial.result.accounts.values() for each in column.values() if each.sse]
        parts = trial.groups[0].parts[-len(self.plan.schema.fields) :]
        lossy = sum(part.size for at, part in enumerate(parts) if part and at in self.plan.readings)
        readings = sum(each.survey.count for each in accounts)
        return bool(accounts) and (readings < SHORT_GROUP * len(accounts) or 8 * lossy < trial.size)

    def _packed(self, outlet: NewFile, limit: int) -> tuple[bytes, Pass] | None:
        """The table as packed text, if that takes at most so many bytes."""
        if not fallback.applies(self.plan, self.target):
            return None
        if (metadata := fallback.packed_text(self.plan, limit, quick=self.method.is_quick)) is None:
            return None
        result = self.start(LOSSLESS)
        result.count(self._groups())
        data = writing.compact(
            replace(outlet.description, metadata=metadata), result.terms(self.target), b"", group=1
        )
        return (data, result) if len(data) <= limit else None

    def _finish(self, outlet: Outlet, trial: Trial) -> Summary:
        has_error = bool(trial.result.qualities()[0].max_error)
        limit = int(trial.size * MARGIN) if has_error and self.target.faithful else trial.size
        limit = (self.target.max_bytes or limit) if has_error else limit
        limit = min(limit, self.target.max_bytes or limit)
        if isinstance(outlet, NewFile) and (packed := self._packed(outlet, limit)):
            outlet.sink(packed[0])
            return self._summary(packed[1], len(packed[0]))
        if trial.size > (self.target.max_bytes or trial.size):
            raise ValueError(
                f"max_bytes={self.target.max_bytes} is too small: the least size possible for this input is "
                f"{self._least_limit(outlet, trial)} bytes"
            )
        return self._summary(trial.result, outlet.write(iter(trial.groups), lambda: trial.terms))

    def _least_limit(self, outlet: Outlet, trial: Trial) -> int:
        """The file records its limit, and a larger one may take another byte."""
        terms = trial.result.terms(replace(self.target, max_bytes=trial.size + 1))
        return outlet.size(iter(trial.groups), lambda: terms)

    def _summary(self, result: Pass, size: int) -> Summary:
        quality, columns = result.qualities()
        notes = notes_of(
            self.plan, self.courses, self.target, self._is_default, is_exact=not quality.max_error
        )
        return Summary(
            **vars(quality), bytes_in=self.plan.source.size, bytes_out=size, columns=columns, notes=notes
        )


def _read_ahead(groups: Iterator[Group]) -> Iterator[Group]:
    """Each is read on another thread while the one before it is in use."""
    with pool(1) as submit:
        coming = submit(partial(next, groups, None))
        while group := coming():
            coming = submit(partial(next, groups, None))
            yield group


def _group_rows(plan: Plan) -> int:
    wanted = max(min(plan.rows // GROUPS, LONGEST_GROUP), SHORTEST_GROUP, SHORTEST_LANE * plan.series)
    most = min(wanted if plan.rows > ONE_GROUP else ONE_GROUP, widest_group(plan.schema))
    return most if plan.rows <= most else min(even(plan.rows, most) + most // 32, widest_group(plan.schema))


def encode_table(plan: Plan, target: Target, method: Method, sink: Sink) -> Summary:
    return Job(plan, target, method).run(NewFile(plan, sink, method.is_quick))
