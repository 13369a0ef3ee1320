"""Random signals of many characters, on which train_prior.py trains the series model. None is a recording."""

import numpy as np
from numpy.random import Generator
from numpy.typing import NDArray
from scipy.signal import bessel, fftconvolve, lfilter

Floats = NDArray[np.float64]


def between(rng: Generator, low: float, high: float) -> float:
    """Uniform in the logarithm."""
    return float(np.exp(rng.uniform(np.log(low), np.log(high))))


def standard(x: Floats) -> Floats:
    return (x - x.mean()) / (x.std() or 1)


def lagged(x: Floats, time: float) -> Floats:
    keep = np.exp(-1 / time)
    return lfilter([1 - keep], [1, -keep], x - x[0]) + x[0]


def held(values: Floats, dwells: Floats, n: int) -> Floats:
    """Each value for its dwell time. A sample that straddles a change is the average over it."""
    edges = np.append(0, np.cumsum(dwells))
    area = np.append(0, np.cumsum(values * dwells))
    return np.diff(np.interp(np.arange(n + 1), edges, area))


def dwell_times(rng: Generator, mean: float, n: int) -> Floats:
    count = int(3 * n / mean) + 20
    kind = rng.integers(3)
    if kind == 0:
        dwells = rng.gamma(shape := between(rng, 0.7, 3), mean / shape, count)
    else:
        dwells = mean * rng.lognormal(0, between(rng, 0.05, 0.6) if kind == 1 else rng.uniform(0.8, 2), count)
    dwells[-1] += n
    return np.ceil(dwells) if rng.random() < 0.5 else dwells


def noise(rng: Generator, n: int) -> Floats:
    """White, filtered, resonant or pink, and sometimes of changing strength or with heavy tails."""
    x = rng.standard_t(between(rng, 2.2, 10), n) if rng.random() < 0.3 else rng.normal(size=n)
    if rng.random() < 0.3:
        x *= np.exp(rng.uniform(0.2, 1.2) * standard(lagged(rng.normal(size=n), between(rng, 10, 3000))))
    kind = rng.integers(8)
    if kind == 0:
        x = lagged(x, between(rng, 0.4, 30))
    elif kind == 1:
        x = lfilter(*bessel(rng.integers(2, 7), between(rng, 0.04, 0.7)), x)
    elif kind == 2:
        for _ in range(rng.integers(1, 4)):
            radius, angle = 1 - between(rng, 0.005, 0.5), between(rng, 0.03, 3)
            x = lfilter([1], [1, -2 * radius * np.cos(angle), radius**2], x)
    elif kind in (3, 4):
        spectrum = np.fft.rfft(x)
        x = np.fft.irfft(spectrum * (1 + np.arange(len(spectrum))) ** -rng.uniform(0.1, 0.9), n)
    return standard(x)


def steps(rng: Generator, n: int) -> Floats:
    dwells = dwell_times(rng, between(rng, 3, n / 3), n)
    count, kind = len(dwells), rng.integers(5)
    if kind == 0:
        levels = lfilter([1], [1, -rng.uniform(-0.3, 0.8)], rng.normal(size=count))
    elif kind == 1:
        levels = np.cumsum(rng.standard_t(3, count))
    elif kind == 2:
        states = rng.integers(2, 9)
        levels = rng.normal(size=states)[rng.choice(states, count, p=rng.dirichlet(np.ones(states)))]
    elif kind == 3:
        levels = np.abs(np.cumsum(rng.choice([-1, 1], count)) % (2 * (top := rng.integers(1, 5))) - top) * 1.0
    else:
        levels = (
            np.arange(count)
            % 2
            * (rng.normal() + rng.normal() * (np.arange(count) // 2 % rng.integers(3, 20)))
        )
    x = held(levels, dwells, n)
    return lagged(x, between(rng, 0.3, 0.3 + dwells[:-1].mean() / 8)) if rng.random() < 0.4 else x


def load(rng: Generator, n: int) -> Floats:
    """Something that is switched on and off, perhaps with a surge at the start and a ripple while it runs."""
    period = between(rng, 20, n / 2)
    count = int(2 * n / period) + 4
    jitter = between(rng, 0.01, 0.4) if rng.random() < 0.5 else rng.uniform(0.7, 2)
    duty = between(rng, max(0.003, 1 / period), 0.6)
    dwells = period * np.tile([1 - duty, duty], count) * rng.lognormal(0, jitter, 2 * count)
    dwells[-1] += n
    levels = np.tile([0, 1], count) * rng.lognormal(0, between(rng, 0.003, 0.5), 2 * count)
    x = held(levels, np.ceil(dwells) if rng.random() < 0.5 else dwells, n)
    starts = np.maximum(np.diff(x, prepend=x[0]), 0)
    if rng.random() < 0.5:
        x = x * (
            1
            + lfilter([rng.uniform(-0.3, 0.8)], [1, -np.exp(-1 / between(rng, 1, 2 + period * duty))], starts)
        )
    if rng.random() < 0.3:
        x = x + starts * between(rng, 1, 15) * rng.random(n) ** 2
    return x * (1 + between(rng, 0.002, 0.6) * noise(rng, n) * (rng.random() < 0.7))


def loads(rng: Generator, n: int) -> Floats:
    return sum((load(rng, n) * between(rng, 0.02, 1) for _ in range(int(between(rng, 1, 14)))), np.zeros(n))


def wander(rng: Generator, n: int) -> Floats:
    x = lagged(noise(rng, n), between(rng, 10, n))
    for _ in range(rng.integers(3)):
        x = lagged(x, between(rng, 1, n / 30))
    return x


def swings(rng: Generator, n: int) -> Floats:
    rate = np.exp(between(rng, 0.003, 0.8) * standard(wander(rng, n))) / between(rng, 5, n / 3)
    phase = 2 * np.pi * (np.cumsum(rate) + rng.random())
    x = sum(np.sin(k * phase + rng.uniform(0, 7)) * rng.random() ** k for k in range(1, rng.integers(2, 6)))
    return x * np.exp(rng.uniform(0, 0.8) * standard(wander(rng, n)))


def pulses(rng: Generator, n: int) -> Floats:
    """One shape again and again: at a fixed beat, at a loose one, or at random."""
    period = round(between(rng, 4, n / 8))
    width = max(round(period * between(rng, 0.01, 1)), 2)
    t, shape = np.arange(width), np.zeros(width)
    for _ in range(rng.integers(1, 6)):
        after = (t - rng.integers(width)) / between(rng, 0.4, 0.5 + width / 6)
        bump = np.exp(-(after**2)) if rng.random() < 0.6 else np.exp(-np.abs(after)) * (after >= 0)
        shape += bump * rng.normal(0.5) * between(rng, 0.1, 1)
    gaps = period * rng.lognormal(0, rng.choice([0, between(rng, 0.01, 0.15), 0.8]), 2 * n // period + 9)
    times = np.cumsum(gaps).astype(int)
    train = np.zeros(n)
    train[times[times < n]] = rng.lognormal(0, between(rng, 0.01, 0.7), np.count_nonzero(times < n))
    return fftconvolve(train, shape)[:n]


def signal(rng: Generator, n: int) -> Floats:
    kinds = [steps, loads, wander, swings, pulses, noise]
    odds = np.array([5, 5, 3, 2, 3, 2]) / 20
    x = standard(kinds[rng.choice(6, p=odds)](rng, n))
    while rng.random() < 0.4:
        x += between(rng, 0.01, 0.7) * standard(kinds[rng.choice(6, p=odds)](rng, n))
    while rng.random() < 0.6:
        x += between(rng, 0.003, 0.6) * noise(rng, n)
    if rng.random() < 0.15:
        x += (rng.random(n) < between(rng, 0.0002, 0.02)) * rng.lognormal(0, 1, n) * between(rng, 0.2, 4)
    if rng.random() < 0.12:
        x = x.clip(*np.quantile(x, [rng.uniform(0, 0.3), rng.uniform(0.7, 1)]))
    if rng.random() < 0.12:
        dwells = np.ceil(dwell_times(rng, between(rng, 1, 20), n))
        x = x[np.minimum(np.rint(held(np.cumsum(dwells) - dwells, dwells, n)).astype(int), n - 1)]
    return standard(x) * rng.choice([-1, 1, 1])


def channels(rng: Generator, n: int) -> Floats:
    """Mostly one lane, sometimes two that have something in common."""
    first = signal(rng, n)
    if rng.random() > 0.1:
        return first[None]
    return np.stack([first, first * rng.normal(0.8, 0.5) + between(rng, 0.02, 2) * signal(rng, n)])
