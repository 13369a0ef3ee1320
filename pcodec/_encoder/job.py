"""Encodes a whole signal into a container."""

import threading
from collections.abc import Callable, Iterable, Iterator
from contextlib import ExitStack
from dataclasses import replace
from functools import partial
from math import prod
from typing import BinaryIO, TypeVar

from pcodec._container import writing
from pcodec._container.growing import GrowingFile
from pcodec._container.terms import Terms
from pcodec._container.tiling import Tiling, box
from pcodec._core.arguments import checked_axis
from pcodec._core.fills import Value, with_fills
from pcodec._core.signal import Column, Description, Signal
from pcodec._core.work import ordered_map, stage
from pcodec._encoder import sizing
from pcodec._encoder.finding import Range, find_fills
from pcodec._encoder.outcome import Outcome
from pcodec._encoder.rate.control import Lesson
from pcodec._encoder.recording import Spent, terms_of
from pcodec._encoder.source import Source
from pcodec._encoder.strategies import Encoder
from pcodec._encoder.summary import Summary, Tally, overall
from pcodec._encoder.survey import Survey
from pcodec._encoder.target import Method, Target

T = TypeVar("T")

_ONE_COLUMN = (Column(""),)


class _BodyStore:
    """A temporary file for bodies that wait for rate control to finish, made when it is first needed."""

    def __init__(self, stack: ExitStack) -> None:
        self._stack, self._lock = stack, threading.Lock()
        self._file: BinaryIO | None = None

    def store(self, body: bytes) -> Callable[[], bytes]:
        from tempfile import TemporaryFile

        with self._lock:
            file = self._file = self._file or self._stack.enter_context(TemporaryFile())  # noqa: SIM115
            start, size = file.seek(0, 2), file.write(body)

        def fetch() -> bytes:
            with self._lock:
                file.seek(start)
                return file.read(size)

        return fetch


def with_axis(description: Description) -> Description:
    axis = checked_axis(description.shape, description.axis)
    return description if axis is description.axis else replace(description, axis=axis)


def surveyed(
    signal: Signal,
    tiling: Tiling,
    target: Target,
    method: Method,
    column: int = 0,
    earlier: Range | None = None,
    *,
    more_follows: bool = False,
) -> tuple[Source, Survey, tuple[Value, ...]]:
    """The blocks of a signal or of one of its columns, and the fill values that were found in them. The
    source's signal declares those too. The last two arguments are for `find_fills`."""
    source, survey = _surveyed(signal, tiling, column, method.threads, more_follows)
    if target.lossless or not target.faithful or not survey.count:
        return source, survey, ()
    known = signal.description.fills + (signal.columns[column].fills if signal.columns else ())
    blocks = partial(map, source.samples, source.numbers)
    ends = survey.low, survey.high
    if not (found := find_fills(signal.description, ends, blocks, known, earlier, more_follows=more_follows)):
        return source, survey, ()
    if signal.columns:
        columns = list(signal.columns)
        columns[column] = replace(columns[column], fills=columns[column].fills + found)
        signal = replace(signal, columns=tuple(columns))
    else:
        signal = with_fills(signal, found)
    return *_surveyed(signal, tiling, column, method.threads, more_follows), found


def _surveyed(
    signal: Signal, tiling: Tiling, column: int, threads: int, is_part: bool
) -> tuple[Source, Survey]:
    columns = signal.columns or _ONE_COLUMN
    source = Source(
        signal, tiling, range(column, tiling.count, len(columns)), columns[column].decimals, is_part=is_part
    )
    if tiling.count == 1:
        return source, source.block(0).survey
    return source, Survey.joined(ordered_map(lambda block: block.survey, source, threads))


class _Job:
    """The encoders of a signal, one for each column, and what they have achieved so far."""

    def __init__(
        self, signal: Signal, tiling: Tiling, target: Target, method: Method, stack: ExitStack, stated: bool
    ) -> None:
        self.tiling, self._target, self._stated = tiling, target, stated
        columns = _ONE_COLUMN if signal.columns is None else signal.columns
        self._targets = [_column_target(column, target) for column in columns]
        self._encoders: list[Encoder] = []
        store, self._notes = _BodyStore(stack).store, list(signal.notes)
        lesson = Lesson()
        for k, (column, own) in enumerate(zip(columns, self._targets, strict=True)):
            source, survey, found = surveyed(signal, tiling, own, method, k)
            signal = source.signal
            self._encoders.append(Encoder(source, survey, method, store, signal.peak, lesson))
            self._notes += [_found_in_words(column, value, signal.description) for value in found]
        self._signal, self._tallies = signal, [Tally(encoder.survey) for encoder in self._encoders]
        self._budgets = [
            own.error_budget(encoder.survey, signal.peak)
            for own, encoder in zip(self._targets, self._encoders, strict=True)
        ]

    def bodies(self, file_size: Callable[[list[int], Terms], int]) -> Iterator[bytes]:
        limit = self._target.max_bytes
        outcomes = _outcomes(self._encoders, self._targets, limit, partial(self._size, file_size))
        for number, outcome in enumerate(outcomes):
            self._tallies[number % len(self._tallies)].add(outcome, self.tiling.tile(number))
            yield outcome.body

    def _size(self, file_size: Callable[[list[int], Terms], int], sizes: list[int]) -> int:
        """A file that is over its limit is sized for the limit that it would need, since it records that."""
        limit = self._target.max_bytes or 0
        while (
            size := file_size(sizes, self.terms(sum(sizes), replace(self._target, max_bytes=limit)))
        ) > limit:
            limit = size
        return size

    def terms(self, body_bytes: int, target: Target | None = None) -> Terms:
        spent, column_errors = [], []
        for k, (own, tally) in enumerate(zip(self._targets, self._tallies, strict=True)):
            if own is self._target:
                spent.append(Spent(tally.survey, self._budgets[k], tally.sse, tally.largest))
            else:
                column_errors.append((k, own.max_error or 0.0))
        return terms_of(
            self._signal, target or self._target, spent, body_bytes, self._stated, tuple(column_errors)
        )

    def summary(self, size: int) -> Summary:
        description, named = (
            self._signal.description,
            zip(self._signal.columns or (), self._tallies, strict=False),
        )
        return Summary(
            **vars(overall(self._tallies)),
            bytes_in=prod(description.shape) * description.dtype.itemsize,
            bytes_out=size,
            columns=tuple((column.name, tally.quality) for column, tally in named),
            notes=tuple(self._notes),
        )


def encode_signal(
    signal: Signal, target: Target, method: Method, sink: writing.Sink, *, stated: bool = True
) -> Summary:
    """Unless `stated`, a small file leaves out its target."""
    description = with_axis(signal.description)
    tiling = Tiling.choose(box(description), separate_channels=signal.columns is not None)
    with ExitStack() as stack:
        job = _Job(replace(signal, description=description), tiling, target, method, stack, stated)
        bodies = job.bodies(partial(writing.file_size, description, tiling))
        return job.summary(writing.write(sink, description, tiling, bodies, job.terms))


def encode_addition(signal: Signal, target: Target, method: Method, file: GrowingFile) -> Summary:
    """Write the blocks of a signal that has samples to a growing file. They remain to be committed."""
    tiling = file.tiling_for(signal.description)
    file.start(signal.description)
    with ExitStack() as stack:
        job, start = _Job(signal, tiling, target, method, stack, True), file.frames.size
        file.frames.settle(
            job.terms(file.frames.add_all(tiling, job.bodies(partial(file.frames.growth, tiling))))
        )
        return job.summary(file.frames.size - start)


def encode_array(signal: Signal, target: Target, method: Method) -> bytes:
    """The bytes that `encode_signal` gives. One block goes without all that several need, or a summary."""
    description = with_axis(signal.description)
    if (tiling := Tiling.choose(box(description))).count != 1 or target.max_bytes:
        parts: list[bytes] = []
        encode_signal(signal, target, method, parts.append, stated=False)
        return b"".join(parts)
    source, survey, _ = surveyed(signal, tiling, target, method)
    budget = target.error_budget(survey, None)
    (outcome,) = Encoder(source, survey, method).keep_within(target, budget)
    body, spent = outcome.body, [Spent(survey, budget, outcome.sse, outcome.largest)]
    return writing.compact(description, terms_of(source.signal, target, spent, len(body), False), body)


def _found_in_words(column: Column, value: Value, description: Description) -> str:
    prefix = f"column {column.name}: " if column.name else ""
    return (
        f"{prefix}{description.dtype.type(value)!s} lies far outside the readings, so it is taken for "
        "a fill value and kept exactly (--no-faithful turns this off)"
    )


def _column_target(column: Column, target: Target) -> Target:
    if column.exact:
        return Target(lossless=True)
    return (
        target
        if column.max_error is None
        else Target.checked(max_error=column.max_error, faithful=target.faithful)
    )


def _outcomes(
    encoders: list[Encoder], targets: list[Target], limit: int | None, file_size: Callable[[list[int]], int]
) -> Iterable[Outcome]:
    """In the order of the file, in which the columns of a table take turns."""
    if len(encoders) == 1 and not limit:
        return encoders[0].meet(targets[0])
    columns: dict[int, list[Outcome]] = {}
    sized = [k for k, target in enumerate(targets) if target.max_bytes]
    for k, (encoder, target) in enumerate(zip(encoders, targets, strict=True)):
        if not target.max_bytes:
            with stage(k / len(encoders), (k + 1) / len(encoders)):
                columns[k] = encoder.collected(encoder.meet(target))

    def in_turn(fixed: dict[int, list[T]], rest: list[T]) -> list[T]:
        each = len(rest) // max(len(sized), 1)
        merged = fixed | {k: rest[j * each : (j + 1) * each] for j, k in enumerate(sized)}
        return [item for turn in zip(*(merged[k] for k in sorted(merged)), strict=True) for item in turn]

    sizes = {k: [outcome.size for outcome in column] for k, column in columns.items()}
    filled = []
    if limit:
        filled = sizing.fill(
            [encoders[k] for k in sized],
            limit,
            lambda rest: file_size(in_turn(sizes, rest)),
            all(targets[k].faithful for k in sized),
        )
    return in_turn(columns, filled)
