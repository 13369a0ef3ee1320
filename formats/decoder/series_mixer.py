"""series.md: the trained tables, the network's layers and "A decision"."""

import math
import struct
from collections.abc import Sequence
from operator import mul
from pathlib import Path

from .notation import bits, clamp, lim, wrap
from .ranges import RangeDecoder

PRIOR = Path(__file__).resolve().parents[2] / "pcodec" / "_coders" / "series" / "series_prior.bin"
SQUASH = {x: round(65536 / (1 + math.exp(-x / 256))) for x in range(-2815, 2816)}
NO_EVIDENCE = (0, 0, 0, 0)


def trained_tables(*shapes: tuple[int, int]) -> list[list[list[int]]]:
    entries = (entry for (entry,) in struct.iter_unpack("<h", PRIOR.read_bytes()))
    return [[[next(entries) for _ in range(columns)] for _ in range(rows)] for rows, columns in shapes]


FIRST, FIRST_BIASES, SECOND, SECOND_BIASES, NODES, GROUPS, DOUBTS = trained_tables(
    (2 * 36, 32), (2, 32), (2 * 32, 32), (2, 32), (230, 32), (16, 8), (3, 8)
)


def log(x: int, n: int) -> int:
    t = bits(x) - 1
    return ((t - 1) << n) + ((x << n) >> t)


def squash(x: int) -> int:
    return SQUASH[lim(x, 2815)]


def layer(x: list[int], weights: list[list[int]], biases: list[list[int]], kind: int) -> list[int]:
    columns = zip(*weights[kind * len(x) : (kind + 1) * len(x)], strict=True)
    return [
        clamp((1024 * b + sum(map(mul, x, w))) >> 10, 0, 2047)
        for w, b in zip(columns, biases[kind], strict=True)
    ]


def weigh(w: list[int], x: list[int]) -> int:
    return wrap(sum((a >> 16) * b for a, b in zip(w, x, strict=True)), 32) >> 10


def adapt(w: list[int], x: list[int], error: int) -> None:
    rate = (error + 8192) >> 14
    w[:] = [wrap(a + b * rate, 32) for a, b in zip(w, x, strict=True)]


class Mixer:
    """Reads decisions about a number whose `kind`, `hidden` and `contexts` have been set."""

    def __init__(self, coder: RangeDecoder, table_bits: int) -> None:
        self.coder, self.table_bits = coder, table_bits
        self.nodes = [[entry << 16 for entry in row] for row in NODES]
        self.groups = [[entry << 16 for entry in row] for row in GROUPS]
        self.counters: dict[tuple[int, int], list[int]] = {}  # each is a check, ones and zeros
        self.node_uses, self.group_uses = [0] * 230, [0] * 16
        self.kind = 0
        self.hidden: list[int] = []
        self.contexts: list[int] = []

    def prepare(self, kind: int, inputs: list[int], contexts: list[int]) -> None:
        self.kind, self.contexts = kind, contexts
        self.hidden = layer(layer(inputs, FIRST, FIRST_BIASES, kind), SECOND, SECOND_BIASES, kind)

    def counter(self, i: int, key: int) -> list[int]:
        address = (self.contexts[i] + key) % (1 << 32)
        counter = self.counters.setdefault((i, address % (1 << self.table_bits)), [0, 0, 0])
        if counter[0] != address >> 24:
            counter[:] = address >> 24, 0, 0
        return counter

    def decide(
        self,
        node: int,
        group: int,
        key: int,
        tilt: int = 0,
        ones: Sequence[int] = NO_EVIDENCE,
        zeros: Sequence[int] = NO_EVIDENCE,
    ) -> int:
        base = tilt + weigh(self.nodes[node], self.hidden)
        g = squash(base)
        counters = [self.counter(i, key) for i in range(4)]
        evidence = [(counter[1], counter[2]) for counter in counters] + list(zip(ones, zeros, strict=True))
        moves = []
        for k, (one, zero) in zip(DOUBTS[self.kind], evidence, strict=True):
            a, b = ((k * g) >> 8) + 1, ((k * (65536 - g)) >> 8) + 1
            moves.append((log(a + 256 * one, 23) - log(a, 23) - log(b + 256 * zero, 23) + log(b, 23)) >> 15)
        p = squash(base + weigh(self.groups[group], moves))
        y = self.coder.bit(p)

        e = 65536 * y - p
        group_rate = 80 + (640 >> (bits(self.group_uses[group] >> 7) >> 1))
        node_rate = 24 + (256 >> (bits(self.node_uses[node] >> 6) >> 1))
        self.group_uses[group] += 1
        self.node_uses[node] += 1
        adapt(self.groups[group], moves, group_rate * e)
        adapt(self.nodes[node], self.hidden, node_rate * (e + 65536 * y - g))
        for counter in counters:
            counter[1:] = [n - ((n + 63) >> 6) for n in counter[1:]]
            counter[2 - y] += 64
        return y
