"""Data of any size gives the right answer or a refusal, never a false certificate."""

import numpy as np
import pytest

import cotaxa
from cotaxa.errors import InputError
from cotaxa.solver import Penalties, Problem
from solver.cases import as_classes, make_case, pick, precisions

UNITS = [(1e-12, 1), (1e12, 1e-9), (1e58, 1e58), (1e-170, 1), (1, 1e-170), (1e-150, 1e-150)]


def times(blocks, unit):
    return [A * unit for A in blocks]


@pytest.mark.parametrize(("x", "y"), UNITS)
@pytest.mark.parametrize("model", ["plain", "sparse group", "precision", "logistic"])
def test_units_do_not_matter(model, x, y):
    X, Z, Y, W = make_case(5, covariates=1)
    Y[0][:2, 1] = np.nan
    more = {"precision": precisions(2, 2)} if model == "precision" else {}
    if model == "logistic":
        Y, y, more = as_classes(make_case(5)).Y, 1, {"loss": "logistic"}

    def fit(x, y):
        problem = Problem(times(X, x), times(Z, x), times(Y, y), times(W, x), **more)
        lam = [problem.lambda_max.max() / 5]
        path = problem.solve(
            Penalties(lam, lam, lam1=lam[0] * (model == "sparse group") / 2), 1e-11
        )
        assert path.gaps.max() <= 1e-11
        alpha, B, _, G = pick(path, 0)
        return np.concatenate([times(alpha, 1 / y), times(B, x / y), times(G, x / y)], axis=None)

    np.testing.assert_allclose(fit(x, y), fit(1, 1), atol=1e-4)


def test_everything_scaled_by_1e_minus_170():
    """The right penalty would be 1e-341, which is 0 as a float."""
    X, Z, Y, _ = make_case(6, (40, 50), common=5, specific=4)
    found = cotaxa.solve(*(times(blocks, 1e-170) for blocks in (X, Z, Y)), 0, 0)
    np.testing.assert_allclose(found.B, cotaxa.solve(X, Z, Y, 0, 0).B, atol=1e-12)


@pytest.mark.parametrize("unit", [1e-30, 1e30])
def test_the_size_of_a_precision_matrix_does_not_matter(unit):
    X, Z, Y, _ = make_case(7)
    expected = cotaxa.solve(X, Z, Y, 0.1, 0.1, 1e-11, precision=precisions(2, 2))
    lam, omegas = 0.1 * unit, times(precisions(2, 2), unit)
    found = cotaxa.solve(X, Z, Y, lam, lam, 1e-11, precision=omegas)
    np.testing.assert_allclose(found.B, expected.B, atol=1e-5)


def test_a_column_too_faint_to_matter_gets_zero():
    X, Z, Y, _ = make_case(8)
    found = cotaxa.solve(X, times(Z, 1e-170), Y, 0.1, 0.1, 1e-11)
    assert found.converged and not np.any(found.C)
    np.testing.assert_allclose(found.B, cotaxa.solve(X, times(Z, 0), Y, 0.1, 0.1, 1e-11).B)


@pytest.mark.parametrize(
    ("units", "gamma", "algorithm", "message"),
    [
        ((1, 1e-170, 1), 1e-171, "fast", "small enough for both to matter"),
        ((1e-290, 1e-290, 1e50), 1e-241, "fast", "would not fit in a float"),
        ((1, 1, 1e300), 1, "fast", "at most 1e\\+60"),
        ((1, 1e-170, 1), 1e-171, "paper", "small enough for both to matter"),
    ],
)
def test_what_a_float_cannot_hold_is_refused(units, gamma, algorithm, message):
    X, Z, Y = map(times, make_case(9), units)
    with pytest.raises(InputError, match=message):
        cotaxa.solve(X, Z, Y, 0.1, gamma, algorithm=algorithm)
