"""Encodes a whole signal into a container."""

import threading
from collections.abc import Callable, Iterable, Iterator
from contextlib import ExitStack
from dataclasses import replace
from functools import partial
from math import prod
from typing import BinaryIO

from pcodec._container import writing
from pcodec._container.growing import GrowingFile
from pcodec._container.terms import Terms
from pcodec._container.tiling import Tiling, box
from pcodec._core.arguments import checked_axis
from pcodec._core.fills import Value, with_fills
from pcodec._core.signal import Description, Signal
from pcodec._core.work import ordered_map
from pcodec._encoder import sizing
from pcodec._encoder.finding import Range, find_fills
from pcodec._encoder.outcome import Outcome
from pcodec._encoder.recording import Spent, terms_of
from pcodec._encoder.source import Source
from pcodec._encoder.strategies import Encoder
from pcodec._encoder.summary import Summary, Tally
from pcodec._encoder.survey import Survey
from pcodec._encoder.target import Method, Target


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
    earlier: Range | None = None,
    *,
    more_follows: bool = False,
) -> tuple[Source, Survey, tuple[Value, ...]]:
    """The blocks of a signal, and the fill values that were found in them. The source's signal declares those
    too. The last two arguments are for `find_fills`."""
    source, survey = _surveyed(signal, tiling, method.threads, more_follows)
    if target.lossless or not target.faithful or not survey.count:
        return source, survey, ()
    blocks, known = partial(map, source.samples, source.numbers), signal.description.fills
    ends = survey.low, survey.high
    if not (found := find_fills(signal.description, ends, blocks, known, earlier, more_follows=more_follows)):
        return source, survey, ()
    return *_surveyed(with_fills(signal, found), tiling, method.threads, more_follows), found


def _surveyed(signal: Signal, tiling: Tiling, threads: int, is_part: bool) -> tuple[Source, Survey]:
    source = Source(signal, tiling, range(tiling.count), is_part=is_part)
    if tiling.count == 1:
        return source, source.block(0).survey
    return source, Survey.joined(ordered_map(lambda block: block.survey, source, threads))


class _Job:
    """The encoder of a signal, and what it has achieved so far."""

    def __init__(
        self, signal: Signal, tiling: Tiling, target: Target, method: Method, stack: ExitStack, stated: bool
    ) -> None:
        self.tiling, self._target, self._stated = tiling, target, stated
        source, survey, found = surveyed(signal, tiling, target, method)
        self._signal, self._tally = source.signal, Tally(survey)
        self._encoder = Encoder(source, survey, method, _BodyStore(stack).store, signal.peak)
        self._notes = *signal.notes, *(found_in_words(str(signal.description.dtype.type(v))) for v in found)
        self._budget = target.error_budget(survey, signal.peak)

    def bodies(self, file_size: Callable[[list[int], Terms], int]) -> Iterator[bytes]:
        outcomes: Iterable[Outcome]
        if limit := self._target.max_bytes:
            outcomes = sizing.fill(
                [self._encoder], limit, partial(self._size, file_size), self._target.faithful
            )
        else:
            outcomes = self._encoder.meet(self._target)
        for number, outcome in enumerate(outcomes):
            self._tally.add(outcome, self.tiling.tile(number))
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
        spent = [Spent(self._tally.survey, self._budget, self._tally.sse, self._tally.largest)]
        return terms_of(self._signal, target or self._target, spent, body_bytes, self._stated)

    def summary(self, size: int) -> Summary:
        description = self._signal.description
        bytes_in = prod(description.shape) * description.dtype.itemsize
        return Summary(**vars(self._tally.quality), bytes_in=bytes_in, bytes_out=size, notes=self._notes)


def encode_signal(
    signal: Signal, target: Target, method: Method, sink: writing.Sink, *, stated: bool = True
) -> Summary:
    """Unless `stated`, a small file leaves out its target."""
    description = with_axis(signal.description)
    tiling = Tiling.choose(box(description))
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


def found_in_words(value: str) -> str:
    return (
        f"{value} lies far outside the readings, so it is taken for a fill value and kept exactly "
        "(--no-faithful turns this off)"
    )
