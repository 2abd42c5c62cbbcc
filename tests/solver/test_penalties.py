"""The sparse group, MCP and SCAD."""

import numpy as np
import pytest
from hypothesis import given
from hypothesis import strategies as st

import cotaxa
from cotaxa.solver import Penalties, Problem
from solver.cases import (
    DISTORTIONS,
    Case,
    as_classes,
    correlations,
    make_case,
    objective,
    pick,
    unit,
)

both_losses = pytest.mark.parametrize("loss", ["squared", "logistic"])
concave = pytest.mark.parametrize("penalty", ["mcp", "scad"])
FRACTIONS = np.geomspace(1, 0.01, 12)


def case_for(loss, *args, **more):
    case = make_case(*args, responses=1, **more)
    return as_classes(case) if loss == "logistic" else case


@both_losses
def test_the_sparse_group_lies_between_the_joint_model_and_separate_lassos(loss):
    X, Z, Y, _ = case_for(loss, 0, (40, 50))

    def common(lam, lam1):
        return np.array(cotaxa.solve(X, Z, Y, lam, 0.06, 1e-11, loss=loss, lam1=lam1).B)

    alone = [
        cotaxa.solve([x], [z], [y], 0.05, 0.06, 1e-11, loss=loss).B[0]
        for x, z, y in zip(X, Z, Y, strict=True)
    ]
    np.testing.assert_allclose(common(0, 0.05), alone, atol=1e-5)
    np.testing.assert_allclose(common(0.05, 1e-9), common(0.05, 0), atol=1e-5)
    assert set(np.count_nonzero(common(0.05, 0), axis=0).ravel()) == {0, 2}
    assert set(np.count_nonzero(common(0.03, 0.03), axis=0).ravel()) == {0, 1, 2}


@both_losses
def test_the_sparse_groups_gap_bounds_its_suboptimality(loss):
    case, levels = case_for(loss, 1, (20, 25, 30)), (0.03, 0.04, 0, 0, 0.02)
    problem, penalties = Problem(*case, loss), Penalties([0.03], [0.04], lam1=0.02)
    best = objective(case, pick(problem.solve(penalties, 1e-12), 0), 0, *levels, loss=loss)
    for tol in (0.5, 1e-1, 1e-2, 1e-4):
        path = problem.solve(penalties, tol)
        excess = objective(case, pick(path, 0), 0, *levels, loss=loss) - best
        assert -1e-11 <= excess / unit(case, 0, loss) <= path.gaps[0, 0] <= tol


def slope(penalty, level, size):
    """The derivative of MCP with concavity 3 (Zhang 2010), or SCAD with 3.7 (Fan and Li 2001)."""
    if penalty == "mcp":
        return max(level - size / 3, 0)
    return level if size <= level else max(3.7 * level - size, 0) / 2.7


def stationarity(case, found, lam, gamma, penalty, loss):
    common, specific = correlations(case, found, 0, loss)
    B, C = np.hstack(found.B), np.concatenate(found.C)
    variances = np.transpose([X.var(axis=0) for X in case.X])
    z_variances = np.concatenate([Z.var(axis=0) for Z in case.Z])[:, None]
    worst = 0.0
    for level, groups in [
        (lam, (B, common, variances)),
        (gamma, (C, specific[:, None], z_variances)),
    ]:
        for w, c, variance in zip(*groups, strict=True):
            if size := np.linalg.norm(w):
                distance = np.linalg.norm(c - slope(penalty, level, size) * w / size)
            else:
                distance = np.linalg.norm(c) - level
            if variance.any():
                worst = max(worst, distance / np.sqrt(variance[variance > 0].mean()))
    return worst / np.sqrt(2 * unit(case, 0, loss))


@concave
@both_losses
@pytest.mark.parametrize("rows", [(18, 23), (150, 90, 60)])
def test_every_point_of_a_path_is_stationary(rows, loss, penalty):
    case = case_for(loss, 2, rows)
    lams = FRACTIONS * Problem(*case).lambda_max
    path = cotaxa.solve_path(*case[:3], lams, 0.7 * lams, loss=loss, penalty=penalty)
    for found, lam in zip(path, lams, strict=True):
        assert found.converged
        measured = stationarity(case, found, lam, 0.7 * lam, penalty, loss)
        assert measured == pytest.approx(found.gap, abs=1e-9)


@pytest.mark.parametrize(
    ("penalty", "expected"),
    [("mcp", [0, 0.75, 2.25, 3.5, 5]), ("scad", [0, 0.5, 3.05 / 1.7, 5.75 / 1.7, 5])],
)
def test_orthonormal_columns_give_the_known_thresholding(penalty, expected):
    noise = np.random.default_rng(0).normal(size=(30, 5))
    A = np.sqrt(30) * np.linalg.qr(noise - noise.mean(axis=0))[0]
    y = A @ np.array([[0.9], [1.5], [2.5], [3.5], [5]])
    single = cotaxa.solve([A[:, :0]], [A], [y], 7, 1, 1e-10, penalty=penalty)
    np.testing.assert_allclose(single.C[0][:, 0], expected, atol=1e-8)
    pair = cotaxa.solve([A, A], [A[:, :0]] * 2, [0.6 * y, -0.8 * y], 1, 7, 1e-10, penalty=penalty)
    np.testing.assert_allclose(np.hstack(pair.B), np.outer(expected, [0.6, -0.8]), atol=1e-8)


@concave
def test_with_large_columns_the_bend_vanishes_and_leaves_the_joint_model(penalty):
    X, Z, Y, _ = make_case(3)
    joint = cotaxa.solve(X, Z, Y, 0.1, 0.1, 1e-12)
    X, Z = ([1e4 * A for A in blocks] for blocks in (X, Z))
    found = cotaxa.solve(X, Z, Y, 1e3, 1e3, 1e-10, penalty=penalty)
    np.testing.assert_allclose(np.multiply(found.B, 1e4), joint.B, atol=1e-5)


@concave
@both_losses
def test_a_fit_does_not_depend_on_the_path_to_it(penalty, loss):
    case = case_for(loss, 4, (80, 70))
    lams = FRACTIONS[:4] * Problem(*case).lambda_max
    path = cotaxa.solve_path(*case[:3], lams, lams, loss=loss, penalty=penalty)
    for found, lam in zip(path, lams, strict=True):
        alone = cotaxa.solve(*case[:3], lam, lam, loss=loss, penalty=penalty)
        np.testing.assert_allclose(found.B, alone.B, rtol=1e-2, atol=1e-3)


@concave
def test_the_path_does_not_choose_among_many_stationary_points(penalty):
    case, lams = make_case(0, common=60), np.geomspace(1, 0.01, 20)
    path = cotaxa.solve_path(*case[:3], lams, 0.7 * lams, penalty=penalty)
    for found, lam in zip(path, lams, strict=True):
        alone = cotaxa.solve(*case[:3], lam, 0.7 * lam, penalty=penalty)
        np.testing.assert_allclose(found.B, alone.B, atol=1e-2)


@given(
    seed=st.integers(0, 10**6),
    rows=st.lists(st.sampled_from([3, 9, 24, 60]), min_size=1, max_size=3),
    width=st.sampled_from([1, 7, 40]),
    distortion=st.sampled_from(sorted(DISTORTIONS)),
)
@both_losses
@pytest.mark.parametrize("kind", ["sparse", "mcp", "scad"])
def test_any_path_converges(kind, loss, seed, rows, width, distortion):
    rng, distort = np.random.default_rng(seed), DISTORTIONS[distortion]
    X, Z, Y, W = case_for(loss, seed, rows, width, width)
    problem = Problem(*Case([distort(rng, A) for A in X], [distort(rng, A) for A in Z], Y, W), loss)
    lams = FRACTIONS[::2] * (problem.column_max[0] or 1)
    more = {"lam1": lams / 2} if kind == "sparse" else {"penalty": kind}
    assert problem.solve(Penalties(lams, lams, **more)).gaps.max() <= 1e-6
