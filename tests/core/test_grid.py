import numpy as np
import pytest
from hypothesis import given
from hypothesis import strategies as st

from pcodec._core import rotation
from pcodec._core.grid import Grid, SampleType, on_grids
from pcodec._core.ordinals import from_ordinals, ordinals


@given(
    dtype=st.sampled_from(["?", "i1", "u2", "i4", "i8", "u8"]),
    origin=st.integers(-(2**66), 2**66) | st.sampled_from([2**63 - 1, -(2**63), 2**64 - 1, 0]),
    level=st.integers(-1000, 1000) | st.integers(-(2**65), 2**65),
)
def test_integer_values_are_exact_and_clamped(dtype, origin, level):
    sample_type = SampleType(np.dtype(dtype))
    (value,) = Grid(0, 1, origin).values(np.array([float(level)]), sample_type).tolist()
    assert value == max(sample_type.limits[0], min(origin + int(float(level)), sample_type.limits[1]))


def test_depth_narrows_the_limits():
    values = Grid(0, 1, 0).values(np.array([-1e9, 1e9]), SampleType(np.dtype("i4"), 24))
    assert values.tolist() == [-(2**23), 2**23 - 1]


def test_floats_never_overflow_and_decimals_are_the_nearest_doubles():
    assert Grid(1000, 1, 0).values(np.array([-1e9]), SampleType(np.dtype("f2"))).tolist() == [-65504]
    values = Grid(0, 3, 0, 10).values(np.array([1.0, -0.1]), SampleType(np.dtype("f8")))
    assert values.tobytes() == np.array([0.3, 0.0]).tobytes()


def test_a_grid_takes_its_shortest_form():
    assert Grid.of(0.75, 5.0) == Grid(-2, 3, 20)
    assert Grid.of(48.0, -8.0, limits=(0.0, None)) == Grid(3, 6, -1, None, 1, None)
    assert Grid.of(2.0, 1.0, base=2**63 - 1) == Grid(1, 1, 2**62)


def test_limits_clamp_before_the_origin_is_added():
    values = Grid(-1, 4, 20, low=-3, high=5).values(np.array([-2.0, 0, 1, 2]), SampleType(np.dtype("f4")))
    assert values.tolist() == [8.5, 10, 12, 12.5]


@pytest.mark.parametrize("dtype", ["i2", "i8", "f8"])
def test_lanes_take_the_grids_in_turn(dtype):
    grids, ends = [Grid(0, 1, 100), Grid(1, 5, 0)], np.array([2, 3, 6, 7, 9, 12])
    values = on_grids(grids, np.arange(6.0), ends, 3, SampleType(np.dtype(dtype)))
    assert values.tolist() == [100, 101, 20, 103, 104, 50]


def test_each_lane_of_64_bits_has_its_own_exact_origin_and_room():
    grids, levels = [Grid(0, 1, 2**64 - 3), Grid(0, 1, 1)], np.array([1.0, 5, -5, 1, -4, 2])
    values = on_grids(grids, levels, np.array([1, 2, 3, 4, 6, 8]), 2, SampleType(np.dtype("u8")))
    assert values.tolist() == [2**64 - 2, 2**64 - 1, 0, 2, 2**64 - 7, 3]


def test_ordinals_keep_the_order_and_every_bit():
    every = np.arange(1 << 16, dtype=np.uint16).view(np.float16)
    assert from_ordinals(ordinals(every), every.dtype).tobytes() == every.tobytes()
    numbers = every[~np.isnan(every)]
    ranked = numbers[np.argsort(ordinals(numbers))]
    assert (ranked[1:] >= ranked[:-1]).all()


@pytest.mark.parametrize("channels", rotation.CHANNELS)
def test_rotation_keeps_lengths_and_turns_back(channels):
    block = np.random.default_rng(0).normal(size=(3, channels, 5))
    turned = rotation.rotate(block)
    np.testing.assert_allclose((turned**2).sum(axis=1), (block**2).sum(axis=1))
    np.testing.assert_allclose(rotation.rotate(turned, back=True), block)
