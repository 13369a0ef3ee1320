"""What a file records is shown by `info` and checked by `verify`."""

import json
from pathlib import Path

import numpy as np
import pytest

import pcodec
from pcodec._container import writing
from pcodec._container.reading import open_container
from pcodec._container.terms import Record, Terms


def promising(x, fills=()):
    """x.pwc, which holds these samples and says that they are faithful and within 50."""
    container = open_container(pcodec.encode(x, lossless=True, mode="fast"), None)
    terms = Terms(Record(None, 0, 50.0, True), tuple((None, fill) for fill in fills))
    with open("x.pwc", "wb") as file:
        bodies = map(container.body, range(container.tiling.count))
        writing.write(file.write, container.description, container.tiling, bodies, lambda _: terms)


def test_info_states_the_guarantee(run):
    run("encode walk.npy --snr 20 --max-error 2.5 --fill -7 --no-faithful --effort 1 --mode fast -o x.pwc")
    lines = [" ".join(line.split()) for line in run("info x.pwc").text.splitlines()]
    assert {"target --snr 20 --max-error 2.5 --no-faithful", "fill values -7", "format version 2"} <= set(
        lines
    )
    (facts,) = json.loads(run("info x.pwc --json").text)["guarantees"]
    x = np.load("walk.npy")
    errors = pcodec.decode(Path("x.pwc").read_bytes()) - x
    assert 0 <= 10 * np.log10(x.var() / np.mean(errors**2)) - facts["reached"]["snr"] < 0.1
    assert 0 <= facts["reached"]["max_error"] - np.abs(errors).max() < 0.01


def test_each_addition_is_shown_and_checked(run):
    for target in "--max-error 1", "--lossless":
        assert run(f"encode walk.npy -o x.pwc --append --mode fast --no-faithful {target}").status == 0
    assert "1,200 to 2,400" in run("info x.pwc").text
    np.save("both.npy", x := np.tile(np.load("walk.npy"), 2))
    assert run("verify x.pwc --against both.npy").text.count("the recorded target holds") == 2
    x[-1] += 0.001
    np.save("both.npy", x)
    assert run("verify x.pwc --against both.npy").error(1).startswith("entries 1,200 to 2,400: 1 sample")


def test_a_table_s_own_bounds_are_recorded(run):
    run("encode log.csv --max-error 0.1 --column-error flow=40 --fill level=-1 --no-faithful --mode fast")
    assert {"flow=40", "level=-1"} <= set(run("info log.csv.pwc").text.split())
    assert run("verify log.csv.pwc --against log.csv").status == 0


def changed(x, *changes):
    y = x.copy()
    for place, change in changes:
        y[place] += change
    return y


RAIN = np.r_[np.zeros(240), np.full(40, 0.0), np.full(100, 10.0), np.full(300, 5.0), np.zeros(31), 20]


@pytest.mark.parametrize("block", [256, 1 << 19])
@pytest.mark.parametrize(
    ("changes", "fault"),
    [
        ([(300, 5), (700, 0.01)], None),
        ([(-1, 0.1)], "outside the original's range"),
        ([(300, 5.1)], "a total is off by 0.202%"),
        ([(slice(280, 380), 0.26), (slice(600, 626), -1)], "stretch is off by 1.032%"),
        ([(279, 0.01)], "zeros in a row"),
    ],
)
def test_verify_checks_faithfulness(run, monkeypatch, block, changes, fault):
    monkeypatch.setattr("pcodec._container.tiling.BLOCK", block)
    np.save("x.npy", RAIN)
    promising(changed(RAIN, *changes))
    result = run("verify x.pwc --against x.npy")
    assert fault in result.error(1) if fault else "total off by +0.2%" in result.text
    assert ";" not in "".join(result.lines)
    assert run("verify x.pwc --against x.npy --no-faithful").status == 0


def test_long_lanes_are_checked_one_by_one(run):
    for length, status in (4096, 1), (4095, 0):
        np.save("x.npy", x := np.arange(2.0 * length).reshape(2, -1) % 100)
        promising(x + np.where((x > 0) & (x < 99), [[0.5], [-0.5]], 0))
        assert run("verify x.pwc --against x.npy").status == status


def test_fills_are_in_no_error_and_must_be_in_place(run):
    np.save("x.npy", np.array([-9, 0, 2.0, 4]))
    promising(np.array([-9, 0, 3.0, 3]), [-9])
    assert "MSE 0.6667, SNR 6.02 dB" in run("verify x.pwc --against x.npy").text
    promising(np.array([-9, -9, 2.0, 4]), [-9])
    assert "fill value is out of place in 1 sample" in run("verify x.pwc --against x.npy").error(1)


def test_curve_reports_the_total(run, one_point):
    (point,) = json.loads(run("curve walk.npy --modes fast --no-faithful --effort 1 --json").text)
    x = np.load("walk.npy")
    y = pcodec.decode(pcodec.encode(x, mode="fast", faithful=False, **point["target"]))
    assert point["total_error"] == pytest.approx((y - x).sum() / np.abs(x).sum())
