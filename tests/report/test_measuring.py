from fractions import Fraction
from itertools import groupby

import numpy as np
import pytest
from hypothesis import given, settings
from hypothesis import strategies as st
from hypothesis.extra import numpy as arrays

from pcodec._core.signal import Description
from pcodec._report.comparison import _SegmentCounter
from pcodec._report.errors import Errors
from pcodec._report.pixels import difference, pixels
from pcodec._report.series_plot import envelope
from pcodec._report.view import View

DTYPES = st.sampled_from(["?", "i1", ">i2", "u4", "i8", "u8", "f2", ">f4", "f8"])


@settings(max_examples=150)
@given(arrays.arrays(DTYPES, st.tuples(st.just(2), st.integers(0, 8))), st.integers(0, 8))
def test_errors_agree_with_exact_arithmetic(samples, cut):
    errors = Errors()
    errors.add(*samples[:, :cut])
    errors.add(*samples[:, cut:])
    pairs = [(Fraction(a), Fraction(b)) for a, b in samples.T[np.isfinite(samples).all(axis=0)].tolist()]
    mean = sum(a for a, _ in pairs) / Fraction(max(len(pairs), 1))
    assert errors.count == len(pairs)
    for found, exact in [
        (errors.sse, sum((a - b) ** 2 for a, b in pairs)),
        (errors.spread, sum((a - mean) ** 2 for a, _ in pairs)),
        (errors.largest, max((abs(a - b) for a, b in pairs), default=0)),
    ]:
        assert abs(found - exact) * 10**12 <= exact


def test_an_integer_error_is_exact_to_the_last_bit():
    errors = Errors()
    errors.add(np.array([-(2**63)]), np.array([2**63 - 2]))
    assert errors.largest == 2**64 - 2


@given(arrays.arrays(float, (2, 7, 2), elements=st.sampled_from([0, 1, np.nan, np.inf])), st.integers(1, 6))
def test_segments_are_counted_across_blocks_and_gaps(samples, cut):
    whole, pieces = _SegmentCounter(7), _SegmentCounter(7)
    whole.add(samples, np.isfinite(samples))
    for row in samples:
        for piece in row[None, :cut], row[None, cut:]:
            pieces.add(piece, np.isfinite(piece))
    most = [max(len(list(groupby(lane[np.isfinite(lane)]))) for lane in samples[..., k]) for k in (0, 1)]
    assert whole.most.tolist() == pieces.most.tolist() == most


def test_an_envelope_keeps_lone_spikes_beside_gaps():
    samples = np.zeros(1_000_000)
    samples[[123_456, 123_457, 123_458, 999_999]] = 9, np.nan, np.inf, -4
    _, low, high = envelope(samples, 1000)
    assert (np.flatnonzero(high).tolist(), high[123]) == ([123], 9)
    assert (np.flatnonzero(low).tolist(), low[999]) == ([999], -4)


@pytest.mark.parametrize("dtype", ["u1", "i8", ">u8"])
def test_a_difference_neither_wraps_nor_rounds(dtype):
    top = np.iinfo(dtype).max
    assert difference(np.array([top, top - 2], dtype), np.array([top - 1, top], dtype)).tolist() == [-1, 2]


def test_both_pictures_are_stretched_by_the_original_s_range():
    original, decoded = np.array([[1000, 1510]], "u2"), np.array([[1100, 1600]], "u2")
    view = View(Description((1, 2), original.dtype, 1), original, decoded)
    assert pixels(view, original).tolist() == [[[0] * 3, [255] * 3]]
    assert pixels(view, decoded).tolist() == [[[50] * 3, [255] * 3]]
