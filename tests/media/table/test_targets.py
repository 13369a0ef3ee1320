"""Each series of each column gets the target, and stays faithful."""

import io
import lzma
import re

import numpy as np
import pyarrow as pa
import pytest
from hypothesis import given, settings
from hypothesis import strategies as st
from numpy.testing import assert_array_equal

import pcodec

ROWS = 400
RANDOM = np.random.default_rng(5)
TIMES = np.datetime64("2031-03-01T00:00") + np.arange(3 * ROWS) * 10


def walk(scale, offset=0.0, rows=ROWS):
    return (offset + scale * RANDOM.normal(size=rows).cumsum()).round(3)


SERIES = np.array([walk(0.05, 21), walk(300, 9000), walk(2, -40)])
USE = RANDOM.gamma(2, 0.1, ROWS).round(3) * (np.arange(ROWS) % 150 < 100)
RAIN = np.where(np.arange(ROWS) % 100 < 60, 0, RANDOM.gamma(1, 2, ROWS)).round(2)


@pytest.mark.parametrize("times", ["shared", "own", "none"])
@pytest.mark.parametrize("keys", [["hall", "pump", "roof"], [7, 3, 12]], ids=["words", "numbers"])
@pytest.mark.parametrize("interleaved", [False, True])
def test_each_series_gets_the_target(load, text_of, snr, grouping, interleaved, keys, times):
    number = np.arange(3 * ROWS)
    which, place = (number % 3, number // 3) if interleaved else (number // ROWS, number % ROWS)
    columns = {"when": TIMES[place if times == "shared" else number]} if times != "none" else {}
    name = "what" if interleaved or times == "shared" or keys[0] == "hall" else "sensor"
    loaded = load(text_of(**columns, **{name: np.array(keys)[which]}, value=SERIES[which, place]), snr=20)
    reached = [snr(SERIES[k], loaded.column("value")[which == k]) for k in range(3)]
    assert 20 <= min(reached) <= max(reached) < 26
    assert loaded.summary.snr == pytest.approx(min(reached))
    assert f"told apart by {name}" in loaded.notes


def test_several_keys_are_found_named_or_turned_off(load, text_of, snr):
    which = np.arange(4 * 200) // 200
    values = np.concatenate([walk(scale, rows=200) for scale in (0.1, 900, 5, 0.02)])
    text = text_of(
        t=np.tile(TIMES[:200], 4),
        a=np.array(["x", "y"])[which // 2],
        b=np.array(["p", "q"])[which % 2],
        v=values,
    )

    def worst(**options):
        decoded = load(text, snr=20, **options).column("v")
        return min(snr(values[which == k], decoded[which == k]) for k in range(4))

    assert min(worst(), worst(by=["a", "b"])) >= 20 > max(worst(by=[]), worst(by=["a"]))


@pytest.mark.parametrize("layout", ["interleaved", "in turn", "at random", "by cycle"])
def test_a_key_may_look_like_a_reading(load, text_of, snr, layout):
    count, rows = 20, 100
    values = np.array([walk(0.02 * (1 + k % 5), 20 + 7 * k % 13, rows) for k in range(count)])
    which = np.tile(np.arange(count), rows) if layout == "interleaved" else np.arange(count).repeat(rows)
    which = RANDOM.permutation(which) if layout == "at random" else which
    place = np.argsort(np.argsort(which, kind="stable")) % rows
    time = {"at random": TIMES[0] + np.arange(count * rows), "by cycle": place + 1}.get(layout, TIMES[place])
    key = which + 1 if layout in ("at random", "by cycle") else (which**1.5 / 4).round(2)
    loaded = load(text_of(a=time, b=key, v=values[which, place]), snr=20)
    assert_array_equal(loaded.column("b"), key)
    assert 20 <= min(snr(values[k], loaded.column("v")[which == k]) for k in range(count)) < 22


def test_parts_of_a_date_and_readings_that_go_together_are_no_keys(load, text_of):
    year, month, day, hour, minute = zip(*(re.split(r"\D", str(time)) for time in TIMES), strict=True)
    amps = RANDOM.integers(0, 30, len(TIMES))
    watts, cost = (
        (amps * 230 + RANDOM.normal(0, 9, len(TIMES))).round(1),
        [f"${each / 9:.2f}" for each in amps],
    )
    loaded = load(text_of(YY=year, MM=month, DD=day, hh=hour, mm=minute, a=amps, w=watts, c=cost), snr=20)
    assert "told apart" not in loaded.notes
    assert loaded.typed["MM"][0].as_py() == 3


def test_a_label_beside_one_series_is_no_key(load, text_of):
    sky = RANDOM.choice(["sun", "rain", "fog"], ROWS)
    assert "told apart" not in load(text_of(time=TIMES, sky=sky, v=SERIES[0]), snr=20).notes


def test_series_of_flags_and_coordinates_stay_exact(load, text_of):
    values = np.array([SERIES[1], RANDOM.integers(0, 2, ROWS), SERIES[0]])
    text = text_of(field=np.tile(["power", "door", "latitude"], ROWS), value=values.T.ravel())
    changed = values != load(text, max_error=5).column("value").reshape(-1, 3).T
    assert changed.any(1).tolist() == [True, False, False]


@pytest.mark.parametrize("start", [0, 5000])
@pytest.mark.parametrize("target", [{"snr": 20}, {"psnr": 30}, {"max_error": 0.5}, {"mse": 0.1}], ids=str)
@pytest.mark.parametrize("typed", [False, True])
def test_a_register_never_falls_and_its_increments_get_the_target(
    load, text_of, snr, grouping, typed, target, start
):
    register = (start + USE.cumsum()).round(3)
    if typed:
        decoded = pcodec.decode(pcodec.encode_table(pa.table({"kwh": register}), effort=1, **target))[:, 0]
    else:
        decoded = load(text_of(time=TIMES, kwh=register), **target).column("kwh")
    errors, used = decoded - register, np.diff(register)
    assert (np.diff(decoded) >= 0).all()
    assert register[0] <= decoded[0] <= decoded[-1] <= register[-1]
    assert abs(errors.sum()) <= 0.002 * register.sum()
    assert errors.any()
    assert snr(used, np.diff(decoded)) >= target.get("snr", -np.inf)
    assert np.mean(np.diff(errors) ** 2) <= np.ptp(used) ** 2 / 10 ** (target.get("psnr", -99) / 10)
    assert np.abs(errors).max() <= target.get("max_error", np.inf)
    assert np.mean(errors**2) <= target.get("mse", np.inf)


@pytest.mark.parametrize("target", [{"snr": 20}, {"max_error": 0.5}], ids=str)
def test_a_register_may_have_its_newest_rows_first(load, text_of, snr, grouping, target):
    register = (5000 + USE.cumsum()).round(3)
    decoded = load(text_of(time=TIMES[::-1], kwh=register[::-1]), **target).column("kwh")[::-1]
    assert (np.diff(decoded) >= 0).all()
    assert 0 < np.abs(decoded - register).max() <= target.get("max_error", np.inf)
    assert snr(np.diff(register), np.diff(decoded)) >= target.get("snr", -np.inf)


def test_a_register_may_have_gaps_fill_values_and_a_reset(load, text_of, snr):
    register = np.concatenate([7000 + USE.cumsum(), USE.cumsum()]).round(3)
    cells = register.astype(object)
    cells[[50, 51, 300]] = "", -9999, "NA"
    kept = np.delete(np.arange(len(cells)), [50, 51, 300])
    decoded = load(text_of(time=TIMES, kwh=cells), snr=20).column("kwh")
    used, found = np.diff(register[kept]), np.diff(decoded[kept])
    assert_array_equal(found < 0, used < 0)
    assert 20 <= snr(used[used >= 0], found[used >= 0]) < np.inf
    assert_array_equal(decoded[[50, 51, 300]], [np.nan, -9999, np.nan])


@pytest.mark.parametrize("options", [{"effort": 1}, {"effort": 2}, {"mode": "fast"}], ids=str)
def test_totals_ranges_and_zeros_hold(load, text_of, grouping, options):
    rain = load(text_of(time=TIMES, rain=RAIN), max_error=0.5, **options).column("rain")
    assert 0 < np.abs(rain - RAIN).max() <= 0.5
    assert abs(rain.sum() - RAIN.sum()) <= 0.002 * RAIN.sum()
    assert 0 == rain.min() <= rain.max() <= RAIN.max()
    assert not rain[np.arange(ROWS) % 100 < 60].any()


@pytest.mark.parametrize(("fill", "options"), [(-9999, {}), (25, {"fill": 25}), (25, {"fill": {"a": [25]}})])
def test_fill_values_are_exact_and_count_nowhere(load, text_of, snr, grouping, fill, options):
    holes = (np.arange(ROWS) % 37 == 5) | (np.arange(ROWS) // 100 == 2)
    loaded = load(text_of(time=TIMES, a=np.where(holes, fill, SERIES[0])), snr=20, **options)
    decoded = loaded.column("a")
    assert_array_equal(decoded == fill, holes)
    assert 20 <= snr(SERIES[0][~holes], decoded[~holes]) < 26
    assert ("-9999 lies far outside" in loaded.notes) == (not options)
    with pcodec.open(loaded.blob) as file:
        assert file.mean() == pytest.approx([decoded[~holes].mean()])


def test_a_fill_value_of_one_series_may_be_a_reading_of_another(load, text_of, snr):
    values = np.array([SERIES[0], np.linspace(0, 2000, ROWS).round() + SERIES[2]])
    values[:, 7] = 999
    loaded = load(text_of(sensor=np.tile(["air", "power"], ROWS), value=values.T.ravel()), snr=20)
    air = loaded.column("value")[::2]
    assert air[7] == 999
    assert snr(np.delete(values[0], 7), np.delete(air, 7)) >= 20
    with pcodec.open(loaded.blob) as file:
        assert file.sum() == pytest.approx([loaded.column("value").sum()])


def test_without_a_target_it_is_exact_and_says_what_to_type(load, text_of):
    loaded = load(text_of(a=SERIES[0], b=SERIES[1]))
    assert_array_equal(loaded.samples, SERIES[:2].T)
    assert "add --snr 30 or --max-error" in loaded.summary.notes[-1]
    loaded = load(text_of(a=SERIES[0], b=SERIES[1]), column_errors={"b": 50})
    assert (loaded.samples != SERIES[:2].T).any(0).tolist() == [False, True]


@pytest.mark.parametrize("count", [1, 9])
def test_segments_are_counted_over_all_groups(load, text_of, grouping, count):
    loaded = load(text_of(time=TIMES, a=SERIES[0], b=SERIES[1].astype(int)), segments=count)
    with pcodec.open(loaded.blob) as file:
        assert [count // 2 < len(lane.ends) <= count for lane in file.segments()] == [True, True]


def test_max_bytes_is_filled_or_refused_with_the_least(load, text_of, grouping):
    text = text_of(time=TIMES, a=SERIES[0], b=SERIES[1])
    with pytest.raises(ValueError, match=r"least size possible for this input is \d+") as refusal:
        load(text, max_bytes=40)
    least = int(str(refusal.value).split()[-2])
    assert len(load(text, max_bytes=least).blob) <= least
    assert 0.9 * (least + 500) < len(load(text, max_bytes=least + 500).blob) <= least + 500
    assert not load(text, max_bytes=10**6).summary.max_error


def test_the_bytes_do_not_depend_on_the_threads(load, text_of, small_groups, monkeypatch):
    monkeypatch.setattr("pcodec._media.table.coding.groups.SHORT_GROUP", 0)
    text = text_of(time=TIMES, a=SERIES[0], b=SERIES[1], c=RAIN)
    assert load(text, snr=20, threads=1).blob == load(text, snr=20, threads=3).blob


HARD_TEXTS = {
    "tiny": "a,b\n1,2\n",
    "copies of columns": "".join(",".join([f"{x}"] * 30) + "\n" for x in SERIES[1]),
    "copies of rows": "".join(f"{a},{b},{c}\n" for a, b, c in SERIES.T[:150]) * 12,
    "wide": "".join(
        ",".join(f"{x:.3f}" for x in np.sin(np.arange(200) / 30 + day).clip(0)) + "\n" for day in range(20)
    ),
    "words": "".join(
        f"{word} {x},{word}\n" for word, x in zip(RANDOM.choice(list("äöü"), ROWS), RAIN, strict=True)
    ),
}


@pytest.mark.parametrize("options", [{"lossless": True}, {"snr": 30, "effort": 1}], ids=str)
@pytest.mark.parametrize("kind", HARD_TEXTS)
def test_no_table_is_much_larger_than_xz_makes_it(kind, options):
    text = HARD_TEXTS[kind].encode("cp1252")
    summary = pcodec.encode_file(io.BytesIO(text), file := io.BytesIO(), **options)
    assert summary.bytes_out == len(file.getvalue()) <= len(lzma.compress(text, preset=9)) + 64
    pcodec.decode_file(io.BytesIO(file.getvalue()), back := io.BytesIO())
    assert (back.getvalue() == text) == (not summary.max_error)
    assert (
        len(pcodec.decode(file.getvalue()))
        == len(pcodec.decode_table(file.getvalue()))
        >= text.count(b"\n") - 1
    )


@settings(max_examples=60)
@given(
    st.sampled_from(["int8", "uint16", "int64", "uint64", "float16", "float32", "float64"]),
    st.lists(st.integers(0, 3) | st.integers(0, 60), min_size=1, max_size=60),
    st.sampled_from([1, 0.37, 1e-30, 1e15, 1e300]),
    st.booleans(),
    st.sampled_from([{"snr": 15}, {"max_error": 7}, {"snr": 9, "max_error": 2}, {"segments": 3}]),
)
@pytest.mark.filterwarnings("error")
def test_any_column_keeps_its_target_and_its_range(dtype, numbers, scale, rises, target):
    with np.errstate(all="ignore"):
        x = ((np.cumsum(numbers) if rises else np.array(numbers)) * scale).astype(dtype)
    blob = pcodec.encode_table(pa.table({"x": x}), lossy_columns=["x"], effort=1, **target)
    y, finite = pcodec.decode_table(blob)["x"].to_numpy(), np.isfinite(x)
    assert y.dtype == x.dtype
    assert_array_equal(y[~finite], x[~finite])
    if finite.any():
        x, y = x[finite].astype(np.longdouble), y[finite].astype(np.longdouble)
        assert x.min() <= y.min() <= y.max() <= x.max()
        assert np.abs(x - y).max() <= target.get("max_error", np.inf)
        assert "snr" not in target or np.mean((x - y) ** 2) <= np.var(x) / 10 ** (target["snr"] / 10)
        assert np.count_nonzero(np.diff(y)) < target.get("segments", np.inf)
