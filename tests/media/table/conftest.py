import io
from dataclasses import dataclass

import numpy as np
import pytest

import pcodec
from pcodec._api.files import read_signal
from pcodec._container.reading import open_container
from pcodec._media.medium import ReadOptions
from pcodec._media.table.coding import fallback, job


@dataclass
class Loaded:
    """A text as it was stored."""

    blob: bytes
    summary: pcodec.Summary
    columns: tuple

    @property
    def description(self):
        return open_container(self.blob, None).description

    @property
    def samples(self):
        return pcodec.decode(self.blob)

    @property
    def names(self):
        return [name for name, _ in self.summary.columns]

    @property
    def notes(self):
        return "\n".join(self.summary.notes)

    @property
    def typed(self):
        return pcodec.decode_table(self.blob)

    def column(self, name):
        return np.array(self.typed[name].to_numpy(), float)

    def written(self, suffix=".txt", **options):
        pcodec.decode_file(io.BytesIO(self.blob), file := io.BytesIO(), format=suffix, **options)
        return file.getvalue()


@pytest.fixture(scope="session")
def load():
    """Store a text by its columns, even if it is smaller as a whole or exact. If it is stored without error,
    it has to come back byte for byte."""

    def read(text, *, name=None, **options):
        data = text if isinstance(text, bytes) else text.encode()
        file, output = io.BytesIO(data), io.BytesIO()
        if name:
            file.name = name
        with pytest.MonkeyPatch.context() as patch:
            patch.setattr(fallback, "LONGEST", -1)
            patch.setattr(job, "MARGIN", 0)
            patch.setattr("pcodec._media.table.inputs.looks_like_table", lambda file: True)
            summary = pcodec.encode_file(file, output, **{"effort": 1} | options)
            reading = ReadOptions(
                **{key: options[key] for key in options.keys() & vars(ReadOptions()).keys()}
            )
            with read_signal(io.BytesIO(data), reading) as (signal, _):
                loaded = Loaded(output.getvalue(), summary, signal.columns)
        if not summary.max_error:
            assert loaded.written() == data
        return loaded

    return read


@pytest.fixture
def small_groups(monkeypatch):
    """Of about 100 rows, each with a frame for every column, which are not held between passes."""
    monkeypatch.setattr("pcodec._media.table.text.outline._STRIPE_ROWS", 10)
    for name, value in {"ONE_GROUP": 100, "SHORTEST_GROUP": 100, "SHORTEST_LANE": 1, "MOST_CELLS": 0}.items():
        monkeypatch.setattr(job, name, value)
    monkeypatch.setattr(job, "FRAME_SHARE", 1)


@pytest.fixture(params=["one group", "groups"])
def grouping(request):
    if request.param == "groups":
        request.getfixturevalue("small_groups")


@pytest.fixture(scope="session")
def text_of():
    def text(**columns):
        rows = (",".join(map(str, row)) for row in zip(*columns.values(), strict=False))
        return "\n".join([",".join(columns), *rows, ""])

    return text


@pytest.fixture(scope="session")
def snr():
    def decibels(original, decoded):
        with np.errstate(divide="ignore"):
            return 10 * np.log10(np.var(original) / np.mean((np.asarray(decoded, float) - original) ** 2))

    return decibels
