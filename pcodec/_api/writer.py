"""`pcodec.Writer`: a .pwc file written piece by piece."""

from contextlib import ExitStack
from dataclasses import replace
from fractions import Fraction
from functools import partial
from math import prod
from tempfile import TemporaryFile
from typing import Any, BinaryIO, Self

import numpy as np
from numpy.typing import ArrayLike, DTypeLike

from pcodec._container.layout import Header
from pcodec._container.tiling import BLOCK, BLOCK_LIMIT, Tiling
from pcodec._container.writing import IndexedWriter
from pcodec._core.arguments import whole_number
from pcodec._core.dtypes import as_samples, check_dtype
from pcodec._core.files import Place, write_all, writing
from pcodec._core.signal import Description, Samples, Signal
from pcodec._encoder.job import encode_signal
from pcodec._encoder.source import Source
from pcodec._encoder.strategies import Encoder
from pcodec._encoder.survey import Survey
from pcodec._encoder.target import Method, Target
from pcodec._media.streams import read_samples


class Writer:
    """Write a signal whose length is not known in advance. Chunks are joined along their first axis, and the
    first one settles the shape of the others: (n,) for a series, (n, channels) for several.

    Each block is coded as soon as it is full, and the target holds for all that has been written up to there.
    `segments` and `max_bytes` depend on the whole signal, so with them the samples wait in a temporary file.

    A file at a path appears on `close`, and not at all if the `with` block ends in an exception. To keep what
    was written before a crash, pass an open file: `decode_file(..., salvage=True)` recovers its finished
    blocks.

    Args:
        destination: A path or a binary file, which may be a pipe.
        dtype: Of the samples. Chunks are converted to it, but a float is never cut to an integer.
        block_length: Entries in a block. Shorter blocks are written sooner and compress less well.
        overwrite: Whether a file that exists may be replaced.
        **target: One of `encode`'s targets. `mode`, `seed` and `threads` are as there too.
    """

    def __init__(
        self,
        destination: Place,
        dtype: DTypeLike,
        *,
        mode: str = "optimal",
        seed: int = 0,
        threads: int | None = None,
        block_length: int | None = None,
        overwrite: bool = True,
        **target: Any,
    ) -> None:
        self.dtype: np.dtype[Any] = np.dtype(dtype)
        check_dtype(self.dtype)
        self._target, self._method = Target.checked(**target), Method.checked(mode, seed, threads)
        self._block_length = None if block_length is None else whole_number("block_length", block_length, 1)
        self._stack: ExitStack | None = ExitStack()
        self._file = self._stack.enter_context(writing(destination, overwrite))
        self._waiting: BinaryIO | None = None
        if self._target.segments or self._target.max_bytes:
            self._waiting = self._stack.enter_context(TemporaryFile())  # noqa: SIM115
        self._buffer: Samples | None = None
        self._held = self._length = 0
        self._container: IndexedWriter | None = None
        self._survey, self._spent = Survey(), Fraction(0)

    def __enter__(self) -> Self:
        return self

    def __exit__(self, *failure: Any) -> None:
        if failure[0] is None:
            self.close()
        elif self._stack:
            stack, self._stack = self._stack, None
            stack.__exit__(*failure)

    def write(self, chunk: ArrayLike) -> None:
        """Append samples. They are copied, so the chunk's memory may be used again."""
        if self._stack is None:
            raise ValueError("the writer is closed")
        samples = self._converted(np.atleast_1d(as_samples(chunk)))
        buffer = self._buffer = self._new_buffer(samples.shape[1:]) if self._buffer is None else self._buffer
        if samples.shape[1:] != buffer.shape[1:]:
            raise ValueError(
                f"a chunk of shape {samples.shape} cannot follow entries of shape {buffer.shape[1:]}"
            )
        with ExitStack() as on_failure:
            on_failure.push(lambda *failure: self.__exit__(*failure))
            while len(samples):
                part, samples = np.split(samples, [len(buffer) - self._held])
                buffer[self._held : self._held + len(part)] = part
                self._held += len(part)
                self._length += len(part)
                if self._held == len(buffer):
                    self._flush(buffer)
            on_failure.pop_all()

    def close(self) -> None:
        """Finish the file. A file object that was passed in stays open."""
        if self._stack is None:
            return
        stack, self._stack = self._stack, None
        with stack:
            rest = np.empty(0, self.dtype) if self._buffer is None else self._buffer[: self._held]
            if self._container or self._waiting:
                self._flush(rest)
            if self._container:
                self._container.finish(self._length)
                return
            signal = self._signal(rest)
            if self._waiting:
                description = replace(signal.description, shape=(self._length, *rest.shape[1:]))
                signal = Signal(description, partial(read_samples, self._waiting, 0, self.dtype))
            encode_signal(signal, self._target, self._method, partial(write_all, self._file))

    def _converted(self, samples: Samples) -> Samples:
        with np.errstate(all="ignore"):
            converted = samples.astype(self.dtype, copy=False)
        if converted is not samples and not (
            np.array_equal(np.isfinite(converted), np.isfinite(samples))
            if self.dtype.kind == "f"
            else np.array_equal(converted, samples)
        ):
            raise ValueError(f"the chunk has values that {self.dtype.name} cannot hold")
        return converted

    def _new_buffer(self, entry: tuple[int, ...]) -> Samples:
        length = self._block_length or max(BLOCK // max(prod(entry), 1), 1)
        if not 0 < length * prod(entry) <= BLOCK_LIMIT:
            raise ValueError(
                f"a block holds from 1 to {BLOCK_LIMIT} samples, not {length} entries of shape {entry}"
            )
        return np.empty((length, *entry), self.dtype)

    def _signal(self, samples: Samples) -> Signal:
        return Signal(
            Description(samples.shape, self.dtype, 0), lambda start, stop: samples.reshape(-1)[start:stop]
        )

    def _flush(self, samples: Samples) -> None:
        self._held = 0
        if self._waiting:
            self._waiting.write(samples.tobytes())
        elif len(samples):
            box = 1, len(samples), samples[0].size
            if self._container is None:
                header = Header(Description((0, *samples.shape[1:]), self.dtype, 0), box, streamed=True)
                self._container = IndexedWriter(partial(write_all, self._file), header)
            self._container.add(
                self._encode(Source(self._signal(samples), Tiling.single(box), [0])), len(samples)
            )
            self._file.flush()

    def _encode(self, source: Source) -> bytes:
        """More samples never shrink an error budget, so each block may use what the signal so far leaves."""
        survey = source.block(0).survey
        self._survey = Survey.joined([self._survey, survey])
        budget = self._target.error_budget(self._survey, None)
        left = None if budget is None else max(budget - self._spent, Fraction(0))
        (outcome,) = Encoder(source, survey, self._method).keep_within(self._target, left)
        self._spent += outcome.sse
        return outcome.body
