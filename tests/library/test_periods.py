"""A series that repeats is folded at its period, and keeps every guarantee in its own order."""

import io

import numpy as np
import pytest
from hypothesis import given, settings
from hypothesis import strategies as st

import pcodec
from pcodec._container import folded
from pcodec._core.folding import fold, unfold
from pcodec._core.grid import SampleType
from pcodec._decoder.block import decode_block
from pcodec._encoder.block import Block
from pcodec._encoder.periods import find_period


def schedule(period, length, noise=0.5, seed=0):
    """The same pattern over and over, on a level that moves now and then."""
    random = np.random.default_rng(seed)
    level = np.cumsum(random.normal(0, 3, length) * (random.random(length) < 2 / length))
    return np.resize(random.uniform(20, 90, period), length) + level + random.normal(0, noise, length)


def period_of(x, error=1.0):
    found = find_period(block := Block(x[None, None], SampleType(x.dtype)), error)
    return found.length if found and found.saving(block).is_likely else None


def test_the_order_of_phases():
    assert fold(np.arange(8), 3).tolist() == [0, 3, 6, 1, 4, 7, 2, 5]
    assert unfold(np.array([0, 3, 6, 1, 4, 7, 2, 5]), 3).tolist() == list(range(8))
    assert fold(np.arange(4), 9).tolist() == [0, 1, 2, 3]


@pytest.mark.parametrize("period", [2, 7, 12, 96, 1440])
def test_the_period_is_found_and_not_a_multiple(period):
    assert period_of(schedule(period, 20_000)) == period


def test_no_period_is_found_where_folding_would_not_help(steps):
    smooth = 100 * np.sin(np.arange(9000) / 30.3) ** 3 * np.linspace(0, 1, 9000) ** 0.5
    noise = np.random.default_rng(0).normal(0, 9, 9000)
    assert [period_of(x) for x in (steps(9000), noise, smooth, np.zeros(9000), noise[:3])] == [None] * 5


@pytest.mark.parametrize("effort", [1, 2])
@pytest.mark.parametrize("goal", [{"snr": 20}, {"max_error": 3}], ids=str)
def test_folding_saves_bytes(monkeypatch, effort, goal):
    x = schedule(48, 12_000, noise=1)
    size = len(pcodec.encode(x, effort=effort, **goal))
    monkeypatch.setattr("pcodec._encoder.strategies.find_period", lambda block, error: None)
    assert size < 0.6 * len(pcodec.encode(x, effort=effort, **goal))


@pytest.mark.parametrize("block", [1 << 19, 1 << 13])
def test_a_periodic_stretch_does_not_get_the_rest_folded(monkeypatch, mode, block):
    monkeypatch.setattr("pcodec._container.tiling.BLOCK", block)
    x = np.repeat(np.random.default_rng(0).uniform(0, 100, 400), 100)
    x[16_000:24_000] = schedule(48, 8000)
    size = len(pcodec.encode(x, max_error=3, mode=mode))
    monkeypatch.setattr("pcodec._encoder.strategies.find_period", lambda block, error: None)
    assert size <= len(pcodec.encode(x, max_error=3, mode=mode))


def test_a_hum_within_the_error_is_not_folded():
    x = np.repeat(np.random.default_rng(0).uniform(0, 100, 10), 2000) + np.resize(
        [1, -1, 0.5, -0.5, 0], 20_000
    )
    assert len(pcodec.encode(x, max_error=2, effort=1)) < 80


def test_a_cycle_that_slips_is_left_to_the_series_coder():
    cycle = np.random.default_rng(0).integers(0, 200, 100)
    x = np.delete(np.tile(cycle, 200), [3000, 7000, 11_000, 16_000])
    assert period_of(x) == 100
    assert len(pcodec.encode(x, lossless=True)) < 2 * len(pcodec.encode(cycle, lossless=True))


@settings(max_examples=40)
@given(
    period=st.sampled_from([3, 24, 100]),
    length=st.integers(600, 3000),
    dtype=st.sampled_from(["f8", "f4", "i2", "u8"]),
    goal=st.sampled_from([{"snr": 3}, {"snr": 25}, {"max_error": 9}, {"max_bytes": 400}, {"lossless": True}]),
    effort=st.sampled_from([1, 2]),
    blocks=st.booleans(),
)
def test_zeros_totals_and_fills_hold(monkeypatch, round_trip, period, length, dtype, goal, effort, blocks):
    """Nights of zeros, an outage, a season of higher use, and some samples missing."""
    monkeypatch.setattr("pcodec._container.tiling.BLOCK", 1024 if blocks else 4096)
    x = schedule(period, length) * (np.arange(length) % period < 0.6 * period) * np.linspace(1, 1.2, length)
    x[200:240], x[[17, 220, 400]] = 0, 999
    round_trip(x.astype(dtype), "optimal", effort=effort, fill=[999], **goal)


def test_a_reader_sees_the_signal_in_its_own_order():
    x, file = schedule(12, 5000), io.BytesIO()
    with pcodec.Writer(file, x.dtype, snr=20) as writer:
        writer.write(x)
    assert len(file.getvalue()) < 300
    y = pcodec.decode(file.getvalue())
    with pcodec.open(io.BytesIO(file.getvalue())) as reader:
        np.testing.assert_array_equal(reader[100:170], y[100:170])


def test_segments_are_counted_in_the_signals_own_order(tmp_path):
    np.save(tmp_path / "x.npy", schedule(12, 5000))
    summary = pcodec.encode_file(tmp_path / "x.npy", tmp_path / "x.pwc", snr=20)
    assert summary.segments == 1 + np.count_nonzero(np.diff(pcodec.decode((tmp_path / "x.pwc").read_bytes())))
    assert summary.segments > 10 * summary.bytes_out


RAW = b"\x04\x00\x02\x01"


@pytest.mark.parametrize(
    ("body", "version"),
    [
        (folded.build(1, RAW), 2),
        (folded.build(2, folded.build(2, RAW)), 2),
        (b"\xff", 2),
        (folded.build(2, RAW), 1),
    ],
)
def test_a_fold_that_the_format_does_not_have_is_refused(body, version):
    kind = SampleType(np.dtype("u1"))
    assert decode_block(folded.build(2, RAW), (1, 1, 3), kind).expand().tolist() == [0, 1, 2]
    with pytest.raises(pcodec.FormatError):
        decode_block(body, (1, 1, 3), kind, version)
