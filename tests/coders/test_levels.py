"""The tabled and series coders, on levels alone."""

import numpy as np
import pytest
from hypothesis import given
from hypothesis import strategies as st

from pcodec import FormatError
from pcodec._coders import levels
from pcodec._core.segments import Segments

pytestmark = pytest.mark.parametrize("coder", ["tabled", "series"])
EDGES = [-(2**63), 2**63 - 1, 0, 1, -1, 2**24, 2**24 + 1, 2**32]


def packed(coder, x):
    x = np.asarray(x, np.int64).reshape(1, -1, np.shape(x)[-1])
    payload = levels.encode(coder, Segments.of(x), x.shape)
    decoded = levels.decode(coder, payload, x.shape)
    np.testing.assert_array_equal(Segments(decoded.ends, decoded.whole).expand(), x.ravel())
    assert decoded.fractions is None or not decoded.fractions.any()
    return payload


@given(
    segments=st.lists(
        st.tuples(
            st.integers(-3, 3) | st.sampled_from(EDGES) | st.integers(-(2**63), 2**63 - 1), st.integers(1, 40)
        ),
        min_size=1,
        max_size=60,
    ),
    lanes=st.integers(1, 4),
)
def test_any_levels_come_back(coder, segments, lanes):
    x = np.repeat(
        np.array([level for level, _ in segments], np.int64), [length * lanes for _, length in segments]
    )
    packed(coder, x.reshape(lanes, -1))


@pytest.mark.parametrize("length", [2**14, 2**14 + 1, 2**21 + 1, 2**22 - 1])
def test_long_segments(coder, length):
    assert len(packed(coder, np.repeat([5, 6], [length, 1]))) < 12


def test_a_walk_costs_little_more_than_its_entropy(coder):
    steps = np.random.default_rng(0).choice([-2, -1, 1, 2], 20_000, p=[0.125, 0.375, 0.375, 0.125])
    assert len(packed(coder, steps.cumsum())) < 1.03 * 20_000 * 1.8113 / 8


@given(payload=st.binary(max_size=200), width=st.integers(1, 300), lanes=st.integers(1, 3))
def test_any_payload_gives_whole_lanes_or_is_refused(coder, payload, width, lanes):
    try:
        ends = levels.decode(coder, payload, (1, lanes, width)).ends
    except FormatError:
        assert coder == "tabled"
        return
    assert (np.diff(ends, prepend=0) > 0).all()
    assert ends[-1] == lanes * width
    assert np.isin(np.arange(1, lanes) * width, ends).all()
