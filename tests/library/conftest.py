"""What the tests of the public library share. Guarantees are checked in exact arithmetic."""

import io
from fractions import Fraction
from itertools import accumulate
from pathlib import Path

import numpy as np
import pytest

import pcodec

TARGETS = [
    {"segments": 7},
    {"mse": 0.3},
    {"snr": 20},
    {"psnr": 40},
    {"max_error": 0.5},
    {"snr": 10, "max_error": 2},
    {"max_bytes": 700},
    {"lossless": True},
]
SMALL_SIZES = {
    "pcodec._container.tiling.BLOCK": 256,
    "pcodec._container.tiling.PICTURE": 256,
    "pcodec._container.tiling.BAND": 256,
    "pcodec._api.writer.BLOCK": 256,
    "pcodec._encoder.source.KEPT_SAMPLES": 1024,
    "pcodec._encoder.counted.LONGEST": 1024,
    "pcodec._encoder.counted.lane_fit.BINS": 512,
}


def is_finite(x):
    return np.isfinite(x.astype(float) if x.dtype == object else x)


def whole_numbers(x, y):
    """Two finite arrays as Python integers, and the number that they were multiplied by."""
    ratios = [value.as_integer_ratio() for value in x.tolist() + y.tolist()]
    scale = max(denominator for _, denominator in ratios)
    scaled = [numerator * (scale // denominator) for numerator, denominator in ratios]
    return scaled[: x.size], scaled[x.size :], scale


def within_decibels(noise, power, decibels):
    return Fraction(noise) ** 10 * Fraction(10) ** decibels <= Fraction(power) ** 10


def check_errors(x, y, target, peak):
    a, b, scale = whole_numbers(x, y)
    gaps = [abs(u - v) for u, v in zip(a, b, strict=True)]
    mse = Fraction(sum(gap * gap for gap in gaps), x.size)
    variance = Fraction(sum(u * u for u in a), x.size) - Fraction(sum(a), x.size) ** 2
    if "max_error" in target:
        assert max(gaps) <= Fraction(target["max_error"]) * scale, "max_error is missed"
    if "mse" in target:
        assert mse <= Fraction(target["mse"]) * scale**2, "mse is missed"
    if "snr" in target:
        assert within_decibels(mse, variance, target["snr"]), "snr is missed"
    if "psnr" in target:
        span = max(a) - min(a) if peak is None else peak * scale
        assert within_decibels(mse, span**2, target["psnr"]), "psnr is missed"


def check_strand(x, y, totals):
    """The four guarantees, for the readings of samples in their order. Without `totals`, only the range."""
    readings = is_finite(x)
    if not readings.any():
        return
    a, b, _ = whole_numbers(x[readings], y[readings])
    assert min(a) <= min(b) <= max(b) <= max(a), "the range is left"
    if not totals:
        return
    drift, mass = list(accumulate((v - u for u, v in zip(a, b, strict=True)), initial=0)), sum(map(abs, a))
    assert 500 * abs(drift[-1]) <= mass, "the total is off"
    if min(a) >= 0:
        assert 100 * (max(drift) - min(drift)) <= mass, "a stretch's total is off"
        edges = np.flatnonzero(np.diff(x == 0, prepend=False, append=False)).reshape(-1, 2)
        assert not any(y[start:stop].any() for start, stop in edges if stop - start >= 32), "zeros are lost"


def check_faithful(x, y, axis, totals):
    """Each long lane on its own; short ones together, and each on its own if there are few."""
    axis = x.ndim - 1 - np.argmax(x.shape[::-1]) if axis is None and x.ndim else axis
    length = x.shape[axis] if x.ndim else 1
    if x.size and x.ndim and (length >= 4096 or x.size <= 4 * length):
        for pair in zip(*(np.moveaxis(a, axis, -1).reshape(-1, length) for a in (x, y)), strict=True):
            check_strand(*pair, totals)
    if length < 4096:
        check_strand(x.ravel(), y.ravel(), totals)


def check_guarantee(x, y, *, size=None, axis=None, peak=None, faithful=True, fill=(), effort=2, **target):
    """`y` is what a decoder may give for `x`, from a file of `size` bytes. Decibels are whole numbers."""
    assert (y.shape, y.dtype) == (x.shape, x.dtype)
    if target.get("lossless"):
        assert y.tobytes() == x.tobytes()
        return
    if fills := [np.array(value, x.dtype) for value in fill]:
        np.testing.assert_array_equal(np.isin(y, fills), np.isin(x, fills))
        np.testing.assert_array_equal(y[np.isin(x, fills)], x[np.isin(x, fills)])
        wider = object if x.dtype.kind != "f" else x.dtype
        x, y = (np.where(np.isin(x, fills), np.nan, a.astype(wider)) for a in (x, y))
    if faithful and peak is None:
        check_faithful(x, y, axis, not target.keys() & {"segments", "max_bytes"})
    finite = is_finite(x)
    np.testing.assert_array_equal(is_finite(y), finite)
    np.testing.assert_array_equal(y[~finite].astype(float), x[~finite].astype(float))
    if "max_bytes" in target:
        assert size <= target["max_bytes"]
    elif "segments" in target and x.size and x.ndim:
        axis = x.ndim - 1 - np.argmax(x.shape[::-1]) if axis is None else axis
        for lane in np.moveaxis(y, axis, -1).reshape(-1, x.shape[axis]):
            kept = lane[is_finite(lane)]
            assert np.count_nonzero(kept[1:] != kept[:-1]) < target["segments"]
    elif finite.any():
        check_errors(x[finite], y[finite], target or {"snr": 30}, peak)


@pytest.fixture(scope="session")
def check():
    return check_guarantee


@pytest.fixture(scope="session")
def round_trip():
    """Encode, decode and check the target. Gives the decoded array."""

    def run(x, mode, axis=None, **target):
        before = x.tobytes()
        blob = pcodec.encode(x, mode=mode, axis=axis, **target)
        y = pcodec.decode(blob)
        assert x.tobytes() == before, "the input was changed"
        check_guarantee(x, y, size=len(blob), axis=axis, **target)
        return y

    return run


@pytest.fixture(scope="session")
def steps():
    """Makes noisy steps between about -40 and 40, along the first axis."""

    def make(length, *others, seed=0):
        random = np.random.default_rng(seed)
        levels = random.uniform(-40, 40, (length + 1, *others))
        return levels[np.cumsum(random.random(length) < 0.04)] + random.normal(0, 1, (length, *others))

    return make


@pytest.fixture(scope="session")
def streamed():
    """The bytes that a Writer makes of an array."""

    def write(x, **options):
        file = io.BytesIO()
        with pcodec.Writer(file, x.dtype, **options) as writer:
            writer.write(x)
        return file.getvalue()

    return write


@pytest.fixture(params=["fast", "best", "optimal"])
def mode(request):
    return request.param


@pytest.fixture(params=TARGETS, ids="+".join)
def target(request):
    return request.param


@pytest.fixture
def small_blocks(monkeypatch):
    """Blocks hold 256 samples, and more than 1,024 samples take the paths for signals larger than memory."""
    for name, size in SMALL_SIZES.items():
        monkeypatch.setattr(name, size)


@pytest.fixture(scope="session")
def samples():
    return Path(__file__).parents[2] / "samples"
