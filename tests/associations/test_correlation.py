from itertools import permutations

import numpy as np
import pytest
from scipy.stats import norm

from cotaxa.associations.correlation import shuffled_shape
from cotaxa.associations.widening import overlap_factor, tail_factor


def test_the_shape_is_that_of_every_shuffle():
    x, y = (
        (v - v.mean()) / np.linalg.norm(v - v.mean())
        for v in np.array([[0, 0, 0, 0, 1, 2, 9], [1, 1, 0, 0, 0, 0, 0]])
    )
    z = np.array(list(permutations(x))) @ y * np.sqrt(6)
    skewness, kurtosis = shuffled_shape(7, sum(x**3) * sum(y**3), sum(x**4), sum(y**4))
    of_normal_rows = 3 * 6 / 8
    assert (skewness, kurtosis + of_normal_rows) == pytest.approx((np.mean(z**3), np.mean(z**4)))


def test_only_the_long_tail_is_widened_and_to_the_right_p():
    # A gamma of shape 16 has skewness 1/2, and 0.54% of it lies 3 deviations above its mean.
    z, ones = np.array([[3.0, -3.0]]), np.ones((1, 2))
    factor = tail_factor(z, ones, ones / 2, ones * 6 / 16)
    assert norm.sf(3 / np.sqrt(factor[0])) == pytest.approx(0.0054, rel=0.05)
    assert factor[1] == pytest.approx(1, abs=1e-4)


def test_copies_overlap_wholly_and_strangers_hardly():
    influences = np.random.default_rng(0).normal(size=(3, 400, 50))
    taxa, variances = np.arange(50), np.ones((3, 50))
    assert overlap_factor([(taxa, influences[0])] * 3, variances) == pytest.approx(3)
    assert overlap_factor([(taxa, influence) for influence in influences], variances).mean() < 1.05
