from pathlib import Path

import numpy as np
import pandas as pd
import pytest

ROOT = Path(__file__).resolve().parents[3]


@pytest.fixture(scope="session")
def root():
    return ROOT


def simulated(rows, seed=1):
    """Responses of several kinds, on two numbers and two factors."""
    rng = np.random.default_rng(seed)
    x, z = rng.normal(size=rows), rng.uniform(0.5, 2, rows)
    site = rng.choice(["north", "east", "south"], rows)
    eta = 0.3 + 0.4 * x + 0.5 * (site == "south")
    return pd.DataFrame(
        {
            "x": x,
            "z": z,
            "site": site,
            "block": rng.integers(0, 40, rows),
            "w": rng.integers(1, 4, rows),
            "count": rng.poisson(np.exp(eta)),
            "hit": rng.random(rows) < 1 / (1 + np.exp(-eta)),
            "size": rng.gamma(4, np.exp(eta) / 4),
            "level": eta + z * rng.normal(size=rows),
        },
        index=pd.Index(rng.permutation(rows) + 100, name="id"),
    )


@pytest.fixture
def frame():
    return simulated(300)


@pytest.fixture
def large():
    return simulated(6000)
