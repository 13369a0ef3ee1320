import os
import sys
from pathlib import Path

import pytest


@pytest.mark.parametrize(
    ("command", "status", "start"),
    [
        ("", 2, "missing command"),
        ("squeeze walk.npy", 2, "there is no command 'squeeze': choose from encode, decode"),
        ("encode", 2, "missing argument 'IN' (see pcodec encode --help)"),
        ("encode walk.npy --mode slow", 2, "invalid value for '--mode'"),
        ("encode walk.npy --max-bytes 3x", 2, "invalid value for '--max-bytes': '3x' is not a size"),
        ("encode walk.npy --max-bytes 3", 2, "--max-bytes 3 is too small: the least size possible"),
        (
            "encode walk.npy --snr 3 --max-bytes 90",
            2,
            "give one target, not --snr and --max-bytes; only --max-error",
        ),
        ("encode walk.npy --max-error -1", 2, "--max-error must be zero or more"),
        ("encode walk.npy --snr nan", 2, "--snr must be finite"),
        ("encode walk.npy --segments 0", 2, "--segments must be"),
        ("encode walk.npy --threads 0", 2, "--threads must be"),
        ("encode walk.npy --seed -1", 2, "--seed must be"),
        ("encode walk.npy --axis 2", 2, "--axis 2 is out of"),
        ("encode walk.npy --exact a", 2, "--exact is for table input"),
        ("encode walk.npy --header-rows 0", 2, "--header-rows is for table input"),
        ("encode log.csv --exact max_error", 2, "--exact: there is no column 'max_error'"),
        ("encode log.csv --column-error level", 2, "invalid value for '--column-error'"),
        ("encode absent.npy", 1, "absent.npy: no such file"),
        ("encode walk.npy -o absent/a.pwc", 1, "absent/a.pwc: no such file"),
        ("encode walk.npy -o .", 1, ".: the output is a folder"),
        ("encode -", 1, "standard input: the input is empty"),
        ("decode walk.npy", 1, "walk.npy: this is not a .pwc file"),
        ("decode blocks.pwc -o a.xyz", 2, "cannot write .xyz files"),
        ("decode blocks.pwc --range 5", 2, "invalid value for '--range'"),
        ("decode blocks.pwc --range 5:5", 2, "the range is empty"),
        ("verify blocks.pwc --snr 3", 2, "a target, or an option for reading the original, needs --against"),
        ("verify - --against -", 2, "only one of"),
        ("verify log.csv --against walk.npy", 1, "log.csv: this is not a .pwc file"),
        ("verify blocks.pwc --against blocks.pwc", 1, "blocks.pwc: the input is already a .pwc file"),
        ("curve walk.npy --modes slow", 2, "--modes must be one of"),
        ("curve walk.npy --row 0", 2, "--row is for images"),
        ("curve view.png --row 30 --csv a.csv", 2, "--row 30 is out of range"),
        ("curve walk.npy --plot a.gif", 2, "cannot draw .gif files"),
        ("curve walk.npy --json --csv -", 2, "two of --json"),
        ("curve walk.npy --html a.html --plot view.png", 1, "view.png: the output already exists"),
        ("curve log.csv --csv log.csv --force", 2, "the output would replace the input"),
        (
            "plot walk.npy blocks.pwc -o a.png",
            1,
            "walk.npy: the original has float64 samples of shape (1200,)",
        ),
    ],
)
def test_an_error_is_one_line_and_leaves_nothing(run, blocks, command, status, start):
    before = {path: path.read_bytes() for path in Path().iterdir()}
    result = run(command)
    assert result.error(status).startswith(start)
    assert not result.out
    assert {path: path.read_bytes() for path in Path().iterdir()} == before


@pytest.mark.parametrize(
    ("error", "cause"), [(MemoryError(), "not enough memory"), (KeyError("k"), "KeyError")]
)
def test_the_unforeseen_is_one_line_too(run, monkeypatch, error, cause):
    def fail(*arguments, **options):
        raise error

    monkeypatch.setattr("pcodec._encoder.job.encode_signal", fail)
    assert cause in run("encode walk.npy").error(1)


def test_a_line_break_in_a_name_stays_on_the_line(run):
    assert run("info", "a\nb").error(1).startswith(r"a\nb: ")


@pytest.mark.parametrize(
    "command", ["encode walk.npy -o -", "decode blocks.pwc -o -", "curve walk.npy --plot -"]
)
def test_binary_is_not_written_to_a_terminal(run, blocks, monkeypatch, command):
    monkeypatch.setattr(sys.stdout, "isatty", lambda: True)
    assert "is a terminal" in run(command).error(2)


@pytest.mark.parametrize(
    "command", ["curve absent --plot a.png", "curve absent --html a", "plot x y -o a.png"]
)
def test_without_matplotlib_the_way_to_get_it_comes_first(run, monkeypatch, command):
    monkeypatch.setitem(sys.modules, "matplotlib", None)
    assert 'pip install ".[plot]"' in run(command).error(1)
    assert run("curve walk.npy --modes fast").status == 0
    assert not os.path.exists("a.png")
