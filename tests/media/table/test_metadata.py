import contextlib
import io
import tracemalloc
import zlib
from dataclasses import replace

import numpy as np
import pytest

from pcodec._core.errors import FormatError
from pcodec._core.signal import Description
from pcodec._media import table
from pcodec._media.table import limits, metadata, schema
from pcodec._media.table.layout import Progressions

TEXT = "d,t,n,v\n2024-01-01,0.5,a,1.5\n2024-01-02,1.0,é,NA\n\n2024-01-04,1.5\n2024-01-05,2.0,a,+2\n"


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


def test_every_cut_is_refused(load):
    loaded = load(TEXT)
    whole = loaded.description.metadata
    for damaged in [whole + b"\0", *(whole[:size] for size in range(len(whole)))]:
        with pytest.raises(FormatError):
            loaded.written(description=replace(loaded.description, metadata=damaged))


@pytest.mark.filterwarnings("error")
def test_changed_bytes_behind_the_compression_give_text_or_a_format_error(load):
    loaded = load(TEXT)
    envelope = schema.Envelope.parse(loaded.description.metadata)
    body = zlib.decompress(envelope.stream, -15)
    outcomes = set()
    for at in range(len(body)):
        for byte in {0, 2, 0x3F, 0xFF, body[at] ^ 1}:
            changed = sealed(body[:at] + bytes([byte]) + body[at + 1 :], envelope.summary_size)
            description = replace(loaded.description, metadata=changed)
            with contextlib.suppress(FormatError):
                table.facts(description)
            try:
                loaded.written(suffix=".tsv", description=description)
                table.crop(description, 1, 3)
                outcomes.add("written")
            except FormatError:
                outcomes.add("refused")
    assert outcomes == {"written", "refused"}


@pytest.mark.parametrize(
    "change",
    [{"shape": shape} for shape in [(), (4,), (5, 1), (4, 2), (4, 1, 1), (2**62, 1)]]
    + [{"dtype": np.dtype("i8")}],
)
def test_samples_that_do_not_fit_the_metadata_are_refused(load, change):
    loaded = load(TEXT)
    with pytest.raises(FormatError):
        loaded.written(description=replace(loaded.description, **change))


@contextlib.contextmanager
def little_memory():
    tracemalloc.start()
    try:
        yield
        assert tracemalloc.get_traced_memory()[1] < 1 << 20
    finally:
        tracemalloc.stop()


@pytest.mark.parametrize("stated", [10, limits.MAX_METADATA_BYTES])
def test_inflation_stops_at_the_stated_size_and_the_limit(load, stated):
    stream = zlib.compress(bytes(1 << 23), wbits=-15)
    bomb = schema.Envelope.build(
        {"method": "deflate", "summary_size": 9, "details_size": stated, "stream": stream}
    )
    description = replace(load(TEXT).description, metadata=bomb)
    with little_memory(), pytest.raises(FormatError, match=r"stated size|limit"):
        metadata.unpack(description)


def test_cropping_expands_no_rows(load):
    description = load("a,b\nx,y\nx,y\n").description
    rows = limits.MAX_CELLS // 2
    layout = replace(
        metadata.unpack(description), rows=rows, absent=Progressions(np.array([0]), np.array([rows]))
    )
    tall = replace(description, shape=(rows, 0), metadata=metadata.pack(layout))
    with pytest.raises(FormatError, match="limit"):
        metadata.unpack(replace(tall, shape=(rows + 1, 0)))
    with little_memory():
        assert len(layout.crop(1, rows).absent.steps) == 2
