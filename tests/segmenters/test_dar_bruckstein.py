import numpy as np
import pytest

from pcodec._segmenters import density as plain_kernel
from pcodec._segmenters import segment
from pcodec._segmenters.dar_bruckstein import cut_every


@pytest.mark.parametrize(("count", "mse"), [(5, 32166.88), (10, 23655.94), (50, 975.93), (100, 247.84)])
def test_chirp_matches_the_paper(chirp, count, mse):
    assert segment(chirp(1_000_000), segments=count, mode="fast").mse == pytest.approx(mse, rel=1e-4)


def test_density_has_five_digits_over_the_whole_range():
    sizes = np.append(np.geomspace(5e-324, 1e308, 20_000), 0)
    x = np.stack([np.zeros_like(sizes), -sizes], axis=1).ravel()
    np.testing.assert_allclose(plain_kernel.density(x)[1::2], np.cbrt(sizes) ** 2, rtol=2e-5)


def test_cuts_hold_equal_amounts_in_both_builds(noisy_steps):
    x = noisy_steps(5000)
    density = np.abs(np.diff(x, prepend=x[0])) ** (2 / 3)
    threshold = 4 * density.max()
    ends = cut_every(x, threshold**1.5)
    np.testing.assert_array_equal(ends, plain_kernel.cut_every(x, threshold**1.5))
    np.testing.assert_allclose(
        np.cumsum(density)[ends[:-1]], threshold * np.arange(1, len(ends)), 3e-3, threshold / 4
    )


def test_a_fill_value_does_not_drown_the_steps_after_it():
    assert cut_every(np.array([0, 9.97e36, 0, 8, 8, 0, 0]), 12).tolist() == [1, 2, 5, 7]


def test_a_jump_over_several_thresholds_gives_one_cut():
    assert cut_every(np.cumsum(np.array([0, 0.4, 0.7, 0.8, 5.6, 0.05, 0.3]) ** 1.5), 1).tolist() == [
        2,
        4,
        6,
        7,
    ]
    assert cut_every(np.zeros(1), 1).tolist() == [1]
    assert cut_every(np.array([0, 1e200, 1e200]), np.inf).tolist() == [3]
    assert cut_every(np.array([0, 1e200, 1e200]), 1e-320).tolist() == [1, 3]


@pytest.mark.parametrize("threshold", [0, -1, np.nan])
def test_a_threshold_must_be_positive(threshold):
    with pytest.raises(ValueError, match="above 0"):
        cut_every(np.zeros(3), threshold)


@pytest.mark.parametrize("jump", [1e6, 1e40])
def test_the_spare_cuts_of_a_jump_are_spent_elsewhere(jump):
    x = np.append(np.arange(101.0), jump)
    ends = segment(x, segments=4, mode="fast").ends
    assert ends.tolist() == [34, 67, 101, 102]


def test_a_penalty_on_a_ramp_gives_about_the_best_length():
    lengths = np.diff(segment(np.arange(10_000), penalty=100**3 / 6, mode="fast").ends)
    assert np.median(lengths) == pytest.approx(100, rel=0.1)
