"""How the cells of a text become typed values, and get their spelling back."""

from datetime import UTC, date, datetime, time, timedelta

import numpy as np
import pyarrow as pa
import pytest
from hypothesis import given
from hypothesis import strategies as st
from numpy.testing import assert_array_equal

from pcodec._core.signal import Column
from pcodec._media.table.text.cells import Cells
from pcodec._media.table.text.numbers import read_numbers
from pcodec._media.table.text.printing import print_numbers
from pcodec._media.table.text.style import NOTATIONS, Style

ROWS = 2000
NOISE = np.random.default_rng(0).normal(0, 900, ROWS).tolist()
START = datetime(1988, 3, 1)


def beside_noise(name, cells):
    return f"{name};level\n" + "".join(f"{cell};{x:.2f}\n" for cell, x in zip(cells, NOISE, strict=False))


def moments(**step):
    return [START + timedelta(**step) * row for row in range(ROWS)]


def in_zone(moment):
    hours = 1 if moment.month < 4 else 2
    return f"{moment + timedelta(hours=hours):%Y-%m-%d %H:%M:%S}+0{hours}:00"


def utc(moment):
    return moment.replace(tzinfo=UTC)


TIMES = {
    "iso": (datetime.isoformat, {"minutes": 10}, None),
    "zulu": ("{:%Y-%m-%dT%H:%M:%S}Z".format, {"minutes": 10}, utc),
    "summer time": (in_zone, {"hours": 1}, utc),
    "fractions": ('"{:%Y-%m-%d %H:%M:%S.%f}"'.format, {"milliseconds": 20}, None),
    "no fraction of zero": (datetime.isoformat, {"milliseconds": 250}, None),
    "trimmed fractions": (
        lambda t: f"{t:%Y-%m-%dT%H:%M:%S.%f}".rstrip("0").rstrip("."),
        {"milliseconds": 125},
        None,
    ),
    "day first": ("{:%d.%m.%Y}".format, {"days": 1}, datetime.date),
    "few days, day first": ("{:%d/%m/%Y %H:%M}".format, {"minutes": 5}, None),
    "few days, month first": ("{:%m/%d/%Y %H:%M}".format, {"minutes": 5}, None),
    "unpadded": (lambda t: f"{t.month}/{t.day}/{t.year} {t.hour}:{t:%M}", {"hours": 1}, None),
    "12 hours": ("{:%m/%d/%y %I:%M:%S %p}".format, {"minutes": 10}, None),
    "12 hours, small": (lambda t: f"{t:%Y-%m-%d} {int(f'{t:%I}')}:{t:%M%p}".lower(), {"minutes": 10}, None),
    "month's name": ("{:%d-%b-%Y %H:%M}".format, {"hours": 5}, None),
    "clock": ("{:%H:%M:%S}".format, {"seconds": 5}, datetime.time),
    "month in full": ("{:%A, %B %d, %Y at %I:%M%p}".format, {"hours": 5}, None),
    "month in capitals": (lambda t: f"{t:%d%b%Y:%H:%M:%S}".upper(), {"hours": 5}, None),
    "weekday and spaces": (datetime.ctime, {"hours": 5}, None),
    "zone with a name": ("{:%a %b %d %Y %H:%M:%S} GMT+0000 (Greenwich Mean Time)".format, {"hours": 5}, utc),
    "clock first": ("{:%H:%M:%S %d/%m/%Y}".format, {"hours": 5}, None),
    "day of the year": ("{:%Y-%j %H:%M}".format, {"hours": 5}, None),
    "a.m.": (lambda t: f"{t:%Y-%m-%d %I:%M} {'ap'[t.hour // 12]}.m.", {"hours": 5}, None),
    "hours gone by": (
        lambda t: f"{(t - START) // timedelta(hours=1)}:{t:%M:%S}",
        {"seconds": 97},
        lambda t: t - START,
    ),
    "minutes gone by": (lambda t: f"{t:%M:%S.%f}"[:-5], {"milliseconds": 700}, lambda t: t - START),
    "compact date": ("{:%Y%m%d}".format, {"days": 7}, datetime.date),
    "compact time": ("{:%Y%m%d%H%M%S}".format, {"hours": 5}, None),
}
KEYS = {
    "epoch": ("a", range(1_700_000_000, 1_800_000_000, 60)),
    "epoch nanoseconds": ("a", range(1_700_000_000 * 10**9 + 1, 2 * 10**18, 10**7)),
    "counter": ("", range(ROWS)),
    "labels": ("a", [f"run_{row:05}" for row in range(ROWS)]),
    "seconds": ("Time (s)", [f"{row / 1000 - 1:.3f}" for row in range(ROWS)]),
}


@pytest.fixture(scope="module")
def cost(load):
    """The bytes that a column adds."""
    without = len(load("level\n" + "".join(f"{x:.2f}\n" for x in NOISE)).blob)
    return lambda loaded: len(loaded.blob) - without


@pytest.mark.parametrize("kind", TIMES)
def test_regular_times_are_typed_and_cost_tens_of_bytes(load, cost, kind):
    spell, step, typed = TIMES[kind]
    loaded = load(beside_noise("a", map(spell, moments(**step))))
    assert loaded.typed["a"].to_pylist() == [typed(each) if typed else each for each in moments(**step)]
    assert loaded.names == ["level"]
    assert cost(loaded) < 100 + 20 * (kind == "zone with a name")


@pytest.mark.parametrize("midnight", [lambda t: f"{t - timedelta(1):%Y-%m-%d} 24:00", "{:%Y-%m-%d}".format])
def test_midnight_may_end_a_day_or_be_left_out(load, midnight):
    cells = [f"{t:%Y-%m-%d %H:%M}" if t.hour else midnight(t) for t in moments(hours=1)]
    assert load(beside_noise("a", cells)).typed["a"].to_pylist() == moments(hours=1)


@pytest.mark.parametrize(
    "spell",
    [
        lambda t: f"${t.hour}.{t:%M}",
        lambda t: f"{t.hour}.{t.minute // 6} °C",
        "10.{0.month}.{0.day}.{0.hour}".format,
        "lot A{:%Y-%m-%d}".format,
        "{:%b %d %H:%M:%S}".format,
        "{:%m/%d %H:%M:%S}".format,
    ],
)
def test_what_is_no_whole_time_is_typed_as_its_text(load, spell):
    cells = list(map(spell, moments(minutes=311)))
    assert load(beside_noise("a", cells)).typed["a"].to_pylist() == cells


@pytest.mark.parametrize("kind", KEYS)
def test_a_regular_index_is_exact_and_costs_tens_of_bytes(load, cost, kind):
    loaded = load(beside_noise(*KEYS[kind]))
    assert loaded.names == ["level"]
    assert cost(loaded) < 80


def test_jitter_and_gaps_cost_about_what_they_hold(load, cost):
    random = np.random.default_rng(2)
    milliseconds = 60_000 * np.cumsum(1 + 50 * (random.random(ROWS) < 0.01)) + random.integers(0, 16, ROWS)
    cells = [
        (START + timedelta(milliseconds=int(each))).isoformat(" ", "milliseconds") for each in milliseconds
    ]
    assert cost(load(beside_noise("a", cells))) < ROWS * 5.5 / 8 + 150  # the jitter is 4 bits


def test_odd_cells_in_a_time_column_come_back_and_are_null(load, cost):
    cells = [f"{t:%Y-%m-%d}" for t in moments(days=1)]
    cells[5:10] = "", "2021-02-30", "soon", "99999-99-99", "1988-3-10"
    loaded = load(beside_noise("a", cells))
    assert loaded.typed["a"].to_pylist()[4:10] == [
        date(1988, 3, 5),
        None,
        None,
        None,
        None,
        date(1988, 3, 10),
    ]
    assert cost(loaded) < 200


def test_a_column_s_type_holds_what_any_group_has(load, small_groups, monkeypatch, text_of):
    monkeypatch.setattr("pcodec._media.table.text.reading.SAMPLE_BYTES", 600)
    rain, notes, clock = [0] * 900, [""] * 900, ["10:00:00"] * 900
    rain[555], notes[555], clock[500:620] = 0.25, '"wet, at last"', ["10:00:00.5"] * 120
    typed = load(text_of(at=clock, rain=rain, note=notes, count=range(900), never=[""] * 900)).typed
    assert typed.schema.types == [pa.time64("us"), pa.float64(), pa.string(), pa.int64(), pa.null()]
    assert list(typed.to_pylist()[555].values()) == [time(10, 0, 0, 500_000), 0.25, "wet, at last", 555, None]


@pytest.mark.parametrize(
    "cells",
    [
        ["10115", "01067", "80331"],
        ["12345678901234567891", "92345678901234567003", "5"],
        ["0.12345678901234567890123", "0.22345678901234567890123"],
        ["192.168.100.200", "192.168.100.201"],
    ],
)
def test_what_a_number_would_change_stays_text(load, cells):
    assert load(beside_noise("a", cells)).typed["a"].to_pylist() == cells


def test_integers_of_64_bits_keep_every_digit(load):
    numbers = [2**63 - 1, -(2**63), 2**53 + 1, 2**62 + 3]
    assert load(beside_noise("a", numbers), snr=10).typed["a"].to_pylist() == numbers


@pytest.mark.parametrize(
    ("spell", "decimals"),
    [
        (lambda x: str(round(x)), 0),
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
        (lambda x: f'"{abs(x):011.5f}"', 5),
    ],
)
def test_changed_readings_are_spelled_like_the_originals(load, spell, decimals):
    loaded = load(beside_noise("a", map(spell, NOISE[:300])), snr=20, exact_columns=["level"])
    assert loaded.columns[0] == Column("a", decimals)
    assert loaded.summary.max_error
    scale = 1e7 if decimals == 8 else 1
    assert loaded.written().decode() == beside_noise("a", map(spell, (loaded.samples[:, 0] * scale).tolist()))


STYLES = st.builds(
    Style,
    st.sampled_from(NOTATIONS),
    st.sampled_from([0, 1, 2, 6, 15, 17, 25]),
    st.sampled_from(".,"),
    plus=st.booleans(),
    width=st.sampled_from([0, 9]),
    prefix=st.sampled_from(["", '"']),
    digits=st.sampled_from([0, 4]),
)
DECIMALS = st.builds(
    lambda digits, places: digits / 10**places, st.integers(-(10**16), 10**16), st.integers(0, 9)
)


@given(STYLES, st.lists(DECIMALS | st.floats(allow_nan=False), min_size=1, max_size=5))
def test_the_kernels_print_and_read_as_python_does(style, numbers):
    cells = print_numbers(style, np.array(numbers), ";")
    assert cells.texts() == style.print(np.array(numbers), ";")
    assert read_numbers(cells, Style(mark=style.mark))[0].tolist() == numbers


@given(st.lists(st.text("0123456789.eE+- ", max_size=8), min_size=1, max_size=9))
def test_the_kernel_reads_no_number_that_the_grammar_does_not(texts):
    values, nulls = read_numbers(Cells.of(texts), Style())
    assert_array_equal(values[~nulls], [Style().read(text) for text in np.array(texts)[~nulls]])
    assert all(not 0 < abs(Style().read(text)) < np.inf for text in np.array(texts)[nulls])


def test_missing_stray_and_infinite_cells_stay_in_place(load):
    odd = {1: "", 2: "NA", 3: "offline", 5: "-Infinity", 6: "NA", 7: "1e-400"}
    loaded = load(beside_noise("a", [odd.get(row, f"{x:.1f}") for row, x in enumerate(NOISE)]), snr=10)
    lines = loaded.written().decode().splitlines()[1:]
    assert {row: lines[row].split(";")[0] for row in odd} == odd
    assert_array_equal(loaded.samples[list(odd), 0], [np.nan, np.nan, np.nan, -np.inf, np.nan, np.nan])
    assert loaded.typed["a"].null_count == 5
    assert "3 missing, 2 kept as text (first 'offline' on line 5)" in loaded.notes


def test_a_huge_fill_value_leaves_integers_on_their_grid(load):
    loaded = load(beside_noise("a", ["9.97e+36", *map(round, NOISE)]), snr=10)
    assert loaded.samples[0, 0] == 9.97e36
    assert all(
        line.split(";")[0].lstrip("-").isdigit() for line in loaded.written().decode().splitlines()[2:]
    )
    assert loaded.summary.columns[0][1].max_error


@pytest.mark.parametrize(
    "cells", [["1.5", "2.5", "3.50", "+4", "-0.0"], ['"04512.30069"', '"4512.3"', "4512.30"]]
)
def test_any_number_of_odd_spellings_come_back_without_a_target(load, cells):
    text = beside_noise("a", cells * 50)
    assert load(text).written().decode() == text


TEXT = "time,Place,a,b\n1,x,1.5,7\n2,y,2.5,3\n"


def test_options_choose_columns_by_name_or_number(load):
    loaded = load(TEXT, exact_columns=["3", "place"], lossy_columns=["time"], column_errors={"b": 2})
    assert loaded.columns == (Column("time", 0), Column("a", 1, exact=True), Column("b", 0, max_error=2))
    assert load(TEXT, column_errors={"time": 1}).names == ["time", "a", "b"]
    assert [note.split(":")[0] for note in loaded.summary.notes[1:5]] == [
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
        ({"by": ["a"], "lossy_columns": ["a"]}, "has both --by"),
        ({"by": ["c"]}, "--by: there is no column"),
    ],
)
def test_impossible_wishes_are_refused(load, options, message):
    with pytest.raises(ValueError, match=message):
        load(TEXT, **options)


def test_a_guess_at_the_order_of_day_and_month_is_told(load):
    assert "the other way round" in load("when,v\n03/01/2031,1\n04/01/2031,2\n").notes
    assert "the other way round" not in load("when,v\n03/01/2031,1\n13/01/2031,2\n").notes


def test_the_kernels_agree_with_python_on_all_the_digits():
    random = np.random.default_rng(0)
    numbers = random.normal(size=30_000) * 10.0 ** random.integers(-6, 17, 30_000)
    edges = np.array([base**power for base in (2.0, 10.0) for power in range(-14, 50)])
    numbers = np.concatenate(
        [numbers, numbers.round(3), numbers // 0.5 / 2, edges, *(np.nextafter(edges, to) for to in (0, 9e99))]
    )
    assert print_numbers(Style(), numbers, ",").texts() == list(map(repr, numbers.tolist()))
    for form in "{!r}", "{:.17e}", "{:.2f}":
        texts = [*map(form.format, numbers.tolist()), "9007199254740993", "4503599627370497.5"]
        assert read_numbers(Cells.of(texts), Style())[0].tolist() == list(map(float, texts))
