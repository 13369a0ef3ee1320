"""The bytes depend on the samples, the options and the seed, and on nothing else."""

import os
import subprocess
import sys
from concurrent.futures import ThreadPoolExecutor

import numpy as np
import pytest

import pcodec

DIGESTS = """
import hashlib, numpy as np, pcodec
x = np.random.default_rng(0).normal(size=1800).cumsum()
for signal in (x, (x * 9).astype("i2").reshape(-1, 2), (x * 3).astype("i1").reshape(20, 30, 3)):
    for mode in ("fast", "best", "optimal"):
        for target in ({"snr": 25}, {"max_error": 2}, {"segments": 9}, {"lossless": True}):
            blob = pcodec.encode(signal, mode=mode, **target)
            print(signal.shape, mode, target, hashlib.sha1(blob + pcodec.decode(blob).tobytes()).hexdigest())
"""


@pytest.mark.usefixtures("small_blocks")
@pytest.mark.parametrize("shape", [(900,), (600, 2)], ids=["kept", "reread"])
def test_threads_change_nothing(steps, mode, target, shape):
    x = steps(*shape)
    blob = pcodec.encode(x, mode=mode, threads=1, **target)
    assert pcodec.encode(x, mode=mode, threads=3, **target) == blob
    assert pcodec.decode(blob, threads=1).tobytes() == pcodec.decode(blob, threads=3).tobytes()


def test_vector_instructions_change_nothing():
    plain = {name: value for name, value in os.environ.items() if name != "PCODEC_NO_AVX2"}
    first, second = (
        subprocess.check_output([sys.executable, "-c", DIGESTS], env=environment, text=True).splitlines()
        for environment in (plain, plain | {"PCODEC_NO_AVX2": "1"})
    )
    assert len(first) == 36
    assert first == second


def test_memory_layout_changes_nothing(steps, mode):
    x = steps(100, 3)
    layouts = x, np.asfortranarray(x), x[::-1].copy()[::-1], np.repeat(x, 2, axis=1)[:, ::2]
    assert len({pcodec.encode(layout, mode=mode) for layout in layouts}) == 1


def test_calls_from_several_threads_do_not_mix(steps, mode):
    signals = [steps(300, seed=seed) for seed in range(4)]

    def encode(x):
        return pcodec.encode(x, mode=mode, seed=5)

    with ThreadPoolExecutor(4) as pool:
        assert list(pool.map(encode, signals)) == [encode(x) for x in signals]
