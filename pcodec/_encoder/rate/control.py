"""Takes a signal's blocks to an error budget or a bound."""

import math
from collections.abc import Callable, Iterator
from dataclasses import dataclass
from fractions import Fraction
from functools import partial

from pcodec._coders.levels import plane_shape
from pcodec._core import rotation
from pcodec._core.work import listening, ordered_map, report
from pcodec._encoder import tuned
from pcodec._encoder.block import Block
from pcodec._encoder.lossy.scaled import Scale
from pcodec._encoder.lossy.setting import Setting
from pcodec._encoder.lossy.strands import Promise
from pcodec._encoder.lossy.trial import Trial
from pcodec._encoder.outcome import Outcome
from pcodec._encoder.rate import predict
from pcodec._encoder.rate.exploring import moves, run_moves
from pcodec._encoder.rate.predict import Prediction
from pcodec._encoder.rate.sketches import PROBE, Sketch, Sketcher
from pcodec._encoder.rate.trials import EVEN, Trials
from pcodec._encoder.secant import within
from pcodec._encoder.source import LONG_LANE, Source
from pcodec._encoder.survey import ZERO, Survey, log2
from pcodec._encoder.target import Method

Finish = Callable[[Block, Trial | None], Outcome]
"""Turns a block's best trial into its outcome. Without one, the block is to be stored exactly."""
EncodeBlock = Callable[[tuple[int, Block, float]], Outcome]
"""Takes a block's number, the block and its budget."""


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
        earlier: int = 0,
    ) -> None:
        """Without a budget, only the bound counts. `earlier` counts the samples of parts before this."""
        self._source, self._promise, self._method, self._lesson = source, promise, method, lesson
        self._first = source.block(source.numbers[0])
        error = math.inf if budget is None else (log2(budget) - math.log2(survey.count)) / 2
        self._scale = Scale.of(self._first, min(error, math.log2(bound)), bound)
        self._sketcher = Sketcher(source, self._scale, method)
        self._budget = math.inf if budget is None else self._scale.square(budget)
        self._earlier = earlier if len(source) == 1 else 0
        self._mse = self._budget / survey.count
        self._explained = 1.0 if budget is None else 1 - float(budget / survey.spread)
        """The share of the variance that the decoded signal has to have."""
        rows, channels, width = plane_shape(self._first.shape)
        reach = self._scale.size(bound)
        self._start = Setting(
            price=reach**2,
            step=reach,
            plane=rows >= tuned.PLANE_ROWS and not (width >= LONG_LANE and source.grouping.by_lane),
            rotated=channels in rotation.CHANNELS and rows > 1 and bound == math.inf,
            sketch=True,
            bound=bound,
            widest=2 * reach,
            only_bound=budget is None,
            promise=promise if method.is_sketch else Promise.NOTHING,
        )
        self._allowance = method.tuning.allowance * (tuned.PLANE_ALLOWANCE if self._start.plane else 1)
        """The work that each sample may take."""

    def encode(self, finish: Finish) -> Iterator[Outcome]:
        source = self._source
        with listening(None):
            prediction = self._sketch_bound() if self._start.only_bound else self._sketch_budget()
            setting = self._first_setting(prediction)
            if not (in_place := self._explores_in_place(setting, prediction.sketch)):
                setting = self._run_on_probe(prediction, setting)
        has_few = self._budget < math.inf and prediction.sketch.segments < tuned.FEW_SEGMENTS * len(source)
        encode_block = partial(self._encode_block, prediction, setting, in_place, finish)
        outcomes = self._encode_waves(encode_block, self._shares(prediction.sketch), has_few)
        if has_few and source.is_kept and len(source) > 1:
            outcomes = self._encode_with_leftover(encode_block, list(outcomes))
        yield from outcomes

    def _encode_waves(
        self, encode_block: EncodeBlock, shares: list[float], has_few: bool
    ) -> Iterator[Outcome]:
        """A wave's blocks are coded at once. One that has few segments may end well under its budget, so then
        each wave takes half of the rest, and leaves what it has not used to the next."""
        source, left, done = self._source, self._budget, 0
        while done < len(source):
            wave = range(done, done + max((len(source) - done) // 2, 1) if has_few else len(source))
            unit = left / sum(shares[done:])
            jobs = ((source.numbers[k], source.block(source.numbers[k]), unit * shares[k]) for k in wave)
            for outcome in ordered_map(encode_block, jobs, min(self._method.threads, len(wave))):
                left -= self._scale.square(outcome.sse) if has_few else 0
                report((done := done + 1) / len(source))
                yield outcome

    def _encode_with_leftover(self, encode_block: EncodeBlock, outcomes: list[Outcome]) -> Iterator[Outcome]:
        """What the last block could not use is offered to each of the others in turn."""
        left = self._budget - self._scale.square(sum((outcome.sse for outcome in outcomes), ZERO))
        for number, outcome in zip(self._source.numbers, outcomes, strict=True):
            if left > self._method.tuning.close * self._budget and number != self._source.numbers[-1]:
                budget = left + self._scale.square(outcome.sse)
                again = encode_block((number, self._source.block(number), budget))
                if again.sse > outcome.sse and again.size <= outcome.size + tuned.TOSS_UP_BYTES:
                    outcome = again
                left = budget - self._scale.square(outcome.sse)
            yield outcome

    def _sketch_bound(self) -> Prediction:
        probe = self._sketcher.probe(self._source.size // tuned.PROBE_SHARE)
        sketch = self._sketcher.run(self._start, probe)
        if probe and len(self._source) == 1 and sketch.length > tuned.SPARSE_BOUND_LENGTH:
            sketch = self._sketcher.run(self._start)
        is_dense = sketch.length < tuned.DENSE_BOUND_LENGTH
        return Prediction(self._start, sketch, predict.DENSE if is_dense else predict.SPARSE)

    def _sketch_budget(self) -> Prediction:
        """A probe tells what kind of signal it is. Then the price is found, for one dense block on the probe
        alone; other signals differ too much from place to place."""
        method, probe = self._method, self._sketcher.probe(self._source.size // tuned.PROBE_SHARE)
        run_probe = partial(self._sketcher.run, probe=probe)
        mse, near = self._mse * (1 - method.tuning.slack / 2), method.tuning.near
        guess = predict.first_look(run_probe, self._start, mse, self._first.is_whole)
        is_dense, has_blocks = guess.regime.is_dense, len(self._source) > 1
        if not is_dense:
            guess = predict.sparse_start(guess, mse, self._explained, self._lesson.price, method)
        if (is_dense and (method.is_quick or self._start.plane)) or (has_blocks and probe):
            guess = predict.find_price(run_probe, guess, mse, near / 2, is_dense)
        if not is_dense or (has_blocks and probe):
            guess = predict.find_price(self._sketcher.run, guess, mse, near, False)
        if not is_dense:
            self._lesson.price = within(guess.setting.price / mse, tuned.LESSON_PRICES)
        return guess

    def _first_setting(self, prediction: Prediction) -> Setting:
        """With the widest beam that leaves time for a few trials. A very long signal gets less for each
        sample, since the wait grows and the gain does not."""
        sketch, method = prediction.sketch, self._method
        if self._start.only_bound:
            has_one_choice = sketch.length < tuned.ONE_CHOICE_LENGTH
            setting = self._start.stepped(1 if has_one_choice else 0)._replace(sketch=False)
        else:
            setting = predict.first_trial(prediction, self._mse, method)
        price = setting.price * (1 if prediction.regime.is_dense else self._lesson.correction)
        setting = setting._replace(price=price, promise=self._promise, beam=method.tuning.least_beam)
        trials = method.tuning.trials * (2 if setting.only_bound else 1)
        allowance = self._allowance * math.sqrt(min(tuned.LONG_SIGNAL / self._source.size, 1))
        while not method.is_quick and setting.beam + 1 < len(tuned.BEAMS):
            wider = setting._replace(beam=setting.beam + 1)
            if trials * predict.work(wider, sketch, method) > allowance:
                break
            setting = wider
        return setting

    def _explores_in_place(self, setting: Setting, sketch: Sketch) -> bool:
        """Whether other settings are tried on the signal itself, so that each trial may be the result."""
        if len(self._source) > 1 or self._source.size >= tuned.LARGEST_IN_PLACE:
            return False
        if self._source.size <= 2 * tuned.PROBE:
            return True
        if self._method.is_quick:
            return not setting.only_bound
        return tuned.PLACE_TRIALS * predict.work(setting, sketch, self._method) <= self._allowance

    def _run_on_probe(self, prediction: Prediction, setting: Setting) -> Setting:
        """Try other settings on a probe, with the work that one trial on the whole signal leaves."""
        method, source, sketcher = self._method, self._source, self._sketcher
        if method.is_quick and setting.only_bound and prediction.sketch.length > tuned.BLIND_BOUND_LENGTH:
            return setting
        work = predict.work(setting, prediction.sketch, method)
        spare = max(self._allowance - work, 0)
        share = 0 if method.is_quick else min(spare / work / tuned.PROBE_TRIALS, tuned.LARGEST_PROBE_SHARE)
        size = int(source.size * share)
        found = list(moves(setting, self._first.shape, method, prediction.regime.is_dense, True))
        if not any(move.is_needed or size >= tuned.PROBE for move in found):
            return setting
        if (probe := sketcher.probe(size) or sketcher.scaled(PROBE, source.probe(tuned.PROBE))) is None:
            return setting
        budget, profile = math.inf, None
        if not setting.only_bound:  # the probe gets the share of the budget that its sketch has of the error
            sketch = Trial.run(probe, prediction.setting, method)
            if not sketch.error or not prediction.sketch.mse:
                return setting
            budget, profile = sketch.error * self._mse / prediction.sketch.mse, sketch.decoded.errors.profile
        trials = Trials(probe, budget, prediction, method)
        leader = run_moves(
            trials, trials.run(setting._replace(rough=True), profile), found, spare * source.size
        )
        return trials.corrected(leader)._replace(rough=False)

    def _shares(self, sketch: Sketch) -> list[float]:
        """Each block's share of the budget follows the error that one price for all gave it, so bytes go
        where they buy most."""
        if self._start.only_bound:
            return [1.0] * len(self._source)
        least = tuned.LEAST_SHARE * self._budget / len(self._source)
        errors = {number: float(profile[-1]) for number, profile in sketch.profiles.items()}
        return [least + errors.get(number, 0) for number in self._source.numbers]

    def _encode_block(
        self,
        prediction: Prediction,
        setting: Setting,
        explores: bool,
        finish: Finish,
        job: tuple[int, Block, float],
    ) -> Outcome:
        (number, block, budget), method = job, self._method
        if (scaled := self._sketcher.scaled(number, block)) is None:
            return finish(block, None)
        trials, allowance = (
            Trials(scaled, budget, prediction, method, self._earlier),
            self._allowance * block.size,
        )
        sketch = None if setting.only_bound else prediction.sketch.trials.get(number)
        with listening(None):
            if sketch and method.is_sketch and sketch.setting.rotated == setting.rotated:
                trial = trials.offer(sketch)
            else:
                profile = sketch.decoded.errors.profile if sketch else prediction.sketch.profiles.get(number)
                trial = trials.run(setting, EVEN if profile is None else profile)
            if explores and not (trial.is_flat and trials.meets(trial) and self._earlier):
                found = moves(setting, block.shape, method, prediction.regime.is_dense, False)
                trial = run_moves(trials, trial, found, allowance * tuned.EXPLORING)
            best = trials.run_until_settled(trial, allowance if explores else 0)
            is_telling = not (prediction.regime.is_dense or setting.only_bound or method.is_quick)
            if best and is_telling and len(self._source) == 1:
                correction = self._lesson.correction * math.sqrt(best.spent.price / setting.price)
                self._lesson.correction = within(correction, tuned.LESSON_CORRECTIONS)
            return finish(block, best)
