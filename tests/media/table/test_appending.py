"""Adding rows to a table's file."""

import io
import shutil
from pathlib import Path

import numpy as np
import pyarrow as pa
import pyarrow.parquet as pq
import pytest
from numpy.testing import assert_array_equal

import pcodec

ROWS = 144
LEVEL = (np.random.default_rng(2).normal(size=3 * ROWS).cumsum() * 9).round(2)
TIMES = np.datetime64("2031-03-01T00:00") + np.arange(3 * ROWS) * 10


@pytest.fixture
def log(tmp_path):
    return tmp_path / "log.pwc"


@pytest.fixture
def add(log):
    def add(rows, append=True, **options):
        source = io.BytesIO(rows.encode() if isinstance(rows, str) else rows)
        return pcodec.encode_file(source, log, append=append, effort=1, **options)

    return add


@pytest.fixture
def day(text_of):
    return lambda k: text_of(time=TIMES[k * ROWS :], level=LEVEL[k * ROWS : (k + 1) * ROWS])


def text_in(log):
    pcodec.decode_file(log, file := io.BytesIO(), format="txt")
    return file.getvalue().decode()


def parquet(**columns):
    pq.write_table(pa.table(columns), file := io.BytesIO())
    return file.getvalue()


@pytest.mark.parametrize("made_to_grow", [False, True])
def test_each_addition_meets_its_own_target_and_changes_nothing_before(log, add, day, grouping, made_to_grow):
    add(day(0), append=made_to_grow, max_error=3)
    first = pcodec.decode(log.read_bytes())
    add(day(1))
    before, size = log.read_bytes(), add(day(2), max_error=0.5).bytes_out
    assert log.read_bytes()[:-size] == before
    errors = np.abs(pcodec.decode(log.read_bytes())[:, 0] - LEVEL).reshape(3, -1).max(1)
    assert 3 >= errors[0] > 0.5 >= errors[2] > errors[1] == 0
    assert_array_equal(pcodec.decode(log.read_bytes())[:ROWS], first)
    for k in range(3):
        found = pcodec.decode_table(log, between=(f"2031-03-0{k + 1}", f"2031-03-0{k + 2}"))
        assert_array_equal(found["time"].to_numpy(), TIMES[k * ROWS : (k + 1) * ROWS])


@pytest.mark.parametrize("made_to_grow", [False, True])
@pytest.mark.parametrize("first", ["", "2031-03-01,0,\n", "2031-03-01,0,", "2031-03-01,0,\n" * 999])
def test_later_rows_may_have_decimals_words_and_no_header(log, add, first, made_to_grow):
    add("day,rain,note\n" + first, append=made_to_grow)
    add("day,rain,note\n2031-03-02,0.25,wet\n")
    add("2031-03-03,offline,7\n", header_rows=0)
    add("day,rain,note\n")
    rows = first.removesuffix("\n") + "\n" * bool(first)
    assert text_in(log) == f"day,rain,note\n{rows}2031-03-02,0.25,wet\n2031-03-03,offline,7\n"
    assert pcodec.decode_table(log, columns=["rain", "note"]).to_pylist()[-2:] == [
        {"rain": 0.25, "note": "wet"},
        {"rain": None, "note": "7"},
    ]


def test_an_addition_reads_dates_and_roles_as_the_file_does(log, add, text_of):
    add(text_of(date=["03/30/2031", "03/31/2031"] * 20, level=LEVEL, x=[404, 200] * 20))
    add(text_of(date=["04/01/2031"] * ROWS, level=LEVEL, x=LEVEL.astype(int)), snr=5)
    added = pcodec.decode_table(log, between=("2031-04-01", "2031-04-02"))
    assert_array_equal(added["x"], LEVEL[:ROWS].astype(int))
    assert (added["level"].to_numpy() != LEVEL[:ROWS]).any()


def test_max_bytes_limits_the_addition(log, add, day):
    add(day(0))
    before = log.stat().st_size
    add(day(1), max_bytes=180)
    assert 140 < log.stat().st_size - before <= 180


def test_other_lines_above_the_rows_bring_a_warning(add, day):
    add("Monday\n" + day(0))
    with pytest.warns(pcodec.PcodecWarning, match="lines above the rows differ"):
        add("Tuesday\n" + day(1))


def test_typed_rows_are_appended(log, add):
    add(parquet(time=TIMES[:9].astype("M8[ms]"), level=LEVEL[:9]), append=False)
    add(parquet(time=TIMES[9:].astype("M8[ms]"), level=LEVEL[9:]))
    assert pcodec.decode_table(log).equals(pa.table({"time": TIMES.astype("M8[ms]"), "level": LEVEL}))


@pytest.mark.parametrize(
    ("first", "second", "cause"),
    [
        ("a,b\n1,2\n", "a,c\n1,2\n", "has the columns a, b, so rows of a, c"),
        ("a,b\n1,2\n", "a;b\n1;2\n", "separated by ','"),
        ("t,b\n2031-03-01,2\n", "t,b\n7.5,2\n", "'t' holds times"),
        ("é,b\n1,2\n".encode("cp1252"), "é,b\n1,2\n温,3\n", "cp1252, which has no '温'"),
        ("a\n1\n", parquet(a=[1]), "came from text"),
        (parquet(a=[1]), parquet(a=[1.5]), "'a' holds int64 in the file, so double"),
    ],
    ids=range(6),
)
def test_what_does_not_fit_is_refused_and_the_file_stays_whole(log, add, first, second, cause):
    add(first)
    before = log.read_bytes()
    with pytest.raises(ValueError, match=cause):
        add(second)
    assert log.read_bytes() == before
    assert list(log.parent.iterdir()) == [log]


def test_an_array_a_table_of_version_1_and_a_second_writer_are_refused(log, add, day):
    with pcodec.Writer(log, float, append=True) as writer:
        writer.write([1.0])
        with pytest.raises(pcodec.PcodecError, match="another writer"):
            add(day(0))
    with pytest.raises(pcodec.PcodecError, match="holds array data"):
        add(day(0))
    shutil.copy(Path(__file__).parents[3] / "formats/must-decode/v1-encoded-table.pwc", log)
    with pytest.raises(pcodec.PcodecError, match="decode it, encode the result with --lossless"):
        add(day(0))


def test_an_addition_that_was_cut_off_is_left_out_and_written_over(log, add, day):
    add(day(0))
    size = log.stat().st_size
    add(day(2))
    whole = log.read_bytes()
    for stop in range(size + 1, len(whole), 37):
        log.write_bytes(whole[:stop])
        with pytest.warns(pcodec.PcodecWarning, match="not finished"):
            assert text_in(log) == day(0)
            add(day(1))
        assert text_in(log) == day(0) + day(1).partition("\n")[2]
