"""The rows coder, on levels alone, beside the plain decoder."""

import numpy as np
import pytest
from decoder import Refused
from decoder.rows import read_rows
from hypothesis import given
from hypothesis import strategies as st
from hypothesis.extra.numpy import arrays

from pcodec import FormatError
from pcodec._coders import levels
from pcodec._coders.tabled import row_styles, rows
from pcodec._core.segments import Segments

SHAPES = st.tuples(st.integers(1, 6), st.integers(1, 4), st.integers(1, 24))
LEVELS = st.integers(-2, 2) | st.integers(0, 300) | st.integers(-(2**31), 2**31 - 1)


def expanded(payload, shape):
    ends, whole, fractions = levels.decode("rows", payload, shape)
    assert fractions is None
    assert np.isin(np.arange(1, shape[0] * shape[1] + 1) * shape[2], ends).all()
    return Segments(ends, whole).expand().reshape(shape)


def plainly(payload, shape):
    return np.array([level for level, _ in read_rows(payload, *shape)]).reshape(shape)


def packed(x):
    payload = levels.encode_dense("rows", x)
    np.testing.assert_array_equal(expanded(payload, x.shape), x)
    return payload


@given(x=arrays(np.int64, SHAPES, elements=LEVELS), as_labels=st.booleans(), data=st.data())
def test_any_levels_come_back_with_any_weights(x, as_labels, data):
    shape = (0 if as_labels else x.shape[1], rows.TAPS)
    weights = data.draw(arrays(np.int32, shape, elements=st.integers(-2048, 2047)))
    payload = rows.encode(x, int(x.min()), weights)
    np.testing.assert_array_equal(expanded(payload, x.shape), x)
    np.testing.assert_array_equal(plainly(payload, x.shape), x)


@pytest.mark.parametrize("shape", [(2, 1, rows.LONG - 1), (2, 1, rows.LONG), (1, 2, rows.LONG + 1)])
def test_lanes_on_both_sides_of_long(shape):
    x = np.random.default_rng(0).integers(-9, 10, shape).cumsum(2) // 5
    np.testing.assert_array_equal(plainly(packed(x), shape), x)


@pytest.mark.parametrize("shape", [(1, 1, 1), (300, 1, 1), (3, 7, 4), (700, 3, 300)])
def test_any_shape_comes_back(shape):
    packed(np.random.default_rng(0).integers(-9, 10, shape).cumsum(2))


def test_noise_of_the_widest_levels_fits_the_buffer():
    x = np.random.default_rng(0).integers(1 - row_styles.LEVEL_LIMIT, row_styles.LEVEL_LIMIT, (40, 1, 500))
    assert len(packed(x)) < 4.5 * x.size


@pytest.mark.parametrize("level", [row_styles.LEVEL_LIMIT, -row_styles.LEVEL_LIMIT, 2**40])
def test_wider_levels_are_neither_offered_nor_taken(level):
    assert "rows" not in levels.choices(True, (2, 1, 1), abs(level))
    with pytest.raises(ValueError, match="rows coder takes"):
        levels.encode_dense("rows", np.array([[[0]], [[level]]]))


def test_it_gains_from_the_row_above():
    random = np.random.default_rng(0)
    slopes = random.integers(-20, 21, (1, 1, 200)).cumsum(2) + random.integers(-20, 21, (200, 1, 1))
    regions = random.choice([3, 90, 17, 200, 41], (10, 1, 40)).repeat(20, 0).repeat(5, 2)
    for x in slopes, regions:
        assert len(packed(x)) < len(levels.encode_dense("tabled", x)) / 3


def test_broken_stretches_under_a_flat_row_take_linear_time():
    """Looking along the row above at each of them would take many minutes."""
    packed((np.arange(1 << 22) % 3 // 2).reshape(1, 1, -1))


@given(payload=st.binary(max_size=120), shape=SHAPES)
def test_both_decoders_make_the_same_of_any_payload(payload, shape):
    try:
        expected = plainly(payload, shape)
    except Refused:
        with pytest.raises(FormatError, match="stretch"):
            expanded(payload, shape)
    else:
        np.testing.assert_array_equal(expanded(payload, shape), expected)
