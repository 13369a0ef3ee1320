"""Train the series model's starting weights on generated signals.

    python -m tools.train.prior NEW.bin

Each round codes fresh signals with the weights so far, then fits the weights to the decisions that were
coded. The weights are part of the file format: other weights need a new format version, so this never
overwrites pcodec/_coders/series/series_prior.bin by itself. It needs SciPy.
"""

import argparse
import math
from pathlib import Path
from typing import NamedTuple

import numpy as np
from numpy.random import Generator
from numpy.typing import NDArray

from pcodec._coders import levels
from pcodec._coders.series import prior as series_prior
from pcodec._container.blocks import Body
from pcodec._core.grid import SampleType
from pcodec._core.segments import Segments, lengths
from pcodec._encoder.block import Block
from pcodec._encoder.lossy.scaled import Scale, Scaled
from pcodec._encoder.lossy.setting import Setting
from pcodec._encoder.lossy.trial import Trial
from pcodec._encoder.target import Method
from tools.train.signals import between, channels

Floats = NDArray[np.float32]
Weights = dict[str, Floats]

EXPERTS, NODES = series_prior.EXPERTS, series_prior.NODES
KEPT = 400  # numbers taken from one signal
BATCH = 1024
DETAIL_GROUP = 13
UNAIDED = 0.2  # the weight in the loss of the network's own guess, which the experts take as a probability
SCALES = {
    "first": 1024,
    "second": 1024,
    "nodes": 1024,
    "groups": 1024 * math.log(2),
    "first_biases": 256,
    "second_biases": 256,
}


class Examples(NamedTuple):
    features: NDArray[np.int16]  # for each number, with its kind last
    weights: Floats
    counts: NDArray[np.int64]  # of its decisions
    decisions: Floats  # node, group, bit, tilt, then each expert's mass on 1 and on 0

    def take(self, chosen: NDArray[np.int64], firsts: NDArray[np.int64]) -> "Examples":
        counts = self.counts[chosen]
        rows = np.repeat(firsts[chosen] - np.cumsum(counts) + counts, counts) + np.arange(counts.sum())
        return Examples(self.features[chosen], self.weights[chosen], counts, self.decisions[rows])

    @property
    def firsts(self) -> NDArray[np.int64]:
        return np.cumsum(self.counts) - self.counts


def coded(rng: Generator) -> tuple[bytes, tuple[int, ...]]:
    """The payload of a random signal at a random target, and its shape."""
    x = channels(rng, int(between(rng, 1000, 60_000)))
    style, size = rng.choice(["weighed", "bounded", "exact"], p=[0.6, 0.28, 0.12]), between(rng, 0.006, 0.9)
    changes = np.count_nonzero(np.abs(np.diff(x)) > size) + np.count_nonzero(np.diff(np.rint(x / size))) / 8
    x = x[None, :, : max(int(x.shape[1] * between(rng, 500, 6000) / (changes + 1)), 64)]
    if style == "exact":
        whole = np.rint(x[..., :4000] / size * between(rng, 1, 10) ** rng.choice([1, 1, 2, 4])).astype(
            np.int64
        )
        return levels.encode("series", Segments.of(whole), whole.shape), whole.shape
    scaled = Scaled(Block(x, SampleType(x.dtype)), Scale(0, None, math.inf), x.ravel(), None)
    if style == "bounded":
        step = 3 * size / rng.choice([1.02, 1.5, 2, 2, 3, 4])
        setting = Setting((1.5 * size) ** 2, step, beam=2, bound=1.5 * size, only_bound=True)
    else:
        rough = Setting(size**2, 1.6 * size, beam=2)
        usual = np.quantile(lengths(Trial.run(scaled, rough, Method()).ends), 0.3)
        setting = rough._replace(step=size * 2 ** (1.4 + rng.normal(0, 0.35)) / math.sqrt(usual))
        if rng.random() < (0.55 if usual < 3 else 0.2):
            setting = setting._replace(trellis=True, step=setting.step * 2 ** rng.uniform(0.1, 0.6))
    return Body.parse(Trial.run(scaled, setting, Method()).body, x.shape[1], 2).payload, x.shape


def examples(rng: Generator, signals: int) -> Examples:
    """Sizes are compared as ratios, so a small file weighs nearly as much as a large one."""
    parts = []
    for _ in range(signals):
        payload, shape = coded(rng)
        features, decisions = levels.series.trace(
            series_prior.prior(), payload, math.prod(shape), shape[2], 300_000
        )
        counts = np.bincount(decisions[:, 0].astype(np.int64), minlength=len(features))
        chosen = rng.permutation(np.flatnonzero(counts))[:KEPT]
        weight = np.count_nonzero(counts) / len(chosen) / (len(payload) + 100) ** 0.85
        whole = Examples(features, np.full(len(features), weight, np.float32), counts, decisions[:, 1:])
        parts.append(whole.take(chosen, whole.firsts))
    return Examples(*map(np.concatenate, zip(*parts, strict=True)))


def logistic(x: Floats) -> Floats:
    return 1 / (1 + np.exp(-x.clip(-11, 11)))


def gradients(w: Weights, batch: Examples) -> tuple[float, Weights]:
    """The model's arithmetic in floating point, and back again. Returns the weighted bits too."""
    kind, x = batch.features[0, -1], batch.features[:, :-1] / np.float32(256)
    topic = np.repeat(np.arange(len(x)), batch.counts)
    node, group = batch.decisions[:, :2].astype(np.int64).T
    bit, (ones, zeros) = batch.decisions[:, 2], np.split(batch.decisions[:, 4:], 2, axis=1)
    weight, doubter = batch.weights[topic], np.where(group == DETAIL_GROUP, 2, kind)
    wide = (x @ w["first"][kind] + w["first_biases"][kind]).clip(0, 8)
    hidden = (wide @ w["second"][kind] + w["second_biases"][kind]).clip(0, 8)
    base = (hidden @ w["nodes"].T)[topic, node] + batch.decisions[:, 3]
    guess, doubts, mix = logistic(base)[:, None], np.exp(w["doubts"])[doubter], w["groups"][group]
    ups, downs = 1 + ones / (doubts * guess), 1 + zeros / (doubts * (1 - guess))
    moves = np.log(ups / downs)
    final = logistic(base + np.einsum("ij,ij->i", mix, moves))
    bits = -float(weight @ np.log2(np.abs(1 - bit - final)))

    error = weight * (final - bit)
    d_ups, d_downs = error[:, None] * mix * (1 - 1 / ups), error[:, None] * mix * (1 - 1 / downs)
    through = (d_ups * (1 - guess) + d_downs * guess) @ np.ones(EXPERTS, np.float32)
    d_base = error - through + UNAIDED * weight * (guess[:, 0] - bit)
    d_logits = np.bincount(topic * NODES + node, d_base, len(x) * NODES).reshape(-1, NODES).astype(np.float32)
    d_hidden = d_logits @ w["nodes"] * ((hidden > 0) & (hidden < 8))
    d_wide = d_hidden @ w["second"][kind].T * ((wide > 0) & (wide < 8))
    g = {name: np.zeros_like(value) for name, value in w.items()}
    g["first"][kind], g["first_biases"][kind] = x.T @ d_wide, d_wide.sum(0)
    g["second"][kind], g["second_biases"][kind] = wide.T @ d_hidden, d_hidden.sum(0)
    g["nodes"] = d_logits.T @ hidden
    g["groups"] = np.eye(len(w["groups"]), dtype=np.float32)[group].T @ (error[:, None] * moves)
    g["doubts"] = np.eye(3, dtype=np.float32)[doubter].T @ (d_downs - d_ups)
    return bits, g


def fit(rng: Generator, w: Weights, data: Examples, epochs: int, rate: float) -> None:
    """Adam, with a rate that falls to zero. Every step takes a batch of steps and a batch of lengths."""
    firsts, kinds = data.firsts, [np.flatnonzero(data.features[:, -1] == kind) for kind in range(2)]
    steps = min(map(len, kinds)) // BATCH
    batches = [[data.take(part, firsts) for part in np.array_split(rng.permutation(k), steps)] for k in kinds]
    means, squares = ({name: np.zeros_like(value) for name, value in w.items()} for _ in range(2))
    for epoch in range(epochs):
        total = 0.0
        for step, picks in enumerate(zip(rng.permutation(steps), rng.permutation(steps), strict=True)):
            (bits, g), (more, h) = (gradients(w, own[pick]) for own, pick in zip(batches, picks, strict=True))
            total, done = total + bits + more, epoch * steps + step + 1
            pace = rate * min(done / 300, 1) * (1 - done / (epochs * steps))
            for name, value in w.items():
                means[name] += 0.1 * (g[name] + h[name] - means[name])
                squares[name] += 0.005 * ((g[name] + h[name]) ** 2 - squares[name])
                value -= pace * (
                    means[name] / (np.sqrt(squares[name]) + 1e-3) + 0.003 * value * (name != "doubts")
                )
                np.clip(value, *((0, 10) if name == "doubts" else (-7.9, 7.9)), out=value)
        print(f"  epoch {epoch + 1}: {total / data.weights.sum():.4f} bits a number", flush=True)


def untrained(rng: Generator) -> Weights:
    w = {name: np.zeros(shape, np.float32) for name, shape in series_prior.SHAPES.items()}
    for name in ("first", "second"):
        w[name] += rng.normal(0, w[name].shape[1] ** -0.5, w[name].shape).astype(np.float32)
    w["second_biases"] += 0.3
    w["groups"] += 0.25
    w["doubts"] += math.log(128)
    return w


def to_bytes(w: Weights) -> bytes:
    tables = (np.exp(w[name]) if name == "doubts" else w[name] * SCALES[name] for name in series_prior.SHAPES)
    return b"".join(np.rint(table).astype("<i2").tobytes() for table in tables)


def from_bytes(data: bytes) -> Weights:
    tables = series_prior.split(data).items()
    return {
        name: (np.log(t) if name == "doubts" else t / SCALES[name]).astype(np.float32) for name, t in tables
    }


def main() -> None:
    parser = argparse.ArgumentParser(
        description=__doc__, formatter_class=argparse.RawDescriptionHelpFormatter
    )
    parser.add_argument("output", type=Path)
    parser.add_argument("--start", type=Path, help="weights to go on from, instead of random ones")
    parser.add_argument("--rounds", type=int, default=3)
    parser.add_argument("--signals", type=int, default=6000, help="in each round")
    parser.add_argument("--epochs", type=int, default=10, help="in each round")
    parser.add_argument("--rate", type=float, default=0.004)
    parser.add_argument("--seed", type=int, default=0)
    args = parser.parse_args()
    rng = np.random.default_rng(args.seed)
    w = from_bytes(args.start.read_bytes()) if args.start else untrained(rng)
    series_prior.PATH = args.output
    for number in range(args.rounds):
        args.output.write_bytes(to_bytes(w))
        series_prior.prior.cache_clear()
        data = examples(rng, args.signals)
        print(f"round {number + 1}: {len(data.counts):,} numbers", flush=True)
        fit(rng, w, data, args.epochs, args.rate)
    args.output.write_bytes(to_bytes(w))


if __name__ == "__main__":
    main()
