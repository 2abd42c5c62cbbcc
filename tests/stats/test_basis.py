import numpy as np
import pytest

from cotaxa.stats.basis import Basis
from cotaxa.stats.least_squares import residuals

AGES = np.random.default_rng(0).uniform(0, 1, 60)
BATCHES = np.arange(60) % 12


@pytest.mark.parametrize(
    ("covariate", "effect"),
    [
        (AGES, np.log(AGES)),
        (AGES - 0.5, (AGES - 0.5) ** 2),
        (AGES, np.sin(2 * np.pi * AGES)),
        (BATCHES, np.random.default_rng(1).normal(size=12)[BATCHES]),
    ],
)
def test_curves_and_numbered_batches_are_fitted(covariate, effect):
    values = covariate[:, None].astype(float)
    left = residuals(Basis.learn(values).apply(values), effect[:, None])
    assert left.var() < 0.01 * effect.var()


def test_new_values_are_not_extrapolated_and_constants_are_harmless():
    basis = Basis.learn(np.column_stack([AGES, np.ones(60)]))
    far, last = basis.apply(np.array([[100.0, 7.0], [AGES.max(), 1.0]]))
    assert np.array_equal(far, last)
    assert not far[basis.covariates == 1].any()
    assert Basis.learn(np.empty((5, 0))).apply(np.empty((2, 0))).shape == (2, 0)
