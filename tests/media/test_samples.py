import runpy
from pathlib import Path

import numpy as np
import pytest

SAMPLES = Path(__file__).parents[2] / "samples"
KINDS = {
    "chirp.npy": "array",
    "steps.npy": "array",
    "sound.wav": "audio",
    "picture.png": "image",
    "meter.csv": "table",
}


@pytest.fixture(scope="module")
def fresh(tmp_path_factory):
    folder = tmp_path_factory.mktemp("samples")
    runpy.run_path(str(SAMPLES / "make_samples.py"))["main"](folder)
    return folder


def test_script_makes_just_these_small_files(fresh):
    assert {path.name for path in fresh.iterdir()} == set(KINDS)
    assert all(path.stat().st_size < 100_000 for path in fresh.iterdir())


@pytest.mark.parametrize("name", KINDS)
def test_script_reproduces_the_samples(load, fresh, name):
    """Samples are compared, not bytes: zlib's output and a cosine's last bit vary between machines."""
    (signal, kept), (remade, made) = (load((folder / name).read_bytes()) for folder in (SAMPLES, fresh))
    assert signal.description.kind == KINDS[name]
    assert signal.description == remade.description
    np.testing.assert_allclose(made, kept, rtol=0, atol=1e-9)
