"""Moving samples between files, arrays and decoded chunks."""

import io
import warnings
from collections.abc import Iterator, Sequence
from contextlib import contextmanager
from typing import Any, BinaryIO, cast

import numpy as np

from pcodec._core.errors import PcodecError, PcodecWarning
from pcodec._core.signal import Samples
from pcodec._core.work import checkpoint
from pcodec._media.medium import Chunks

HEAD_BYTES = 512  # enough to tell the formats apart
SCRATCH_IN_MEMORY = 16 << 20
PIECE_BYTES = 1 << 20


def head(file: BinaryIO) -> bytes:
    file.seek(0)
    return file.read(HEAD_BYTES)


def length(file: BinaryIO) -> int:
    file.seek(0, io.SEEK_END)
    return file.tell()


@contextmanager
def scratch() -> Iterator[BinaryIO]:
    """A temporary file, which stays in memory while it is small."""
    from tempfile import SpooledTemporaryFile

    with SpooledTemporaryFile(SCRATCH_IN_MEMORY) as file:
        yield cast(BinaryIO, file)


def read_samples(file: BinaryIO, offset: int, dtype: np.dtype[Any], start: int, stop: int) -> Samples:
    """Samples `start` to `stop` of the raw array that begins at byte `offset`."""
    raw = np.empty((stop - start) * dtype.itemsize, np.uint8)
    file.seek(offset + start * dtype.itemsize)
    done = 0
    while done < raw.size:
        piece = file.read(min(raw.size - done, PIECE_BYTES))
        if not piece:
            raise PcodecError("the input became shorter while it was being read")
        raw[done : done + len(piece)] = np.frombuffer(piece, np.uint8)
        done += len(piece)
    return raw != 0 if dtype.kind == "b" else raw.view(dtype)


def write_samples(file: BinaryIO, samples: Samples) -> None:
    """Write an array's bytes in C order. An unbuffered file may take only a part at a time."""
    rest = np.ascontiguousarray(samples).reshape(-1).view(np.uint8).data
    while rest:
        checkpoint()
        rest = rest[file.write(rest[:PIECE_BYTES]) :]


def exact_dtype(dtype: np.dtype[Any], chunks: Chunks, choices: Sequence[str]) -> np.dtype[Any] | None:
    """`dtype` if it is among the choices, else the first of them that holds every sample, if one does."""
    if dtype.name in choices:
        return np.dtype(dtype.name)
    left = [np.dtype(choice) for choice in choices]
    for chunk in chunks():
        left = [choice for choice in left if _holds(choice, chunk)]
        if not left:
            return None
    return left[0]


def _holds(dtype: np.dtype[Any], samples: Samples) -> bool:
    # The first comparison catches integers that wrap around, the second those that a float rounds.
    with np.errstate(invalid="ignore", over="ignore"):
        converted = samples.astype(dtype)
        return all(
            np.array_equal(other, samples, equal_nan=True)
            for other in (converted, converted.astype(samples.dtype))
        )


def warn_of_lossy_format(suffix: str) -> None:
    message = f"{suffix} is a lossy format: it adds an error of its own, so the guarantee no longer holds"
    warnings.warn(message, PcodecWarning, stacklevel=2)
