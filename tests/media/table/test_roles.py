"""Only readings lose anything."""

import numpy as np
import pytest
from numpy.testing import assert_array_equal

ROWS = 600
RANDOM = np.random.default_rng(3)
LEVEL = (RANDOM.normal(size=ROWS).cumsum() * 30).round(2)
MINUTES = np.arange(ROWS) * 15 % 1440
DRIFT = RANDOM.normal(size=ROWS).cumsum() * 1e-4

EXACT = {
    "flag": ("x", RANDOM.integers(0, 2, ROWS)),
    "flag with decimals": ("x", RANDOM.integers(0, 2, ROWS) * 1.0),
    "few codes": ("x", RANDOM.choice([200, 204, 404, 500], ROWS)),
    "many codes": ("x", RANDOM.choice(RANDOM.integers(10_000, 99_999, 40), ROWS)),
    "codes by name": ("error_code", RANDOM.integers(0, 900, ROWS)),
    "identifier": ("sensorId", RANDOM.integers(0, 10**6, ROWS)),
    "row numbers with gaps": ("x", RANDOM.choice([1, 1, 1, 2, 9], ROWS).cumsum()),
    "numbers of tables": ("x", np.arange(ROWS) // 12),
    "counter that wraps": ("x", np.arange(ROWS) % 256),
    "clock": ("x", MINUTES // 60 * 100 + MINUTES % 60),
    "uneven clock": ("x", np.sort(RANDOM.integers(0, 24, ROWS) * 100 + RANDOM.integers(0, 60, ROWS))),
    "decimal hours": ("x", (np.arange(ROWS) / 6 % 24).round(4)),
    "epoch with jitter": ("x", (1.9e9 + RANDOM.uniform(1, 90, ROWS).cumsum()).round(3)),
    "time by name": ("timestamp_ms", RANDOM.integers(0, 50, ROWS).cumsum()),
    "ticks": ("uptime", RANDOM.integers(900, 1200, ROWS).cumsum()),
    "the only thing that keeps rising": ("x", (45_000 + RANDOM.uniform(0.001, 0.1, ROWS).cumsum()).round(5)),
    "codes that seldom recur": ("x", RANDOM.choice(RANDOM.integers(10**5, 10**6, 200), ROWS)),
    "settings": ("x", RANDOM.choice([0.1432, 0.2871, 0.31], ROWS)),
    "a position": ("pos_x", LEVEL[::-1]),
    "a coordinate": ("xcoord", LEVEL[::-1]),
    "latitude": ("GPS Lat (deg)", (47 + DRIFT).round(6)),
    "easting": ("easting_m", (5e5 + DRIFT * 1e5).round(2)),
}
READINGS = {
    "integers": ("x", (LEVEL + 900).round().astype(int)),
    "an appliance": (
        "x",
        RANDOM.choice([3, 120, 2000], ROWS // 30).repeat(30) + RANDOM.integers(0, 12, ROWS),
    ),
    "steps of ten": ("x", (LEVEL // 10 * 10).astype(int)),
    "a long-wave sensor": ("long_wave", LEVEL),
    "a numbered channel": ("Channel 2", (LEVEL + 900).round().astype(int)),
    "a station's pressure": ("station pressure", (LEVEL + 9000).round().astype(int)),
    "a coarse sensor": ("x", (20 + LEVEL % 100 // 10 / 10).round(1)),
    "a day's energy": ("day_energy", RANDOM.integers(0, 500, ROWS).cumsum()),
}


@pytest.mark.parametrize("target", [{"snr": 10}, {"max_error": 50}], ids=str)
@pytest.mark.parametrize("kind", EXACT)
def test_what_is_no_reading_stays_exact(load, text_of, kind, target):
    name, values = EXACT[kind]
    loaded = load(text_of(level=LEVEL, **{name: values}), **target)
    assert_array_equal(loaded.column(name), values)
    assert (loaded.column("level") != LEVEL).any()
    assert "--lossy compresses it" in loaded.summary.notes[2]


@pytest.mark.parametrize("kind", READINGS)
def test_readings_are_compressed(load, text_of, kind):
    name, values = READINGS[kind]
    assert (load(text_of(level=LEVEL, **{name: values}), snr=10).column(name) != values).any()


def test_nameless_coordinates_stay_exact_unless_they_are_named(load, text_of):
    place = {"x": (-119.5 + DRIFT).round(6), "y": (39.2 - DRIFT[::-1]).round(6)}
    assert not load(text_of(**place), snr=20).summary.max_error
    loaded = load(text_of(**place), snr=20, lossy_columns=["x"], column_errors={"y": 2e-4})
    assert (loaded.column("x") != place["x"]).any()
    assert 0 < np.abs(loaded.column("y") - place["y"]).max() <= 2e-4


@pytest.mark.parametrize(
    ("names", "origins", "scale"),
    [
        (("Lat(deg)", "Long(deg)"), (48, 11), 1),
        (("startlat", "startlng"), (48, 11), 1),
        (("pickup_x", "pickup_y"), (-73.9, 40.7), 1),
        (("N", "E"), (5.4e6, 4.4e5), 1e5),
    ],
)
def test_coordinates_are_told_in_pairs(load, text_of, names, origins, scale):
    columns = {name: (at + DRIFT * scale).round(6) for name, at in zip(names, origins, strict=True)}
    loaded = load(text_of(level=LEVEL, **columns), snr=10)
    assert [name for name, quality in loaded.summary.columns if quality.max_error] == ["level"]


def test_names_are_found_under_settings_of_as_many_cells(load):
    assert load("Model,X1\nInterval,0.1,0.1\nOffset,0,0.5\nn,a,b\n" + BODY.replace("\t", ",")).names[-2:] == [
        "a",
        "b",
    ]


def test_exact_readings_are_still_among_the_samples(load, text_of):
    assert load(text_of(level=LEVEL, relay=EXACT["flag"][1], n=range(ROWS)), snr=10).names == [
        "level",
        "relay",
    ]


BODY = "".join(f"{row % 7}\t{x}\t{x / 100:.3f}\n" for row, x in enumerate(LEVEL))
SETTINGS = "Logger\t\nVersion\t2\n\nChannels\t2\t\nSamples\t600\t600\n"
SETTINGS += "Unit\tV\tV\nDelta\t0.002\t0.002\nEnd\t\t\nx\ta\tb\n"


@pytest.mark.parametrize("head", [SETTINGS, "81234\t203100\t1500\n", "7\t99000\t99\n81234\t203100\t1500\n"])
def test_header_lines_that_hold_numbers_are_exact_and_outside_the_variance(load, snr, head):
    loaded = load(head + BODY, snr=20)
    assert loaded.written().decode().startswith(head)
    assert 20 <= snr(LEVEL, loaded.samples[-ROWS:, 1]) < 23


def test_the_first_line_of_a_table_without_names_is_exact(load):
    assert load("3\t17.77\t0.777\n" + BODY, snr=5).written().startswith(b"3\t17.77\t0.777\n")


@pytest.mark.parametrize("line", ["Delta\t0.002\t0.002\n", "9\t7000.25\n", "1\t7000.25\t3.125\t8\n"])
def test_lines_of_another_kind_among_the_rows_are_exact(load, snr, line):
    half = BODY.index("\n", len(BODY) // 2) + 1
    loaded = load("x\ta\tb\n" + BODY[:half] + line + BODY[half:], snr=20)
    lines = loaded.written().decode().splitlines(keepends=True)
    assert snr(LEVEL, np.delete(loaded.column("a"), lines.index(line) - 1)) >= 20


@pytest.mark.parametrize("label", ['"{}"'.format, "row{}".format])
def test_a_header_without_the_row_names_is_shifted(load, label):
    rows = "".join(f"{label(row + 1)},{x},{x * 3:.2f}\n" for row, x in enumerate(LEVEL))
    loaded = load('"temp","lux"\n' + rows, snr=10, exact_columns=["temp"])
    assert_array_equal(loaded.column("temp"), LEVEL)
    assert loaded.names == ["temp", "lux"]
    assert loaded.summary.max_error


def test_records_of_several_types_keep_their_types_and_dates(load):
    days = [
        f"300,{20310301 + day}," + ",".join(f"{x:.3f}" for x in RANDOM.random(12)) + ",A" for day in range(28)
    ]
    lines = ["100,KIND,203103010000", "200,X01,E1,1,kWh,30,", *days, "900"]
    loaded = load("\n".join(lines), snr=5)
    assert loaded.summary.max_error
    assert [line.split(",")[:2] for line in loaded.written().decode().split("\n")] == [
        line.split(",")[:2] for line in lines
    ]
