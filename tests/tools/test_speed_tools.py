"""The logic of the speed and scale benchmarks. Nothing here depends on a real time."""

import sys

import numpy as np
import pytest

from tools.bench import scale, speed, timing


def test_quick_work_is_repeated_and_its_least_time_counts():
    ticks, results = iter([0, 0, 5, 5, 7, 7, 11]), iter("abc")
    assert timing.timed(results.__next__, 10, ticks.__next__) == ("c", 2)


def test_an_import_is_not_timed(monkeypatch):
    ticks = iter([0, 0, 50, 50, 70])
    assert timing.timed(lambda: monkeypatch.setitem(sys.modules, "late", np), 10, ticks.__next__)[1] == 20


def test_races_are_summed_up_by_geometric_means():
    races = [speed.Race("work", "rival", 10**6, ours, 1) for ours in (0.125, 2)]
    assert speed.table(races).splitlines()[-1] == "| work | rival | 2 | 2 | 0.5 | 2 |"


def test_only_long_series_race_sz3_and_a_missing_rival_is_named(tmp_path, monkeypatch, capsys):
    monkeypatch.setattr(timing, "sz3_times", lambda row: timing.Times(1, 1))
    monkeypatch.setattr(speed, "LONG", 4500)
    monkeypatch.setitem(sys.modules, "skchange.detectors", None)
    for length in (4000, 5000):
        np.save(tmp_path / f"{length}.npy", np.arange(length) // 500)
    speed.main([str(tmp_path)])
    out, err = capsys.readouterr()
    assert "| `fast` encode, over 4,500 samples | SZ3 | 1 |" in out
    assert "skipped the race penalty" in err


def test_peak_memory_is_that_of_the_command_alone():
    assert scale.python("-c", "pass").megabytes < 40
    assert 100 < scale.python("-c", "b'x' * 10**8").megabytes < 140
    with pytest.raises(SystemExit, match="ZeroDivisionError"):
        scale.python("-c", "1 / 0")


def test_the_large_signal_does_not_repeat(tmp_path, monkeypatch):
    monkeypatch.setattr(scale, "CHUNK", 10)
    scale.make_signal(tmp_path / "x.npy", 25)
    x = np.load(tmp_path / "x.npy")
    assert (x.dtype, x.shape, len(set(x))) == ("f4", (25,), 25)
