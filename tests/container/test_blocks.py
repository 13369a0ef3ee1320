import tracemalloc

import pytest
from hypothesis import given
from hypothesis import strategies as st

from pcodec import FormatError
from pcodec._container.blocks import CODERS, Body, usual_side_coder
from pcodec._core.grid import Grid
from tools.freeze.bodies import extended, listed

NUMBERS = st.integers(-9, 9) | st.integers(-(2**127), 2**127 - 1)
STREAMS = st.binary(max_size=3)


@st.composite
def grids(draw, divisor, limited):
    low, high = sorted(draw(st.tuples(NUMBERS, NUMBERS)))
    ends = [draw(st.sampled_from([None, end])) for end in (low, high)] if limited else []
    exponent, step = draw(st.integers(-1200, 1200)), draw(st.integers(1, 2**128 - 1))
    return Grid(exponent, step, draw(NUMBERS), divisor, *ends)


@st.composite
def bodies(draw):
    """For 2 rows of 5 channels, which is too many for the short form to hold their grids."""
    exact, divisor = draw(st.booleans()), draw(st.sampled_from([None, 1, 10**22]))
    count = draw(st.sampled_from([0, 1] if exact else [1, 5, 10]))
    exceptions = draw(st.none() | st.tuples(STREAMS, STREAMS))
    corrections = draw(st.none() | STREAMS) if exact and count else None
    coders = st.sampled_from(CODERS[1:])
    return Body(
        draw(coders),
        draw(STREAMS),
        exact,
        tuple(draw(grids(divisor, not exact)) for _ in range(count)),
        exceptions,
        draw(st.none() | st.tuples(st.integers(0, 300), STREAMS)) if not count else None,
        corrections,
        not exact and draw(st.booleans()),
        draw(coders) if exceptions or corrections is not None else None,
    )


@given(body=bodies())
def test_any_body_comes_back(body):
    found = Body.parse(body.build(5), 5, 2, rows=2)
    assert found._replace(side_coder=None) == body._replace(side_coder=None)
    if body.side_coder:
        assert (found.side_coder or usual_side_coder(found.coder)) == body.side_coder


def test_what_version_1_could_say_takes_no_more_bytes():
    body = Body("series", b"P", grids=(Grid(-1, 3, -2),), exceptions=(b"M", b"E"), side_coder="series")
    assert body.build() == b"\x0a\2\3\3\1M\1EP"
    assert Body.parse(body.build(), 1, 1) == body._replace(side_coder=None)


def test_an_extension_names_a_side_coder_only_for_side_streams():
    assert Body("rows", b"P", exact=True).build() == b"\0\4\1P"
    assert Body("rows", b"P", exact=True, exceptions=(b"", b"")).build() == b"\x08\4\1\4\0\0P"


def test_grids_that_differ_only_in_their_origins_share_the_short_form():
    data = Body("tabled", b"", grids=(Grid(1, 3, 5), Grid(-1, 12, 1))).build(2)
    assert data == bytes([1, 3, 12, 40, 2])
    assert Body.parse(data, 2, 1).grids == (Grid(-1, 12, 20), Grid(-1, 12, 1))


def test_origins_that_would_overflow_the_short_form_are_listed():
    body = Body("tabled", b"", grids=(Grid(100, 1, 2**60 + 1), Grid(0, 2**100, 1)))
    assert Body.parse(body.build(2), 2, 2).grids == body.grids


@pytest.mark.parametrize(
    "body",
    [
        Body("tabled", b"", True, (Grid(0, 1, 0, low=0),)),
        Body("tabled", b"", True, (Grid(0, 1, 0), Grid(0, 3, 0))),
        Body("tabled", b"", grids=(Grid(-1201, 1, 0),)),
        Body("tabled", b"", grids=(Grid(0, 0, 0),)),
        Body("tabled", b"", grids=(Grid(0, 1, 0), Grid(0, 1, 0, low=1, high=0))),
    ],
)
def test_grids_that_could_not_be_read_back_are_not_written(body):
    with pytest.raises(ValueError, match="grid"):
        body.build(2)


@pytest.mark.parametrize(("version", "reason"), [(1, "means nothing"), (2, "neither its channels nor")])
def test_the_number_of_grids_is_checked_before_they_are_read(version, reason):
    data = extended("tabled", 0, 100_000, listed(0, 1, 0) * 100_000)
    Body.parse(b"\4", 1, version)  # compiles the layout
    tracemalloc.start()
    try:
        with pytest.raises(FormatError, match=reason):
            Body.parse(data, 3, version)
        assert tracemalloc.get_traced_memory()[1] < 2 * len(data)
    finally:
        tracemalloc.stop()


def test_an_unknown_coder_is_named_whatever_follows_it():
    with pytest.raises(FormatError, match="needs a newer pcodec"):
        Body.parse(bytes([0, len(CODERS)]), 1, 2)
