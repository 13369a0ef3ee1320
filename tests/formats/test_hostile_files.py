import io
import subprocess
import sys
from collections import Counter
from random import Random

import decoder
import numpy as np
import pytest

import pcodec
from pcodec._container.reading import open_container
from pcodec._decoder.signal import Decoder
from tools.freeze.parts import FORMATS
from tools.fuzz.cases import hostile_file

SAMPLES = 400  # the plain decoder is slow


def by_plain_decoder(data):
    """As far as it gets: the samples, then whether the metadata is sound, and a table's text."""
    found = []
    try:
        signal = decoder.decode(data, SAMPLES)
        if signal.table and signal.table.form != decoder.groups.TEXT:  # Arrow's bytes or a packed text decide
            return None
        found += tuple(signal.header.shape), signal.header.dtype.name, signal.samples
        found.append(decoder.describe(signal).text)
    except decoder.Refused as error:
        if "limit" in str(error):
            return None
    return found


def by_real_decoder(data):
    found, output = [], io.BytesIO()
    try:
        if np.ma.isMaskedArray(x := pcodec.decode(data)):
            x = Decoder(open_container(data, None), 1).whole()
        found += x.shape, x.dtype.name, x.astype(x.dtype.newbyteorder("<")).tobytes()
        pcodec.decode_file(io.BytesIO(data), output)
    except pcodec.FormatError:
        return found
    except pcodec.PcodecError:  # the file is sound, but the default format cannot hold it
        pass
    return [*found, output.getvalue() if decoder.decode(data).header.kind == "table" else None]


@pytest.mark.filterwarnings("ignore::pcodec.PcodecWarning")
@pytest.mark.parametrize("grouped", [False, True])
def test_both_decoders_agree_on_mutated_files(grouped):
    outcomes = Counter()
    for seed in range(600):
        data = hostile_file(Random(seed), grouped=grouped)
        if (expected := by_plain_decoder(data)) is not None:
            assert by_real_decoder(data) == expected, f"seed {seed}"
            outcomes[len(expected)] += 1
    assert len(outcomes) == 3
    assert min(outcomes.values()) > (5 if grouped else 30)


@pytest.mark.skipif(sys.platform == "win32", reason="the fuzzer measures memory with `resource`")
def test_a_short_fuzzing_run_finds_nothing():
    command = [
        sys.executable,
        "-m",
        "tools.fuzz",
        "--no-sanitizer",
        "--first=4000",
        "--cases=2000",
    ]
    run = subprocess.run(command, cwd=FORMATS.parent, capture_output=True, text=True)
    assert run.returncode == 0, run.stderr
    assert run.stdout.startswith("2000 cases")
