import os
import re
from pathlib import Path

import numpy as np
import pytest
from PIL import Image

import pcodec
from pcodec._cli.options import size


@pytest.mark.parametrize(
    ("flags", "keywords"),
    [
        ("", {"snr": 30}),
        ("--mode fast --psnr 25", {"mode": "fast", "psnr": 25}),
        ("--mode best --seed 7 --segments 9", {"mode": "best", "seed": 7, "segments": 9}),
        ("--mse 0.5 --max-error 1.5 --threads 2", {"mse": 0.5, "max_error": 1.5}),
        ("--max-bytes 0.2k", {"max_bytes": 200}),
        ("--lossless", {"lossless": True}),
    ],
)
def test_flags_give_the_library_s_bytes(run, flags, keywords):
    assert run(f"encode walk.npy {flags}").status == 0
    pcodec.encode_file("walk.npy", "library.pwc", **keywords)
    assert Path("walk.npy.pwc").read_bytes() == Path("library.pwc").read_bytes()


def test_the_summary_is_true(run):
    (line,) = run("encode walk.npy --snr 15").lines
    x, blob = np.load("walk.npy"), Path("walk.npy.pwc").read_bytes()
    y, raw = pcodec.decode(blob), os.path.getsize("walk.npy")
    mse = np.mean((x - y) ** 2)
    segments, snr = np.count_nonzero(np.diff(y)) + 1, 10 * np.log10(x.var() / mse)
    assert re.fullmatch(
        r"\S+ -> \S+ bytes, ratio \S+ \S+ segments, MSE \S+ SNR \S+ dB, largest error \S+ total off by \S+%",
        line,
    )
    *figures, total = [float(word) for word in re.findall(r"-?\d[\d.e+-]*", line.replace(",", ""))]
    assert total == pytest.approx(100 * (y - x).sum() / abs(x).sum(), 0.05)
    assert figures == pytest.approx(
        [raw, len(blob), raw / len(blob), segments, mse, snr, abs(x - y).max()], 1e-3
    )


def test_table_options_and_the_account_of_each_column(run):
    result = run("encode log.csv --snr 5 --exact flow --column-error 1=9 --column-error level=0.25")
    starts = [line.split(":")[0] for line in result.lines]
    assert {"table", "column time", "column level", "column flow", "column place"} <= set(starts)
    assert " -> " in result.lines[-1]
    run("decode log.csv.pwc -o back.csv")
    before, after = (
        np.loadtxt(f, delimiter=",", skiprows=1, usecols=(0, 1, 2)) for f in ("log.csv", "back.csv")
    )
    time, level, flow = abs(before - after).max(axis=0)
    assert time > 0 and 0 < level <= 0.25 and flow == 0


def test_dialect_options(run):
    Path("odd.txt").write_bytes("A title\n\u0416|b\n1,234|2\n2,468|7\n1,111|4\n".encode("cp1251"))
    run("encode odd.txt --lossless --encoding cp1251 --delimiter bar --decimal , --header-rows 2")
    assert "\u0416" in run("info odd.txt.pwc").text
    assert pcodec.decode(Path("odd.txt.pwc").read_bytes())[:, 0].tolist() == [1.234, 2.468, 1.111]


def test_axis_and_frame(run):
    np.save("grid.npy", np.arange(12).reshape(3, 4))
    run("encode grid.npy --axis 0")
    with pcodec.open("grid.npy.pwc") as file:
        assert file.axis == 0
    pages = [Image.new("L", (4, 3), shade) for shade in (10, 20)]
    pages[0].save("pages.tif", save_all=True, append_images=pages[1:])
    assert "no frame 2" in run("encode pages.tif --frame 2").error(2)
    run("encode pages.tif --frame 1 --lossless")
    assert (pcodec.decode(Path("pages.tif.pwc").read_bytes()) == 20).all()


@pytest.mark.parametrize("name", ["walk.npy", "talk.wav", "log.csv"])
def test_a_pipeline_gives_the_file_back(run, name):
    original = Path(name).read_bytes()
    assert run("decode -", stdin=run("encode - --lossless", stdin=original).out).out == original


def test_an_output_is_replaced_only_by_force_and_the_input_never(run):
    Path("walk.npy.pwc").write_bytes(b"precious")
    assert "--force" in run("encode walk.npy").error(1)
    assert Path("walk.npy.pwc").read_bytes() == b"precious"
    assert run("encode walk.npy --force").status == 0
    assert pcodec.decode(Path("walk.npy.pwc").read_bytes()).shape == (1200,)
    assert "replace the input" in run("encode walk.npy -o ./walk.npy --force").error(2)


def test_a_warning_is_one_line_before_the_summary(run):
    Path("cut.wav").write_bytes(Path("talk.wav").read_bytes()[:-400])
    warning, summary = run("encode cut.wav").lines
    assert warning.startswith("pcodec: warning: ") and " -> " in summary


@pytest.mark.parametrize(
    ("text", "value"),
    [
        ("4000", 4000),
        ("20k", 20_000),
        ("20KB", 20_000),
        ("1.5M", 1_500_000),
        ("1.001k", 1001),
        ("2Gi", 2 << 30),
    ],
)
def test_sizes(text, value):
    assert size(text) == value
