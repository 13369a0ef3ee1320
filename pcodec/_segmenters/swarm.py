"""The `best` mode: the particle swarm of Bergerhoff, Weickert and Dar.

The paper searches all cuts at once, from random positions. By default this searches overlapping windows of a
few cuts, starts one particle at the Dar-Bruckstein solution, and polishes the result of every round.
"""

import math
from dataclasses import dataclass, field, replace
from typing import Any

import numpy as np

from pcodec._core.work import stage
from pcodec._segmenters import dar_bruckstein
from pcodec._segmenters.cuts import Cuts, Ends, Floats, obvious_by_count, obvious_by_penalty
from pcodec._segmenters.differences import differences_for_count, differences_for_penalty
from pcodec._segmenters.polish import exchange, settle
from pcodec._segmenters.spso import Swarm
from pcodec._segmenters.windows import traverse

_FEW_SEGMENTS = 256  # up to this count a larger swarm and more rounds cost only milliseconds
_MOVES_PER_SAMPLE = 6  # with a penalty, the swarm then takes about as long as the polish
_SMALLEST_SWARM, _LARGEST_SWARM, _MOST_ROUNDS = 3, 32, 3


@dataclass(frozen=True)
class Settings:
    """The options of `pcodec.segment` that steer the swarm, with their defaults for many short segments."""

    particles: int = 12
    neighbours: int = 3
    iterations: int = 16
    patience: int = 1
    window: int = 4
    rounds: int = 1
    warm_start: bool = True
    polish: bool = True
    on_grid: bool = True


@dataclass(frozen=True)
class SwarmSegmenter:
    """The swarm, with any `options` in place of the default settings."""

    options: dict[str, Any] = field(default_factory=dict)

    def by_count(self, x: Floats, count: int, seed: int) -> Cuts:
        if obvious := obvious_by_count(x, count):
            return obvious
        settings = replace(_defaults_for_count(count, len(x)), **self.options)
        ends = dar_bruckstein.by_count(x, count, seed).ends if settings.warm_start else _even(len(x), count)
        return _search(differences_for_count(x, count), ends, count, 0, seed, settings)

    def by_penalty(self, x: Floats, penalty: float, seed: int) -> Cuts:
        if obvious := obvious_by_penalty(x, penalty):
            return obvious
        ends = dar_bruckstein.by_penalty(x, penalty, seed).ends
        settings = replace(_defaults_for_penalty(len(x) / len(ends)), **self.options)
        if not settings.warm_start:
            ends = _even(len(x), len(ends))
        differences, price = differences_for_penalty(x, penalty)
        return _search(differences, ends, None, price, seed, settings)


def _defaults_for_penalty(spacing: float) -> Settings:
    """Every cut brings a window, whose swarm grows with the segments to keep the time per sample level."""
    side = min(max(math.isqrt(int(_MOVES_PER_SAMPLE * spacing)), _SMALLEST_SWARM), _LARGEST_SWARM)
    rounds = min(max(int(_MOVES_PER_SAMPLE * spacing / side**2), 1), _MOST_ROUNDS)
    return Settings(particles=side, iterations=side, window=2, rounds=rounds)


def _defaults_for_count(count: int, size: int) -> Settings:
    """Longer segments make windows harder to search, and fewer, so each can have more effort."""
    if count <= _FEW_SEGMENTS:
        return Settings(particles=40, iterations=50, window=10, rounds=min(2 + 96 // count, 12))
    if size < 12 * count:
        return Settings()
    if size < 100 * count:
        return Settings(particles=16, iterations=24, rounds=2)
    return Settings(particles=32, iterations=32, rounds=3)


def _even(size: int, count: int) -> Ends:
    """Equal segments, which only lay out the first round's windows."""
    return np.arange(1, count + 1, dtype=np.int64) * size // count


def _search(
    differences: Floats, ends: Ends, count: int | None, price: float, seed: int, settings: Settings
) -> Cuts:
    """Keep to `count` segments or, if that is None, let `price` decide how many."""
    size = min(settings.window, (count or len(differences)) - 1)
    spare = 0 if count else 2 + size // 8
    swarm = Swarm(
        settings.particles,
        settings.neighbours,
        settings.iterations,
        settings.patience,
        size + spare,
        True,
        seed,
    )
    for done in range(settings.rounds):
        with stage(done / settings.rounds, (done + 1) / settings.rounds):
            seeded = settings.warm_start or done > 0
            before, ends = (
                ends,
                traverse(swarm, differences, ends, price, size, spare, seeded, settings.on_grid),
            )
            if settings.polish and not (done and np.array_equal(before, ends)):
                ends = exchange(differences, ends, count) if count else settle(differences, ends, price)
    return Cuts(ends.copy(), False)
