"""The whole penalty, with covariates and missing responses, against a general convex solver."""

import cvxpy as cp
import numpy as np
import pytest

from cotaxa.solver import Penalties, Problem
from solver.cases import as_classes, fitted, make_case, objective, penalty, pick, precisions, unit


def model(case, k, lam, gamma, tau, kappa, lam1):
    """Response k's penalty, written with β = K^½ θ, and each study's fitted values."""
    studies = len(case.X)
    values, vectors = np.linalg.eigh((1 - kappa) * np.eye(studies) + kappa)
    theta = cp.Variable((case.X[0].shape[1], studies))
    B = theta @ (vectors * np.sqrt(values) @ vectors.T)
    total = lam * (cp.sum(cp.norm(theta, axis=1)) + tau * cp.sum_squares(theta) / 2)
    total += lam1 * cp.sum(cp.abs(B))
    fits = []
    for m, (X, Z, _, W) in enumerate(zip(*case, strict=True)):
        C, G = cp.Variable(Z.shape[1]), cp.Variable(W.shape[1] + 1)
        fits.append(X @ B[:, m] + Z @ C + np.column_stack([np.ones(len(W)), W]) @ G)
        total += gamma * cp.norm1(C) + tau * lam * cp.sum_squares(C) / 2
    return total, fits


def optimum(case, k, levels, loss):
    total, fits = model(case, k, *levels)
    for Y, fit in zip(case.Y, fits, strict=True):
        if len(rows := np.flatnonzero(~np.isnan(Y[:, k]))):
            y, eta = Y[rows, k], fit[rows]
            if loss == "logistic":
                total += (cp.sum(cp.logistic(eta)) - y @ eta) / len(y)
            else:
                total += cp.sum_squares(y - eta) / (2 * len(y))
    return cp.Problem(cp.Minimize(total)).solve(solver=cp.CLARABEL)


def awkward_case(rows):
    case = make_case(1, rows, common=14, specific=9, responses=2, covariates=2)
    case.X[1][:, [0, 5]] = 0
    case.X[0][:, 5] = 0
    case.W[0] = np.column_stack([case.W[0], case.W[0].sum(axis=1)])
    case.W[2] = case.W[2][:, :0]
    case.Y[0][:3, 1] = np.nan
    case.Y[2][:, 1] = np.nan
    return case


SHAPES = pytest.mark.parametrize("rows", [(17, 15, 13), (90, 20, 140)], ids=["wide", "tall"])
LAMS, GAMMAS = np.array([0.4, 0.1, 0.01, 0.1, 0.0]), np.array([0.3, 0.15, 0.008, 0.0, 0.1])


@SHAPES
@pytest.mark.parametrize(
    ("loss", "tau", "kappa", "lam1"),
    [
        *(("squared", *rest) for rest in [(0, 0, 0), (0.1, 0, 0), (5, 0, 0), (0, 0.6, 0)]),
        *(("squared", *rest) for rest in [(30, 0.9, 0), (0, 0, 0.05), (2, 0, 0.05)]),
        *(("logistic", *rest) for rest in [(0, 0, 0), (5, 0.8, 0), (0, 0, 0.01)]),
    ],
)
def test_optimal_value(rows, loss, tau, kappa, lam1):
    case, lams, gammas = awkward_case(rows), LAMS, GAMMAS
    if loss == "logistic":  # Without a penalty these classes separate, which defeats cvxpy.
        case, lams, gammas = as_classes(case), LAMS[:4] / 4, GAMMAS[[0, 1, 2, 0]] / 4
    path = Problem(*case, loss).solve(Penalties(lams, gammas, tau, kappa, lam1), tol=1e-9)
    assert path.gaps.max() <= 1e-9
    for point, (lam, gamma) in enumerate(zip(lams, gammas, strict=True)):
        found, levels = pick(path, point), (lam, gamma, tau, kappa, lam1)
        assert not found.B[1][[0, 5]].any()
        for m in range(3):
            predicted = path.predict(m, case.X[m], case.Z[m], case.W[m])[point]
            np.testing.assert_allclose(predicted, fitted(case, found, m), atol=1e-9)
        k = point % 2  # Response 1 has missing values.
        assert objective(case, found, k, *levels, loss=loss) == pytest.approx(
            optimum(case, k, levels, loss), abs=1e-7 * unit(case, k, loss)
        )


def weighted_loss(case, omegas, fits, square):
    """Each sample counts with the inverse covariance of the responses that it has."""
    total = 0.0
    for Y, omega, fit in zip(case.Y, omegas, fits, strict=True):
        observed = ~np.isnan(Y)
        for has in np.unique(observed[observed.any(axis=1)], axis=0):
            rows, counts = np.flatnonzero((observed == has).all(axis=1)), observed.sum(axis=0)
            root = np.linalg.cholesky(np.linalg.inv(np.linalg.inv(omega)[np.ix_(has, has)]))
            residual = (Y[rows][:, has] - fit[rows][:, np.flatnonzero(has)]) @ np.diag(
                counts[has] ** -0.5
            )
            total += square(residual @ root) / 2
    return total


@pytest.mark.parametrize(
    ("missing", "tau", "kappa", "lam1"), [(False, 0, 0, 0), (True, 0, 0, 0.03), (True, 2, 0.6, 0)]
)
def test_optimal_value_with_precision(missing, tau, kappa, lam1):
    case, omegas = make_case(2, (17, 40), 10, 6, responses=3, covariates=1), precisions(2, 3)
    if missing:
        case.Y[0][:, 1] = case.Y[1][:3] = np.nan
        case.Y[1][np.random.default_rng(0).random(case.Y[1].shape) < 0.2] = np.nan
    lams, gammas = [0.3, 0.03, 0.1], [0.2, 0.02, 0.0]
    problem = Problem(*case, precision=omegas)
    path = problem.solve(Penalties(lams, gammas, tau, kappa, lam1), tol=1e-9)
    assert path.gaps.max() <= 1e-9
    for point in (1, 2):
        found, levels = pick(path, point), (lams[point], gammas[point], tau, kappa, lam1)
        fits = [fitted(case, found, m) for m in range(2)]
        ours = weighted_loss(case, omegas, fits, lambda values: np.sum(values**2))
        ours += sum(penalty(case, found, k, *levels) for k in range(3))
        penalties, fits = zip(*(model(case, k, *levels) for k in range(3)), strict=True)
        fits = [cp.vstack(by_response).T for by_response in zip(*fits, strict=True)]
        total = sum(penalties) + weighted_loss(case, omegas, fits, cp.sum_squares)
        assert ours == pytest.approx(cp.Problem(cp.Minimize(total)).solve(cp.CLARABEL), rel=1e-6)
