import json
from pathlib import Path

import numpy as np
import pyarrow.parquet as pq
import pytest


@pytest.fixture
def long():
    """long.csv, in which a small reading, a large one and a register take turns."""
    random = np.random.default_rng(1)
    values = [random.normal(size=300).cumsum() * scale for scale in (0.1, 900)] + [
        random.random(300).cumsum()
    ]
    times = np.datetime64("2031-03-01T00:00") + np.arange(300) * 10
    rows = [f"{times[k]},{name},{values[at][k]:.3f}\n" for k in range(300) for at, name in enumerate("abc")]
    Path("long.csv").write_text("".join(['time,sensor,"value, raw"\n', *rows]))


@pytest.mark.usefixtures("long")
def test_verify_holds_each_series_and_a_register_s_increments_to_the_target(run):
    assert "series are told apart by sensor" in "".join(run("encode long.csv --snr 20 --effort 1").lines)
    assert json.loads(run("info long.csv.pwc --json").text)["key_columns"] == ["sensor"]
    assert run("verify long.csv.pwc --against long.csv").status == 0
    assert run("encode long.csv --snr 20 --effort 1 -f --by", "").status == 0
    assert run("verify long.csv.pwc --against long.csv").status == 0
    (fault,) = run("verify long.csv.pwc --against long.csv --by sensor").lines
    assert "value, raw of a: the SNR" in fault
    assert "value, raw of c, in its increments: the SNR" in fault


@pytest.mark.usefixtures("long")
def test_columns_and_times_go_to_parquet_and_back(run):
    run("encode long.csv --effort 1")
    assert (
        run(
            r"decode long.csv.pwc -o day.parquet --between 2031-03-02 2031-03-03 --columns",
            r"time,value\, raw",
        ).status
        == 0
    )
    day = pq.read_table("day.parquet")
    assert (day.column_names, len(day)) == (["time", "value, raw"], 3 * 144)
    assert run("encode day.parquet --max-error 9 --effort 1").status == 0
    assert run("verify day.parquet.pwc --against day.parquet").lines == []
    assert run("decode long.csv.pwc -o - --between soon later").lines == [
        "pcodec: error: --between takes times such as 2031-03-01T12:00, not 'soon'"
    ]


def test_appended_rows_are_verified_by_their_own_targets(run):
    lines = Path("log.csv").read_text().splitlines(keepends=True)
    for rows, target in (lines[1:150], "--max-error 2"), (lines[150:], "--snr 20"):
        assert (
            run(
                f"encode - -o all.pwc --append --effort 1 {target}", stdin="".join([lines[0], *rows]).encode()
            ).status
            == 0
        )
    result = run("verify all.pwc --against log.csv")
    assert (result.status, result.lines, result.text.count("the recorded target holds")) == (0, [], 2)


@pytest.mark.usefixtures("long")
def test_a_table_s_curve_is_that_of_its_worst_snr(run):
    points = json.loads(run("curve long.csv --modes fast --json --plot c.svg").text)
    assert [point["snr"] for point in points] == sorted(point["snr"] for point in points)
    assert all(0 <= point["snr"] - point["target"]["snr"] < 2 for point in points[:3])
    assert "SNR of the worst series" in Path("c.svg").read_text("utf-8")
