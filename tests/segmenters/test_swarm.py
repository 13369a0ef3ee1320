import numpy as np
import pytest

from pcodec._core.work import listening
from pcodec._segmenters import segment
from pcodec._segmenters.spso import Landscape, Swarm

BARE = {"warm_start": False, "polish": False, "on_grid": False, "rounds": 1}


class Function(Landscape):
    """A function whose origin lies at 3 in every coordinate, off the centre of the swarm's cube."""

    def __init__(self, function):
        self.function = function
        self.visited = []

    def __call__(self, position):
        self.visited.append(position)
        return self.function(np.array(position) - 3)


def sphere(z):
    return z @ z


def rosenbrock(z):
    return np.sum(100 * (z[1:] + 1 - (z[:-1] + 1) ** 2) ** 2 + z[:-1] ** 2)


def rastrigin(z):
    return np.sum(z**2 + 10 - 10 * np.cos(2 * np.pi * z))


@pytest.mark.parametrize(("function", "dimensions"), [(sphere, 10), (rosenbrock, 2), (rastrigin, 2)])
def test_standard_functions(function, dimensions):
    best = Swarm(40, 3, 300, 1, dimensions, False, 0).minimise(Function(function), 10)
    np.testing.assert_allclose(best, 3, atol=1e-2)


def test_particles_stay_inside_and_in_order():
    slope = Function(lambda z: z[0] - z[-1])
    best = Swarm(10, 3, 30, 1, 4, True, 0).minimise(slope, 10)
    visited = np.array(slope.visited)
    assert visited.shape == (10 * 31, 4)
    assert (visited.min(), visited.max()) == (best[0], best[-1]) == (0, 10)
    assert (np.diff(visited) >= 0).all()


def test_an_error_in_the_energy_ends_the_search():
    with pytest.raises(ZeroDivisionError):
        Swarm(4, 2, 5, 1, 2, False, 0).minimise(Function(lambda z: 1 // 0), 1)


@pytest.mark.parametrize(("count", "mean"), [(5, 19055.495), (10, 12014.77), (40, 1218.49), (100, 258.05)])
def test_defaults_reach_the_papers_mean_on_the_chirp(chirp, count, mean):
    assert segment(chirp(10_000), segments=count, mode="best").mse <= mean


def test_the_papers_swarm_alone_finds_five_segments_of_the_chirp(chirp):
    options = {"particles": 1000, "neighbours": 20, "iterations": 200, "patience": 15, "window": 5}
    fit = segment(chirp(10_000), segments=5, mode="best", **options, **BARE)
    assert fit.mse == pytest.approx(19055.49, abs=0.01)


def test_the_papers_mean_takes_a_swarm_that_moves(chirp):
    def mean(particles, iterations):
        options = {"particles": particles, "iterations": iterations, "neighbours": 20, "patience": 15} | BARE
        fits = [
            segment(chirp(2000), segments=30, mode="best", window=30, seed=s, **options) for s in range(3)
        ]
        return np.mean([fit.mse for fit in fits])

    published = 2037.90
    assert mean(500, 200) == pytest.approx(published, rel=0.05)
    assert mean(500 * 200, 1) > 1.5 * published  # as many positions, drawn at random


@pytest.mark.parametrize("goal", [{"segments": 40}, {"segments": 300}, {"penalty": 100}, {"penalty": 3000}])
def test_the_default_swarm_needs_its_iterations(noisy_steps, cost, goal):
    idle, swarm, least = (
        cost(segment(noisy_steps(5000), **goal, **options), goal.get("penalty", 0))
        for options in (
            {"mode": "best", "polish": False, "iterations": 1},
            {"mode": "best", "polish": False},
            {},
        )
    )
    assert swarm - least < 0.7 * (idle - least)


def test_the_seed_decides_the_result(noisy_steps):
    first, again, other = (
        segment(noisy_steps(2000), segments=40, mode="best", seed=seed, **BARE).ends.tolist()
        for seed in (1, 1, 2)
    )
    assert first == again != other


@pytest.mark.parametrize("polish", [False, True])
@pytest.mark.parametrize("window", [1, 2, 5, 1000])
def test_never_worse_than_fast(noisy_steps, cost, polish, window):
    x = noisy_steps(400)
    options = {"mode": "best", "particles": 2, "iterations": 1, "polish": polish, "window": window}
    for count in (2, 7, 60, 300):
        assert segment(x, segments=count, **options).mse <= segment(x, segments=count, mode="fast").mse
    for penalty in (1, 300, 1e5):
        fast = cost(segment(x, penalty=penalty, mode="fast"), penalty)
        assert cost(segment(x, penalty=penalty, **options), penalty) <= fast


@pytest.mark.parametrize("penalty", [3, 100, 3000, 100_000])
def test_a_penalty_comes_near_the_optimum(noisy_steps, cost, penalty):
    x = noisy_steps(5000)
    fit = segment(x, penalty=penalty, mode="best")
    assert not fit.proven
    assert cost(fit, penalty) <= 1.02 * cost(segment(x, penalty=penalty), penalty)


@pytest.mark.parametrize("penalty", [3, 100, 3000, 100_000])
def test_without_the_polish_the_swarm_goes_most_of_the_way_from_fast_to_optimal(noisy_steps, cost, penalty):
    fast, swarm, least = (
        cost(segment(noisy_steps(5000), penalty=penalty, **options), penalty)
        for options in ({"mode": "fast"}, {"mode": "best", "polish": False}, {})
    )
    assert swarm - least < 0.2 * (fast - least)


def test_progress_rises_to_the_end(noisy_steps):
    shares = []
    with listening(shares.append):
        segment(noisy_steps(10_000), penalty=50, mode="best")
    assert len(shares) > 3
    assert shares == sorted(shares)
    assert shares[-1] == 1
