"""The logic of the speed and scale benchmarks. Nothing here depends on a real time."""

from importlib import import_module

import numpy as np
import pytest


def test_runs_take_turns_and_the_best_counts():
    order, ticks = [], iter([0, 5, 5, 6, 6, 9, 9, 11])
    calls = {"a": lambda: order.append("a"), "b": lambda: order.append("b")}
    assert import_module("tools.bench.speed").best_times(calls, 2, ticks.__next__) == {"a": 3, "b": 1}
    assert order == list("abab")


def test_ratios_and_their_geometric_means(capsys):
    speed = import_module("tools.bench.speed")
    report, race = speed.Report(), speed.Race("work", np.zeros(10**6), {}, "")
    report.add("x", race, {"peer": 1, "pcodec": 0.5, "1 thread": 1, "copy": 0.1})
    report.add("y", race, {"peer": 4, "pcodec": 0.5, "1 thread": 1, "copy": 0.1})
    report.finish()
    lines = [line.split() for line in capsys.readouterr().out.splitlines()]
    assert lines[1] == ["work", "x", "1", "2", "1", "10", "2", "1"]
    assert lines[-1] == ["work", "4", "2"]


def test_peak_memory_is_that_of_the_command_alone():
    python = import_module("tools.bench.scale").python
    assert python("-c", "pass").megabytes < 40
    assert 100 < python("-c", "b'x' * 10**8").megabytes < 140
    with pytest.raises(SystemExit, match="ZeroDivisionError"):
        python("-c", "1 / 0")


def test_a_series_is_repeated_across_the_pieces_of_the_file(tmp_path, monkeypatch):
    monkeypatch.setattr(import_module("tools.bench.scale"), "CHUNK", 10)
    import_module("tools.bench.scale").make_signal(tmp_path / "x.npy", 25, np.arange(7))
    np.testing.assert_array_equal(
        np.load(tmp_path / "x.npy"), np.resize(np.arange(7, dtype="f4"), 25), strict=True
    )
