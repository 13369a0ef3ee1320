"""Takes a signal's blocks to an error budget or a bound."""

import math
from collections.abc import Callable, Iterator
from dataclasses import dataclass
from fractions import Fraction
from functools import partial

from pcodec._coders.levels import plane_shape
from pcodec._core import rotation
from pcodec._core.segments import Floats
from pcodec._core.work import listening, ordered_map, report
from pcodec._encoder import tuned
from pcodec._encoder.block import Block
from pcodec._encoder.lossy.scaled import Scale, Scaled
from pcodec._encoder.lossy.setting import Setting
from pcodec._encoder.lossy.strands import Promise
from pcodec._encoder.lossy.trial import Trial
from pcodec._encoder.outcome import Outcome
from pcodec._encoder.rate import predict
from pcodec._encoder.rate.moves import moves
from pcodec._encoder.rate.predict import Prediction, Sketch
from pcodec._encoder.rate.trials import EVEN, Trials
from pcodec._encoder.source import LONG_LANE, Source
from pcodec._encoder.survey import Survey, log2
from pcodec._encoder.target import Method

Finish = Callable[[Block, Trial | None], Outcome]
"""Turns a block's best trial into its outcome. Without one, the block is to be stored exactly."""


@dataclass
class Lesson:
    """What one column, `Writer` block or attempt at a size leaves for the next. It concerns sparse signals,
    since the setting for a dense one is known beforehand."""

    price: float | None = None
    """That of the last sketch, over the mean squared error allowed."""
    correction: float = 1.0
    """The price that met the budget, over the predicted one."""


class Control:
    def __init__(
        self,
        source: Source,
        survey: Survey,
        budget: Fraction | None,
        bound: float,
        promise: Promise,
        method: Method,
        lesson: Lesson,
    ) -> None:
        """Without a budget, only the bound counts."""
        count = survey.count
        self._source, self._promise, self._method, self._lesson = source, promise, method, lesson
        first = source.block(source.numbers[0])
        error = (
            math.log2(bound)
            if budget is None
            else min((log2(budget) - math.log2(count)) / 2, math.log2(bound))
        )
        self._scale = Scale.of(first, error, bound)
        self._is_whole = first.is_whole
        self._widest = 2 * self._scale.size(bound)
        self._budget = math.inf if budget is None else self._scale.square(budget)
        self._mse = self._budget / count
        self._explained = 1.0 if budget is None else max(1 - float(budget / survey.spread), 0)
        """The share of the variance that the decoded signal has to have."""
        self._kept: dict[int, Scaled | None] = {}
        self._profiles: list[Floats | None] = []
        """Those of the last sketch of a signal that is not kept in memory."""
        rows, channels, width = plane_shape(first.shape)
        self._start = Setting(
            self._widest**2 / 4,
            self._widest / 2,
            plane=rows >= tuned.PLANE_ROWS and not (width >= LONG_LANE and source.grouping.by_lane),
            rotated=channels in rotation.CHANNELS and rows > 1 and bound == math.inf,
            sketch=True,
            bound=bound,
            only_bound=budget is None,
            promise=promise if method.is_sketch else Promise.NOTHING,
        )
        self._allowance = method.tuning.allowance * (tuned.PLANE_ALLOWANCE if self._start.plane else 1)
        """The work that each sample may take."""

    def outcomes(self, finish: Finish) -> Iterator[Outcome]:
        source, allowance = self._source, self._allowance * self._source.size
        with listening(None):
            prediction = self._predict()
            setting = self._first_setting(prediction)
            work = self._work(setting, prediction.sketch)
            is_cheap = (
                3 * work <= allowance
                and not (
                    self._method.is_quick
                    and setting.only_bound
                    and prediction.sketch.length < tuned.SPARSE_BOUND_LENGTH
                )
            ) or (self._method.is_quick and not setting.only_bound)
            in_place = len(source) == 1 and (
                (is_cheap and source.size < 8 * tuned.PICTURE_PROBE) or source.size <= 2 * tuned.PROBE
            )
            if not in_place:
                setting = self._explore_probe(prediction, setting, max(allowance - work, 0) / work)
        settle = partial(self._settle, prediction, setting, in_place, finish)
        shares, profiles = self._shares(prediction.sketch)
        left, done = self._budget, 0
        for wave in self._waves(prediction.sketch):
            unit = left / (sum(shares[wave.start :]) or 1)
            jobs = ((k, source.block(source.numbers[k]), unit * shares[k], profiles[k]) for k in wave)
            for outcome in ordered_map(settle, jobs, min(self._method.threads, len(wave))):
                left -= self._scale.square(outcome.sse) if len(source) > 1 and left < math.inf else 0
                report((done := done + 1) / len(source))
                yield outcome

    def _waves(self, sketch: Sketch) -> Iterator[range]:
        """Blocks that are coded at once. One with few segments may end well under its budget, so then each
        wave takes half of the rest, and leaves what it has not used to the next."""
        start, count = 0, len(self._source)
        in_waves = self._budget < math.inf and sketch.segments < tuned.FEW_SEGMENTS * count
        while start < count:
            stop = start + max((count - start) // 2, 1) if in_waves else count
            yield range(start, stop)
            start = stop

    def _scaled(self, block: Block, number: int | None = None) -> Scaled | None:
        """None for a block that only exact coding suits."""
        if number in self._kept:
            return self._kept[number]
        scaled = Scaled.of(block, self._scale) if block.readings.low < block.readings.high else None
        if self._source.is_kept and number is not None:
            self._kept[number] = scaled
        return scaled

    def _probe(self, size: int) -> Scaled | None:
        """About so many samples from all over the signal. None if that would be most of it."""
        rows, _, channels = self._source.tiling.block
        least = tuned.PICTURE_PROBE if rows > 1 else tuned.PROBE * channels
        size = min(max(size, least), tuned.LARGEST_PROBE)
        return self._scaled(self._source.probe(size)) if 2 * size < self._source.size else None

    def _sketch_all(self, setting: Setting) -> Sketch:
        source = self._source

        if len(source) == 1 and (only := self._scaled(source.block(source.numbers[0]), 0)):
            return Sketch.of(Trial.run(only, setting, self._method))

        def sketch(job: tuple[int, Block]) -> tuple[Sketch, int, Floats | None]:
            if (scaled := self._scaled(job[1], job[0])) is None:
                return Sketch(job[1].size, 0, 0, True, []), job[1].readings.x.size, None
            found = Sketch.of(trial := Trial.run(scaled, setting, self._method))
            if source.is_kept:
                return found, scaled.count, None
            return found._replace(trials=[]), scaled.count, trial.decoded.errors.profile

        parts = list(ordered_map(sketch, enumerate(source), min(self._method.threads, len(source))))
        self._profiles = [profile for _, _, profile in parts]
        return Sketch(
            source.size,
            sum(part.segments for part, _, _ in parts),
            sum(part.mse * count for part, count, _ in parts) / max(sum(count for _, count, _ in parts), 1),
            all(part.is_flat for part, _, _ in parts),
            [trial for part, _, _ in parts for trial in part.trials],
        )

    def _predict(self) -> Prediction:
        """A probe tells what kind of signal it is. Then the price is found, for one dense block on the probe
        alone; other signals differ too much from place to place."""
        method, probe = self._method, self._probe(self._source.size // tuned.PROBE_SHARE)

        def sketch_probe(setting: Setting) -> Sketch:
            return Sketch.of(Trial.run(probe, setting, method)) if probe else self._sketch_all(setting)

        if self._start.only_bound:
            sketch = sketch_probe(self._start)
            if probe and len(self._source) == 1 and sketch.length > tuned.SPARSE_BOUND_LENGTH:
                sketch = self._sketch_all(self._start)
            return Prediction(
                self._start,
                sketch,
                predict.DENSE if sketch.length < tuned.DENSE_BOUND_LENGTH else predict.SPARSE,
            )
        mse, near = self._mse * (1 - method.tuning.slack / 2), method.tuning.near
        guess = predict.first_look(sketch_probe, self._start, mse, self._is_whole, method, self._lesson.price)
        if not guess.regime.is_dense:  # the levels spread less than the samples, and so must the step
            narrowing = math.sqrt(max(self._explained, tuned.LEAST_EXPLAINED))
            guess = guess._replace(setting=guess.setting._replace(step=guess.setting.step * narrowing))
        is_dense, has_blocks = guess.regime.is_dense, bool(probe) and len(self._source) > 1
        if (is_dense and (method.is_quick or self._start.plane)) or has_blocks:
            guess = predict.find_price(sketch_probe, guess, mse, near / 2, is_dense)
        if not is_dense or has_blocks:
            guess = predict.find_price(self._sketch_all, guess, mse, near, False)
        if not is_dense:
            self._lesson.price = min(max(guess.setting.price / mse, 1), tuned.DEAREST_LESSON)
        return guess

    def _first_setting(self, prediction: Prediction) -> Setting:
        """With the widest beam that leaves time for a few trials."""
        sketch, tuning = prediction.sketch, self._method.tuning
        if self._start.only_bound:
            choices = 1 if sketch.length < tuned.ONE_CHOICE_LENGTH else 2
            setting = self._start._replace(step=self._widest / choices, sketch=False)
        else:
            setting = predict.first_trial(prediction, self._mse, self._method)
        if not prediction.regime.is_dense:
            setting = setting._replace(price=setting.price * self._lesson.correction)
        setting = setting._replace(promise=self._promise, beam=tuning.least_beam)
        for beam in range(tuning.least_beam + 1, 0 if self._method.is_quick else len(tuned.BEAMS)):
            wider = setting._replace(beam=beam)
            if (
                self._work(wider, sketch) * tuning.trials * (1 + setting.only_bound)
                <= self._allowance * self._source.size
            ):
                setting = wider
        return setting

    def _work(self, setting: Setting, sketch: Sketch) -> float:
        """About that of one trial on the whole signal."""
        if self._method.is_quick:
            each = tuned.QUICK_WORK + 2 * tuned.ROUNDING_WORK / sketch.length
        elif setting.plane:
            each = tuned.PLANE_WORK
        else:
            length = min(sketch.length, tuned.LONGEST_BOUND_LENGTH) if setting.only_bound else sketch.length
            each = tuned.SEARCH_WORK + tuned.BEAM_WORK[setting.beam] / length**tuned.WORK_DISCOUNT
        return each * self._source.size

    def _explore_probe(self, prediction: Prediction, setting: Setting, share: float) -> Setting:
        """Try other settings on a probe, with this share of the work of a trial on the whole signal."""
        method, source = self._method, self._source
        found = list(
            moves(
                setting,
                source.block(source.numbers[0]).shape,
                self._widest,
                method,
                prediction.regime.is_dense,
                True,
            )
        )
        size = int(source.size * min(share / tuned.PROBE_TRIALS, 0.25)) if not method.is_quick else 0
        if not any(move.is_needed or size >= tuned.PROBE for move in found):
            return setting
        if (probe := self._probe(size) or self._scaled(source.probe(tuned.PROBE))) is None:
            return setting
        budget, profile = math.inf, None
        if not setting.only_bound:  # the probe gets the share of the budget that its sketch has of the error
            sketch = Trial.run(probe, prediction.setting, method)
            if not sketch.error or not prediction.sketch.mse:
                return setting
            budget, profile = sketch.error * self._mse / prediction.sketch.mse, sketch.decoded.errors.profile
        trials = Trials(probe, budget, prediction, method)
        allowance = share * self._work(setting, prediction.sketch)
        first = trials.run(setting._replace(rough=True), profile)
        return trials.corrected(trials.explore(first, found, allowance))._replace(rough=False)

    def _shares(self, sketch: Sketch) -> tuple[list[float], list[Floats | None]]:
        """Each block's share of the budget, and the profile of its sketch. Shares follow the errors that one
        price for all gave, so bytes go where they buy most."""
        count = len(self._source)
        if self._start.only_bound:
            return [1.0] * count, [None] * count
        profiles = self._profiles
        if self._source.is_kept:
            by_block = {
                trial.scaled: trial.decoded.errors.profile
                for trial in sketch.trials
                if trial.scaled in self._kept.values()
            }
            profiles = [by_block.get(self._kept.get(number)) for number in range(count)]  # type: ignore[arg-type]
        if count == 1:
            return [1.0], [EVEN if profiles[0] is None else profiles[0]]
        least = self._budget / count / 100
        return [least + (0 if own is None else float(own[-1])) for own in profiles], profiles

    def _settle(
        self,
        prediction: Prediction,
        setting: Setting,
        explores: bool,
        finish: Finish,
        job: tuple[int, Block, float, Floats | None],
    ) -> Outcome:
        number, block, budget, profile = job
        if (scaled := self._scaled(block, number)) is None:
            return finish(block, None)
        trials = Trials(scaled, budget, prediction, self._method)
        allowance = self._allowance * block.size if explores else 0
        sketch = next((trial for trial in prediction.sketch.trials if trial.scaled is scaled), None)
        with listening(None):
            if (
                sketch
                and self._method.is_sketch
                and not setting.only_bound
                and sketch.setting.rotated == setting.rotated
            ):
                trial = trials.offer(sketch)
            else:
                trial = trials.run(setting, profile)
            if explores:
                found = moves(
                    setting, block.shape, self._widest, self._method, prediction.regime.is_dense, False
                )
                trial = trials.explore(trial, found, allowance * tuned.EXPLORING)
            best = trials.settle(trial, allowance)
            if (
                best
                and len(self._source) == 1
                and not (prediction.regime.is_dense or setting.only_bound or self._method.is_quick)
            ):
                self._lesson.correction = min(
                    max(self._lesson.correction * (best.spent.price / setting.price) ** 0.5, 0.25), 4
                )
            return finish(block, best)
