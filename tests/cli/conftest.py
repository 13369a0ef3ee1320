import io
import os
import sys
from pathlib import Path
from typing import NamedTuple

import numpy as np
import pytest
import soundfile
from PIL import Image

import pcodec
from pcodec._cli import main


class Result(NamedTuple):
    status: int
    out: bytes
    lines: list[str]
    """Of standard error."""

    @property
    def text(self):
        return self.out.decode()

    def error(self, status):
        """The message of a failure, which must be a single line."""
        assert self.status == status, self.lines
        (line,) = self.lines
        assert line.startswith("pcodec: error: ")
        return line.removeprefix("pcodec: error: ")


@pytest.fixture(autouse=True)
def inputs(tmp_path, monkeypatch):
    """Every test runs in a folder that holds a small input of each kind."""
    monkeypatch.setenv("PYTHONPATH", str(Path(pcodec.__file__).parents[1]), prepend=os.pathsep)
    monkeypatch.chdir(tmp_path)
    walk = np.random.default_rng(0).normal(size=1200).cumsum()
    np.save("walk.npy", walk)
    soundfile.write("talk.wav", (walk * 100).astype(np.int16).reshape(2, -1).T, 8000)
    Image.fromarray((walk + 128).astype(np.uint8).reshape(30, 40)).save("view.png")
    rows = [f"{k},{walk[k]:.2f},{walk[k + 300] * 100:.0f},site {k % 3}" for k in range(300)]
    Path("log.csv").write_text("\n".join(["time,level,flow,place", *rows, ""]))


@pytest.fixture
def run(capsysbinary, monkeypatch):
    """Runs a command in this process. The first argument is split at spaces; the others are not."""

    def run(words, *more, stdin=b""):
        monkeypatch.setattr(sys, "stdin", io.TextIOWrapper(io.BytesIO(stdin)))
        status = main([*words.split(), *more])
        out, err = capsysbinary.readouterr()
        return Result(status, out, err.decode().splitlines())

    return run


@pytest.fixture
def blocks():
    """blocks.pwc, which holds the returned samples exactly in four blocks of 250."""
    samples = np.arange(1000.0) ** 2
    with pcodec.Writer("blocks.pwc", dtype="float64", lossless=True, block_length=250) as writer:
        writer.write(samples)
    return samples


@pytest.fixture
def damage():
    """Flips a bit in the middle of some blocks of a file."""
    from pcodec._container.reading import open_container

    def damage(name, *numbers):
        data = bytearray(Path(name).read_bytes())
        places = open_container(io.BytesIO(data), None).places
        for number in numbers:
            data[sum(places[number]) // 2] ^= 1
        Path(name).write_bytes(data)

    return damage


@pytest.fixture
def one_point(monkeypatch):
    """Drawing is slow, and a page draws for up to three points a mode."""
    monkeypatch.setattr("pcodec._report.curve.LADDER", (20,))
    monkeypatch.setattr("pcodec._report.curve.FEWEST_POINTS", 1)
