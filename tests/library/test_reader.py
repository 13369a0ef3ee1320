"""`pcodec.open` agrees with NumPy on the decoded array, and reads no more than it needs."""

import io
import warnings
from concurrent.futures import ThreadPoolExecutor
from fractions import Fraction

import numpy as np
import pytest
from hypothesis import given, settings
from hypothesis import strategies as st
from hypothesis.extra.numpy import basic_indices

import pcodec

pytestmark = pytest.mark.usefixtures("small_blocks")
LAYOUTS = [
    ((), None, "f8"),
    ((0,), None, "f4"),
    ((4, 0), 0, "i2"),
    ((90,), None, "?"),
    ((1000,), None, ">f4"),
    ((400, 3), None, "i2"),
    ((3, 400), None, ">i8"),
    ((30, 20), 1, "i1"),
    ((14, 15, 3), 1, "f2"),
    ((5, 300), 0, "f8"),
    ((2, 3, 70, 2, 2), 2, "i4"),
]
ENDS = st.none() | st.integers(-1100, 1100) | st.integers(-20, 20)


class CountingFile(io.BytesIO):
    count = 0

    def read(self, size=-1):
        data = super().read(size)
        self.count += len(data)
        return data


@pytest.fixture(params=LAYOUTS, ids=lambda layout: f"{layout[0]}{layout[2]}")
def opened(request, steps, small_blocks):
    """A reader and the whole decoded array."""
    shape, axis, dtype = request.param
    x = steps(int(np.prod(shape))).reshape(shape)
    blob = pcodec.encode(x > 0 if dtype == "?" else x.astype(dtype), snr=20, axis=axis, mode="fast")
    with pcodec.open(blob) as file:
        yield file, pcodec.decode(blob)


def lanes(file, y):
    y = np.moveaxis(np.atleast_1d(y), file.axis, -1)
    return y.reshape(int(np.prod(y.shape[:-1])), y.shape[-1])


def test_it_looks_like_the_array(opened):
    file, y = opened
    assert (file.shape, file.dtype, file.ndim, file.size) == (y.shape, y.dtype, y.ndim, y.size)
    np.testing.assert_array_equal(np.asarray(file), y, strict=True)


@settings(max_examples=40)
@given(data=st.data())
def test_indexing(opened, data):
    file, y = opened
    key = data.draw(basic_indices(y.shape, allow_newaxis=True))
    np.testing.assert_array_equal(file[key], y[key], strict=True)


@pytest.mark.parametrize(
    "key", [np.s_[-(10**30) : 10**30], np.s_[:: 10**30], np.s_[:: -(10**30)], np.s_[9:3]]
)
def test_slices_past_the_ends(steps, key):
    x = steps(300, 2)
    with pcodec.open(pcodec.encode(x, lossless=True, mode="fast")) as file:
        np.testing.assert_array_equal(file[key], x[key], strict=True)
        np.testing.assert_array_equal(file[:, key], x[:, key], strict=True)


@settings(max_examples=12)
@given(start=ENDS, stop=ENDS)
def test_segments(opened, start, stop):
    file, y = opened
    found = file.segments(start, stop)
    for (ends, values), lane in zip(found if y.ndim > 1 else [found], lanes(file, y), strict=True):
        first = range(len(lane))[start:stop].start
        np.testing.assert_array_equal(np.repeat(values, np.diff(ends, prepend=first)), lane[start:stop])
        assert values.dtype == y.dtype
        assert np.all(np.diff(ends) > 0)
        assert all(a.tobytes() != b.tobytes() for a, b in zip(values[1:], values, strict=False))


@settings(max_examples=12)
@given(start=ENDS, stop=ENDS)
def test_statistics(opened, start, stop):
    file, y = opened
    part = np.moveaxis(np.atleast_1d(y), file.axis, -1)[..., start:stop].astype(float)
    np.testing.assert_allclose(file.sum(start, stop), part.sum(-1), atol=1e-9)
    for name in ("mean", "min", "max"):
        if part.shape[-1]:
            found = np.asarray(getattr(file, name)(start, stop), float)
            np.testing.assert_allclose(found, getattr(part, name)(-1), atol=1e-9, strict=True)
        else:
            with pytest.raises(ValueError, match="empty"):
                getattr(file, name)(start, stop)


@pytest.mark.parametrize(
    "x",
    [
        np.repeat(np.array([2**64 - 1, 2**63 + 1, 3], np.uint64), 200),
        np.repeat(np.array([-(2**63), 2**63 - 1, -(2**63) + 5], np.int64), 200),
        np.repeat(np.array([2**62 + 1, -(2**62)], np.int64), 300),
        np.full(600, 255, np.uint8),
    ],
)
def test_sums_of_integers_are_exact(x):
    with pcodec.open(pcodec.encode(x, lossless=True)) as file:
        assert int(file.sum()) == sum(x.tolist())
        assert file.mean() == float(Fraction(sum(x.tolist()), len(x)))
        assert (file.min(), file.max()) == (x.min(), x.max())


@pytest.mark.parametrize("value", [1.7e308, 5e-324, np.float16(65504)])
def test_the_mean_of_a_constant_is_that_constant(value):
    with pcodec.open(pcodec.encode(np.full(1000, value))) as file:
        assert file.mean() == pytest.approx(float(value), rel=1e-12, abs=0)


def test_a_sum_that_fits_does_not_overflow_on_the_way():
    with pcodec.open(pcodec.encode(np.r_[[1e308, -1e308] * 2, 1e308, 1e308, -1e308], lossless=True)) as file:
        assert file.sum(0, 4) == 0
        assert file.mean() == pytest.approx(1e308 / 7)


def test_nan_and_infinity_reach_only_the_ranges_that_hold_them(steps):
    x = steps(900)
    x[[300, 600]] = np.nan, np.inf
    with pcodec.open(pcodec.encode(x, lossless=True)) as file, warnings.catch_warnings(action="error"):
        for name in ("sum", "mean", "min", "max"):
            for start, stop in [(0, 300), (0, 301), (300, 900), (301, 900), (601, 900)]:
                np.testing.assert_allclose(getattr(file, name)(start, stop), getattr(x[start:stop], name)())


def test_only_the_needed_blocks_are_read(steps):
    x = steps(256 * 40)
    source = CountingFile(pcodec.encode(x, lossless=True, mode="fast"))
    block = len(source.getvalue()) / 40
    with pcodec.open(source) as file:
        assert source.count < 3 * block
        for read, blocks in [
            (lambda: file[5130:5140], 1),
            (lambda: file[250:260], 2),
            (lambda: file[1000::4000], 3),
            (lambda: file.mean(2000, 2040), 1),
            (lambda: file.segments(3000, 3010), 1),
        ]:
            source.count = 0
            read()
            assert (blocks - 0.5) * block < source.count < (blocks + 0.5) * block


def test_statistics_do_not_expand_the_samples():
    blob = pcodec.encode(np.repeat([1.0, 3.0], 5000), lossless=True, mode="fast")
    with pcodec.open(blob, limits=pcodec.Limits(decoded_bytes=4000)) as file:
        assert (file.sum(), file.mean(), file.segments().ends.tolist()) == (20_000, 2, [5000, 10_000])
        with pytest.raises(pcodec.FormatError, match="limit"):
            file[:]


def test_changing_a_result_does_not_change_later_ones(steps):
    x = steps(100)
    with pcodec.open(pcodec.encode(x, lossless=True)) as file:
        file[:][:] = 0
        for part in file.segments():
            part[:] = 0
        np.testing.assert_array_equal(file[:], x)


def test_threads_share_a_reader(steps):
    x = steps(3000)
    with pcodec.open(pcodec.encode(x, lossless=True, mode="fast")) as file, ThreadPoolExecutor(4) as pool:
        parts = pool.map(lambda start: file[start : start + 100], range(0, 3000, 100))
        np.testing.assert_array_equal(np.concatenate(list(parts)), x)


def test_sources(tmp_path):
    path = tmp_path / "x.pwc"
    path.write_bytes(blob := pcodec.encode([4, 5, 6], lossless=True))
    after_a_prefix = io.BytesIO(b"abc" + blob)
    after_a_prefix.seek(3)
    for source in (path, str(path), blob, bytearray(blob), after_a_prefix):
        with pcodec.open(source) as file:
            assert list(file) == [4, 5, 6]
    assert not after_a_prefix.closed
    for read in (lambda: file[0], file.segments, file.sum, file.mean):
        with pytest.raises(ValueError, match="closed"):
            read()


@pytest.mark.parametrize(
    ("key", "error"),
    [
        (3, IndexError),
        (-4, IndexError),
        ((0, 0), IndexError),
        ((..., ...), IndexError),
        (np.s_[::0], ValueError),
        (1.0, TypeError),
        (True, TypeError),
        ([0, 1], TypeError),
        (np.array([True, False, True]), TypeError),
    ],
)
def test_bad_indexes(key, error):
    with pcodec.open(pcodec.encode([4, 5, 6])) as file, pytest.raises(error):
        file[key]
