"""The kinds of data that an error bound alone would ruin, through each way in."""

import io

import h5py
import numpy as np
import pytest
import zarr
from PIL import Image

import pcodec
from pcodec.hdf5 import Piecewise
from pcodec.zarr import PiecewiseCodec

METHODS = [{"mode": "fast"}, {"mode": "best"}, {"effort": 1}, {"effort": 2}, {"effort": 3}]


def refrigerator(length=12_000):
    """Off, or drawing about 90 W after a spike; now and then the defroster."""
    random = np.random.default_rng(0)
    spell = np.cumsum(random.random(length) < 1 / 150)
    x = (spell % 2) * random.normal(90, 3, length)
    x[np.flatnonzero(np.diff(spell % 2) > 0) + 1] = 1500
    return np.where(spell % 20 == 7, 400, x).round()


def rain(length=12_000):
    random = np.random.default_rng(1)
    is_wet = np.cumsum(random.random(length) < 0.01) % 8 == 1
    return is_wet * random.poisson(0.7, length) * 0.2


def valve(length=12_000):
    """Saturates at both ends."""
    return (50 + 70 * np.sin(np.arange(length) / 300) + np.random.default_rng(2).normal(0, 2, length)).clip(
        0, 100
    )


SIGNALS = {"refrigerator": (refrigerator, 75), "rain": (rain, 0.5), "valve": (valve, 5)}


@pytest.fixture(params=SIGNALS)
def signal(request):
    make, bound = SIGNALS[request.param]
    return make(), bound


@pytest.mark.parametrize("method", METHODS, ids=str)
def test_totals_zeros_and_the_range_hold_in_every_method(check, signal, method):
    x, bound = signal
    for goal in ({"max_error": bound}, {"snr": 10}):
        check(x, pcodec.decode(pcodec.encode(x, **method, **goal)), **goal)


def test_the_bound_alone_would_not_keep_them(check, signal):
    x, bound = signal
    blob = pcodec.encode(x, max_error=bound, faithful=False)
    check(x, pcodec.decode(blob), max_error=bound, faithful=False)
    with pytest.raises(AssertionError, match=r"range|total|zeros"):
        check(x, pcodec.decode(blob), max_error=bound)
    assert len(blob) < len(pcodec.encode(x, max_error=bound))


def test_the_search_earns_them_and_keeps_the_freedom_of_the_bound(signal):
    x, bound = signal
    blob = pcodec.encode(x, max_error=bound)
    assert np.abs(x - pcodec.decode(blob)).max() > 0.6 * bound
    assert len(blob) < 0.6 * len(pcodec.encode(x, lossless=True))


def through_a_writer(x, **goal):
    with pcodec.Writer(file := io.BytesIO(), x.dtype, **goal) as writer:
        for part in np.array_split(x, 7):
            writer.write(part)
            writer.flush()
    return pcodec.decode(file.getvalue())


def through_zarr(x, **goal):
    return through_chunks("zarr", x, (5000,), **goal)


def through_a_file(x, **goal):
    np.save(source := io.BytesIO(), x)
    pcodec.encode_file(io.BytesIO(source.getvalue()), file := io.BytesIO(), **goal)
    return pcodec.decode(file.getvalue())


@pytest.mark.parametrize("way", [through_a_writer, through_zarr, through_a_file])
def test_they_hold_through_every_way_in(check, signal, way):
    x, bound = signal
    check(x, way(x, max_error=bound), max_error=bound)


def through_chunks(store, x, chunks, **goal):
    if store == "zarr":
        return zarr.create_array(
            {}, data=x, chunks=chunks, serializer=PiecewiseCodec(**goal), compressors=None
        )[:]
    with h5py.File(buffer := io.BytesIO(), "w") as file:
        file.create_dataset("x", data=x, chunks=chunks, **Piecewise(**goal))
    with h5py.File(buffer) as file:
        return file["x"][:]


@pytest.mark.parametrize("store", ["zarr", "hdf5"])
@pytest.mark.parametrize("rows", [1, 8])
def test_zeros_hold_across_the_edges_of_chunks(store, rows):
    x = np.repeat([50.0, 1, 0, 2, 50], [400, 80, 40, 400, 80]) * np.random.default_rng(0).uniform(
        0, 1, (rows, 1000)
    )
    y = through_chunks(store, x, (rows, 500), max_error=5)
    assert not y[:, 480:520].any()


@pytest.mark.parametrize("store", ["zarr", "hdf5"])
@pytest.mark.parametrize("offset", [1000, -50])
@pytest.mark.parametrize(("shape", "chunks"), [((3000,), (2900,)), ((50, 60), (45, 55))])
def test_a_padding_of_zeros_changes_no_guarantee(check, store, offset, shape, chunks):
    x = (valve(3000) + offset).round().astype("i2").reshape(shape)
    for goal in ({"snr": 15}, {"max_error": 20}):
        check(x, through_chunks(store, x, chunks, **goal), **goal)


@pytest.mark.parametrize("method", METHODS[:4], ids=str)
def test_they_hold_for_each_colour_of_a_picture(check, method):
    """Red is dim and mostly black, beside two bright channels."""
    bright = valve(64 * 64).reshape(64, 64) * 2
    x = np.dstack([rain(64 * 64).reshape(64, 64) * 10, bright, bright.T]).astype(np.uint8)
    Image.fromarray(x).save(source := io.BytesIO(), "png")
    pcodec.encode_file(io.BytesIO(source.getvalue()), file := io.BytesIO(), max_error=8, **method)
    y = pcodec.decode(file.getvalue())
    for channel in range(3):
        check(x[..., channel].ravel(), y[..., channel].ravel(), max_error=8)


def test_labels_are_stored_exactly_without_a_target():
    random = np.random.default_rng(0)
    x = np.repeat(random.integers(0, 500, 300), random.integers(20, 900, 300)).astype(np.uint16)
    np.testing.assert_array_equal(pcodec.decode(pcodec.encode(x)), x)
    assert (pcodec.decode(pcodec.encode(x, snr=30)) != x).any()
    assert (pcodec.decode(pcodec.encode(x, faithful=False)) != x).any()


@pytest.mark.parametrize("snr", range(30, 62, 4))
@pytest.mark.parametrize("method", [METHODS[0], METHODS[3]], ids=str)
def test_a_lossy_file_always_saves_more_than_a_tenth(method, snr):
    x = refrigerator(6000).astype(np.int16)
    blob, exact = pcodec.encode(x, snr=snr, **method), pcodec.encode(x, lossless=True, **method)
    assert (pcodec.decode(blob) == x).all() or len(exact) > 1.1 * len(blob)


def lopsided(kind, length=40_000):
    """The middle of what a loose bound allows lies far from the mean."""
    random = np.random.default_rng(3)
    levels = np.repeat(random.normal(size=20), length // 20)
    if kind == "skewed noise":
        return levels + 0.05 * random.exponential(size=length)
    if kind == "log-normal":
        return np.exp(3 * levels + random.normal(0, 0.3, length))
    if kind == "bursts":
        return np.where(np.arange(length) % 20_000 < 50, 1000, 0) + 0.1 * random.random(length)
    beats = np.exp(-((np.arange(length // 5) % 700 - 350) ** 2) / 200)[:, None]
    return beats * random.normal(0, 900, 12) + random.normal(0, 9, (length // 5, 12))


@pytest.mark.parametrize("method", METHODS[:4], ids=str)
@pytest.mark.parametrize("share", [0.05, 0.2])
@pytest.mark.parametrize("kind", ["skewed noise", "log-normal", "bursts", "twelve channels"])
def test_true_totals_under_a_loose_bound_do_not_take_exact_storage(kind, share, method):
    x = lopsided(kind)
    bound = share * np.ptp(x)
    blob = pcodec.encode(x, max_error=bound, **method)
    errors = pcodec.decode(blob) - x
    assert np.abs(errors).max() <= bound
    assert (np.abs(errors.sum(0)) <= 0.002 * np.abs(x).sum(0)).all()
    assert len(blob) < x.nbytes / 25


@pytest.mark.parametrize("method", METHODS[:4], ids=str)
@pytest.mark.parametrize("seed", range(3))
def test_totals_that_bind_before_the_target_do_not_take_exact_storage(check, seed, method):
    """At 3 dB the budget cannot be used up, so the price must not be raised to reach it."""
    x = np.abs(np.random.default_rng(seed).normal(size=(600, 40)).cumsum(0))
    blob = pcodec.encode(x, snr=3, **method)
    check(x, pcodec.decode(blob), snr=3)
    assert len(blob) < x.nbytes / 25


@pytest.mark.parametrize("method", [{"mode": "fast"}, {"effort": 1}], ids=str)
def test_zeros_are_pinned_in_the_true_channels_of_a_picture(check, method):
    random = np.random.default_rng(0)
    x = np.repeat(random.normal(size=(120, 1, 3)), 130, 1)
    x = (x + 0.03 * random.exponential(size=x.shape)).clip(0).astype("f4")
    blob = pcodec.encode(x, snr=10, **method)
    check(x, pcodec.decode(blob), snr=10)
    assert len(blob) < x.nbytes / 50
