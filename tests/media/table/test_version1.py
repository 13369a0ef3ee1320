"""The tables of release 1.0."""

import contextlib
import io
import tracemalloc
import zlib
from dataclasses import replace
from pathlib import Path

import numpy as np
import pytest

import pcodec
from pcodec._container.reading import open_container
from pcodec._core.errors import FormatError
from pcodec._core.signal import Description
from pcodec._media import table
from pcodec._media.table.version1 import limits, metadata, schema

FROZEN = Path(__file__).parents[3] / "formats" / "must-decode"
DATA = (FROZEN / "v1-table-patches.pwc").read_bytes()
DESCRIPTION = open_container(DATA, None).description


def written(description, suffix=".txt"):
    table.write(file := io.BytesIO(), suffix, description, lambda: [pcodec.decode(DATA).ravel()])
    return file.getvalue()


def sealed(body, summary_size):
    sizes = {"summary_size": summary_size, "details_size": len(body) - summary_size}
    return schema.Envelope.build({"method": "deflate", **sizes, "stream": zlib.compress(body, wbits=-15)})


def test_bytes_laid_out_as_specified_give_the_text():
    def integers(*folded):
        return bytes([len(folded), 1, *folded])

    no_patches = integers() + b"\0"
    summary = b"\5utf-8\0;\0" + b"\2" + b"\3\1d" + b"\1\1v"
    days = (
        integers(2)
        + integers(4)
        + b"\1"
        + b"\1#\7\2"
        + b"\0"
        + b"\1\0"
        + integers(0)
        + integers(4)
        + no_patches
    )
    numbers = b"\0\2\1\0\0\0\0\0\0" + b"\2NA" + no_patches
    tails = b"\1\n" + integers(2) + b"\2!\xff"
    details = b"\4d;v\n" + days + numbers + integers(0) + integers(4) + tails
    description = Description(
        (2, 1), np.dtype("f8"), 0, None, "table", sealed(summary + details, len(summary))
    )
    file = io.BytesIO()
    table.write(file, ".csv", description, lambda: [np.array([1.5, np.nan])])
    assert file.getvalue() == b"d;v\n#01;1,50\n#02;NA!"


def test_every_cut_is_refused():
    whole = DESCRIPTION.metadata
    for damaged in [whole + b"\0", *(whole[:size] for size in range(len(whole)))]:
        with pytest.raises(FormatError):
            written(replace(DESCRIPTION, metadata=damaged))


@pytest.mark.filterwarnings("error")
def test_changed_bytes_behind_the_compression_give_text_or_a_format_error():
    envelope = schema.Envelope.parse(DESCRIPTION.metadata)
    body = zlib.decompress(envelope.stream, -15)
    outcomes = set()
    for at in range(len(body)):
        for byte in {0, 2, 0x3F, 0xFF, body[at] ^ 1}:
            changed = sealed(body[:at] + bytes([byte]) + body[at + 1 :], envelope.summary_size)
            description = replace(DESCRIPTION, metadata=changed)
            with contextlib.suppress(FormatError):
                table.facts(description)
            try:
                written(description, ".tsv")
                table.crop(description, 1, 3)
                outcomes.add("written")
            except FormatError:
                outcomes.add("refused")
    assert outcomes == {"written", "refused"}


@pytest.mark.parametrize(
    "change",
    [{"shape": shape} for shape in [(), (4,), (500, 1), (4, 20), (4, 1, 1), (2**62, 1)]]
    + [{"dtype": np.dtype("i8")}],
)
def test_samples_that_do_not_fit_the_metadata_are_refused(change):
    with pytest.raises(FormatError):
        written(replace(DESCRIPTION, **change))


@contextlib.contextmanager
def little_memory():
    tracemalloc.start()
    try:
        yield
        assert tracemalloc.get_traced_memory()[1] < 1 << 20
    finally:
        tracemalloc.stop()


@pytest.mark.parametrize("stated", [10, limits.MAX_METADATA_BYTES])
def test_inflation_stops_at_the_stated_size_and_the_limit(stated):
    stream = zlib.compress(bytes(1 << 23), wbits=-15)
    bomb = schema.Envelope.build(
        {"method": "deflate", "summary_size": 9, "details_size": stated, "stream": stream}
    )
    description = replace(DESCRIPTION, metadata=bomb)
    with little_memory(), pytest.raises(FormatError, match=r"stated size|limit"):
        metadata.unpack(description)


@pytest.mark.parametrize("path", sorted(FROZEN.glob("v1-*table-*.pwc")), ids=lambda path: path.stem)
def test_its_samples_are_among_its_typed_columns(path):
    typed, samples = pcodec.decode_table(path), pcodec.decode(path.read_bytes())
    facts = table.facts(open_container(path.read_bytes(), None).description)
    assert typed.shape == (len(samples), len(facts["columns"]))
    columns = [typed.column(facts["columns"].index(name)).to_numpy() for name in facts["numeric_columns"]]
    for column, expected in zip(columns, samples.T, strict=True):
        np.testing.assert_array_equal(column[np.isfinite(expected)], expected[np.isfinite(expected)])


def test_times_select_its_rows_and_a_range_keeps_its_header():
    path, times = FROZEN / "v1-encoded-table.pwc", ("2024-02-29T01:00", "2024-02-29T01:30")
    typed = pcodec.decode_table(path, columns=["n", "site"], between=times)
    assert typed.to_pydict() == {"n": [4, 5], "site": ["site 1", "site 2"]}
    pcodec.decode_file(path, whole := io.BytesIO())
    pcodec.decode_file(path, part := io.BytesIO(), start=4, stop=6)
    lines = whole.getvalue().splitlines()
    assert part.getvalue().splitlines() == [lines[0], *lines[5:7]]
