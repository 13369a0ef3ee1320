"""Rate control: how many passes it takes, how it steers, and what it learns."""

import math
from fractions import Fraction

import numpy as np
import pytest

import pcodec
from pcodec._container.tiling import Tiling
from pcodec._core.fills import signal_of
from pcodec._core.grid import SampleType
from pcodec._encoder import tuned
from pcodec._encoder.block import Block
from pcodec._encoder.job import surveyed
from pcodec._encoder.lossy.scaled import Scale, Scaled
from pcodec._encoder.lossy.setting import Setting
from pcodec._encoder.lossy.trial import Trial
from pcodec._encoder.rate import predict
from pcodec._encoder.rate.control import Lesson
from pcodec._encoder.rate.sketches import Sketch
from pcodec._encoder.rate.trials import EVEN, Trials
from pcodec._encoder.secant import Secant
from pcodec._encoder.strategies import Encoder
from pcodec._encoder.target import Method, Target

QUICK = [{"mode": "fast"}, {"effort": 1}]


def stairs(length, rate=0.04, noise=1.0, seed=0):
    random = np.random.default_rng(seed)
    levels = random.uniform(0, 80, length + 1)[np.cumsum(random.random(length) < rate)]
    return levels + random.normal(0, noise, length) + 10


def scaled(x):
    return Scaled.of(Block(x[None, None], SampleType(x.dtype)), Scale(0, None, np.inf))


@pytest.fixture
def trials(monkeypatch):
    """Every trial that is run, sketches too."""
    log, run = [], Trial.run
    monkeypatch.setattr(Trial, "run", lambda *arguments: log.append(run(*arguments)) or log[-1])
    return log


def searches(trials, size):
    return sum(not trial.setting.sketch and trial.scaled.size == size for trial in trials)


@pytest.mark.parametrize("snr", [30, 36, 45])
@pytest.mark.parametrize("dtype", ["f8", "i4"])
def test_a_busy_signal_takes_one_or_two_passes(trials, snr, dtype):
    x = (stairs(40_000) * 100).astype(dtype)
    y = pcodec.decode(pcodec.encode(x, snr=snr))
    assert 0 <= 10 * np.log10(x.var() / np.mean((x - y) ** 2.0)) - snr < 0.3
    assert 1 <= searches(trials, len(x)) <= 2


@pytest.mark.parametrize("options", QUICK, ids=str)
def test_a_quick_method_goes_over_a_dense_signal_once_or_twice(trials, options):
    pcodec.encode(stairs(40_000), snr=40, **options)
    assert 1 <= sum(trial.scaled.size == 40_000 for trial in trials) <= 2


@pytest.mark.parametrize("options", [*QUICK, {}], ids=str)
def test_the_worst_case_ends_in_exact_storage(monkeypatch, trials, options):
    monkeypatch.setattr(Trial, "is_sound", False)
    x = stairs(3000)
    np.testing.assert_array_equal(pcodec.decode(pcodec.encode(x, snr=20, **options)), x)
    explored = 0 if options else tuned.EFFORTS[2].allowance * len(x) // tuned.TRIAL_WORK
    assert (
        tuned.USUAL_TRIALS
        < len(trials)
        <= 2 + tuned.MOST_SKETCHES + explored + tuned.MOST_TRIALS + len(tuned.TIGHTENINGS)
    )


def test_whole_samples_near_their_own_step_do_not_stall(trials):
    """The error leaps from one whole step to the next, so only the price can meet the budget."""
    x = np.rint(stairs(50_000, rate=0.002, noise=0.7)).astype(np.int16)
    for mse in (0.05, 0.2, 0.45):
        trials.clear()
        assert np.mean((x - pcodec.decode(pcodec.encode(x, mse=mse))) ** 2.0) <= mse
        assert searches(trials, len(x)) <= 1 + tuned.USUAL_TRIALS


@pytest.mark.parametrize(("effort", "factor"), [(2, 0.9), (2, 1.1), (1, 1.1)])
def test_one_pass_is_steered_to_a_budget_that_its_price_would_miss(effort, factor):
    """Rounding has no lower error to give than that of its grid."""
    method = Method(effort=effort)
    block, setting = scaled(stairs(40_000)), Setting(price=0.5, step=2, density=3)
    free = Trial.run(block, setting, method)
    prediction = predict.Prediction(setting, Sketch.of(free), predict.DENSE)
    steered = Trials(block, factor * free.error, prediction, method).run(setting, EVEN)
    assert 0.96 < steered.error / (factor * free.error) <= 1


@pytest.mark.parametrize("elasticity", [0.2, 0.45, 1.0])
@pytest.mark.parametrize("mse", [0.3, 2, 9])
def test_the_price_is_found_in_a_few_sketches(elasticity, mse):
    prices = []

    def run_sketch(setting):
        prices.append(setting.price)
        return Sketch(10**6, 10**6, 10, 10**6 * setting.price**elasticity, False, {}, {})

    guess = predict.Prediction(Setting(1, 1), None, predict.SPARSE)
    found = predict.find_price(run_sketch, guess, mse, 0.05, False)
    assert abs(math.log2(found.sketch.mse / mse)) <= 0.05
    assert found.setting.price == prices[-1]
    assert len(prices) <= 5


def test_the_price_stops_rising_once_a_bit_is_worth_the_whole_budget():
    prices = []

    def run_sketch(setting):
        prices.append(setting.price)
        return Sketch(100, 100, 10, 20, False, {}, {})

    predict.find_price(run_sketch, predict.Prediction(Setting(1, 1), None, predict.SPARSE), 1, 0.05, False)
    assert prices[-2] <= 100 < prices[-1]


def test_an_error_that_leaps_over_the_budget_ends_the_sketches():
    prices = []

    def run_sketch(setting):
        prices.append(setting.price)
        return Sketch(100, 100, 10, 50 if setting.price < 3 else 200, False, {}, {})

    predict.find_price(run_sketch, predict.Prediction(Setting(1, 1), None, predict.SPARSE), 1, 0.05, False)
    assert len(prices) <= tuned.MOST_SKETCHES
    assert prices[-1] == pytest.approx(3, rel=0.1)


def test_the_secant_stays_inside_its_bracket():
    secant = Secant()
    secant.add(0, -1)
    assert (secant.bracket, secant.slope) == (None, None)
    secant.add(4, 3)
    assert (secant.bracket, secant.slope, secant.inside(0.1), secant.inside(0.4)) == (4, 1, 1, 1.6)


def test_a_lesson_saves_sketches_on_the_next_signal(trials):
    def sketches(lesson, seed):
        x, method, target = stairs(30_000, rate=0.001, noise=0.1, seed=seed), Method(), Target.checked(snr=15)
        source, survey, _ = surveyed(signal_of(x), Tiling.single((1, len(x), 1)), target, method)
        trials.clear()
        (outcome,) = Encoder(source, survey, method, lesson=lesson).meet(target)
        assert outcome.sse <= survey.spread / Fraction(10**1.5)
        return sum(trial.setting.sketch for trial in trials)

    sketches(lesson := Lesson(), 0)
    seeds = range(1, 6)
    assert sum(sketches(lesson, seed) for seed in seeds) < sum(sketches(Lesson(), seed) for seed in seeds)


def test_a_very_long_signal_gets_a_narrower_beam(monkeypatch, trials):
    x = stairs(50_000, rate=0.005)
    pcodec.encode(x, snr=20)
    usual = trials[-1].setting.beam
    monkeypatch.setattr(tuned, "LONG_SIGNAL", 500)
    pcodec.encode(x, snr=20)
    assert trials[-1].setting.beam == 0 < usual


def test_more_effort_gives_fewer_bytes():
    x = stairs(20_000) + 20 * np.sin(np.arange(20_000) / 900)
    sizes = [len(pcodec.encode(x, snr=24, effort=effort)) for effort in (1, 2, 3)]
    assert len(pcodec.encode(x, snr=24, mode="fast")) > sizes[0] > sizes[1] > sizes[2]


@pytest.mark.parametrize("effort", [0, 4, 1.5, True, "2"])
def test_another_effort_is_refused(effort):
    with pytest.raises((ValueError, TypeError), match="effort"):
        pcodec.encode(stairs(10), effort=effort)
