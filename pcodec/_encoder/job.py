"""Encodes a whole signal into a container."""

import threading
from collections.abc import Callable, Iterable, Iterator
from contextlib import ExitStack
from dataclasses import replace
from functools import partial
from math import prod
from typing import BinaryIO, TypeVar

from pcodec._container import writing
from pcodec._container.tiling import Tiling, box
from pcodec._core.arguments import as_index
from pcodec._core.signal import Column, Description, Signal
from pcodec._core.work import ordered_map, stage
from pcodec._encoder import sizing
from pcodec._encoder.outcome import Outcome
from pcodec._encoder.source import Source
from pcodec._encoder.strategies import Encoder
from pcodec._encoder.summary import Summary, Tally, overall
from pcodec._encoder.survey import Survey
from pcodec._encoder.target import Method, Target

T = TypeVar("T")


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
    """Check the axis, or choose the longest: the last on a tie."""
    shape, axis = description.shape, description.axis
    if axis is None:
        return replace(description, axis=max(range(len(shape)), key=lambda k: (shape[k], k), default=0))
    axis = as_index("axis", axis)
    if not -len(shape) <= axis < len(shape):
        raise ValueError(f"axis {axis} is out of range for {len(shape)} dimensions")
    return replace(description, axis=axis % len(shape))


def encode_signal(signal: Signal, target: Target, method: Method, sink: writing.Sink) -> Summary:
    description = with_axis(signal.description)
    tiling = Tiling.choose(box(description), separate_channels=signal.columns is not None)
    columns = signal.columns if signal.columns is not None else (Column(""),)
    with ExitStack() as stack:
        bodies_on_disk = _BodyStore(stack)
        encoders = []
        for k, column in enumerate(columns):
            source = Source(signal, tiling, range(k, tiling.count, len(columns)), column.decimals)
            surveys = ordered_map(lambda block: block.survey, source, method.threads)
            encoders.append(
                Encoder(source, Survey.joined(surveys), method, bodies_on_disk.store, signal.peak)
            )
        targets = [_column_target(column, target) for column in columns]
        tallies = [Tally(encoder.survey) for encoder in encoders]

        def bodies() -> Iterator[bytes]:
            outcomes = _outcomes(
                encoders, targets, target.max_bytes, partial(writing.file_size, description, tiling)
            )
            ready = ordered_map(
                lambda outcome: (outcome, outcome.body), outcomes, _coding_threads(encoders, tiling)
            )
            for number, (outcome, body) in enumerate(ready):
                tallies[number % len(tallies)].add(outcome, tiling.tile(number))
                yield body

        size = writing.write(sink, description, tiling, bodies())
    named = zip(signal.columns or (), tallies, strict=False)
    return Summary(
        **vars(overall(tallies)),
        bytes_in=prod(description.shape) * description.dtype.itemsize,
        bytes_out=size,
        columns=tuple((column.name, tally.quality) for column, tally in named),
        notes=signal.notes,
    )


def _coding_threads(encoders: list[Encoder], tiling: Tiling) -> int:
    return (
        min(encoders[0].method.threads, tiling.count or 1) if encoders and encoders[0].source.is_kept else 1
    )


def _column_target(column: Column, target: Target) -> Target:
    if column.exact:
        return Target(lossless=True)
    return target if column.max_error is None else Target.checked(max_error=column.max_error)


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
            [encoders[k] for k in sized], limit, lambda rest: file_size(in_turn(sizes, rest))
        )
    return in_turn(columns, filled)
