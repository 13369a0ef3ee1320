from datetime import datetime, timedelta

import numpy as np
import pytest
from hypothesis import given
from hypothesis import strategies as st
from numpy.testing import assert_array_equal

from pcodec._core.signal import Column

ROWS = 2000
NOISE = np.random.default_rng(0).normal(0, 900, ROWS).tolist()
RISING = (np.random.default_rng(1).integers(0, 50, ROWS).cumsum() + 10**6).tolist()


def beside_noise(name, cells):
    return f"{name};level\n" + "".join(f"{cell};{x:.2f}\n" for cell, x in zip(cells, NOISE, strict=False))


def moments(**step):
    return [datetime(1958, 3, 29) + timedelta(**step) * row for row in range(ROWS)]


KEYS = {
    "iso": ("a", [f"{t:%Y-%m-%dT%H:%M:%S}+01:00" for t in moments(minutes=10)]),
    "summer time": (
        "a",
        [f"{t:%Y-%m-%d %H:%M:%S}{'Z' if t.month < 5 else '+01:00'}" for t in moments(hours=1)],
    ),
    "fractions": ("a", [f'"{t:%Y-%m-%d %H:%M:%S.%f}"' for t in moments(milliseconds=20)]),
    "day first": ("a", [f"{t:%d.%m.%Y}" for t in moments(days=1)]),
    "unpadded": ("a", [f"{t.month}/{t.day}/{t.year} {t.hour}:{t:%M}" for t in moments(hours=1)]),
    "clock": ("a", [f"{t:%H:%M:%S}" for t in moments(seconds=5)]),
    "compact date": ("a", [f"{t:%Y%m%d}" for t in moments(days=7)]),
    "compact time": ("a", [f"{t:%Y%m%d%H%M%S}" for t in moments(hours=5)]),
    "epoch": ("a", range(1_700_000_000, 1_800_000_000, 60)),
    "epoch nanoseconds": ("a", range(1_700_000_000 * 10**9 + 1, 2 * 10**18, 10**7)),
    "counter": ("", range(ROWS)),
    "labels": ("a", [f"run_{row:05}" for row in range(ROWS)]),
    "seconds": ("Time (s)", [f"{row / 1000 - 1:.3f}" for row in range(ROWS)]),
    "computed": ("a", [row * 0.1 for row in range(ROWS)]),
    "divided": ("t", [f"{row / 360:.18e}" for row in range(ROWS)]),
    "linspace": ("t", np.linspace(1, 8, ROWS).tolist()),
}


@pytest.mark.parametrize("kind", KEYS)
def test_a_regular_time_column_is_exact_and_costs_tens_of_bytes(load, kind):
    loaded = load(beside_noise(*KEYS[kind]))
    assert loaded.names == ["level"]
    without = load("level\n" + "".join(f"{x:.2f}\n" for x in NOISE))
    assert len(loaded.description.metadata) - len(without.description.metadata) < 80


def test_odd_cells_in_a_time_column_come_back(load):
    cells = [f"{t:%Y-%m-%d}" for t in moments(days=1)]
    cells[5:9] = "", "2021-02-30", "soon", "99999-99-99"
    assert len(load(beside_noise("a", cells)).description.metadata) < 160


@pytest.mark.parametrize("name", ["energy_wh", "day_energy", "step_count"])
def test_a_measurement_that_rises_is_compressed(load, name):
    assert load(beside_noise(name, RISING)).names == [name, "level"]


@pytest.mark.parametrize("name", ["time", "timestamp_ms", "sensorId", "sample no"])
def test_a_name_can_make_a_column_exact(load, name):
    assert load(beside_noise(name, RISING)).names == ["level"]


def test_a_lone_ramp_is_compressed(load):
    assert load("v\n" + "".join(f"{row}\n" for row in range(50))).names == ["v"]


@pytest.mark.parametrize(
    "cells",
    [
        ["10115", "01067", "80331"],
        ["12345678901234567891", "92345678901234567003", "5"],
        ["0.12345678901234567890123", "0.22345678901234567890123"],
        ["192.168.100.200", "192.168.100.201"],
    ],
)
def test_what_a_double_would_change_stays_text(load, cells):
    assert load(beside_noise("a", cells)).names == ["level"]


@pytest.mark.parametrize(
    ("spell", "decimals"),
    [
        ("{:.0f}".format, 0),
        ("{:.3f}".format, 3),
        ("{:+9.1f}".format, 1),
        (lambda x: repr(round(x, 2)), 2),
        (lambda x: f"{round(x, 1):g}", 1),
        (lambda x: f"{x / 1e7:.8f}".rstrip("0").rstrip("."), 8),
        (lambda x: f"{round(x):.5E}", 0),
        ("{:.18e}".format, None),
        ("{:.17g}".format, None),
        (repr, None),
        ("{:,.2f}".format, 2),
        (lambda x: f"{x:,.2f}".translate(str.maketrans(",.", ".,")), 2),
        (lambda x: f'"{x:.2f}"', 2),
    ],
)
def test_changed_samples_are_spelled_like_the_originals(load, spell, decimals):
    loaded = load(beside_noise("a", map(spell, NOISE[:300])))
    assert loaded.signal.columns[0] == Column("a", decimals)
    changed = loaded.samples.copy()
    changed[:, 0] = changed[::-1, 0]
    assert loaded.written(changed).decode() == beside_noise("a", map(spell, NOISE[299::-1]))


@given(st.lists(st.floats(), min_size=3, max_size=3), st.sampled_from(["1.50", "2", "1.5e+03", "1.5"]))
def test_any_sample_is_printed_exactly(load, values, cell):
    loaded = load(f"v\n{cell}\n{cell}\n{cell}\n")
    lines = loaded.written(np.array([values]).T).decode().split("\n")[1:-1]
    assert_array_equal([float(line or "nan") for line in lines], values)


def test_missing_stray_and_infinite_cells_stay_in_place(load):
    cells = ["1.5", "", "NA", "offline", "2.5", "-Infinity", "NA", "1e-400", "3.5", "4.5"]
    loaded = load(beside_noise("a", cells))
    nan = np.nan
    assert_array_equal(loaded.samples[:, 0], [1.5, nan, nan, nan, 2.5, -np.inf, nan, nan, 3.5, 4.5])
    assert "3 missing, 2 kept as text (first 'offline' on line 5)" in loaded.notes
    moved = ["2.5", "", "NA", "offline", "3.5", "-Infinity", "NA", "1e-400", "4.5", "5.5"]
    assert loaded.written(loaded.samples + np.array([1, 0])).decode() == beside_noise("a", moved)


def test_a_fill_value_leaves_integers_on_their_grid(load):
    loaded = load(beside_noise("a", ["5", "9.97e+36", "2", "9.97e+36", "7"]))
    assert loaded.signal.columns[0].decimals == 0
    assert "2 kept as text" in loaded.notes


def test_an_odd_spelling_lasts_only_while_its_value_does(load):
    loaded = load("v\n1.5\n+2.50\n3.5\n")
    assert loaded.written(np.array([[1.0], [2.4], [3.5]])) == b"v\n1.0\n2.4\n3.5\n"


def test_many_odd_spellings_are_kept_only_in_an_exact_column(load):
    text = beside_noise("a", ["1.5", "2.5", "3.50"] * 50)
    loaded = load(text, identical=False)
    assert loaded.written().decode() == text.replace("\n3.50", "\n3.5")
    assert "50 respelled" in loaded.notes
    assert load(text, exact_columns=["a"]).signal.columns[0].exact


TEXT = "time,Place,a,b\n1,x,1.5,7\n2,y,2.5,3\n"


def test_options_choose_columns_by_name_or_number(load):
    loaded = load(TEXT, exact_columns=["3", "place"], lossy_columns=["time"], column_errors={"b": 2})
    assert loaded.signal.columns == (
        Column("time", 0),
        Column("a", 1, exact=True),
        Column("b", 0, max_error=2),
    )
    assert load(TEXT, column_errors={"time": 1}).names == ["time", "a", "b"]
    assert [note.split(":")[0] for note in loaded.signal.notes[1:]] == [
        f"column {name}" for name in ("time", "Place", "a", "b")
    ]


@pytest.mark.parametrize(
    ("options", "message"),
    [
        ({"exact_columns": ["c"]}, "--exact: there is no column 'c'.*1 'time', 2 'Place', 3 'a', 4 'b'"),
        ({"lossy_columns": ["5"]}, "--lossy: there is no column"),
        ({"lossy_columns": ["Place"]}, "holds no numbers"),
        ({"column_errors": {"a": -1}}, "--column-error"),
        ({"column_errors": {"a": 1}, "exact_columns": ["3"]}, "has both"),
    ],
)
def test_impossible_wishes_are_refused(load, options, message):
    with pytest.raises(ValueError, match=message):
        load(TEXT, **options)
