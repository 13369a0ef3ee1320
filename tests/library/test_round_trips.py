"""Any array, in any mode, keeps any target."""

import re

import numpy as np
import pytest
from hypothesis import given, settings
from hypothesis import strategies as st
from hypothesis.extra import numpy as arrays

import pcodec

DTYPES = st.builds(
    lambda order, code: np.dtype(order + code),
    st.sampled_from("<>"),
    st.sampled_from(["f8", "f4", "f2", "i8", "u8", "i4", "u4", "i2", "u2", "i1", "u1", "b1"]),
)
AMOUNTS = st.one_of(st.floats(0, 100), st.integers(-320, 308).map(lambda power: 10.0**power))
DECIBELS = st.one_of(st.integers(0, 60), st.integers(-30, 400))
MEAN_TARGETS = st.one_of(
    st.fixed_dictionaries({"snr": DECIBELS}),
    st.fixed_dictionaries({"psnr": DECIBELS}),
    st.fixed_dictionaries({"mse": AMOUNTS}),
)
TARGETS = st.one_of(
    MEAN_TARGETS,
    st.builds(lambda target, bound: target | {"max_error": bound}, MEAN_TARGETS, AMOUNTS),
    st.fixed_dictionaries({"max_error": AMOUNTS}),
    st.fixed_dictionaries({"segments": st.integers(1, 40)}),
    st.just({"lossless": True}),
)
ANY_ARRAYS = arrays.arrays(DTYPES, arrays.array_shapes(min_dims=0, max_dims=3, min_side=0, max_side=7))


@st.composite
def signals(draw, shapes):
    """A random walk at any scale and offset that its dtype allows, with a few arbitrary samples in it."""
    dtype, shape = draw(DTYPES), draw(shapes)
    random = np.random.default_rng(draw(st.integers(0, 99)))
    walk = (random.normal(size=shape) * (random.random(shape) < draw(st.sampled_from([0.05, 1])))).cumsum(0)
    if dtype.kind == "b":
        return walk > 0
    if dtype.kind == "f":
        info = np.finfo(dtype)
        scale = 2.0 ** draw(st.integers(-3, 3) | st.integers(info.minexp - 10, info.maxexp - 1))
        with np.errstate(all="ignore"):
            x = ((walk + draw(st.sampled_from([0, 1e3, 1e7]))) * scale).astype(dtype)
    else:
        info = np.iinfo(dtype)
        offset, bits = draw(st.sampled_from([0, info.min, info.max])), draw(st.integers(0, info.bits))
        values = [min(max(offset + int(value * 2**bits), info.min), info.max) for value in walk.flat]
        x = np.array(values, dtype).reshape(shape)
    for value in draw(st.lists(arrays.from_dtype(dtype), max_size=3)):
        x.flat[random.integers(x.size)] = value
    return x


def draw_axis(data, x):
    return data.draw(st.none() | st.integers(-x.ndim, x.ndim - 1)) if x.ndim else None


@settings(max_examples=150)
@given(x=ANY_ARRAYS, goal=TARGETS, data=st.data())
def test_arbitrary_values(round_trip, mode, x, goal, data):
    round_trip(x, mode, draw_axis(data, x), **goal)


@settings(max_examples=80)
@given(
    x=signals(st.sampled_from([(30,), (300,), (100, 2), (60, 3), (20, 17), (9, 12, 3)])),
    goal=TARGETS,
    data=st.data(),
    effort=st.sampled_from([1, 2, 2, 3]),
    faithful=st.sampled_from([True, True, False]),
)
def test_signals_at_any_scale(round_trip, mode, x, goal, data, effort, faithful):
    round_trip(x, mode, draw_axis(data, x), effort=effort, faithful=faithful, **goal)


@st.composite
def sparse_signals(draw):
    """Never negative: mostly zeros, with bursts of very different sizes."""
    shape = draw(
        st.sampled_from([(200,), (1500,), (5000,), (4200, 2), (300, 3), (30, 90), (70, 40), (20, 50, 3)])
    )
    random, size = np.random.default_rng(draw(st.integers(0, 999))), int(np.prod(shape))
    bursts = np.cumsum(random.random(size) < draw(st.sampled_from([0.003, 0.02, 0.2])))
    heights = random.lognormal(2, draw(st.sampled_from([0.1, 1.5])), size + 1) * (
        random.random(size + 1) < 0.4
    )
    x = (heights[bursts] * random.uniform(1 - draw(st.sampled_from([0, 0.1, 1])), 1, size)).clip(0, 250)
    x = x.reshape(shape) if draw(st.booleans()) else x.reshape(shape[::-1]).T
    return x.astype(draw(st.sampled_from(["f8", "f4", "f2", "u1", "i2", "i8"])))


LOOSE_TARGETS = st.one_of(
    st.fixed_dictionaries({"snr": st.integers(-5, 35)}),
    st.fixed_dictionaries({"max_error": st.sampled_from([0.3, 1, 4, 30, 1000])}),
    st.just({"psnr": 20, "max_error": 9}),
    st.fixed_dictionaries({"segments": st.integers(1, 9)}),
)
EFFORTS = st.sampled_from([1, 2, 2, 3])


@settings(max_examples=60)
@given(x=sparse_signals(), goal=LOOSE_TARGETS, effort=EFFORTS)
def test_sparse_signals_that_are_never_negative(round_trip, mode, x, goal, effort):
    round_trip(x, mode, effort=effort, **goal)


@pytest.mark.usefixtures("small_blocks")
@settings(max_examples=12)
@given(x=sparse_signals().filter(lambda x: x.size < 4000), goal=LOOSE_TARGETS)
def test_sparse_signals_in_many_blocks(round_trip, mode, x, goal):
    round_trip(x, mode, **goal)


@settings(max_examples=60)
@given(
    x=sparse_signals()
    | signals(st.sampled_from([(300,), (100, 2), (20, 17)])).filter(lambda x: x.dtype.kind != "b"),
    goal=LOOSE_TARGETS,
    faithful=st.booleans(),
    data=st.data(),
)
def test_fill_values_stay_in_place(round_trip, mode, x, goal, faithful, data):
    """They may lie anywhere: among the readings, next to them, or far off."""
    x, random = x.copy(), np.random.default_rng(0)
    finite = x[np.isfinite(x)].tolist() or [0]
    fills = data.draw(
        st.lists(st.sampled_from([0, 1, 7, 100, min(finite), max(finite)]), min_size=1, max_size=2)
    )
    x.flat[random.integers(x.size, size=9)] = fills[0]
    x.flat[x.size // 2 : x.size // 2 + 20] = fills[-1]
    round_trip(x, mode, fill=fills, faithful=faithful, **goal)


@pytest.mark.usefixtures("small_blocks")
@settings(max_examples=25)
@given(
    x=signals(st.sampled_from([(257,), (1100,), (300, 2), (3, 400), (35, 33), (12, 11, 3)])),
    goal=TARGETS,
    band=st.sampled_from([256, 1024]),
    data=st.data(),
)
def test_several_blocks(monkeypatch, round_trip, mode, x, goal, band, data):
    """With the wider band, channels are split between blocks too."""
    monkeypatch.setattr("pcodec._container.tiling.BAND", band)
    round_trip(x, mode, draw_axis(data, x), **goal)


@pytest.mark.usefixtures("small_blocks")
@settings(max_examples=25)
@given(x=ANY_ARRAYS | signals(st.sampled_from([(100,), (600,), (20, 17)])), spare=st.integers(0, 300))
def test_any_size_from_the_least_that_is_named(round_trip, mode, x, spare):
    with pytest.raises(ValueError, match="least size") as refusal:
        pcodec.encode(x, max_bytes=1, mode=mode)
    least = int(re.search(r"(\d+) bytes", str(refusal.value))[1])
    with pytest.raises(ValueError, match=f"{least} bytes"):
        pcodec.encode(x, max_bytes=least - 1, mode=mode)
    round_trip(x, mode, max_bytes=least + spare)


@settings(max_examples=40)
@given(dtype=DTYPES.filter(lambda dtype: dtype.kind != "b"), data=st.binary(max_size=400))
def test_lossless_keeps_any_bits(round_trip, mode, dtype, data):
    round_trip(np.frombuffer(data, dtype, len(data) // dtype.itemsize), mode, lossless=True)


@pytest.mark.parametrize(
    ("decoded", "goal"),
    [
        ([0.0, 2.0, 5.000000000000001], {"max_error": 1}),
        ([1.0, 3.0, 5.000000000000001], {"mse": 1}),
        ([1.0, 2.0, 4.0], {"snr": 10}),
        ([1.0, 2.0, 4.0], {"psnr": 17}),
        ([0.0, 2.0, 4.0], {"segments": 2}),
        ([-0.0, 2.0, 4.0], {"lossless": True}),
        ([np.nan, 2.0, 4.0], {"max_error": 9}),
    ],
)
def test_the_check_notices_a_narrow_miss(check, decoded, goal):
    with pytest.raises(AssertionError):
        check(np.array([0.0, 2.0, 4.0]), np.array(decoded), faithful=False, **goal)


@pytest.mark.parametrize(
    ("changes", "fault"),
    [
        ({0: 10.001}, "range"),
        ({50: 4, 51: 4.99}, "total is off"),
        ({50: 0, 51: 4, 60: 10, 61: 6}, "stretch"),
        ({9: 0.1}, "zeros"),
    ],
)
def test_the_check_notices_each_kind_of_unfaithfulness(check, changes, fault):
    x = np.repeat([10.0, 0.0, 5.0], [1, 40, 90])
    y = x.copy()
    y[list(changes)] = list(changes.values())
    with pytest.raises(AssertionError, match=fault):
        check(x, y, max_error=9)
