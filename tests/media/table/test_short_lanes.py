"""Many short series or columns are rounded together, and each still gets all that it is promised."""

import numpy as np
import pyarrow as pa
import pytest
from hypothesis import given, settings
from hypothesis import strategies as st
from numpy.testing import assert_array_equal

import pcodec
from pcodec._media.table.coding import groups, job

COUNT = 20
TARGETS = [{"snr": 15}, {"psnr": 25}, {"max_error": 7}, {"mse": 9}, {"snr": 9, "max_error": 2}]


def lanes_of(rows, seed=0):
    """Walks, loads that are often off, and noise about zero, of many sizes."""
    random = np.random.default_rng(seed)
    kinds = [
        lambda: 500 + random.normal(size=rows).cumsum() * 9,
        lambda: random.choice([0, 0, 80, 900], rows).repeat(40)[:rows] * random.uniform(0.9, 1.1, rows),
        lambda: random.normal(0, 30, rows),
    ]
    return np.array([kinds[k % 3]() * (1 + k % 7) for k in range(COUNT)])


def stored(lanes, layout, **options):
    if layout == "wide":
        table = pa.table({f"c{k}": lane for k, lane in enumerate(lanes)})
        blob = pcodec.encode_table(table, lossy_columns=table.column_names, **options)
        return np.array([column.to_numpy() for column in pcodec.decode_table(blob).columns]), len(blob)
    table = pa.table({"sensor": np.tile(np.arange(len(lanes)), lanes.shape[1]), "v": lanes.T.ravel()})
    blob = pcodec.encode_table(table, by=["sensor"], lossy_columns=["v"], **options)
    return pcodec.decode_table(blob)["v"].to_numpy().reshape(-1, len(lanes)).T, len(blob)


def check(lanes, decoded, target):
    assert decoded.dtype == lanes.dtype
    for x, y in zip(lanes.astype(np.longdouble), decoded.astype(np.longdouble), strict=True):
        mse, drift = np.mean((x - y) ** 2), np.cumsum(np.append(0, y - x))
        assert x.min() <= y.min() <= y.max() <= x.max()
        assert np.abs(x - y).max() <= target.get("max_error", np.inf)
        assert mse <= target.get("mse", np.inf)
        assert "snr" not in target or mse <= np.var(x) / 10 ** (target["snr"] / 10)
        assert "psnr" not in target or mse <= np.ptp(x) ** 2 / 10 ** (target["psnr"] / 10)
        assert abs(drift[-1]) <= 0.002 * np.abs(x).sum()
        if x.min() >= 0:
            assert np.ptp(drift) <= 0.01 * x.sum()
            quiet = (
                np.convolve(np.convolve(x == 0, np.ones(32))[31:-31] == 32, np.ones(32))
                if len(x) > 32
                else []
            )
            assert not y[np.flatnonzero(quiet)].any()


@pytest.fixture(autouse=True)
def _never_exact_as_a_whole(monkeypatch):
    monkeypatch.setattr(job, "MARGIN", 0)


@pytest.mark.parametrize("target", TARGETS, ids=str)
@pytest.mark.parametrize(
    ("layout", "rows", "convert"),
    [
        ("long", 100, lambda x: x.round(2)),
        ("long", 1500, np.float32),
        ("wide", 100, np.int32),
        ("wide", 1500, np.float64),
    ],
)
def test_each_lane_is_faithful_and_meets_its_target(layout, rows, convert, target):
    lanes = convert(lanes_of(rows))
    decoded, _ = stored(lanes, layout, effort=1, **target)
    check(lanes, decoded, target)
    assert (decoded != lanes).any(1).mean() > 0.7


@pytest.mark.parametrize("layout", ["long", "wide"])
def test_together_they_take_fewer_bytes_than_each_alone(layout, monkeypatch):
    lanes = lanes_of(50).round(2)
    together = stored(lanes, layout, snr=25)[1]
    monkeypatch.setattr(groups, "MANY_LANES", COUNT + 1)
    assert together < stored(lanes, layout, snr=25)[1]


def test_no_reading_becomes_a_fill_value_that_lies_among_them():
    lanes = lanes_of(100).astype(int) % 30
    assert_array_equal(stored(lanes, "long", max_error=2, fill=15)[0] == 15, lanes == 15)


def test_short_registers_keep_their_increments(snr):
    lanes = (np.abs(lanes_of(100)).cumsum(1) / 1000 + 7000).round(3)
    decoded, _ = stored(lanes, "long", snr=20)
    assert (np.diff(decoded) >= 0).all()
    moving = np.ptp(lanes, axis=1) > 0
    assert_array_equal(decoded[~moving], lanes[~moving])
    assert 20 <= min(map(snr, np.diff(lanes[moving]), np.diff(decoded[moving]))) < 22


@settings(max_examples=60)
@given(
    st.sampled_from(["int8", "int64", "uint64", "float16", "float32", "float64"]),
    st.lists(
        st.lists(st.integers(0, 3) | st.integers(0, 60), min_size=12, max_size=12), min_size=1, max_size=3
    ),
    st.sampled_from([1, 0.37, 1e-7, 1e-30, 1e12, 1e300]),
    st.sampled_from([0, -30, 1e7]),
    st.sampled_from(TARGETS),
)
@pytest.mark.filterwarnings("error")
def test_any_lanes_keep_their_promises(dtype, numbers, scale, offset, target):
    with np.errstate(all="ignore"), pytest.MonkeyPatch.context() as patch:
        lanes = np.nan_to_num((np.array(numbers) * scale + offset).astype(dtype), posinf=1, neginf=-1)
        patch.setattr(groups, "MANY_LANES", 0)
        with np.errstate(all="warn", under="ignore"):
            check(lanes, stored(lanes, "long", effort=1, **target)[0], target)
