"""`info` and `verify`."""

import json
import os
import subprocess
import sys
from pathlib import Path

import numpy as np
import pytest

import pcodec


def test_info(run):
    run("encode talk.wav --mode fast")
    facts = json.loads(run("info talk.wav.pwc --json").out)
    size = os.path.getsize("talk.wav.pwc")
    expected = {"kind": "audio", "shape": [600, 2], "dtype": "int16", "sample_rate": 8000, "bytes": size}
    assert facts.items() >= (expected | {"bits_per_sample": 8 * size / 1200}).items()
    assert ["sample", "rate", "8,000"] in map(str.split, run("info talk.wav.pwc").text.splitlines())


@pytest.mark.parametrize("shape", [(), (0,), (3, 0)])
def test_signals_with_no_samples_or_no_axes(run, shape):
    np.save("a.npy", np.ones(shape))
    for command in ("encode a.npy", "info a.npy.pwc", "verify a.npy.pwc --against a.npy --segments 1"):
        assert run(command).status == 0
    assert json.loads(run("info a.npy.pwc --json").out)["shape"] == list(shape)


def test_info_reads_no_block_and_verify_reads_all(run, blocks, damage):
    assert run("verify blocks.pwc").text == f"intact: {os.path.getsize('blocks.pwc'):,} bytes in 4 blocks\n"
    damage("blocks.pwc", 3)
    assert json.loads(run("info blocks.pwc --json").out)["blocks"] == 4
    assert "blocks.pwc: block 3 is damaged" in run("verify blocks.pwc").error(1)


def test_info_imports_nothing_heavy(run):
    for name in ("log.csv", "talk.wav", "view.png"):
        run(f"encode {name} --mode fast")
    script = (
        "import glob, sys; from pcodec._cli import main\n"
        "print([main(['info', name]) for name in glob.glob('*.pwc')], *sys.modules, file=sys.stderr)"
    )
    found = subprocess.run([sys.executable, "-c", script], capture_output=True, text=True).stderr
    assert found.startswith("[0, 0, 0]")
    assert not {"PIL", "soundfile", "tqdm", "matplotlib", "pcodec._encoder", "pcodec._core.native"} & set(
        found.split()
    )


@pytest.fixture
def pair():
    """x.npy has variance 25 and span 10. y.pwc holds three segments, and one of four samples is off by 2."""
    np.save("x.npy", [0.0, 0, np.nan, 10, 10])
    Path("y.pwc").write_bytes(pcodec.encode([0.0, 0, np.nan, 10, 12], lossless=True))


def test_verify_measures_the_error(run, pair):
    assert run("verify y.pwc --against x.npy").text.endswith(
        "\nMSE 1, SNR 13.98 dB, largest error 2, total off by +10%\n"
    )


@pytest.mark.parametrize(
    ("flag", "met", "missed"),
    [
        ("--mse", 1, 0.999),
        ("--snr", 13.97, 13.99),
        ("--psnr", 19.99, 20.01),
        ("--max-error", 2, 1.999),
        ("--segments", 3, 2),
        ("--max-bytes", 200, 10),
    ],
)
def test_verify_checks_a_target(run, pair, flag, met, missed):
    assert run(f"verify y.pwc --against x.npy {flag} {met}").text.endswith("the target holds\n")
    assert run(f"verify y.pwc --against x.npy {flag} {missed}").error(1).endswith(str(missed))


@pytest.mark.parametrize(
    ("original", "flags", "cause"),
    [
        ([-0.0, 0, np.nan, 10, 12], "--lossless", "1 sample did not come back bit for bit"),
        ([0.0, 0, 5, 10, 12], "", "out of place in 1 sample"),
        ([0.0, np.inf, -np.inf, 10, 12], "", "out of place in 2 samples"),
        ([0.0, 0], "", "shape (2,), but the .pwc file has float64 samples of shape (5,)"),
        (np.zeros(5, "f4"), "", "x.npy: the original has float32"),
    ],
)
def test_verify_fails_on_another_signal(run, pair, original, flags, cause):
    np.save("x.npy", original)
    assert cause in run(f"verify y.pwc --against x.npy {flags}").error(1)


def test_verify_takes_each_column_alone(run):
    run("encode log.csv --mode fast --snr 20 --column-error level=9")
    check = "verify log.csv.pwc --against log.csv --snr 20"
    assert run(check).error(1).startswith("column level: the SNR is")
    assert run(check, "--column-error", "level=9").text.count("\ncolumn ") == 2
    Path("log.csv").write_text(Path("log.csv").read_text().replace("site 1", "site 7"))
    assert "differs from the original" in run(check, "--column-error", "level=9").lines[0]


def test_names_cannot_command_the_terminal(run):
    Path("t.csv").write_text(
        "a\x1b]0;b\x07\u009b\u202e,c\n" + "".join(f"{k * 7 % 5}.5,{k % 3}\n" for k in range(200))
    )
    for command in (
        "encode t.csv",
        "info t.csv.pwc",
        "verify t.csv.pwc --against t.csv",
        "encode t.csv -f --exact z",
    ):
        result = run(command)
        text = result.text.replace("\n", "") + "".join(result.lines)
        assert text.isprintable() and r"a\x1b]0;b\x07\x9b\u202e" in text
