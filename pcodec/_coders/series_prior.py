"""What the series model knows before it has seen a stream: trained weights and fixed tables.

tools/train_prior.py makes series_prior.bin from generated signals. The file is part of the format.
"""

from functools import cache
from math import prod
from pathlib import Path

import numpy as np

from pcodec._runs import Integers

PATH = Path(__file__).with_suffix(".bin")
FEATURES, WIDE, HIDDEN, NODES, GROUPS, COUNTERS, EXPERTS = 32, 64, 32, 200, 16, 4, 8
LOGIT_LIMIT, COUNT_LIMIT = 2815, 63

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


def lay_out(tables: dict[str, Integers]) -> bytes:
    """The memory of the kernel's `Prior` structure."""
    counts = np.arange(COUNT_LIMIT + 1)
    chances = 1 / (1 + np.exp(-np.arange(-LOGIT_LIMIT, LOGIT_LIMIT + 2) / 256))
    middles = np.arange(4096) + 0.5
    fading = [4096 // (8 + age) for age in range(16)]
    parts = []
    for network in range(2):
        for name in ("first", "second"):
            pairs = tables[name][network].reshape(-1, 2, tables[name].shape[-1]).transpose(0, 2, 1)
            parts.append(pairs.astype(np.int16))
        parts += [
            (tables[name][network] << 10).astype(np.int32) for name in ("first_biases", "second_biases")
        ]
    whole = (
        tables["nodes"] << 10,
        tables["groups"] << 10,
        tables["doubts"],
        4096 * 16 * counts // (16 * counts + tables["doubts"][:, :COUNTERS, None]),
        (1 << 14) // (counts + 1),
        np.array([fading, fading]) // 8,
    )
    parts += [table.astype(np.int32) for table in whole]
    # No entry of these two is near enough to a half for the maths library to change its rounding.
    parts.append(np.rint(65536 * chances).astype(np.uint16))
    parts.append(np.rint(256 * np.log(middles / (4096 - middles))).astype(np.int16))
    parts.append((np.rint(-4096 * np.log2(chances)) / 4096).astype(np.float32))
    return b"".join(part.tobytes() for part in parts)


@cache
def prior() -> bytes:
    return lay_out(split(PATH.read_bytes()))
