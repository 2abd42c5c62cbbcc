import numpy as np
import pytest
from scipy.special import digamma
from scipy.stats import binom

from cotaxa.associations.thinning import Thinning, expected


@pytest.mark.parametrize("floor", [1, 2, 10])
@pytest.mark.parametrize("kept", [1, 0.6, 0.03, 1e-4])
def test_a_score_is_its_mean_over_all_thinnings(kept, floor):
    counts = np.array([0, 1, 2, 32, 33, 500, 20_000])
    survivors = np.arange(counts.max() + 1)
    chances = binom.pmf(survivors, counts[:, None], kept)
    exact = chances @ (digamma(survivors + 1) - digamma(floor)).clip(min=0)
    scores, seen = expected(counts[None], np.array([kept]), floor)
    assert scores[0] == pytest.approx(exact, rel=1e-4, abs=1e-4)
    assert seen[0] == pytest.approx(chances @ (survivors >= floor), abs=1e-9)


@pytest.mark.parametrize("floor", [1, 5])
def test_deep_and_shallow_samples_of_one_community_score_alike(floor):
    shares = np.geomspace(0.1, 1e-5, 40)
    depths = np.repeat([200, 3_000, 100_000], [200, 1900, 1900])
    counts = np.random.default_rng(0).poisson(np.outer(depths, shares)).astype(float)
    counts *= counts >= floor
    scores, _ = Thinning.learn(counts, floor).apply(counts)
    means = [scores[depths == depth].mean(axis=0) for depth in np.unique(depths)]
    assert np.ptp(means, axis=0).max() < 0.15
