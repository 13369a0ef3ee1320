import io

import numpy as np
import pytest

import pcodec
from pcodec._container import writing
from pcodec._container.header import Header
from pcodec._container.reading import open_container
from pcodec._container.terms import Record, Terms
from pcodec._container.tiling import Tiling
from pcodec._core.signal import Description

F8 = np.dtype(float)
NOISE = np.random.default_rng(0).normal(size=3000)


@pytest.mark.parametrize("blocks", [1, 3, 40])
def test_the_size_is_known_beforehand(blocks):
    description, tiling = Description((blocks * 200,), F8, 0), Tiling((1, blocks * 200, 1), (1, 200, 1))
    terms = Terms(Record("max_bytes", 900, None, True), ((None, -9999.0),))
    for size in [*range(110, 135), *range(220, 260), 16383, 16384]:
        written = writing.write(len, description, tiling, [bytes(size)] * blocks, lambda _: terms)
        assert writing.file_size(description, tiling, [size] * blocks, terms) == written


@pytest.mark.parametrize("value", [30, 0.5, -7.25, 0, 1e-7, 5e-324, 1.7976931348623157e308, 0.1 + 0.2])
def test_a_target_is_recorded_exactly(value):
    record = Record("snr", value, abs(value), True, 200, 7, (-1.5, 2.0), ((3, abs(value)),))
    assert Record.parse(record.build(F8), F8) == record


def test_what_a_small_array_pays():
    def overhead(x, **target):
        blob = pcodec.encode(x, mode="fast", **target)
        return len(blob) - len(open_container(blob, None).body(0))

    assert overhead(NOISE[:20], snr=30) == 4 + 1 + 1 + 2  # as in version 1
    assert overhead(NOISE[:1500], snr=30) == overhead(NOISE, max_error=0.5) == 4 + 2 + 5 + 2 + 4
    assert overhead(np.tile(NOISE, 3), snr=30) == 4 + 2 + 5 + 16 + 2 + 4


def test_the_error_reached_is_rounded_up():
    blob = pcodec.encode(NOISE, mse=0.01, max_error=0.3, mode="fast")
    record, errors = open_container(blob, None).parts[0].terms.record, pcodec.decode(blob) - NOISE
    assert record.reached == np.ceil(255 * np.mean(errors**2) / 0.01)
    assert record.bound_reached == np.ceil(255 * np.abs(errors).max() / 0.3)


@pytest.mark.parametrize("shared", [0, 1])
def test_frames_belong_to_their_file(shared):
    """A short recording is written over a longer one, whose frames lie in the same places, and is cut off."""

    def recording(x):
        with pcodec.Writer(file := io.BytesIO(), float, lossless=True, block_length=4, mode="fast") as writer:
            writer.write(x)
        return file.getvalue()

    old, x = recording(NOISE[:40]), np.r_[NOISE[: 4 * shared], NOISE[100:108]]
    new = recording(x)
    new = new[: new.rindex(b"\xb7I")]
    left = open_container(old, None).places[len(x) // 4][0]
    pcodec.decode_file(io.BytesIO(new + old[left:]), output := io.BytesIO(), salvage=True)
    np.testing.assert_array_equal(np.load(io.BytesIO(output.getvalue())), x)


def test_groups_of_rows_have_spans_and_frames_that_are_checked_alone():
    header = Header(Description((0, 50), F8, 0, kind="table"), (1, 1 << 30, 1), streamed=True, group=2)
    writer = writing.FrameWriter((file := io.BytesIO()).write, header)
    for rows, span in (1 << 23, (-5, 70)), (3, (60, (1 << 63) - 1)):
        for body in b"times", b"readings":
            writer.add(body, rows, span)
        writer.settle(Terms())
        writer.write_index(growing=True)
    container = open_container(file.getvalue().replace(b"readings", b"damaged!", 1), None)
    assert container.description.shape == ((1 << 23) + 3, 50)
    assert [band.span for band in container.bands] == [(-5, 70), (60, (1 << 63) - 1)]
    assert [container.body(k) for k in (0, 2, 3)] == [b"times", b"times", b"readings"]
    with pytest.raises(pcodec.FormatError, match="block 1"):
        container.body(1)
