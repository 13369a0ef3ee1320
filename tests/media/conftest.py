import io
from math import prod

import numpy as np
import pytest

from pcodec import _media
from pcodec._media.medium import ReadOptions


class Pipe(io.RawIOBase):
    """An output that cannot seek, and that fails with `error` once it holds `room` bytes."""

    def __init__(self, room=None, error=None):
        self.content, self.room, self.error = bytearray(), room, error

    def writable(self):
        return True

    def write(self, data):
        if self.room is not None and len(self.content) + len(data) > self.room:
            raise self.error
        self.content += data
        return len(data)


@pytest.fixture(scope="session")
def load():
    """From a file's bytes to its signal, which is closed, and its samples."""

    def load(content, **options):
        with _media.read(io.BytesIO(content), ReadOptions(**options)) as signal:
            shape = signal.description.shape
            return signal, signal.read(0, prod(shape)).reshape(shape)

    return load


@pytest.fixture(scope="session")
def save():
    """From a description and samples to a file's bytes, through a pipe and in several chunks."""

    def save(suffix, description, samples, **failure):
        pipe = Pipe(**failure)
        _media.write(pipe, suffix, description, lambda: np.array_split(np.ravel(samples), 3))
        return bytes(pipe.content)

    return save
