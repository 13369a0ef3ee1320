from concurrent.futures import ThreadPoolExecutor

import numpy as np
import pytest
from hypothesis import given, settings
from hypothesis import strategies as st
from hypothesis.extra import numpy as arrays

from pcodec._core import work
from pcodec._segmenters import MODES, segment

every_mode = pytest.mark.parametrize("mode", MODES)
dtypes = (
    arrays.boolean_dtypes()
    | arrays.integer_dtypes()
    | arrays.unsigned_integer_dtypes()
    | arrays.floating_dtypes()
)
signals = arrays.arrays(dtypes, st.integers(1, 30), elements={"allow_nan": False, "allow_infinity": False})
targets = st.fixed_dictionaries({"segments": st.integers(1, 40)}) | st.fixed_dictionaries(
    {"penalty": st.floats(0)}
)


@every_mode
@settings(max_examples=150)
@given(signals, targets)
def test_any_signal_is_covered_by_means_within_its_segments(mode, x, target):
    with np.errstate(all="raise"):
        fit = segment(x[::-1], mode=mode, **target)
    assert fit.ends.dtype == np.int64
    assert fit.ends[-1] == len(x) == len(fit.reconstruct())
    assert len(fit.ends) <= target.get("segments", len(x))
    assert fit.mse >= 0
    for part, mean in zip(np.split(x[::-1].astype(float), fit.ends[:-1]), fit.means, strict=True):
        assert float(part.min()) <= mean <= float(part.max())


@every_mode
def test_means_and_mse(mode, noisy_steps):
    x = noisy_steps(500)
    fit = segment(x, segments=12, mode=mode)
    np.testing.assert_allclose(fit.means, [part.mean() for part in np.split(x, fit.ends[:-1])])
    assert fit.mse == pytest.approx(np.mean((x - fit.reconstruct()) ** 2))


@every_mode
@pytest.mark.parametrize("target", [{"segments": 3}, {"segments": 10**30}, {"penalty": 0}])
def test_steps_that_fit_are_exact(mode, target):
    x = [0.1, 0.1, 0.1, -1.7e308, 1.7e308, 1.7e308]
    fit = segment(x, mode=mode, **target)
    assert (fit.ends.tolist(), fit.reconstruct().tolist(), fit.mse, fit.proven) == ([3, 4, 6], x, 0, True)


@every_mode
@pytest.mark.parametrize("target", [{"segments": 4}, {"penalty": 1}, {"penalty": np.inf}])
def test_empty_and_constant_signals(mode, target):
    empty, constant = segment([], mode=mode, **target), segment([7] * 9, mode=mode, **target)
    assert (empty.ends.size, empty.reconstruct().size, empty.mse) == (0, 0, 0)
    assert (constant.ends.tolist(), constant.means.tolist(), constant.proven) == ([9], [7], True)


@every_mode
@pytest.mark.parametrize("target", [{"segments": 20}, {"penalty": 500}])
def test_an_offset_moves_no_cut(mode, target, noisy_steps):
    x = noisy_steps(1000)
    fit = segment(x, mode=mode, **target)
    whole = x.astype(np.int64)
    for moved in (x + 1e7, x - 1e15, whole - 2**62, (whole + 10**6).astype(">u8") + np.uint64(2**63)):
        other = segment(moved, mode=mode, **target)
        assert (other.ends.tolist(), other.mse, other.proven) == (fit.ends.tolist(), fit.mse, fit.proven)


@every_mode
@pytest.mark.parametrize("exponent", [-1050, 990])
def test_a_scale_moves_no_cut(mode, exponent, noisy_steps):
    x = noisy_steps(1000)
    fit, scaled = (segment(values, segments=20, mode=mode) for values in (x, np.ldexp(x, exponent)))
    np.testing.assert_array_equal(scaled.ends, fit.ends)
    np.testing.assert_allclose(np.ldexp(scaled.means, -exponent), fit.means, atol=1e-6)


@every_mode
@pytest.mark.parametrize("fill", [9.97e36, -1.7e308])
@pytest.mark.parametrize("target", [{"segments": 6}, {"penalty": 1e-3}])
def test_a_fill_value_hides_no_step(mode, fill, target):
    x = np.repeat([1.0, 2, fill, 3, 5, 4], [20, 20, 1, 20, 20, 20])
    x[::2] += 1e-7
    fit = segment(x, mode=mode, **target)
    assert (fit.ends.tolist(), fit.mse < 1e-12) == ([20, 40, 41, 61, 81, 101], True)


def test_large_integers_do_not_cost_small_ones_their_digits():
    assert segment(np.array([-(2**53) - 1, 1]), segments=2).means[1] == 1


def test_integers_that_float64_rounds_are_not_proven():
    low, high = np.iinfo(np.int64).min, np.iinfo(np.int64).max
    fit = segment(np.array([low, low, high, high - 1]), segments=2)
    assert (fit.ends.tolist(), fit.means.tolist(), fit.proven) == ([2, 4], [-(2.0**63), 2.0**63], False)


@every_mode
def test_threads_do_not_disturb_each_other(mode, noisy_steps):
    def ends(seed):
        return segment(noisy_steps(2000, seed), penalty=200, mode=mode).ends.tolist()

    with ThreadPoolExecutor(4) as pool:
        assert list(pool.map(ends, range(4))) == list(map(ends, range(4)))


@pytest.mark.parametrize("options", [{}, {"mode": "best", "iterations": 2**31 - 1}])
def test_a_long_kernel_can_be_interrupted(options, monkeypatch):
    def interrupt():
        raise KeyboardInterrupt

    monkeypatch.setattr(work, "checkpoint", interrupt)
    with pytest.raises(KeyboardInterrupt) as caught:
        segment(np.arange(20_000), penalty=1e10, **options)
    assert "reach_checkpoint" in caught.traceback[-2].name


def test_a_masked_array_with_nothing_masked_is_taken():
    assert segment(np.ma.array([1, 1, 5], mask=False), segments=2).ends.tolist() == [2, 3]


@pytest.mark.parametrize(
    ("x", "error", "message"),
    [
        ([1j], TypeError, "complex128"),
        (["a"], TypeError, "booleans, integers or floats"),
        ([None], TypeError, "object"),
        (3.0, ValueError, r"1-D, not of shape \(\)"),
        ([[1, 2]], ValueError, r"1-D, not of shape \(1, 2\)"),
        ([1, np.nan], ValueError, r"x\[1\] is nan"),
        ([-np.inf], ValueError, r"x\[0\] is -inf"),
        (np.ma.array([1, 2], mask=[0, 1]), ValueError, "masked"),
    ],
)
def test_bad_signals(x, error, message):
    with pytest.raises(error, match=message):
        segment(x, segments=1)


@pytest.mark.parametrize(
    ("options", "error", "message"),
    [
        ({}, ValueError, "either segments or penalty$"),
        ({"segments": 1, "penalty": 1}, ValueError, "not both"),
        ({"segments": 0}, ValueError, "segments must be at least 1"),
        ({"segments": 2.0}, TypeError, "whole number"),
        ({"segments": True}, TypeError, "whole number"),
        ({"segments": np.array(2.5)}, TypeError, "segments must be a whole number"),
        ({"penalty": -1}, ValueError, "0 or more"),
        ({"penalty": np.nan}, ValueError, "0 or more"),
        ({"penalty": "1"}, TypeError, "must be a number"),
        ({"penalty": 10**400}, ValueError, "too large"),
        ({"penalty": 1, "mode": "good"}, ValueError, "fast, best, optimal"),
        ({"penalty": 1, "seed": -1}, ValueError, "seed must be at least 0"),
        ({"penalty": 1, "particles": 9}, ValueError, 'particles .* needs mode="best"'),
        ({"penalty": 1, "mode": "fast", "polish": False}, ValueError, 'polish .* needs mode="best"'),
        ({"penalty": 1, "mode": "best", "window": 0}, ValueError, "window must be at least 1"),
        ({"penalty": 1, "mode": "best", "iterations": 2**63}, ValueError, "iterations must be at most"),
        ({"penalty": 1, "mode": "best", "polish": "no"}, TypeError, "True or False"),
    ],
)
def test_bad_options(options, error, message):
    with pytest.raises(error, match=message):
        segment([1, 2, 3], **options)
