import io
import math
from dataclasses import dataclass

import pytest

from pcodec._core.signal import Signal
from pcodec._media import table
from pcodec._media.medium import ReadOptions


@dataclass
class Loaded:
    """A table as it was read, and a way to write it with any samples."""

    signal: Signal

    @property
    def description(self):
        return self.signal.description

    @property
    def samples(self):
        return self.signal.read(0, math.prod(self.description.shape)).reshape(self.description.shape)

    @property
    def names(self):
        return [column.name for column in self.signal.columns]

    @property
    def notes(self):
        return "\n".join(self.signal.notes)

    def written(self, samples=None, suffix=".txt", description=None):
        rows = self.samples if samples is None else samples
        file = io.BytesIO()
        table.write(
            file, suffix, description or self.description, lambda: [rows[:2].ravel(), rows[2:].ravel()]
        )
        return file.getvalue()


@pytest.fixture(scope="session")
def load():
    """Read a table, and check that it is written back byte for byte."""

    def read(text, *, identical=True, name=None, **options):
        data = text if isinstance(text, bytes) else text.encode()
        file = io.BytesIO(data)
        if name:
            file.name = name
        with table.read(file, ReadOptions(**options)) as signal:
            loaded = Loaded(signal)
        if identical:
            assert loaded.written() == data
        return loaded

    return read
