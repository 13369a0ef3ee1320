"""Each way of saving bytes does save them, on a signal that has what it looks for."""

import numpy as np
import pytest

import pcodec
from pcodec._core.grid import SampleType
from pcodec._encoder.block import Block
from pcodec._encoder.lossy.scaled import Scale, Scaled
from pcodec._encoder.lossy.setting import Setting
from pcodec._encoder.lossy.trial import Trial
from pcodec._encoder.target import Method


@pytest.fixture
def random():
    return np.random.default_rng(0)


def size(x, **options):
    return len(pcodec.encode(x, **options))


def cost(x, setting):
    trial = Trial.run(
        Scaled.of(Block(x[None, None], SampleType(x.dtype)), Scale(0, None, np.inf)), setting, Method()
    )
    return 8 * trial.size + trial.error / setting.price


def test_the_modes_rank_by_size(random):
    x = np.sin(np.arange(30_000) / 400) + random.normal(0, 0.01, 30_000)
    assert size(x, snr=25, mode="optimal") < 0.85 * size(x, snr=25, mode="best")
    assert size(x, snr=25, mode="best") < size(x, snr=25, mode="fast")


def test_the_trellis_beats_any_scalar_quantiser_on_noise(random):
    """At 20 dB Gaussian noise needs 3.32 bits a sample, and an ideal scalar quantiser 0.25 more."""
    assert 3.32 < 8 * size(random.normal(size=20_000), snr=20, effort=3) / 20_000 < 3.32 + 0.25


def test_fractions_serve_long_segments_among_short_ones(random):
    x = np.repeat(random.normal(0, 30, 600), np.tile([1, 1, 200], 200))
    assert cost(x, Setting(1, 2.5)) < 0.97 * min(
        cost(x, Setting(1, 2.0**step, fraction=20)) for step in (-2, -1, 0, 1)
    )


def test_a_cycle_is_paid_for_once(random):
    cycle = np.repeat(random.integers(0, 200, 300), random.integers(1, 9, 300))
    assert size(np.tile(cycle, 20), lossless=True) < 1.3 * size(cycle, lossless=True)


@pytest.mark.parametrize("target", [{"snr": 25}, {"lossless": True}], ids=str)
def test_stereo_channels_share_what_they_have_in_common(random, target):
    common = random.normal(0, 500, 6000)
    pair = np.rint(common[:, None] + random.normal(0, 4, (6000, 2))).astype(np.int16)
    assert size(pair, **target) < 0.75 * (size(pair[:, 0], **target) + size(pair[:, 1], **target))


def test_rows_learn_from_the_row_above(random):
    picture = np.tile(random.integers(0, 256, 200, np.uint8), (100, 1))
    assert size(picture, max_error=2) < 2 * size(picture[0], max_error=2)


def test_bytes_go_where_they_buy_most(random):
    """With one trade-off for all, a loud channel and a quiet one end with about the same error."""
    x = random.normal(size=(8000, 2)) * (20, 3)
    loud, quiet = np.mean((x - pcodec.decode(pcodec.encode(x, mse=0.5))) ** 2, axis=0)
    assert loud == pytest.approx(quiet, rel=0.15)


@pytest.mark.parametrize("mode", ["fast", "best", "optimal"])
def test_integers_get_close_to_an_error_below_one_step(random, mode):
    """Between exact and the next grid the error jumps, so part of the signal has to take each."""
    x = random.normal(0, 3, 20_000).cumsum().astype(np.int16)
    y = pcodec.decode(pcodec.encode(x, mse=0.1, mode=mode, faithful=False))
    assert 0.085 < np.mean((x - y) ** 2.0) <= 0.1


def test_a_tight_size_keeps_the_slow_part_of_a_busy_signal_in_the_fast_mode(random):
    """Coarse levels on every small step would leave more error than the variance."""
    x = (
        np.repeat(random.normal(size=8000), 10)
        + np.sin(np.arange(80_000) / 300)
        + random.normal(0, 0.1, 80_000)
    )
    blob = pcodec.encode(x, max_bytes=800, mode="fast")
    assert len(blob) >= 760
    assert np.mean((x - pcodec.decode(blob)) ** 2) < 0.75 * x.var()
