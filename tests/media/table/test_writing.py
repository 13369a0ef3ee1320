import csv
import io

import numpy as np
import pytest

from pcodec._core.errors import PcodecError
from pcodec._core.signal import Description
from pcodec._media import table

HEAD = "Title\ntime,t,note,v\n"
LINES = [
    "2024-01-01,0.5,a,1.5\n",
    "2024-01-02,1.0,b,NA\n\n",
    "2024-01-03,1.5\n",
    "2024-01-07,2.5,a,bad\r\n",
    "2024-01-08,3.0,c,4.5\n",
    "2024-01-09,3.5,a,2.5",
]


def test_every_range_of_rows_keeps_the_header(load):
    loaded = load(HEAD + "".join(LINES))
    for start in range(6):
        for stop in range(start + 1, 7):
            assert loaded.written(start=start, stop=stop).decode() == HEAD + "".join(LINES[start:stop])


def test_columns_and_times_select_cells(load):
    loaded = load(HEAD + "".join(LINES))
    chosen = loaded.written(columns=["v", "1"], between=("2024-01-02", "2024-01-08"))
    assert chosen == b"v,time\nNA,2024-01-02\n,2024-01-03\nbad,2024-01-07\n"
    assert loaded.written(between=("2024-01-09", None)).decode() == HEAD + LINES[-1]
    assert np.load(io.BytesIO(loaded.written(".npy", between=("2024-01-08", None)))).tolist() == [
        [4.5],
        [2.5],
    ]


def test_the_other_suffix_changes_the_delimiter(load):
    def cells(data, delimiter):
        return list(csv.reader(io.StringIO(data.decode(), newline=""), delimiter=delimiter))

    tabbed = b'a, b\tv\nx, y\t1,5\n5" pipe\t2,25\n"p\tq"\t3,0\n'
    loaded = load(tabbed)
    assert loaded.written(suffix=".tsv") == tabbed
    commas = loaded.written(suffix=".csv")
    assert cells(commas, ",") == cells(tabbed, "\t")
    assert cells(load(commas).written(suffix=".tsv"), "\t") == cells(tabbed, "\t")


def test_surplus_cells_change_delimiter_too(load):
    text = "a,b\n" + "1,2\n" * 20 + '3,4,"x,y",z\n'
    assert load(text).written(suffix=".tsv").endswith(b'3\t4\t"x,y"\tz\n')


def test_a_csv_file_keeps_its_delimiter(load):
    for text in ("a;b\n1;2\n", "a\tb\n1\t2\n"):
        assert load(text, name="log.CSV").written(suffix=".csv").decode() == text


def test_default_suffix_and_facts(load):
    description = load("time\t\tv\n1\tx\t2.5\n").description
    assert [table.default_suffix(description, wanted) for wanted in (".txt", ".dat")] == [".txt", ".tsv"]
    assert table.facts(description) == {
        "columns": ["time", "2", "v"],
        "numeric_columns": ["v"],
        "delimiter": "\t",
        "encoding": "utf-8",
    }


def test_a_table_of_many_groups_comes_back(load, small_groups):
    text = "i,v,w\n" + "".join(f"{row},{row % 7 or 'NA'},{'xy'[row % 11 == 0]}\n" for row in range(700))
    assert load(text).samples.shape == (700, 1)


def as_text(array, suffix=".csv"):
    file = io.BytesIO()
    table.write(file, suffix, Description(array.shape, array.dtype), lambda: np.array_split(array.ravel(), 3))
    return file.getvalue().decode()


def test_other_signals_are_written_exactly():
    assert as_text(np.array([[2**64 - 1, 0], [1, 2]], ">u8"), ".tsv") == f"{2**64 - 1}\t0\n1\t2\n"
    assert as_text(np.array([True, False])) == "1\n0\n"
    assert as_text(np.array([[0.1, np.nan, -np.inf]], np.float32)) == "0.10000000149011612,nan,-inf\n"
    assert as_text(np.array(2.5)) == "2.5\n"
    assert as_text(np.empty((3, 0))) == ""
    with pytest.raises(PcodecError, match="two axes"):
        as_text(np.zeros((1, 2, 3)))
