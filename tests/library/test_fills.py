"""Fill values that are named, declared or found."""

import io

import numpy as np
import pytest
from PIL import Image

import pcodec
from pcodec._container.reading import open_container

NOISE = np.random.default_rng(0).random(400)
FAST = {"mode": "fast", "snr": 20}


def recorded(blob):
    return [[value for _, value in part.terms.fills] for part in open_container(blob, None).parts]


def holed(readings, dtype, *fills):
    x = np.asarray(readings).astype(dtype)
    for k, fill in enumerate(fills):
        x[k::50] = fill
    return x


@pytest.mark.parametrize(
    ("readings", "dtype", "fills"),
    [
        (NOISE * 30, "f8", [-9999, -7999]),
        (NOISE * 30, "f4", [-999.9]),
        (NOISE * 8000, "i2", [-9999]),
        (NOISE * 900, "i2", [-32768, 32767]),
        (NOISE * 30, "u1", [255]),
        (NOISE * 30, "f4", [-3.4028235e38, 9999, 1e20, 9.96921e36]),
        (NOISE * 30, "i8", [-(1 << 63)]),
        (NOISE * 0, "f8", [-999]),
    ],
)
def test_usual_values_far_outside_are_found(readings, dtype, fills):
    x = holed(readings, dtype, *fills)
    assert recorded(pcodec.encode(x, **FAST)) == [np.array(fills, dtype).tolist()]
    assert recorded(pcodec.encode(x, faithful=False, **FAST)) == [[]]
    assert recorded(pcodec.encode(x, lossless=True, mode="fast")) == [[]]


@pytest.mark.parametrize(
    "x",
    [
        holed(NOISE * 1990 - 995, "i2", -999),
        holed(NOISE * 30000, "i2", 32767),
        holed(NOISE * 30 + 2000, "u2", 0),
        holed(NOISE * 0, "u1", 255),
        holed(NOISE, "f8", -5000),
        NOISE * 1e30,
        np.full(9, -9999.0),
        NOISE > 0.5,
    ],
    ids=["near", "clipped", "switched off", "two levels", "unusual", "all huge", "constant", "bool"],
)
def test_readings_are_not_taken_for_fills(x):
    assert recorded(pcodec.encode(x, **FAST)) == [[]]


@pytest.mark.parametrize(("nearest", "found"), [(500, [0]), (1, [])])
def test_holes_in_a_depth_picture(nearest, found):
    Image.fromarray(holed(NOISE * 6000 + nearest, "u2", 0, nearest).reshape(20, 20)).save(
        png := io.BytesIO(), "png"
    )
    summary = pcodec.encode_file(io.BytesIO(png.getvalue()), output := io.BytesIO(), mode="fast", max_error=9)
    assert recorded(output.getvalue()) == [found]
    assert sum(note.startswith("0 lies far outside") for note in summary.notes) == len(found)


def test_each_column_has_its_own():
    rows = zip(holed(NOISE, "f8", -9999), holed(NOISE, "f8", -1), holed(NOISE, "f8", -1), strict=True)
    text = "a,b,c\n" + "".join(f"{a:.2f},{b:.2f},{c:.2f}\n" for a, b, c in rows)
    summary = pcodec.encode_file(io.BytesIO(text.encode()), output := io.BytesIO(), fill={"b": -1}, **FAST)
    assert open_container(output.getvalue(), None).parts[0].terms.fills == ((0, -9999), (1, -1))
    assert any(note.startswith("column a: -9999") for note in summary.notes)
    pcodec.encode_file(
        io.BytesIO(text.encode()), output := io.BytesIO(), fill=[-9999, ("b", -1)], lossless=True
    )
    with pcodec.open(output.getvalue()) as file:
        assert file.min().tolist() == [0, 0, -1]


def test_a_writer_finds_one_that_shows_up_late(streamed):
    x = np.r_[NOISE, holed(NOISE, "f8", -9999), NOISE, np.full(400, -7999)]
    assert recorded(streamed(x, block_length=400, **FAST)) == [[], [-9999], [-9999, -7999]]
    assert recorded(streamed(np.r_[NOISE * 20000 - 15000, x], block_length=400, **FAST)) == [[]]


def test_an_addition_keeps_the_fills_from_where_they_were_named(tmp_path):
    for fill in None, 7, None:
        with pcodec.Writer(tmp_path / "x.pwc", "i2", lossless=True, fill=fill, append=True) as writer:
            writer.write([7, 1])
    with pcodec.open(tmp_path / "x.pwc") as file:
        assert (file.sum(), file.mean(), file.max(2)) == (10, 2.5, 1)


@pytest.mark.parametrize("dtype", ["i2", "f4"])
def test_statistics_leave_fills_out(dtype):
    x = np.array([[-1, 4, 9, 2], [9, 9, -1, 9]], dtype)
    with pcodec.open(pcodec.encode(x, fill=[-1, 9], lossless=True)) as file:
        assert file.sum().tolist() == [6, 0]
        np.testing.assert_array_equal(file.mean(), [3, np.nan])
        assert (file.min().tolist(), file.max().tolist()) == ([2, 9], [4, 9])


@pytest.mark.parametrize(
    ("fill", "dtype", "error"),
    [
        (0.5, "i2", ValueError),
        (-1, "u1", ValueError),
        (1e39, "f4", ValueError),
        ("9", "f4", TypeError),
        ({"a": 1}, "f4", ValueError),
    ],
)
def test_a_fill_that_cannot_be_is_refused(fill, dtype, error):
    with pytest.raises(error, match="fill"):
        pcodec.encode(np.zeros(3, dtype), fill=fill)


MASKED = {
    "floats": NOISE,
    "big-endian, every byte": np.arange(400).astype("u1").astype(">u2"),
    "every value": np.arange(400).astype("u1"),
    "bool": NOISE > 0.5,
    "the usual values taken": np.resize([999999, -(1 << 31), 1 - (1 << 31), (1 << 31) - 1], 400).astype("i4"),
}


@pytest.mark.parametrize("name", MASKED)
def test_a_masked_array_comes_back_masked(streamed, name):
    x = np.ma.MaskedArray(MASKED[name], np.arange(400) % 97 == 50).reshape(200, 2)
    blobs = [
        pcodec.encode(x, lossless=True, mode="fast"),
        streamed(x, lossless=True, mode="fast", block_length=150),
    ]
    for blob in blobs:
        y = pcodec.decode(blob)
        assert (y.dtype, y.tolist()) == (x.dtype, x.tolist())
        with pcodec.open(blob) as file:
            assert (file.dtype, file[20:30].tolist()) == (x.dtype, x[20:30].tolist())
            assert file.min().tolist() == x.min(0).tolist()
            np.testing.assert_allclose(file.mean(), x.mean(0))


@pytest.mark.parametrize("way", ["found", "named", "masked", "writer"])
def test_the_target_holds_for_the_readings_alone(check, streamed, way):
    x = holed(NOISE * 10, "f4", -9999 if way in ("found", "writer") else 50)
    holes = x == x[0]
    if way == "writer":
        blob = streamed(x, block_length=150, **FAST)
    else:
        blob = pcodec.encode(
            np.ma.MaskedArray(x, holes) if way == "masked" else x, fill=50 if way == "named" else None, **FAST
        )
    y = np.ma.filled(pcodec.decode(blob), 50)
    np.testing.assert_array_equal(y == x[0], holes)
    check(x[~holes], y[~holes], snr=20)
