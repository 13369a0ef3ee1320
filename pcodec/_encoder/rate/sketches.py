"""Sketches: trials that only cut and round, in about a twentieth of a search's time."""

from typing import NamedTuple

import numpy as np

from pcodec._core.segments import Floats
from pcodec._core.work import ordered_map
from pcodec._encoder import tuned
from pcodec._encoder.block import Block
from pcodec._encoder.lossy.scaled import Scale, Scaled
from pcodec._encoder.lossy.setting import Setting
from pcodec._encoder.lossy.trial import Trial
from pcodec._encoder.source import Source
from pcodec._encoder.target import Method

PROBE = -1  # stands for a probe among the numbers of blocks


class Sketch(NamedTuple):
    """What sketches of some blocks at one setting came to."""

    samples: int
    readings: int
    segments: int
    error: float
    is_flat: bool
    trials: dict[int, Trial]
    """By block, for a signal that is kept in memory."""
    profiles: dict[int, Floats]
    """By block, for a signal of several."""

    @classmethod
    def of(cls, trial: Trial, number: int = PROBE) -> "Sketch":
        size, count = trial.scaled.size, trial.scaled.count
        return cls(size, count, len(trial.ends), trial.spent.error, trial.is_flat, {number: trial}, {})

    @classmethod
    def joined(cls, parts: list["Sketch"]) -> "Sketch":
        samples, readings, segments, errors, flat, trials, profiles = zip(*parts, strict=True)
        return cls(
            sum(samples),
            sum(readings),
            sum(segments),
            sum(errors),
            all(flat),
            {number: trial for own in trials for number, trial in own.items()},
            {number: profile for own in profiles for number, profile in own.items()},
        )

    @property
    def mse(self) -> float:
        return self.error / max(self.readings, 1)

    @property
    def length(self) -> float:
        return self.samples / max(self.segments, 1)

    @property
    def short_length(self) -> float:
        """That of the shorter segments, which settles the step where the longer ones can take fractions."""
        ends = next((trial.ends for trial in self.trials.values()), np.zeros(0))
        if len(ends) < 2:
            return self.length
        stride = 1 + len(ends) // tuned.SHORT_WITNESSES
        some = np.sort(ends[1::stride] - ends[:-1:stride])
        return float(some[: 1 + int(tuned.SHORT_SHARE * len(some))].mean())


class Sketcher:
    """A signal's blocks and probes in the unit of its scale."""

    def __init__(self, source: Source, scale: Scale, method: Method) -> None:
        self._source, self._scale, self._method = source, scale, method
        self._kept: dict[int, Scaled | None] = {}

    def scaled(self, number: int, block: Block) -> Scaled | None:
        """None for a block that only exact coding suits."""
        if number in self._kept:
            return self._kept[number]
        scaled = Scaled.of(block, self._scale) if block.readings.low < block.readings.high else None
        if self._source.is_kept and number != PROBE:
            self._kept[number] = scaled
        return scaled

    def probe(self, size: int) -> Scaled | None:
        """About so many samples from all over the signal. None if that would be most of it."""
        rows, _, channels = self._source.tiling.block
        least = tuned.PICTURE_PROBE if rows > 1 else tuned.PROBE * channels
        size = min(max(size, least), tuned.LARGEST_PROBE)
        return self.scaled(PROBE, self._source.probe(size)) if 2 * size < self._source.size else None

    def run(self, setting: Setting, probe: Scaled | None = None) -> Sketch:
        """Sketch the probe or, without one, every block."""
        source = self._source
        if probe:
            return Sketch.of(Trial.run(probe, setting, self._method))

        def run_one(job: tuple[int, Block]) -> Sketch:
            number, block = job
            if (scaled := self.scaled(number, block)) is None:
                return Sketch(block.size, block.readings.x.size, 0, 0, True, {}, {})
            sketch = Sketch.of(trial := Trial.run(scaled, setting, self._method), number)
            if len(source) > 1:
                sketch = sketch._replace(profiles={number: trial.decoded.errors.profile})
            return sketch if source.is_kept else sketch._replace(trials={})

        jobs = zip(source.numbers, source, strict=True)
        if len(source) == 1:
            return run_one(next(jobs))
        return Sketch.joined(list(ordered_map(run_one, jobs, min(self._method.threads, len(source)))))
