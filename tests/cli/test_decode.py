import io
import os
from pathlib import Path

import numpy as np
import pytest
import soundfile
from PIL import Image


def test_the_default_name_is_told_only_when_it_is_a_surprise(run):
    Image.open("view.png").save("photo.jpg")
    for name in ("photo.jpg", "view.png"):
        run(f"encode {name} --mode fast")
    assert "--force" in run("decode view.png.pwc").error(1)
    assert run("decode view.png.pwc --force") == (0, b"", [])
    assert run("decode photo.jpg.pwc").lines == ["wrote photo.png"]
    assert Image.open("photo.png").size == (40, 30)


def test_the_format_of_standard_output(run):
    run("encode talk.wav --lossless")
    samples = np.load(io.BytesIO(run("decode talk.wav.pwc -o - --format npy").out))
    np.testing.assert_array_equal(samples, soundfile.read("talk.wav", dtype="int16")[0])


@pytest.mark.parametrize(
    ("text", "part"),
    [("240:260", slice(240, 260)), (":3", slice(3)), ("-5:", slice(-5, None)), ("0:-998", slice(2))],
)
def test_range(run, blocks, text, part):
    run(f"decode blocks.pwc --range {text} -o part.npy")
    np.testing.assert_array_equal(np.load("part.npy"), blocks[part])


@pytest.mark.parametrize("source", ["blocks.pwc", "-"])
def test_salvage_lists_what_is_lost_and_keeps_the_rest(run, blocks, damage, source):
    damage("blocks.pwc", 1, 2)
    assert "blocks.pwc: block 1 is damaged" in run("decode blocks.pwc -o out.npy").error(1)
    assert not os.path.exists("out.npy")
    result = run(f"decode {source} -o out.npy --salvage", stdin=Path("blocks.pwc").read_bytes())
    assert (result.status, result.lines) == (0, ["lost: samples 250:750 (filled with NaN)"])
    blocks[250:750] = np.nan
    np.testing.assert_array_equal(np.load("out.npy"), blocks)


def test_salvage_names_a_table_s_column(run, damage, monkeypatch):
    monkeypatch.setattr("pcodec._media.table.coding.job.LONE_FRAME_SHARE", 1)
    run("encode log.csv --mode fast")
    assert run("decode log.csv.pwc -o a.csv --salvage").lines == ["no samples were lost"]
    damage("log.csv.pwc", 1, 3)
    assert run("decode log.csv.pwc -o b.csv --salvage").lines == [
        "lost: rows 0:300, times, text or line ends (left empty)",
        "lost: rows 0:300, column flow (filled with NaN)",
    ]


def test_salvage_says_that_a_stream_has_lost_its_end(run, blocks):
    Path("cut.pwc").write_bytes(Path("blocks.pwc").read_bytes()[:-80])
    assert run("decode cut.pwc -o out.npy --salvage").lines == [
        "lost: the index, and any samples from 750 on"
    ]
    np.testing.assert_array_equal(np.load("out.npy"), blocks[:750])


def test_salvage_fails_when_nothing_is_left(run, blocks, damage):
    damage("blocks.pwc", 0, 1, 2, 3)
    assert "no block is intact" in run("decode blocks.pwc -o out.npy --salvage").error(1)
    assert not os.path.exists("out.npy")


@pytest.mark.parametrize("command", ["decode", "verify", "plot log.csv -o a.png", "info"])
def test_limits(run, command):
    run("encode log.csv --mode fast -o t.pwc")
    for flag in ["--limit-metadata"] + ["--limit-decoded"] * (command != "info"):
        assert (
            run(f"{command} t.pwc {flag} 10").error(1).endswith(f"limit of 10; if you trust it, raise {flag}")
        )
