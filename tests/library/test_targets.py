"""Targets are met without wasting bytes.

Closeness is tested on signals long enough that no single segment is worth the margin.
"""

import numpy as np
import pytest

import pcodec


def mse(x, y):
    return np.mean((x.astype(float) - y) ** 2)


@pytest.mark.parametrize("dtype", ["f8", "i2"])
@pytest.mark.parametrize("snr", [10, 20, 35])
def test_snr_is_met_closely(round_trip, steps, mode, dtype, snr):
    x = (steps(3000) * 50).astype(dtype)
    assert 10 * np.log10(x.var() / mse(x, round_trip(x, mode, snr=snr))) < snr + 0.3


@pytest.mark.usefixtures("small_blocks")
@pytest.mark.parametrize("shape", [(1000,), (8000,), (700, 2), (40, 40)], ids=str)
def test_mse_is_met_closely_over_blocks(round_trip, steps, mode, shape):
    """In blocks this small, true totals would keep the error lower."""
    x = steps(*shape)
    assert mse(x, round_trip(x, mode, mse=4, faithful=False)) > 4 / 10**0.03


@pytest.mark.parametrize("effort", [1, 2])
def test_a_faithful_result_is_close_over_blocks_too(monkeypatch, round_trip, steps, mode, effort):
    monkeypatch.setattr("pcodec._container.tiling.BLOCK", 4096)
    x = steps(15_000)
    assert mse(x, round_trip(x, mode, mse=4, effort=effort)) > 4 / 10**0.03


def test_psnr_is_met_closely(round_trip, steps, mode):
    x = steps(20_000)
    assert 10 * np.log10(np.ptp(x) ** 2 / mse(x, round_trip(x, mode, psnr=35))) < 35.3


def test_max_error_is_used(round_trip, steps, mode):
    x = steps(2000)
    assert np.abs(x - round_trip(x, mode, max_error=1.5)).max() > 1.35


def test_the_default_is_optimal_at_30_db(steps):
    assert pcodec.encode(steps(300)) == pcodec.encode(steps(300), snr=30, mode="optimal", seed=0)


def test_a_quiet_channel_counts_with_the_whole_array(round_trip, steps, mode):
    x = steps(10_000, 2) * (1, 1e-6)
    assert 10 * np.log10(x.var() / mse(x, round_trip(x, mode, snr=20))) < 20.3


@pytest.mark.parametrize("blocks", ["one", "many"])
def test_max_bytes_is_filled_and_buys_accuracy(request, steps, mode, blocks):
    if blocks == "many":
        request.getfixturevalue("small_blocks")
    x, errors = steps(1500), []
    for limit in (400, 1000, 4000):
        blob = pcodec.encode(x, max_bytes=limit, mode=mode)
        assert 0.95 * limit <= len(blob) <= limit
        errors.append(mse(x, pcodec.decode(blob)))
    assert errors[0] > errors[1] > errors[2]


def test_max_bytes_is_exact_when_that_fits(steps, mode):
    x = steps(1000).astype(np.int16)
    size = len(pcodec.encode(x, lossless=True, mode=mode))
    for limit in (size, 10**30):
        np.testing.assert_array_equal(pcodec.decode(pcodec.encode(x, max_bytes=limit, mode=mode)), x)


@pytest.mark.parametrize("count", [1, 2, 25, 400])
@pytest.mark.parametrize("offset", [0, 1e7])
def test_quantised_means_add_under_one_percent(round_trip, steps, mode, count, offset):
    x = steps(1000) + offset
    assert (
        mse(x, round_trip(x, mode, segments=count)) < 1.01 * pcodec.segment(x, segments=count, mode=mode).mse
    )


def test_segments_of_integers_cost_only_their_rounding(round_trip, steps, mode):
    x = steps(1000).astype(np.int8)
    fit = pcodec.segment(x, segments=60, mode=mode)
    assert mse(x, round_trip(x, mode, segments=60)) < mse(x, np.rint(fit.reconstruct())) + 0.01 * fit.mse


@pytest.mark.usefixtures("small_blocks")
@pytest.mark.parametrize("shape", [(900,), (600, 3), (50, 20)], ids=str)
def test_segments_are_counted_for_each_lane_across_blocks(round_trip, steps, mode, shape):
    x = steps(*shape)
    ideal = np.mean([pcodec.segment(lane, segments=6, mode=mode).mse for lane in x.reshape(len(x), -1).T])
    assert mse(x, round_trip(x, mode, segments=6)) < 1.01 * ideal


@pytest.mark.usefixtures("small_blocks")
def test_a_lane_too_long_for_memory_keeps_its_jumps(round_trip, mode):
    x = np.repeat([3.0, -8.0, 5.0, 0.5], [777, 1001, 1223, 999])
    np.testing.assert_array_equal(round_trip(x, mode, segments=4), x)


@pytest.mark.usefixtures("small_blocks")
@pytest.mark.parametrize("mode", ["best", "optimal"])
def test_cuts_in_a_long_noisy_lane_land_on_the_sample_even_beside_a_blocks_edge(round_trip, mode):
    x = np.repeat([3.0, -8.0, 5.0, 0.5], [777, 1001, 1223, 999]) + np.random.default_rng(0).normal(
        0, 0.1, 4000
    )
    assert np.flatnonzero(np.diff(round_trip(x, mode, segments=4))).tolist() == [776, 1777, 3000]


def test_as_many_segments_as_samples_is_exact(round_trip, steps, mode):
    for count in (50, 10**30):
        np.testing.assert_array_equal(round_trip(steps(50), mode, segments=count), steps(50))


@pytest.mark.parametrize(("shape", "axis"), [((9, 5), 0), ((5, 9), 1), ((6, 6), 1), ((6, 6, 2), 1)])
def test_the_default_axis_is_the_last_of_the_longest(steps, shape, axis):
    assert pcodec.encode(steps(*shape), segments=2) == pcodec.encode(steps(*shape), segments=2, axis=axis)


@pytest.mark.parametrize("dtype", ["u1", "i2", "f2", "f4", "i8", "f8"])
def test_lossless_noise_is_hardly_larger_than_raw(check, mode, dtype):
    x = np.frombuffer(np.random.default_rng(0).bytes(16_000), dtype)
    blob = pcodec.encode(x, lossless=True, mode=mode)
    check(x, pcodec.decode(blob), lossless=True)
    assert len(blob) <= 1.01 * x.nbytes + 24


GRIDS = {
    "whole doubles": lambda k: k.astype(float),
    "multiples with an offset": lambda k: k * 1000 + 7,
    "hundredths": lambda k: k / 100,
    "float32 tenths": lambda k: (k / 10).astype(np.float32),
    "decimals with an offset": lambda k: (k * 5 + 1_000_003) / 1000,
    "binary fractions": lambda k: k / 32768,
    "a gain and an offset": lambda k: k * 0.030517578 + 1.7,
    "decimals with gaps": lambda k: with_gap(k / 100),
}


def with_gap(x):
    x[100:120] = np.nan
    return x


@pytest.mark.parametrize("name", GRIDS)
def test_lossless_finds_the_grid(check, steps, mode, name):
    levels = np.rint(steps(3000) * 3).astype(np.int64)
    x = GRIDS[name](levels)
    blob = pcodec.encode(x, lossless=True, mode=mode)
    check(x, pcodec.decode(blob), lossless=True)
    assert len(blob) < 1.35 * len(pcodec.encode(levels, lossless=True, mode=mode))


@pytest.mark.parametrize("length", [0, 1, 5, 100])
def test_a_short_series_pays_at_most_24_bytes(mode, target, length):
    x = np.random.default_rng(0).normal(size=length)
    assert len(pcodec.encode(x, mode=mode, **target)) <= x.nbytes + 24


def test_lossy_is_no_larger_than_lossless(steps, mode):
    x = np.round(steps(1500), 1)
    exact = len(pcodec.encode(x, lossless=True, mode=mode))
    for target in ({"snr": 70}, {"snr": 200}, {"max_error": 0.01}, {"mse": 0}):
        assert len(pcodec.encode(x, mode=mode, **target)) <= exact
