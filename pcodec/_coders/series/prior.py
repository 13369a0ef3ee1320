"""What the series model knows before it has seen a stream: trained weights and fixed tables.

tools/train/prior.py makes series_prior.bin from generated signals. The file is part of the format.
"""

from functools import cache
from math import prod
from pathlib import Path

import numpy as np
from numpy.typing import NDArray

from pcodec._core.segments import Integers

PATH = Path(__file__).with_name("series_prior.bin")
FEATURES, WIDE, HIDDEN, NODES, GROUPS, COUNTERS, EXPERTS = 36, 32, 32, 230, 16, 4, 8
LOGIT_LIMIT = 2815

# The file's tables in order, all little-endian int16. Weights are in 1024ths and biases in 256ths.
SHAPES = {
    "first": (2, FEATURES, WIDE),
    "first_biases": (2, WIDE),
    "second": (2, WIDE, HIDDEN),
    "second_biases": (2, HIDDEN),
    "nodes": (NODES, HIDDEN),
    "groups": (GROUPS, EXPERTS),
    "doubts": (3, EXPERTS),
}


def split(data: bytes) -> dict[str, Integers]:
    numbers = np.frombuffer(data, "<i2").astype(np.int64)
    parts = np.split(numbers, np.cumsum([prod(shape) for shape in SHAPES.values()])[:-1])
    return {name: part.reshape(shape) for (name, shape), part in zip(SHAPES.items(), parts, strict=True)}


def lay_out(tables: dict[str, Integers]) -> NDArray[np.uint8]:
    """The memory of the kernel's `Prior` structure."""
    trusts = np.arange(256)
    chances = 1 / (1 + np.exp(-np.arange(-LOGIT_LIMIT, LOGIT_LIMIT + 2) / 256))
    parts = []
    for network in range(2):
        for name in ("first", "second"):
            pairs = tables[name][network].reshape(-1, 2, tables[name].shape[-1]).transpose(0, 2, 1)
            parts.append(pairs.astype(np.int16))
        parts += [
            (tables[name][network] << 10).astype(np.int32) for name in ("first_biases", "second_biases")
        ]
    recency, match_masses = 512 // (8 + np.arange(16)), 4 + 2 * trusts**2 // (272 - trusts)
    whole = tables["nodes"] << 16, tables["groups"] << 16, tables["doubts"], recency, match_masses
    parts += [table.astype(np.int32) for table in whole]
    # No entry of these two is near enough to a half for the maths library to change its rounding.
    parts.append(np.rint(65536 * chances).astype(np.uint16))
    parts.append((np.rint(-4096 * np.log2(chances)) / 4096).astype(np.float32))
    data = np.concatenate([part.ravel().view(np.uint8) for part in parts])
    room = np.empty(len(data) + 64, np.uint8)
    aligned = room[-room.ctypes.data % 64 :][: len(data)]
    aligned[:] = data
    return aligned


@cache
def prior() -> NDArray[np.uint8]:
    return lay_out(split(PATH.read_bytes()))
