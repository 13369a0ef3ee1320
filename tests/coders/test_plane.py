"""The plane coder gives levels back exactly, uses its contexts, and survives any payload."""

import contextlib
import zlib

import numpy as np
import pytest
from hypothesis import given, settings
from hypothesis import strategies as st
from hypothesis.extra.numpy import arrays

from pcodec._coders.plane import payload as plane
from pcodec._core.errors import FormatError

LIMIT = plane.LEVEL_LIMIT
shapes = st.tuples(st.integers(1, 9), st.integers(1, 4), st.integers(1, 40))
values = st.sampled_from([2, 300, LIMIT]).map(lambda most: st.integers(-most, most))
level_arrays = values.flatmap(lambda elements: arrays(np.int64, shapes, elements=elements))


def noise(shape, top=256):
    return np.random.default_rng(0).integers(0, top, shape)


def stream_of(*numbers):
    """A payload for a 2 by 2 plane that starts with these pairs of kind and number."""
    stream = plane.kernel.Stream(None, 2, 2)
    for kind, value in numbers:
        stream.number(kind, value)
    return stream.finish()


@given(level_arrays, st.booleans())
def test_both_styles_are_exact(levels, graphic):
    payload = plane.write_in_style(*plane.index_levels(levels), graphic)
    np.testing.assert_array_equal(plane.decode(payload, levels.shape), levels * 256)


@pytest.mark.parametrize(
    "shape", [(1, 1, 1), (5000, 1, 1), (1, 4, 5000), (300, 1, 300), (0, 3, 4), (2, 1, 0)]
)
@pytest.mark.parametrize("spread", [2, 2 * LIMIT])
def test_odd_shapes_and_extreme_levels(shape, spread):
    levels = np.clip(noise(shape, 3 * spread) - spread, 0, spread) - LIMIT
    np.testing.assert_array_equal(plane.decode(plane.encode(levels), shape), levels * 256)


def test_levels_beyond_the_limit_are_refused():
    with pytest.raises(ValueError, match="takes levels up to"):
        plane.encode(np.full((1, 1, 1), LIMIT + 1))


def test_noise_costs_little_more_than_its_entropy():
    # Predicting from two neighbours that say nothing costs about 4% by itself.
    assert len(plane.encode(noise((128, 1, 128)))) < 128 * 128 * 1.08


def test_flat_areas_are_nearly_free():
    levels = np.zeros((500, 3, 500), np.int64)
    levels[100:300, :, 200:400] = np.array([[200], [30], [90]])
    assert len(plane.encode(levels)) < 120


def test_the_row_above_is_context():
    row = noise((1, 1, 400))
    assert len(plane.encode(np.repeat(row, 50, axis=0))) < 1.5 * len(plane.encode(row))


def test_channels_share_what_they_have_in_common():
    grey = noise((100, 1, 100))
    colour = np.concatenate([grey, grey + 7, 300 - grey], axis=1)
    assert len(plane.encode(colour)) < 1.2 * len(plane.encode(grey))


def test_a_repeated_glyph_is_copied():
    glyphs = np.pad(noise((4, 12, 12)), ((0, 0), (2, 2), (2, 2)))
    page = np.block([[glyphs[i] for i in line] for line in noise((12, 12), 4)])[:, None]
    assert len(plane.encode(page)) < 144 * 144 / 8


def test_unused_levels_between_the_used_ones_cost_little():
    dense = noise((100, 1, 100), 20)
    assert len(plane.encode(dense**3)) < len(plane.encode(dense)) + 60


@pytest.mark.parametrize(("graphic", "checksum"), [(False, 1507386282), (True, 3943922966)])
def test_the_format_is_frozen(graphic, checksum):
    y, c, x = np.indices((40, 3, 70))
    levels = np.where(x < 30, (x % 7) * (y % 5) * (c + 1) + x * y // 9, y // 15)
    assert zlib.crc32(plane.write_in_style(*plane.index_levels(levels), graphic)) == checksum


def test_ladder_filter_and_scale_give_the_specified_fine_levels():
    indexes = np.array([[[0, 0, 1, 2]]], np.int32)
    weights = np.zeros((6, 12), np.int64)
    weights[1, 0] = 10  # the segment of two has feature 0 at a half, so it gains (16 + 10 * 32) >> 5
    channel = plane.Channel(2, -1, weights, np.array([1, 0, 4]), shift=3, scale=128)
    fine = plane.decode(plane.write(indexes, [channel]), (1, 1, 4))
    assert fine.tolist() == [[[(-256 + 8 + 10) // 2] * 2 + [8 // 2, (256 + 40) // 2]]]


@pytest.mark.parametrize(
    ("header", "rest", "message"),
    [
        ((-1, 1, 0, 0), [], "range"),
        ((LIMIT, LIMIT + 1, 0, 0), [], "range"),
        ((0, 1, 0, 256), [], "range"),
        ((0, 4, 0, 0), [(1, 1), (0, 0)], "impossible ladder"),
        ((0, 1, 0, 0), [(1, 1), (0, 9)], "impossible ladder"),
        ((0, 1, 0, 0), [(1, 1), (0, 0), (2, 1 << 26), (2, 1)], "too tall"),
    ],
)
def test_impossible_headers_are_refused(header, rest, message):
    with pytest.raises(FormatError, match=message):
        plane.decode(stream_of(*((0, value) for value in header), *rest), (2, 1, 2))


@settings(max_examples=200)
@given(level_arrays, st.booleans(), st.integers(0, 60), st.binary(max_size=200), shapes)
def test_any_payload_decodes_to_bounded_levels_or_is_refused(levels, graphic, kept, junk, shape):
    payload = plane.write_in_style(*plane.index_levels(levels), graphic)[:kept] + junk
    for tried in (levels.shape, shape):
        with contextlib.suppress(FormatError):
            fine = plane.decode(payload, tried)
            assert fine.shape == tried
            assert np.abs(fine).max() < 1 << 43
