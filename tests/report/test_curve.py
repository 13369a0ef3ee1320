import io
from itertools import pairwise

import numpy as np
import pytest
from PIL import Image

import pcodec

WALK = np.random.default_rng(1).normal(size=600).cumsum()


def assert_falls(points):
    assert len(points) >= 5
    assert all(a.bytes < b.bytes and a.snr < b.snr and a.mse >= b.mse for a, b in pairwise(points))


def test_every_point_is_a_real_encode():
    points = pcodec.curve(WALK, seed=3)
    for mode in ("fast", "best", "optimal"):
        assert_falls([point for point in points if point.mode == mode])
    for point in points:
        blob = pcodec.encode(WALK, mode=point.mode, seed=3, **point.target)
        decoded = pcodec.decode(blob)
        assert (point.bytes, point.segments) == (len(blob), np.count_nonzero(np.diff(decoded)) + 1)
        assert (point.ratio, point.bits_per_sample) == (WALK.nbytes / len(blob), 8 * len(blob) / 600)
        assert point.mse == pytest.approx(np.mean((WALK - decoded) ** 2))
        assert point.snr == pytest.approx(10 * np.log10(WALK.var() / point.mse))
        assert point.max_error == abs(WALK - decoded).max()


@pytest.mark.parametrize("mode", ["fast", "best", "optimal"])
@pytest.mark.parametrize(
    "samples",
    [
        np.repeat(np.arange(120) % 2, np.random.default_rng(2).integers(1, 30, 120)).astype(bool),
        WALK[:12],
        np.where(np.arange(200) % 50, WALK[:200], np.nan),
        WALK[:200] * 1e300,
    ],
    ids=["exact early", "tiny", "NaN", "huge"],
)
def test_awkward_signals_still_give_five_points(samples, mode):
    assert_falls(pcodec.curve(samples, modes=mode, faithful=samples.dtype != bool))


@pytest.mark.parametrize("samples", [np.full(100, 7), [np.nan] * 4, 2.5])
def test_no_point_is_made_up(samples):
    with pytest.warns(pcodec.PcodecWarning, match="only 1 point"):
        (point,) = pcodec.curve(samples, modes=["fast"])
    assert (point.mse, point.max_error, point.snr) == (0, 0, np.inf)


def test_a_row_of_a_file_is_studied_as_an_array():
    picture, file = (WALK * 3 + 128).astype(np.uint8).reshape(3, 200), io.BytesIO()
    Image.fromarray(picture).save(file, "PNG")
    file.seek(0)
    of_file, of_array = pcodec.curve(file, modes="fast", row=2), pcodec.curve(picture[2], modes="fast")
    assert [(p.bytes, p.ratio, p.mse) for p in of_file] == [(p.bytes, p.ratio, p.mse) for p in of_array]


def test_a_table_is_measured_as_encode_file_does(tmp_path):
    path = tmp_path / "t.csv"
    np.savetxt(path, WALK.reshape(3, -1).T * [1, 10, 100], "%.2f", ",", header="a,b,c", comments="")
    point = pcodec.curve(path, modes="fast", exact_columns=["b"], column_errors=None)[2]
    summary = pcodec.encode_file(path, mode="fast", exact_columns=["b"], **point.target)
    assert (point.bytes, point.ratio) == (summary.bytes_out, summary.ratio)
    assert (point.mse, point.snr) == pytest.approx((summary.mse, summary.snr))


@pytest.mark.parametrize(
    ("samples", "options", "error", "cause"),
    [
        ([], {}, pcodec.PcodecError, "no samples"),
        (WALK, {"modes": []}, ValueError, "at least one"),
        (WALK, {"modes": "slow"}, ValueError, "slow"),
        (WALK, {"snr": 3}, TypeError, "unknown option 'snr'"),
        (WALK, {"delimiter": ","}, ValueError, "for table input"),
        (np.eye(3), {"row": -1}, ValueError, "row"),
        ([1j], {}, TypeError, "complex"),
    ],
)
def test_misuse(samples, options, error, cause):
    with pytest.raises(error, match=cause):
        pcodec.curve(samples, **options)
