from pathlib import Path

import numpy as np
import pytest


@pytest.fixture(scope="session")
def repository():
    return Path(__file__).resolve().parents[2]


@pytest.fixture
def noisy():
    """Makes blocks of 8 by 8 by 8 samples with noise of 0.08, well inside the range 0 to 1."""

    def make(*shape, dtype=np.float64, seed=0):
        random = np.random.default_rng(seed)
        blocks = random.uniform(0.3, 0.7, [length // 8 + 1 for length in shape])
        clean = blocks[np.ix_(*(np.arange(length) // 8 for length in shape))]
        values = random.normal(clean, 0.08).clip(0, 0.99)
        if np.dtype(dtype).kind in "ui":
            values = np.rint(values * np.iinfo(dtype).max)
        return values.astype(dtype)

    return make
