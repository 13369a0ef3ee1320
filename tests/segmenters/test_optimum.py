from fractions import Fraction
from itertools import combinations, pairwise

import numpy as np
import pytest
from hypothesis import given, settings
from hypothesis import strategies as st

from pcodec._segmenters import optimum, segment

small_integers = st.lists(st.integers(-3, 3).map(float), min_size=1, max_size=8)
any_floats = st.lists(st.floats(allow_nan=False, allow_infinity=False), min_size=1, max_size=7)


def exact_error(x, ends):
    parts = [[Fraction(value) for value in x[start:end]] for start, end in pairwise([0, *ends])]
    return sum(sum(value**2 for value in part) - sum(part) ** 2 / len(part) for part in parts)


def all_ends(size):
    return [(*cuts, size) for count in range(size) for cuts in combinations(range(1, size), count)]


def least_errors(x):
    """The least error for 1, 2, ... segments, by the plain dynamic programme."""
    errors = np.full((len(x) + 1, len(x) + 1), np.inf)
    for start in range(len(x)):
        tail = x[start:] - x[start]
        errors[start, start + 1 :] = np.cumsum(tail**2) - np.cumsum(tail) ** 2 / np.arange(1, len(tail) + 1)
    best, result = errors[0], []
    for _ in x:
        result.append(best[-1])
        best = (best[:, None] + errors).min(axis=0)
    return np.array(result)


@settings(max_examples=200)
@given(small_integers | any_floats, st.integers(1, 6))
def test_count_matches_brute_force(x, count):
    fit = segment(x, segments=count)
    least = min(exact_error(x, ends) for ends in all_ends(len(x)) if len(ends) <= count)
    assert fit.proven
    assert len(fit.ends) <= count
    assert exact_error(x, fit.ends) <= least * Fraction(1 + 1e-10)


@settings(max_examples=200)
@given(small_integers | any_floats, st.floats(0, 10) | st.floats(0, allow_infinity=False))
def test_penalty_matches_brute_force(x, penalty):
    def cost(ends):
        return exact_error(x, ends) + Fraction(penalty) * len(ends)

    fit = segment(x, penalty=penalty)
    assert fit.proven
    assert cost(fit.ends) <= min(map(cost, all_ends(len(x)))) * Fraction(1 + 1e-10)


@pytest.fixture(params=["noise", "steps", "ties", "pulses", "walk", "alternating", "parabola"])
def signal(request, noisy_steps):
    rng, size = np.random.default_rng(1), 120
    return {
        "noise": rng.normal(size=size),
        "steps": noisy_steps(size),
        "ties": rng.integers(0, 3, size).astype(float),
        "pulses": (rng.random(size) < 0.15) * 10 + rng.normal(0, 0.1, size),
        "walk": rng.normal(size=size).cumsum(),
        "alternating": np.arange(size) % 2.0,
        "parabola": np.linspace(-1, 2, size) ** 2,
    }[request.param]


def test_every_count_is_exact_on_and_off_the_convex_hull(signal):
    for count, least in enumerate(least_errors(signal), 1):
        fit = segment(signal, segments=count)
        assert fit.proven
        assert fit.mse * len(signal) == pytest.approx(least, rel=1e-9, abs=1e-11)


def test_penalties_match_the_plain_programme(signal, cost):
    errors = least_errors(signal)
    for penalty in signal.var() * np.geomspace(1e-4, 100, 25):
        least = (errors + penalty * np.arange(1, len(signal) + 1)).min()
        assert cost(segment(signal, penalty=penalty), penalty) == pytest.approx(least, rel=1e-9)


@pytest.mark.parametrize("credit", [0, 300, 3000])
def test_a_search_that_is_cut_short_proves_nothing_wrong(signal, credit, monkeypatch):
    monkeypatch.setattr(optimum, "CREDIT", credit)
    monkeypatch.setattr(optimum, "INCOME", 1)
    for count, least in list(enumerate(least_errors(signal), 1))[1:60:4]:
        fit = segment(signal, segments=count)
        assert len(fit.ends) <= count
        assert fit.mse * len(signal) <= least * (1 + 1e-9 if fit.proven else 1.5) + 1e-11


def test_figure_1_splits_in_the_middle_with_unbalanced_errors():
    x = np.array([8, 5.5, 2, 3])
    fit = segment(x, segments=2)
    assert fit.ends.tolist() == [2, 4]
    assert fit.means.tolist() == [6.75, 2.5]
    assert ((x - fit.reconstruct()) ** 2).reshape(2, 2).sum(axis=1).tolist() == [3.125, 0.5]


@pytest.mark.parametrize(("count", "mse"), [(5, 19055.49), (10, 10460.55), (100, 216.89)])
def test_chirp(chirp, count, mse):
    fit = segment(chirp(10_000), segments=count)
    assert fit.proven
    assert fit.mse == pytest.approx(mse, rel=1e-4)


def test_many_segments_of_a_long_signal_are_proven(noisy_steps):
    x = noisy_steps(30_000)
    for count in (1000, 1001, 1002):
        fit = segment(x, segments=count)
        assert (len(fit.ends), fit.proven) == (count, True)


def test_a_long_ramp_gets_equal_parts_but_no_proof():
    fit = segment(np.arange(1e6), segments=5)
    assert fit.ends.tolist() == [200_000, 400_000, 600_000, 800_000, 1_000_000]
    assert not fit.proven


def test_a_penalty_on_a_long_ramp_comes_close_and_still_finds_a_spike(cost):
    size, penalty = 200_000, 1e12
    x = np.arange(float(size))
    x[123_457] = 1e7
    fit = segment(x, penalty=penalty)
    least = penalty + sum(
        min(length**3 / (12 * count**2) + penalty * count for count in range(1, 20))
        for length in (123_457, size - 123_458)
    )
    assert not fit.proven
    assert {123_457, 123_458} <= set(fit.ends)
    assert cost(fit, penalty) == pytest.approx(least, rel=1e-3)
