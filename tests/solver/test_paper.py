"""The paper's Algorithm 1 solves whole paths, and takes the steps that the paper prints."""

import numpy as np
import pytest

from cotaxa.errors import InputError
from cotaxa.solver import Penalties, Problem, paper
from solver.cases import make_case, objective, pick


def test_a_path_with_covariates_and_missing_values_reaches_the_optimum():
    case = make_case(3, rows=(18, 23, 12), covariates=2)
    case.Y[0][:3, 0] = case.Y[2][:, 1] = np.nan
    case.X[1][:, 4] = 1
    problem = Problem(*case)
    lam = np.outer([1, 0.5, 0.1], problem.lambda_max)
    fast, slow = (problem.solve(Penalties(lam, lam / 2), 1e-9, name) for name in ("fast", "paper"))
    assert slow.gaps.max() <= 1e-9
    assert set(slow.steps) == {"paper"}
    assert np.isnan(pick(slow, 1).alpha[2][1])
    for point, k in np.ndindex(lam.shape):
        levels = lam[point, k], lam[point, k] / 2
        values = [objective(case, pick(path, point), k, *levels) for path in (fast, slow)]
        assert values[1] == pytest.approx(values[0], rel=1e-7)


def test_the_iterations_are_those_that_the_paper_prints(monkeypatch):
    monkeypatch.setattr(paper, "MAX_ITERATIONS", paper.CHECK_EVERY)
    case, lam, gamma = make_case(4, responses=1), 0.2, 0.1
    found = pick(Problem(*case).solve(Penalties([lam], [gamma]), 1e-12, "paper"), 0)
    B, H, U = np.zeros((3, 2, 30))
    C, D, V = np.zeros((3, 2, 20))
    for _ in range(paper.CHECK_EVERY):
        for m, (X, Z, Y, _) in enumerate(zip(*case, strict=True)):
            X, Z, y, n = X - X.mean(axis=0), Z - Z.mean(axis=0), Y[:, 0], len(Y)
            alpha = np.mean(y - X @ B[m] - Z @ C[m])
            right = X.T @ (y - alpha - Z @ C[m]) + n * (H[m] + U[m])
            B[m] = np.linalg.solve(X.T @ X + n * np.eye(30), right)
            right = Z.T @ (y - alpha - X @ B[m]) + n * (D[m] - V[m])
            C[m] = np.linalg.solve(Z.T @ Z + n * np.eye(20), right)
        D = np.sign(C + V) * np.maximum(np.abs(C + V) - gamma, 0)
        H = (B - U) * np.maximum(1 - lam / np.linalg.norm(B - U, axis=0), 0)
        U, V = U + H - B, V + C - D
    assert H.any()
    np.testing.assert_allclose(np.squeeze(found.B), H, atol=1e-10)
    np.testing.assert_allclose(np.squeeze(found.C), D, atol=1e-10)


@pytest.mark.parametrize("more", [{"tau": 1}, {"kappa": 0.5}, {"lam1": 0.1}, {"penalty": "mcp"}])
def test_other_penalties_are_refused(more):
    with pytest.raises(InputError, match="only the paper's model"):
        Problem(*make_case(1)).solve(Penalties([1], [1], **more), algorithm="paper")
