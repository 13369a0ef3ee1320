import numpy as np
import pytest


@pytest.fixture(scope="session")
def chirp():
    """The chirp of Bergerhoff, Weickert and Dar, sampled at midpoints."""

    def sample(size):
        t = (np.arange(size) + 0.5) / size
        return 255 * np.cos(2 * np.pi * t * (1 + 5 * t))

    return sample


@pytest.fixture(scope="session")
def noisy_steps():
    def sample(size, seed=0):
        rng = np.random.default_rng(seed)
        levels = np.cumsum(rng.normal(0, 40, size) * (rng.random(size) < 0.03))
        return np.round(levels + rng.normal(0, 6, size))

    return sample


@pytest.fixture(scope="session")
def cost():
    return lambda fit, penalty: fit.mse * fit.ends[-1] + penalty * len(fit.ends)
