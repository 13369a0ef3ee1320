import hashlib
import subprocess
import sys
from decimal import Decimal

import decoder
import numpy as np
import pytest
from decoder import series_mixer

import pcodec
from tools.freeze.bodies import CONSTANT, EXACT, body, envelope, integers, patches, summary, table, text
from tools.freeze.parts import FORMATS, Parts


def run_without_packages(path):
    command = [sys.executable, "-I", "-S", "-B", FORMATS / "decoder", path]
    return subprocess.run(command, capture_output=True, text=True)


def test_the_command_needs_only_the_standard_library(tmp_path):
    x = np.arange(12, dtype="<i2").reshape(3, 4)
    (tmp_path / "x.pwc").write_bytes(pcodec.encode(x, lossless=True))
    lines = run_without_packages(tmp_path / "x.pwc").stdout.splitlines()
    assert {"dtype: int16", "shape: [3, 4]", f"samples: {hashlib.sha256(x).hexdigest()}"} <= set(lines)


def test_the_command_names_the_reason():
    run = run_without_packages(FORMATS / "must-fail/v1-magic.pwc")
    assert (run.returncode, run.stdout) == (1, "")
    assert run.stderr.endswith(": the magic is wrong\n")


def test_it_has_limits_of_its_own():
    data = pcodec.encode(np.zeros(9, np.uint8))
    assert decoder.decode(data, max_samples=9).samples == bytes(9)
    with pytest.raises(decoder.Refused, match="samples exceed"):
        decoder.decode(data, max_samples=8)
    rows, cell = 1 << 27, text("x") + patches({})
    metadata = envelope(summary([CONSTANT]), text("") + cell + integers([0]) + integers([rows]) + cell)
    with pytest.raises(decoder.Refused, match="cells exceed"):
        decoder.describe(decoder.decode(table(np.empty((0, rows)), metadata).build()))


def test_both_decoders_stop_at_the_longest_body():
    longest = body("series", EXACT).ljust(1 << 26, b"\0")
    data = Parts("uint8", [1], [longest]).build()
    assert decoder.decode(data).samples == pcodec.decode(data).tobytes()
    data = Parts("uint8", [1], [longest + b"\0"]).build()
    with pytest.raises(decoder.Refused, match="too long"):
        decoder.decode(data)
    with pytest.raises(pcodec.FormatError):
        pcodec.decode(data)


def test_the_page_gives_the_hash_of_the_trained_tables():
    digest = hashlib.sha256(series_mixer.PRIOR.read_bytes()).hexdigest()
    assert f"`{digest}`" in (FORMATS / "series.md").read_text("utf-8")


def test_no_entry_of_squash_is_near_a_tie():
    """So the table is the same with any maths library."""
    for x in range(-2815, 2816):
        assert abs(65536 / (1 + (Decimal(-x) / 256).exp()) - series_mixer.squash(x)) < 0.5 - 1e-6
