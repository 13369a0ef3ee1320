"""Data frames, Parquet and Arrow, and reading a part of a table."""

import io
import subprocess
import sys
from datetime import UTC, date, datetime, time, timedelta
from decimal import Decimal

import numpy as np
import pandas as pd
import polars as pl
import pyarrow as pa
import pyarrow.parquet as pq
import pytest
from polars.testing import assert_frame_equal

import pcodec
from pcodec._container.reading import open_container

ROWS = 360
RANDOM = np.random.default_rng(8)
WATTS = RANDOM.normal(size=ROWS).cumsum() * 40


def cycle(values, kind=None):
    return pa.array((values * ROWS)[:ROWS], kind)


def pandas_frame():
    index = pd.date_range("2031-03-25", periods=ROWS, freq="h", tz="Europe/Zurich", name="time")
    columns = {
        "watts": np.where(np.arange(ROWS) % 50, WATTS, np.nan),
        "small": WATTS.astype("float32"),
        "count": pd.array([None, *(WATTS[1:] * 9).astype(int)], "Int32"),
        "serial": RANDOM.integers(0, 1 << 64, ROWS, dtype="uint64"),
        "grade": pd.Categorical(
            RANDOM.choice(["low", "high"], ROWS), ["high", "unused", "low"], ordered=True
        ),
        "bin": pd.Categorical(RANDOM.choice([5, 9], ROWS)),
        "note": ["", None, "é\0,"] * (ROWS // 3),
        "on": WATTS > 0,
        "wait": pd.to_timedelta(RANDOM.integers(0, 10**12, ROWS)),
        "month": pd.period_range("2031-01", periods=ROWS, freq="M"),
    }
    return pd.DataFrame(columns, pd.DatetimeIndex(index, freq=None))


ARROW = pa.table(
    {
        "at": pa.array(np.arange(ROWS) * 10**9 + 1, pa.timestamp("ns", "-03:30")),
        "watts": WATTS,
        "odd": cycle([-0.0, None, float("inf"), 5e-324]),
        "half": cycle([np.float16(0.1), None], pa.float16()),
        "big": cycle([-(1 << 63), (1 << 63) - 1, None]),
        "day": cycle([date(1, 1, 1), None, date(2031, 3, 1)]),
        "clock": cycle([time(23, 59), None], pa.time32("s")),
        "flag": cycle([True, None, False]),
        "money": cycle([Decimal("1.10"), None]),
        "bytes": cycle([b"\xff\0", None]),
        "view": cycle(["a rather long string", None], pa.string_view()),
        "list": cycle([[1.5], None, []]),
        "pair": cycle([{"a": 1, "b": "x"}, None]),
        "nothing": pa.nulls(ROWS),
        "no numbers": pa.nulls(ROWS, pa.int16()),
        "no words": pa.nulls(ROWS, pa.string()),
    },
    metadata={"site": "roof"},
)


@pytest.mark.parametrize("index", [None, ["grade", "serial"], "watts", "range"])
def test_a_pandas_frame_comes_back_equal(grouping, index):
    frame = pandas_frame()
    frame = frame.reset_index() if index == "range" else frame.set_index(index) if index else frame
    pd.testing.assert_frame_equal(
        pcodec.decode_table(pcodec.encode_table(frame, effort=1)).to_pandas(), frame, check_exact=True
    )


def test_with_a_target_only_readings_differ(grouping):
    frame, readings = (
        pandas_frame().set_index(pd.Index(WATTS, name="depth"), append=True),
        ["watts", "small", "count"],
    )
    back = pcodec.decode_table(
        pcodec.encode_table(frame, max_error=20, column_errors={"small": 5}, by=[])
    ).to_pandas()
    pd.testing.assert_frame_equal(back.drop(columns=readings), frame.drop(columns=readings), check_exact=True)
    pd.testing.assert_frame_equal(back.isna(), frame.isna())
    assert (back.dtypes == frame.dtypes).all()
    errors = (back[readings] - frame[readings]).abs().max()
    assert ((errors > 0) & (errors <= [20, 5, 20])).all()


def test_a_polars_frame_comes_back_equal(grouping):
    frame = pl.from_arrow(ARROW.drop_columns(["at", "half"])).with_columns(
        at=pl.datetime_range(datetime(2031, 1, 1), datetime(2031, 1, 1, 5, 59), "1m", time_zone="Asia/Tokyo"),
        kind=pl.Series(["b", "a", None] * (ROWS // 3), dtype=pl.Categorical),
        level=pl.Series(["low", "high"] * (ROWS // 2), dtype=pl.Enum(["high", "mid", "low"])),
    )
    assert_frame_equal(
        pl.from_arrow(pcodec.decode_table(pcodec.encode_table(frame, effort=1))), frame, check_exact=True
    )
    lossy = pl.from_arrow(pcodec.decode_table(pcodec.encode_table(frame, snr=10, effort=1, by=[])))
    assert [name for name in frame.columns if not lossy[name].equals(frame[name])] == ["watts"]


@pytest.mark.parametrize("rows", [slice(None), slice(7, 200), slice(0, 1), slice(0, 0)], ids=str)
def test_every_arrow_type_comes_back(grouping, rows):
    table = ARROW[rows]
    stream = pa.RecordBatchReader.from_batches(table.schema, table.to_batches(max_chunksize=33))
    for source in table, stream:
        assert pcodec.decode_table(pcodec.encode_table(source, effort=1)).equals(table, check_metadata=True)


def test_a_frame_without_columns_keeps_its_rows():
    assert pcodec.decode_table(pcodec.encode_table(ARROW.select([]))).shape == (ROWS, 0)


def write_ipc(opener):
    def write(table, path):
        with opener(path, table.schema) as writer:
            writer.write_table(table, max_chunksize=70)

    return write


@pytest.mark.parametrize(
    ("name", "write", "read"),
    [
        ("log.parquet", pq.write_table, pq.read_table),
        ("log.arrow", write_ipc(pa.ipc.new_file), lambda path: pa.ipc.open_file(path).read_all()),
        ("log.ipc", write_ipc(pa.ipc.new_stream), lambda path: pa.ipc.open_file(path).read_all()),
    ],
)
def test_typed_files_go_in_and_out(tmp_path, grouping, name, write, read):
    table = pa.Table.from_pandas(pandas_frame().drop(columns="bin"))
    write(table, str(path := tmp_path / name))
    expected = pq.read_table(path) if "parquet" in name else table
    pcodec.encode_file(path, effort=1)
    data = path.read_bytes()
    assert pcodec.decode_file(f"{path}.pwc").path == path
    assert read(str(path)).equals(expected)
    with pytest.raises(pcodec.PcodecError, match="cannot be read"):
        pcodec.encode_file(io.BytesIO(data[: len(data) // 2]), io.BytesIO())


def test_categories_that_change_go_into_one_arrow_file(small_groups):
    chunks = [pa.array([word] * 120).dictionary_encode() for word in "abc"]
    blob = pcodec.encode_table(pa.table({"kind": pa.chunked_array(chunks)}))
    pcodec.decode_file(io.BytesIO(blob), file := io.BytesIO(), format="arrow")
    assert pa.ipc.open_file(file).read_all()["kind"].to_pylist() == sorted("abc" * 120)


def test_a_frame_can_be_written_as_text_and_read_as_samples():
    blob = pcodec.encode_table(
        pa.table({"site": pa.array(["a,b", None]).dictionary_encode(), "v": [1.5, None]})
    )
    pcodec.decode_file(io.BytesIO(blob), file := io.BytesIO(), format="csv")
    assert file.getvalue() == b'"site","v"\n"a,b",1.5\n,\n'
    np.testing.assert_array_equal(pcodec.decode(blob), [[1.5], [np.nan]])
    with pytest.raises(pcodec.PcodecError, match=r"a \.csv file cannot hold"):
        pcodec.decode_file(io.BytesIO(pcodec.encode_table(ARROW)), io.BytesIO(), format="csv")


@pytest.mark.parametrize(
    "between",
    [
        ("2031-03-30", "2031-03-31"),
        (date(2031, 3, 30), np.datetime64("2031-03-31")),
        (datetime(2031, 3, 29, 23, tzinfo=UTC), pd.Timestamp("2031-03-30T22:00Z")),
    ],
)
def test_between_is_in_the_column_s_zone(grouping, between):
    frame = pandas_frame()
    day = pcodec.decode_table(pcodec.encode_table(frame, effort=1), between=between).to_pandas()
    pd.testing.assert_frame_equal(day, frame.loc["2031-03-30"])
    assert len(day) == 23


@pytest.mark.parametrize(
    "spell", [str, lambda t: f"{t:%d.%m.%Y %I:%M %p}", lambda t: int(t.replace(tzinfo=UTC).timestamp())]
)
def test_a_selection_reads_only_its_groups_and_columns(load, text_of, small_groups, spell):
    times = [datetime(2031, 3, 1) + timedelta(hours=hour) for hour in range(ROWS)]
    blob = load(text_of(time=map(spell, times), a=WATTS.round(1), b=WATTS.round(2), c=WATTS.round(3))).blob
    container, damaged = open_container(blob, None), bytearray(blob)
    for number, (start, stop) in container.places.items():
        if number not in (
            1,
            6,
            8,
        ):  # the first times, for their zone, and the times and b in the second group
            damaged[(start + stop) // 2] ^= 1
    found = pcodec.decode_table(bytes(damaged), columns=["b"], between=(times[130], times[140]))
    assert found.to_pydict() == {"b": WATTS[130:140].round(2).tolist()}
    with pytest.raises(pcodec.FormatError):
        pcodec.decode_table(bytes(damaged), columns=["b"])


def test_an_empty_selection_keeps_the_types(load, text_of):
    blob = load("time,n,v\n2031-03-01 10:00,4,1.5\n2031-03-01 10:05,9,2\n").blob
    none = pcodec.decode_table(blob, between=("2040-01-01", None))
    assert (len(none), none.schema.types) == (0, [pa.timestamp("s"), pa.int64(), pa.float64()])


def test_salvage_keeps_the_other_groups_and_columns(load, text_of, small_groups):
    text = text_of(n=range(ROWS), a=WATTS.round(1), b=WATTS.round(2))
    blob = bytearray(load(text).blob)
    container = open_container(bytes(blob), None)
    blob[sum(container.places[7]) // 2] ^= 1
    result = pcodec.decode_file(io.BytesIO(blob), file := io.BytesIO(), salvage=True)
    ((start, stop, _, channels),) = result.lost
    assert (start, stop, channels) == (*container.tiling.starts[1][1:3], range(1, 2))
    lines = text.splitlines()
    lines[start + 1 : stop + 1] = [line[: line.rindex(",") + 1] for line in lines[start + 1 : stop + 1]]
    assert file.getvalue().decode().splitlines() == lines


@pytest.mark.parametrize(
    ("options", "error", "cause"),
    [
        ({"columns": ["volts"]}, ValueError, "no column 'volts'"),
        ({"columns": "v"}, TypeError, "a list of columns"),
        ({"between": "2031-03-01"}, TypeError, "a start and a stop"),
        ({"between": ("March", None)}, ValueError, "not 'March'"),
        ({"between": (3, 4)}, TypeError, "datetimes"),
        ({"between": ("2031-03-01T00:00Z", None)}, ValueError, "the table's times have none"),
        ({"limits": pcodec.Limits(decoded_bytes=15)}, pcodec.FormatError, "over the limit"),
    ],
)
def test_a_bad_selection_is_refused(load, options, error, cause):
    with pytest.raises(error, match=cause):
        pcodec.decode_table(load("time,v\n2031-03-01,1\n").blob, **options)


def test_what_is_no_table_is_refused(load):
    with pytest.raises(TypeError, match="not ndarray"):
        pcodec.encode_table(WATTS)
    with pytest.raises(TypeError, match="column mixed"):
        pcodec.encode_table(pd.DataFrame({"mixed": [1, "a"]}))
    with pytest.raises(ValueError, match="array data, and no table"):
        pcodec.decode_table(pcodec.encode([1.0]))
    with pytest.raises(ValueError, match="dates or times"):
        pcodec.decode_table(load("a\n1\n").blob, between=(None, None))
    with pytest.raises(pcodec.PcodecError, match="holds a table"):
        pcodec.decode_file(io.BytesIO(pcodec.encode([1.0])), io.BytesIO(), format="parquet")


def test_text_needs_no_pyarrow():
    script = """
import io, sys
sys.modules["pyarrow"] = None
import pcodec
text = b"time,v\\n2031-03-01,1.5\\n2031-03-02,2.5\\n"
pcodec.encode_file(io.BytesIO(text), file := io.BytesIO(), snr=30)
pcodec.decode_file(io.BytesIO(file.getvalue()), back := io.BytesIO(), between=("2031-03-02", None))
print(back.getvalue())
pcodec.decode_table(file.getvalue())
"""
    run = subprocess.run([sys.executable, "-c", script], capture_output=True, text=True)
    assert run.stdout.strip() == r"b'time,v\n2031-03-02,2.5\n'"
    assert "piecewise-codec[tables]" in run.stderr.splitlines()[-1]


def test_between_is_on_a_pandas_index_of_times():
    frame = pandas_frame().assign(built=np.datetime64("2001-01-01"))
    day = pcodec.decode_table(pcodec.encode_table(frame, effort=1), between=("2031-03-26", "2031-03-27"))
    pd.testing.assert_frame_equal(day.to_pandas(), frame[24:48])


def test_an_empty_polars_frame_keeps_its_columns():
    frame = pl.DataFrame(schema={"site": pl.Categorical, "watts": pl.Float32})
    assert pcodec.decode_table(pcodec.encode_table(frame)).schema == pa.table(frame).schema


@pytest.mark.parametrize(
    ("frame", "cause"),
    [(pd.DataFrame({"band": pd.cut(WATTS, 3)}), "give back column 'band'"), (pd.Series(WATTS), "not Series")],
)
def test_a_frame_that_could_not_come_back_is_refused(frame, cause):
    with pytest.raises(TypeError, match=cause):
        pcodec.encode_table(frame)


def test_an_index_of_periods_comes_back_in_a_program_that_has_not_met_one():
    blob = pcodec.encode_table(pandas_frame().set_index("month"), effort=1)
    program = (
        "import pcodec, sys; print(pcodec.decode_table(sys.stdin.buffer.read()).to_pandas().index.dtype)"
    )
    assert subprocess.check_output([sys.executable, "-c", program], input=blob).strip() == b"period[M]"
