"""`pcodec.Writer` keeps the same guarantees as `encode`, however the samples arrive."""

import io
import os
from concurrent.futures import ThreadPoolExecutor

import numpy as np
import pytest
from hypothesis import given, settings
from hypothesis import strategies as st

import pcodec

pytestmark = pytest.mark.usefixtures("small_blocks")


class Trickle(io.RawIOBase):
    """An unbuffered file that cannot seek, takes a few bytes at a time, and fills up."""

    def __init__(self, room=10**9):
        self.data, self.room = b"", room

    def write(self, data):
        if len(self.data) > self.room:
            raise OSError("no space left")
        self.data += bytes(data[:7])
        return len(data[:7])


@pytest.mark.parametrize("shape", [(0,), (100,), (256,), (700,), (300, 2), (70, 2, 3)], ids=str)
def test_every_target(check, steps, streamed, mode, target, shape):
    x = steps(*shape).astype(">f4")
    blob = streamed(x, mode=mode, **target)
    check(x, pcodec.decode(blob), size=len(blob), axis=0, **target)


UNEVEN = {
    "quiet after loud": lambda x: np.r_[x * 1000, x / 1000],
    "loud after quiet": lambda x: np.r_[x / 1000, x * 1000],
    "constant first": lambda x: np.r_[np.zeros(300), x],
    "NaN first and last": lambda x: np.r_[np.full(300, np.nan), x, np.full(300, np.inf)],
    "the whole range of doubles": lambda x: np.r_[x * 1e-310, x * 1e300, x],
    "64-bit integers": lambda x: np.r_[x, x * 1e17].astype(np.int64),
}


@pytest.mark.parametrize("name", UNEVEN)
@pytest.mark.parametrize("goal", [{"snr": 20}, {"psnr": 50}, {"mse": 2, "max_error": 3}], ids="+".join)
def test_the_target_holds_when_the_signal_changes(check, steps, streamed, mode, name, goal):
    x = UNEVEN[name](steps(260))
    check(x, pcodec.decode(streamed(x, mode=mode, **goal)), **goal)


@settings(max_examples=25)
@given(cuts=st.lists(st.integers(0, 600)), block_length=st.none() | st.integers(40, 700))
def test_the_bytes_do_not_depend_on_the_chunks(steps, streamed, cuts, block_length):
    x, file, options = steps(600), io.BytesIO(), {"mode": "fast", "block_length": block_length}
    with pcodec.Writer(file, x.dtype, **options) as writer:
        for chunk in np.split(x.copy(), sorted(cuts)):
            writer.write(chunk)
            chunk[:] = 0
    assert file.getvalue() == streamed(x, **options)


def test_the_error_allowed_is_used(steps, streamed, mode):
    """In blocks this small, true totals would keep the error lower."""
    x = steps(2000)
    assert np.mean((x - pcodec.decode(streamed(x, mode=mode, mse=4, faithful=False))) ** 2) > 4 / 10**0.03


def test_a_pipe(check, steps, target):
    x, (out, into) = steps(700), os.pipe()
    with open(out, "rb") as source, ThreadPoolExecutor(1) as pool:
        received = pool.submit(source.read)
        with open(into, "wb") as sink, pcodec.Writer(sink, float, mode="fast", **target) as writer:
            writer.write(x)
        blob = received.result()
    check(x, pcodec.decode(blob), size=len(blob), **target)


def test_a_file_that_takes_a_little_at_a_time(steps, streamed):
    with pcodec.Writer(file := Trickle(), float, mode="fast") as writer:
        writer.write(steps(700))
    assert file.data == streamed(steps(700), mode="fast")


def test_full_blocks_are_on_disk_before_the_end(tmp_path, steps):
    x = steps(25)
    with (
        open(tmp_path / "log.pwc", "wb") as file,
        pcodec.Writer(file, float, lossless=True, block_length=10) as w,
    ):
        for sample in x:
            w.write(sample)
        pcodec.decode_file(tmp_path / "log.pwc", tmp_path / "so_far.npy", salvage=True)
    np.testing.assert_array_equal(np.load(tmp_path / "so_far.npy"), x[:20])
    np.testing.assert_array_equal(pcodec.decode((tmp_path / "log.pwc").read_bytes()), x)


@pytest.mark.parametrize("failure", [RuntimeError, KeyboardInterrupt])
def test_an_exception_leaves_no_file_and_spares_the_old_one(tmp_path, steps, target, failure):
    (tmp_path / "old.pwc").write_bytes(b"old")
    for name in ("old.pwc", "new.pwc"):
        with pytest.raises(failure), pcodec.Writer(tmp_path / name, float, mode="fast", **target) as writer:
            writer.write(steps(600))
            raise failure
    assert {path.name: path.read_bytes() for path in tmp_path.iterdir()} == {"old.pwc": b"old"}


def test_a_stream_that_ended_in_an_exception_does_not_pass_for_whole(steps):
    with pytest.raises(RuntimeError), pcodec.Writer(file := io.BytesIO(), float, mode="fast") as writer:
        writer.write(steps(600))
        raise RuntimeError
    with pytest.raises(pcodec.FormatError):
        pcodec.decode(file.getvalue())


def test_a_failed_write_is_final(steps):
    writer = pcodec.Writer(file := Trickle(room=500), float, lossless=True)
    with pytest.raises(OSError, match="no space"):
        writer.write(steps(2000))
    file.room = 10**9
    with pytest.raises(ValueError, match="closed"):
        writer.write(steps(10))


def test_too_few_bytes_leave_no_file(tmp_path, steps):
    with pytest.raises(ValueError, match="least"), pcodec.Writer(tmp_path / "x.pwc", float, max_bytes=5) as w:
        w.write(steps(600))
    assert not list(tmp_path.iterdir())


def test_overwrite(tmp_path):
    (path := tmp_path / "x.pwc").write_bytes(b"old")
    with pytest.raises(FileExistsError):
        pcodec.Writer(path, float, overwrite=False)
    writer = pcodec.Writer(path, "i2")
    assert path.read_bytes() == b"old"
    writer.close()
    writer.close()
    np.testing.assert_array_equal(pcodec.decode(path.read_bytes()), np.empty(0, "i2"), strict=True)


@pytest.mark.parametrize(
    ("dtype", "chunk", "error"),
    [
        ("i2", [1.5], ValueError),
        ("i2", [np.nan], ValueError),
        ("i2", [40_000], ValueError),
        ("u8", [-1], ValueError),
        ("i8", [2.0**63], ValueError),
        ("i8", np.array([2**63], np.uint64), ValueError),
        ("?", [2], ValueError),
        ("f4", [1e300], ValueError),
        ("f4", [[1, 2]], ValueError),
        ("f4", np.ma.masked_less([1.0, 2.0], 2), ValueError),
        ("f4", [1j], TypeError),
        ("f4", ["1"], TypeError),
    ],
)
def test_a_chunk_that_does_not_fit_is_refused_and_nothing_is_lost(dtype, chunk, error):
    with pcodec.Writer(file := io.BytesIO(), dtype, lossless=True) as writer:
        writer.write([1, 0])
        with pytest.raises(error):
            writer.write(chunk)
        writer.write(1.0)
    assert pcodec.decode(file.getvalue()).tolist() == [1, 0, 1]


def test_bad_arguments():
    with pytest.raises(TypeError, match="complex"):
        pcodec.Writer(io.BytesIO(), complex)
    with pytest.raises(TypeError, match="binary"):
        pcodec.Writer(io.StringIO(), float)
    with pytest.raises(ValueError, match="block_length"):
        pcodec.Writer(io.BytesIO(), float, block_length=0)
    with pytest.raises(ValueError, match="block"):
        pcodec.Writer(io.BytesIO(), float, block_length=10**12).write([1.0])
