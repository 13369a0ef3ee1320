import json
import os
import shutil
import threading
import warnings
from pathlib import Path

import numpy as np
import pytest

from pcodec._cli.batch import Result, for_each
from pcodec._cli.progress import Bar
from pcodec._core.errors import PcodecWarning
from pcodec._core.work import ordered_map

NAMES = ["walk.npy", "talk.wav", "view.png", "log.csv"]
PACKED = [f"{name}.pwc" for name in NAMES]


def contents(folder="."):
    return {path.name: path.is_file() and path.read_bytes() for path in Path(folder).iterdir()}


@pytest.mark.parametrize("threads", [1, 3])
def test_several_give_what_each_gives_alone(run, threads):
    lines = [f"{name}: {line}" for name in NAMES for line in run("encode --mode fast", name).lines]
    assert run(f"encode --mode fast --threads {threads} -o new/packed", *NAMES) == (0, b"", lines)
    assert contents("new/packed") == {name: Path(name).read_bytes() for name in PACKED}
    os.mkdir("alone")
    shown = []
    for name in NAMES:
        run(f"decode {name}.pwc -o alone/{name}")
        shown += [f"{name}.pwc: {x}" for x in run(f"verify {name}.pwc --against {name}").text.splitlines()]
    assert run(f"decode --threads {threads} -o back", *PACKED).status == 0
    assert contents("back") == contents("alone")
    result = run(f"verify --threads {threads} --against .", *PACKED)
    assert (result.status, result.text.splitlines()) == (0, shown)


@pytest.mark.parametrize("command", ["encode --mode fast", "decode", "verify", "info"])
def test_a_bad_file_stops_no_other(run, blocks, command):
    Path("empty").touch()
    os.mkdir("folder")
    good = "walk.npy" if "encode" in command else "blocks.pwc"
    result = run(command, "absent", "empty", "folder", good)
    assert result.status == 1
    for line, name in zip(result.lines[:3], ["absent", "empty", "folder"], strict=True):
        assert line.startswith(f"pcodec: error: {name}: ") and f"{name}: {name}" not in line
    assert good in (result.text + "".join(result.lines[3:])) and "error:" not in "".join(result.lines[3:])


def test_a_broken_target_is_a_bad_file(run):
    run("encode walk.npy talk.wav --mode fast --lossless")
    run("encode walk.npy --mode fast --snr 5 -f")
    result = run("verify walk.npy.pwc talk.wav.pwc --against . --snr 40")
    assert result.error(1).startswith("walk.npy.pwc: ")
    assert [line for line in result.text.splitlines() if "holds" in line] == [
        "talk.wav.pwc: the target holds"
    ]


def test_json_is_one_list(run, blocks):
    shutil.copy("blocks.pwc", "copy.pwc")
    alone, result = json.loads(run("info blocks.pwc --json").out), run("info copy.pwc x blocks.pwc --json")
    assert result.error(1).startswith("x: no such file")
    assert json.loads(result.out) == [{"file": name} | alone for name in ("copy.pwc", "blocks.pwc")]


@pytest.mark.parametrize(
    ("command", "cause"),
    [
        ("encode walk.npy -", "standard input"),
        ("info - walk.npy", "standard input"),
        ("decode a b -o -", "standard output"),
        ("encode walk.npy talk.wav -fo log.csv", "log.csv is not one"),
        ("encode walk.npy talk.wav --append -o all.pwc", "--append takes one"),
        ("encode walk.npy talk.wav --snr nan -o new", "--snr must be finite"),
        ("verify a b --against walk.npy", "walk.npy is not one"),
    ],
)
def test_bad_usage_is_said_once_and_changes_nothing(run, command, cause):
    before = contents()
    assert cause in run(command).error(2)
    assert contents() == before


def test_inputs_with_one_output_are_refused(run):
    os.mkdir("other")
    shutil.copy("walk.npy", "other")
    result = run("encode walk.npy other/walk.npy talk.wav talk.wav --mode fast -fo out")
    assert result.status == 1 and all("would also be" in line for line in result.lines[:2])
    assert os.listdir("out") == ["talk.wav.pwc"]


def test_a_clash_through_a_changed_extension_is_seen(run):
    run("encode view.png --mode fast -o a.png.pwc")
    shutil.copy("a.png.pwc", "a.jpg.pwc")
    before, result = contents(), run("decode a.png.pwc a.jpg.pwc -f")
    assert result.status == 1 and ["a.png, would also be" in line for line in result.lines] == [True] * 2
    assert contents() == before


def test_no_output_replaces_another_input(run):
    shutil.copy("talk.wav", "walk.npy.pwc")
    result = run("encode walk.npy ./walk.npy.pwc --mode fast -f")
    assert result.status == 1 and "would replace the input ./walk.npy.pwc" in result.lines[0]
    assert Path("walk.npy.pwc").read_bytes() == Path("talk.wav").read_bytes()


def test_files_at_once_keep_their_warnings_and_their_order(capsys):
    together, second_done = threading.Barrier(2, timeout=20), threading.Event()

    def work(source, threads):
        together.wait()
        assert source == "b" or second_done.wait(20)
        list(ordered_map(lambda text: warnings.warn(text, PcodecWarning, stacklevel=1), [source] * 2, 2))
        second_done.set()
        return Result(["done"])

    assert for_each("", ["a", "b"], work, 2) == 0
    lines = capsys.readouterr().err.splitlines()
    assert lines == ["pcodec: warning: a: a", "a: done", "pcodec: warning: b: b", "b: done"]


@pytest.mark.parametrize(("sizes", "expected"), [([9] * 6, [1] * 6), ([9, 9], [2, 2]), ([900, 1], [4, 1])])
def test_threads_are_shared_by_size(sizes, expected):
    granted = {}
    for k, size in enumerate(sizes):
        Path(str(k)).write_bytes(bytes(size))

    def work(source, threads):
        granted[int(source)] = threads
        return Result()

    for_each("", [str(k) for k in range(len(sizes))], work, 4)
    assert expected[0] * 3 / 4 <= granted[0] <= expected[0]  # the small file may have started first
    assert [granted[k] for k in range(1, len(sizes))] == expected[1:]


def test_the_bar_adds_up_its_parts():
    bar = Bar("")
    large, small = bar.part(0.75), bar.part(0.25)
    large(0.5), small(1), large(0.25)
    assert bar._done == 0.625


@pytest.mark.parametrize(
    ("name", "flags"), [("gaps.npy", ""), ("gaps.csv", ""), ("map.npy", ""), ("map.npy", "--row 0")]
)
def test_a_plot_leaves_fill_values_out(run, monkeypatch, name, flags):
    from matplotlib.figure import Figure

    samples = np.load("walk.npy").round(1) + 100
    samples[10:20] = -9999
    np.save("gaps.npy", np.tile(samples, 2))
    np.save("map.npy", samples[:1024].reshape(32, 32))
    Path("gaps.csv").write_text("level\n" + "\n".join(map(str, samples)))
    sheets = []
    monkeypatch.setattr(Figure, "savefig", lambda sheet, *arguments, **keywords: sheets.append(sheet))
    run(f"encode {name} --mode fast --max-error 1")
    assert run(f"plot {name} {name}.pwc -o a.png {flags}").status == 0
    first = sheets[0].axes[0]
    if first.images:
        levels = first.images[0].get_array()[..., 0]
        assert not levels[0, 10:20].any() and np.ptp(levels[1:]) > 150
    else:
        assert 0 < first.get_ylim()[0] < 110
