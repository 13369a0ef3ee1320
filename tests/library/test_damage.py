"""A damaged file is always noticed, and its intact blocks can be saved."""

import io
from dataclasses import replace

import numpy as np
import pytest

import pcodec
from pcodec._container.header import Header
from pcodec._container.reading import open_container
from pcodec._container.writing import FrameWriter
from tools.freeze.parts import Parts

pytestmark = pytest.mark.usefixtures("small_blocks")


def flipped(blob, bit):
    damaged = bytearray(blob)
    damaged[bit // 8] ^= 1 << bit % 8
    return bytes(damaged)


def salvaged(blob):
    result = pcodec.decode_file(io.BytesIO(blob), output := io.BytesIO(), salvage=True, threads=1)
    output.seek(0)
    return np.load(output), [(loss.start, loss.stop) for loss in result.lost]


@pytest.fixture(params=["empty", "compact", "indexed", "streamed", "table"])
def blob(request, steps, streamed, small_blocks):
    if request.param == "table":
        pcodec.encode_file(io.BytesIO(b"a,b\n1.5,7\n0.5,2\n2.5,3\n"), file := io.BytesIO(), mode="fast")
        return file.getvalue()
    x = steps({"empty": 0, "compact": 100}.get(request.param, 520))
    return (streamed if request.param == "streamed" else pcodec.encode)(x, snr=10, mode="fast")


def test_every_cut(blob):
    for size in range(len(blob)):
        with pytest.raises(pcodec.FormatError):
            pcodec.decode(blob[:size], threads=1)


def test_every_flipped_bit(blob):
    for bit in range(8 * len(blob)):
        with pytest.raises(pcodec.FormatError):
            pcodec.decode(flipped(blob, bit), threads=1)


def test_every_byte_lost_or_added(blob):
    for at in range(len(blob)):
        for damaged in (blob[:at] + blob[at + 1 :], blob[: at + 1] + b"\0" + blob[at + 1 :]):
            with pytest.raises(pcodec.FormatError):
                pcodec.decode(damaged, threads=1)


def test_two_files_joined_do_not_pass_for_one(blob):
    with pytest.raises(pcodec.FormatError):
        pcodec.decode(blob + blob)


def test_a_newer_version_is_named(blob):
    with pytest.raises(pcodec.FormatError, match="version 3"):
        pcodec.decode(blob[:2] + b"\3" + blob[3:])


def test_a_reader_raises_only_for_the_damaged_block(steps):
    x = steps(768)
    blob = pcodec.encode(x, lossless=True, mode="fast")
    with pcodec.open(flipped(blob, 4 * len(blob))) as file:
        np.testing.assert_array_equal(file[:256], x[:256])
        for read in (lambda: file[300], file.sum, file.segments):
            with pytest.raises(pcodec.FormatError, match="block 1"):
                read()
        np.testing.assert_array_equal(file[512:], x[512:])


def test_late_damage_leaves_no_output(tmp_path, steps):
    blob = pcodec.encode(steps(2000), lossless=True, mode="fast")
    with pytest.raises(pcodec.FormatError):
        pcodec.decode_file(io.BytesIO(flipped(blob, 7 * len(blob))), tmp_path / "x.npy")
    assert not list(tmp_path.iterdir())


@pytest.mark.parametrize(("dtype", "filler"), [("f4", np.nan), ("i2", 0)])
@pytest.mark.parametrize("form", ["indexed", "streamed"])
def test_salvage_loses_one_block_to_one_bit(steps, streamed, form, dtype, filler):
    blob = (streamed if form == "streamed" else pcodec.encode)(steps(768).astype(dtype), snr=10, mode="fast")
    whole, seen = pcodec.decode(blob), set()
    for at in range(open_container(io.BytesIO(blob), None).frames_start, len(blob)):
        (y, lost), expected = salvaged(flipped(blob, 8 * at + at % 8)), whole.copy()
        for start, stop in lost:
            expected[start:stop] = filler
        np.testing.assert_array_equal(y, expected, strict=True)
        seen.add(tuple(lost))
    assert seen == {(), ((0, 256),), ((256, 512),), ((512, 768),)}


def test_salvage_after_a_cut_or_a_gap(steps):
    x = steps(1024)
    blob = pcodec.encode(x, lossless=True, mode="fast")
    eighth = len(blob) // 8
    for damaged, (start, stop) in [
        (blob[: 5 * eighth], (512, 1024)),
        (blob[: 3 * eighth] + blob[5 * eighth :], (256, 768)),
    ]:
        y, lost = salvaged(damaged)
        assert lost == [(start, stop)]
        np.testing.assert_array_equal(y, np.r_[x[:start], np.full(stop - start, np.nan), x[stop:]])


def test_salvage_needs_the_header(blob):
    with pytest.raises(pcodec.FormatError, match="header"):
        salvaged(flipped(blob, 33))


def test_a_claim_of_a_terabyte_is_refused(tmp_path):
    description = open_container(io.BytesIO(pcodec.encode(np.zeros(9, "u1"))), None).description
    header = Header(replace(description, shape=(10**12,)), (1, 1 << 22, 1))
    FrameWriter((file := io.BytesIO()).write, header).write_index()
    claim = file.getvalue()
    assert len(claim) <= 100
    for read in (pcodec.decode, pcodec.open):
        with pytest.raises(pcodec.FormatError):
            read(claim)
    with pytest.raises(pcodec.FormatError, match="decoded_bytes"):
        pcodec.decode_file(io.BytesIO(claim), tmp_path / "x.npy", salvage=True)
    assert not list(tmp_path.iterdir())


def test_limits_are_exact_and_adjustable(samples):
    blob = pcodec.encode(np.zeros(1000, "f4"))
    assert pcodec.decode(blob, limits=pcodec.Limits(decoded_bytes=4000)).size == 1000
    with pytest.raises(pcodec.FormatError, match="decoded_bytes"):
        pcodec.decode(blob, limits=pcodec.Limits(decoded_bytes=3999))
    pcodec.encode_file(samples / "meter.csv", table := io.BytesIO(), mode="fast")
    with pytest.raises(pcodec.FormatError, match="metadata_bytes"):
        pcodec.decode(table.getvalue(), limits=pcodec.Limits(metadata_bytes=10))


def test_a_table_counts_all_its_cells_and_its_inflated_text():
    text = b"name,unit,x\n" + b"".join(
        b"%x of the pumps,bar,%d.5\n" % (k**3 % 977, k % 7) for k in range(500)
    )
    pcodec.encode_file(io.BytesIO(text), packed := io.BytesIO(), mode="fast", lossless=True)

    def restored(**limits):
        pcodec.decode_file(
            io.BytesIO(packed.getvalue()), output := io.BytesIO(), limits=pcodec.Limits(**limits)
        )
        return output.getvalue()

    assert restored(decoded_bytes=500 * 3 * 8) == text
    for name, size in (("decoded_bytes", 500 * 3 * 8 - 1), ("metadata_bytes", len(packed.getvalue()))):
        with pytest.raises(pcodec.FormatError, match=name):
            restored(**{name: size})


def test_salvage_refuses_to_fill_in_countless_blocks():
    description = open_container(io.BytesIO(pcodec.encode(np.zeros(9, "u1"))), None).description
    header = Header(replace(description, shape=(1 << 33,)), (1, 1, 1))
    FrameWriter((file := io.BytesIO()).write, header).write_index()
    with pytest.raises(pcodec.FormatError, match="too much is lost"):
        salvaged(file.getvalue())


@pytest.mark.parametrize("question", ["sum", "segments"])
def test_countless_empty_lanes_are_over_the_limit(question):
    blob = pcodec.encode(np.zeros((1 << 27, 0), "u1"), axis=1)
    with pcodec.open(blob) as file, pytest.raises(pcodec.FormatError, match="decoded_bytes"):
        getattr(file, question)()


@pytest.mark.parametrize("shape", [(0, 3, 4), (3, 0, 4), (3, 4, 0), (3, 0, 0)])
@pytest.mark.parametrize("axis", [0, 1, 2])
@pytest.mark.parametrize("cut", [0, 3])
def test_a_file_with_an_index_and_no_samples_is_salvaged_whole(shape, axis, cut):
    blob = Parts("int16", list(shape), [], axis=axis, block=[1, 2, 1], version=1).build()
    x, lost = salvaged(blob[: len(blob) - cut])
    assert (x.shape, x.dtype, lost) == (shape, "int16", [])
