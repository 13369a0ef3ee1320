"""`pcodec.Writer`: a .pwc file written piece by piece."""

from dataclasses import replace
from fractions import Fraction
from functools import partial
from math import prod
from tempfile import TemporaryFile
from typing import Any, BinaryIO, Self

import numpy as np
from numpy.typing import ArrayLike, DTypeLike

from pcodec._api.appending import as_stored
from pcodec._container.growing import GrowingFile
from pcodec._container.tiling import BLOCK, BLOCK_LIMIT
from pcodec._core.arguments import whole_number
from pcodec._core.dtypes import as_samples, check_dtype
from pcodec._core.errors import PcodecError
from pcodec._core.files import Place
from pcodec._core.fills import Fill, checked_fills, is_masked_array, mask_for, stored_dtype
from pcodec._core.signal import Description, Samples, Signal
from pcodec._encoder.finding import Range
from pcodec._encoder.job import encode_addition, encode_signal, surveyed
from pcodec._encoder.outcome import Outcome
from pcodec._encoder.rate.control import Lesson
from pcodec._encoder.recording import Spent, terms_of
from pcodec._encoder.source import Source
from pcodec._encoder.strategies import Encoder
from pcodec._encoder.survey import Survey
from pcodec._encoder.target import Method, Target
from pcodec._media.streams import read_samples

_NOTHING = Spent(Survey(), None, Fraction(0), 0.0)


class Writer:
    """Write a signal whose length is not known in advance. Chunks are joined along their first axis, and the
    first one settles the shape of the others, (n,) for a series or (n, channels) for several, and whether the
    signal is a masked array.

    Each block is coded as soon as it is full, and the target holds for all that this writer has written up to
    there. `segments` and `max_bytes` depend on all the samples up to a `flush` or the end, so with them the
    samples wait in a temporary file.

    A file at a path appears on `flush` or `close`, and not at all if the `with` block ends in an exception
    before that. After a `flush`, or with `append`, such an exception keeps all that was written.

    Args:
        destination: A path or a binary file, which may be a pipe.
        dtype: Of the samples. Chunks are converted to it, but a float is never cut to an integer.
        block_length: Entries in a block. Shorter blocks are written sooner and compress less well.
        overwrite: Whether a file that exists may be replaced.
        append: Add to the file at this path, or make it if there is none.
        **target: One of `encode`'s targets. `faithful` and the other options are as there too.
    """

    def __init__(
        self,
        destination: Place,
        dtype: DTypeLike,
        *,
        fill: Fill = None,
        mode: str = "optimal",
        effort: int = 2,
        seed: int = 0,
        threads: int | None = None,
        block_length: int | None = None,
        overwrite: bool = True,
        append: bool = False,
        **target: Any,
    ) -> None:
        self.dtype: np.dtype[Any] = np.dtype(dtype)
        check_dtype(self.dtype)
        self._target, self._method = Target.checked(**target), Method.checked(mode, seed, threads, effort)
        self._block_length = None if block_length is None else whole_number("block_length", block_length, 1)
        self._form = Description((0,), self.dtype, 0, fills=checked_fills(fill, self.dtype))
        self._file = GrowingFile(destination, overwrite, replace(self._form, fills=()) if append else None)
        self._waiting: BinaryIO | None = None
        self._buffer: Samples | None = None
        self._held = self._waited = 0
        """Entries in the buffer, and in the temporary file."""
        self._lesson = Lesson()
        self._spent = _NOTHING
        self._readings: Range | None = None
        self._is_closed = False
        self._is_torn = False
        """Something stopped a write halfway, so no more can follow it."""

    def __enter__(self) -> Self:
        return self

    def __exit__(self, *failure: Any) -> None:
        if failure[0] is None or (self._file.is_growing and not self._is_torn):
            self.close()
        self._release()

    def write(self, chunk: ArrayLike) -> None:
        """Append samples. They are copied, so the chunk's memory may be used again. If Ctrl-C stops this, the
        chunk has been taken up to the end of the block that was being coded."""
        self._check_open()
        samples = self._converted(chunk)
        if self._buffer is None:
            self._settle_form(samples)
        elif samples.shape[1:] != self._form.shape[1:]:
            raise ValueError(
                f"a chunk of shape {samples.shape} cannot follow entries of shape {self._form.shape[1:]}"
            )
        samples = as_stored(samples, self._form)
        buffer = self._buffer = self._new_buffer() if self._buffer is None else self._buffer
        while len(samples):
            part, samples = np.split(samples, [len(buffer) - self._held])
            buffer[self._held : self._held + len(part)] = part
            self._held += len(part)
            if self._held == len(buffer):
                self._empty_buffer()

    def flush(self) -> None:
        """Code what is held and put it on the disk. From here on, no crash loses these samples."""
        self._check_open()
        self._commit(last=False)

    def close(self) -> None:
        """Finish the file. A file object that was passed in stays open.

        Raises:
            PcodecError: An earlier write failed halfway, so the file has only what was flushed before it.
        """
        if self._is_closed:
            return
        try:
            if self._is_torn:
                kept = (
                    "the file keeps what was flushed"
                    if self._file.is_growing
                    else "the file was not finished"
                )
                raise PcodecError(f"an earlier write was stopped halfway, so {kept}")
            if not (self._file.is_started or self._file.is_growing):
                encode_signal(self._whole(), self._target, self._method, self._file.write)
                self._held = self._waited = 0
            self._commit(last=True)
        finally:
            self._release()

    def _check_open(self) -> None:
        if self._is_closed or self._is_torn:
            raise ValueError("the writer is closed" + ", since a write failed" * self._is_torn)

    def _release(self) -> None:
        self._is_closed = True
        self._file.close()
        if self._waiting:
            self._waiting.close()

    def _converted(self, chunk: Any) -> Samples:
        samples = np.atleast_1d(as_samples(chunk.filled(0) if is_masked_array(chunk) else chunk))
        with np.errstate(all="ignore"):
            converted = samples.astype(self.dtype, copy=False)
        if converted is not samples and not (
            np.array_equal(np.isfinite(converted), np.isfinite(samples))
            if self.dtype.kind == "f"
            else np.array_equal(converted, samples)
        ):
            raise ValueError(f"the chunk has values that {self.dtype.name} cannot hold")
        return (
            np.ma.MaskedArray(converted, np.ma.getmaskarray(chunk)) if is_masked_array(chunk) else converted
        )

    def _settle_form(self, first: Samples) -> None:
        self._file.check_entry(first.shape)
        form = self._file.description or Description((0, *first.shape[1:]), self.dtype, 0)
        if is_masked_array(first) and not self._file.description:
            mask = mask_for(first, for_good=True)
            form = replace(form, dtype=stored_dtype(mask), fills=(mask.value,), mask=mask)
        self._form = replace(form, fills=tuple(dict.fromkeys(self._form.fills + form.fills)))

    def _new_buffer(self) -> Samples:
        entry = self._form.shape[1:]
        length = self._block_length or max(BLOCK // max(prod(entry), 1), 1)
        if not 0 < length * prod(entry) <= BLOCK_LIMIT:
            raise ValueError(
                f"a block holds from 1 to {BLOCK_LIMIT} samples, not {length} entries of shape {entry}"
            )
        return np.empty((length, *entry), self._form.dtype)

    def _in_buffer(self) -> Signal:
        flat = (
            np.empty(0, self._form.dtype) if self._buffer is None else self._buffer[: self._held].reshape(-1)
        )
        return Signal(replace(self._form, shape=(self._held, *self._form.shape[1:])), lambda a, b: flat[a:b])

    def _whole(self) -> Signal:
        """All that has not been coded yet."""
        if not self._waiting:
            return self._in_buffer()
        self._empty_buffer()
        description = replace(self._form, shape=(self._waited, *self._form.shape[1:]))
        return Signal(description, partial(read_samples, self._waiting, 0, self._form.dtype))

    def _commit(self, *, last: bool) -> None:
        if not (self._target.segments or self._target.max_bytes):
            self._empty_buffer()
        elif self._held or self._waited:
            signal = self._whole()
            self._is_torn = True
            encode_addition(signal, self._target, self._method, self._file)
            self._form = replace(self._form, fills=self._file.frames.terms.fills_of(None))
            self._held = self._waited = 0
        self._is_torn = True
        self._file.commit(last=last)
        self._is_torn = False

    def _empty_buffer(self) -> None:
        if not self._held:
            return
        signal = self._in_buffer()
        if self._target.segments or self._target.max_bytes:
            self._is_torn = True
            self._waiting = self._waiting or TemporaryFile()  # noqa: SIM115
            self._waiting.seek(self._waited * prod(self._form.shape[1:]) * self._form.dtype.itemsize)
            self._waiting.write(signal.read(0, prod(signal.description.shape)).tobytes())
            self._waited += self._held
        else:
            self._write_blocks(signal)
        self._held, self._is_torn = 0, False

    def _write_blocks(self, signal: Signal) -> None:
        """Until the blocks are coded, which is nearly all of the time, an interruption changes nothing."""
        tiling = self._file.tiling_for(signal.description, whole_blocks=True)
        source, survey, found = surveyed(
            signal, tiling, self._target, self._method, self._readings, more_follows=True
        )
        before = (
            _NOTHING if found else self._spent
        )  # the blocks that have the same fills meet the target together
        joined = Survey.joined([before.survey, survey])
        budget = self._target.error_budget(joined, None)
        outcomes = self._encode(
            source, survey, None if budget is None else max(budget - before.sse, Fraction(0))
        )
        bodies = [outcome.body for outcome in outcomes]
        sse = sum((outcome.sse for outcome in outcomes), before.sse)
        largest = max(outcome.largest for outcome in outcomes)
        self._is_torn = True
        self._spent = Spent(joined, budget, sse, largest)
        self._form = replace(self._form, fills=source.signal.description.fills)
        if survey.count:
            ends = [float(survey.low), float(survey.high), *(self._readings or ())]
            self._readings = min(ends), max(ends)
        self._file.start(signal.description)
        size = self._file.frames.add_all(tiling, bodies)
        self._file.frames.settle(terms_of(source.signal, self._target, [self._spent], size, True))
        self._file.file.flush()

    def _encode(self, source: Source, survey: Survey, budget: Fraction | None) -> list[Outcome]:
        """More samples never shrink an error budget, so each block may use what the signal so far leaves."""
        encoder = Encoder(source, survey, self._method, lesson=self._lesson, earlier=self._spent.survey.count)
        return list(encoder.keep_within(self._target, budget))
