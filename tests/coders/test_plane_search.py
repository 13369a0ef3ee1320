"""The plane search returns what the decoder gives, keeps its constraints, and beats rounding."""

import math
import subprocess
import sys

import numpy as np
import pytest
from hypothesis import given
from hypothesis import strategies as st
from hypothesis.extra.numpy import arrays

from pcodec._coders.guidance import Guide
from pcodec._coders.plane import payload as plane
from pcodec._coders.plane import search
from pcodec._coders.plane.levels import flattening
from pcodec._core.native import load

shapes = st.tuples(st.integers(1, 7), st.integers(1, 4), st.integers(1, 20))
sizes = st.sampled_from([3, 100, plane.LEVEL_LIMIT - 9])
pictures = sizes.flatmap(lambda most: arrays(np.float64, shapes, elements=st.floats(-most, most)))
prices = st.sampled_from([0, 1e-8, 0.01, 0.3, 50, 1e12, math.inf])


def fit(wanted, price, budget=None, **options):
    """The payload and the fine levels, with no limits and no care for totals."""
    strands = np.tile([0, -math.inf, math.inf, math.inf, math.inf, 0, 0], (wanted.shape[1], 1))
    guide = Guide(wanted.shape[2], 1, price, False, strands, 1, budget and np.array([0, budget]))
    options.setdefault("refine", "low" not in options)
    found = search.fit(wanted, guide, measure=lambda fine: np.sum((wanted - fine / 256) ** 2), **options)
    return found.payload(), found.fine


def picture(channels=1):
    """Smooth hills and a disc, under some noise. Later channels are fainter."""
    y, c, x = np.indices((96, channels, 128))
    scene = 3 * np.sin(x / 9 + c) * np.cos(y / 13) + 5 * (np.hypot(x - 60, y - 40) < 25)
    return scene / (1 + 3 * c) + np.random.default_rng(0).normal(0, 0.2, scene.shape)


def cost(wanted, price, payload, fine):
    return ((wanted - fine / 256) ** 2).sum() + price * 8 * len(payload)


def changes(fine):
    return np.diff(fine, prepend=fine[:, :, :1]) != 0


@given(pictures, prices, st.booleans())
def test_fine_levels_are_those_decoded(wanted, price, refine):
    payload, fine = fit(wanted, price, refine=refine)
    np.testing.assert_array_equal(plane.decode(payload, wanted.shape), fine)
    assert refine or not (fine % 256).any()


@given(pictures, prices, st.floats(0.5, 4), st.booleans(), st.integers(0, 99))
def test_bounds_hold(wanted, price, error, with_cuts, seed):
    low, high = np.ceil(wanted - error).astype(np.int64), np.floor(wanted + error).astype(np.int64)
    cuts = np.random.default_rng(seed).random(wanted.shape) < 0.3 if with_cuts else None
    payload, fine = fit(wanted, price, low=low, high=high, cuts=cuts)
    np.testing.assert_array_equal(plane.decode(payload, wanted.shape), fine)
    assert ((low * 256 <= fine) & (fine <= high * 256) & (fine % 256 == 0)).all()


@given(pictures, prices, st.integers(0, 99))
def test_segments_start_only_at_cuts(wanted, price, seed):
    cuts = np.random.default_rng(seed).random(wanted.shape) < 0.3
    before = wanted.copy(), cuts.copy()
    assert not (changes(fit(wanted, price, cuts=cuts)[1]) & ~cuts).any()
    np.testing.assert_equal((wanted, cuts), before)


def test_a_bound_overrides_the_cuts_only_where_it_must():
    low = np.array([[[0, 1, 2, 5, 5, 6]]])
    _, fine = fit(low + 1.0, 0.1, low=low, high=low + 2, cuts=np.zeros(low.shape, bool))
    assert np.flatnonzero(changes(fine)).tolist() == [3]


def test_a_free_bit_gives_the_nearest_levels():
    wanted = picture()
    np.testing.assert_array_equal(fit(wanted, 0, refine=False)[1], np.rint(wanted) * 256)


@pytest.mark.parametrize("channels", [1, 3])
def test_the_search_and_the_refinement_each_pay(channels):
    wanted, price = picture(channels), 0.3
    levels = np.rint(wanted).astype(np.int64)
    rounded = cost(wanted, price, plane.encode(levels), levels * 256)
    searched = cost(wanted, price, *fit(wanted, price, refine=False))
    assert searched < 0.7 * rounded
    assert cost(wanted, price, *fit(wanted, price)) < 0.99 * searched


def test_a_higher_price_gives_fewer_bytes():
    lengths = [len(fit(picture(), price)[0]) for price in (0.01, 0.1, 1)]
    assert lengths[0] > lengths[1] > lengths[2]


@pytest.mark.parametrize("price", [0.1, 0.6])
def test_the_price_is_steered_to_a_budget(price):
    wanted = picture()
    budget = np.sum((wanted - fit(wanted, 0.25)[1] / 256) ** 2)
    assert 0.93 * budget < np.sum((wanted - fit(wanted, price, budget)[1] / 256) ** 2) <= budget


def test_levels_move_to_the_values_that_a_drawing_has():
    wanted = np.kron(np.random.default_rng(0).integers(0, 2, (10, 1, 10)), np.ones((6, 1, 6))) * 7.375
    np.testing.assert_array_equal(fit(wanted, 0.2)[1], wanted * 256)


def test_an_infinite_price_uses_the_room_between_the_bounds():
    wanted = picture()
    low, high = np.ceil(wanted - 1).astype(np.int64), np.floor(wanted + 1).astype(np.int64)
    payload, _ = fit(wanted, math.inf, low=low, high=high)
    assert len(payload) < 0.5 * len(plane.encode(np.rint(wanted).astype(np.int64)))


@pytest.mark.parametrize("shape", [(1, 2), (2, 1)])
def test_flattening_pulls_a_step_together_by_its_strength(shape):
    change = flattening(np.array([0.0, 10.0]).reshape(shape), 1.0)
    np.testing.assert_allclose(change.ravel(), [0.7, -0.7], atol=1e-6)


def test_an_empty_target_takes_no_bytes():
    payload, fine = fit(np.zeros((0, 2, 5)), 1.0)
    assert (payload, fine.shape) == (b"", (0, 2, 5))


@pytest.mark.parametrize(
    ("value", "price", "low", "message"),
    [
        (math.nan, 1, 0, "finite"),
        (1e9, 1, 0, "up to"),
        (0, -1, 0, "price"),
        (0, math.nan, 0, "price"),
        (0, 1, 2, "no level"),
    ],
)
def test_misuse_is_named(value, price, low, message):
    ones = np.ones((1, 1, 1), np.int64)
    with pytest.raises(ValueError, match=message):
        fit(ones * float(value), price, low=ones * low, high=ones)


def test_decoding_does_not_import_the_search():
    script = "import sys, pcodec._coders.plane.payload; print(*sys.modules)"
    loaded = subprocess.run([sys.executable, "-c", script], capture_output=True, text=True, check=True).stdout
    assert "plane.filter" in loaded
    assert "plane.sweep" not in loaded


@pytest.mark.parametrize("kernel", ["coding", "filter", "sweep", "start"])
def test_every_kernel_can_be_interrupted(kernel, monkeypatch):
    def interrupt():
        raise KeyboardInterrupt

    monkeypatch.setattr(load(f"_coders.plane.{kernel}"), "checkpoint", interrupt)
    with pytest.raises(KeyboardInterrupt):
        fit(np.arange(300_000.0).reshape(1, 1, -1) // 1000, 0.3)


def test_what_is_wanted_in_holes_does_not_count():
    clean = picture()
    holes = np.random.default_rng(1).random(clean.shape) < 0.1
    wanted = np.where(holes, clean + 3, clean)
    (free, fine), (bound, _) = fit(wanted, 0.3, holes=holes), fit(wanted, 0.3)
    assert len(free) < 0.5 * len(bound)
    assert np.mean((clean - fine / 256)[~holes] ** 2) < 0.3
