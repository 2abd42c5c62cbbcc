"""What mathematics says a solution must satisfy."""

import numpy as np
import pytest
from hypothesis import given
from hypothesis import strategies as st
from sklearn.linear_model import ElasticNet, Lasso, MultiTaskLasso

import cotaxa
from cotaxa.solver import Penalties, Problem
from solver.cases import (
    DISTORTIONS,
    Case,
    as_classes,
    fitted,
    gap,
    make_case,
    objective,
    pick,
    unit,
)

FRACTIONS = np.geomspace(1, 0.01, 12)


def grid(problem, fractions=FRACTIONS, tau=0.0, kappa=0.0):
    lam = np.outer(fractions, problem.largest_lambda(kappa))
    return Penalties(lam, np.outer(fractions, problem.column_max), tau, kappa)


@pytest.mark.parametrize("kappa", [0, 0.7])
def test_the_largest_penalties_are_the_least_that_zero_everything(kappa):
    case = make_case(0, responses=1)
    problem = Problem(*case)
    path = problem.solve(grid(problem, [1, 0.999], kappa=kappa), tol=1e-12)
    at, below = pick(path, 0), pick(path, 1)
    assert not np.any(at.B) and not np.any(at.C)
    assert np.count_nonzero(below.B) == 2
    np.testing.assert_allclose(at.alpha, [Y.mean(axis=0) for Y in case.Y])


def test_largest_penalties_by_their_definition():
    case = make_case(1)
    products = [
        np.hstack([X, Z]).T @ (Y - Y.mean(axis=0)) / len(Y)
        for X, Z, Y in zip(*case[:3], strict=True)
    ]
    problem = Problem(*case)
    np.testing.assert_allclose(problem.column_max, np.abs(products).max(axis=(0, 1)))
    np.testing.assert_allclose(
        problem.lambda_max, np.linalg.norm(products, axis=0)[:30].max(axis=0)
    )


@pytest.mark.parametrize("tau", [0, 0.2, 20])
@pytest.mark.parametrize("rows", [20, 120])
def test_one_study_is_the_lasso_or_the_elastic_net(rows, tau):
    (X,), (Z,), (Y,), _ = make_case(2, [rows], responses=1)
    both, lam = np.hstack([X, Z]), 0.05
    options = {"tol": 1e-13, "max_iter": 10**6}
    peer = (
        ElasticNet(lam * (1 + tau), l1_ratio=1 / (1 + tau), **options)
        if tau
        else Lasso(lam, **options)
    )
    peer.fit(both, Y[:, 0])
    for common, specific in [(X, Z), (both, Z[:, :0]), (X[:, :0], both)]:
        path = Problem([common], [specific], [Y]).solve(Penalties([lam], [lam], tau), tol=1e-13)
        found = pick(path, 0)
        np.testing.assert_allclose(np.append(found.B, found.C), peer.coef_, atol=1e-5)


def test_responses_as_studies_give_the_multi_task_lasso():
    (X,), _, (Y,), _ = make_case(3, [25], responses=3)
    found = cotaxa.solve([X] * 3, [X[:, :0]] * 3, np.hsplit(Y, 3), 0.1, 0.0, tol=1e-13)
    peer = MultiTaskLasso(0.1, tol=1e-13, max_iter=10**6).fit(X, Y)
    np.testing.assert_allclose(np.hstack(found.B), peer.coef_.T, atol=1e-5)


@pytest.mark.parametrize(("tau", "kappa"), [(1e-9, 0), (0, 1e-9)])
def test_vanishing_ridge_and_agreement_give_the_joint_model(tau, kappa):
    case = make_case(4)
    joint = cotaxa.solve(*case[:3], 0.1, 0.08, tol=1e-12)
    near = pick(Problem(*case).solve(Penalties([0.1], [0.08], tau, kappa), tol=1e-12), 0)
    np.testing.assert_allclose(near.B, joint.B, atol=1e-5)


def test_agreement_pulls_the_studies_together():
    problem = Problem(*make_case(5))
    path = problem.solve(Penalties([0.1] * 3, [0.1] * 3, 5, [0, 0.9, 0.9999]))
    spread = [np.abs(np.subtract(*pick(path, point).B)).max() for point in range(3)]
    assert spread[0] > 2 * spread[1] > 100 * spread[2]


@pytest.mark.parametrize(("tau", "kappa"), [(0, 0), (0, 0.5), (0.1, 0), (10, 0.9)])
def test_the_gap_bounds_the_suboptimality(tau, kappa):
    case = make_case(6, responses=1)
    problem, penalties = Problem(*case), Penalties([0.05], [0.04], tau, kappa)
    best = objective(case, pick(problem.solve(penalties, 1e-13), 0), 0, 0.05, 0.04, tau, kappa)
    for tol in (0.5, 1e-1, 1e-2, 1e-4):
        path = problem.solve(penalties, tol)
        excess = objective(case, pick(path, 0), 0, 0.05, 0.04, tau, kappa) - best
        assert -1e-12 <= excess / unit(case, 0) <= path.gaps[0, 0] + 1e-12
        assert path.gaps[0, 0] <= tol


@pytest.mark.parametrize("algorithm", ["fast", "paper"])
@pytest.mark.parametrize("rows", [(18, 23), (200, 60)])
def test_the_reported_gap_is_that_of_the_returned_coefficients(rows, algorithm):
    case = make_case(7, rows)
    case.Y[0][::4, 1] = np.nan
    found = cotaxa.solve(*case[:3], 0.05, 0.04, tol=0.05, algorithm=algorithm)
    assert found.gap > 1e-6
    assert found.gap == pytest.approx(max(gap(case, found, k, 0.05, 0.04) for k in (0, 1)))


@pytest.mark.parametrize(
    ("rows", "tau", "kappa", "engine"),
    [
        ((18, 23), 0, 0, "newton"),
        ((8, 10), 10, 0.9, "dual"),
        ((18, 23), 0, 0.5, "admm"),
        ((400, 150, 90), 0, 0, "admm"),
        ((400, 150, 90), 10, 0.9, "admm"),
    ],
)
def test_each_algorithm_needs_few_iterations(rows, tau, kappa, engine):
    """A broken finishing step still ends in a right answer, by ADMM; only the counts show it."""
    problem = Problem(*make_case(8, rows, common=150, specific=60, responses=1))
    path = problem.solve(grid(problem, tau=tau, kappa=kappa))
    assert path.gaps.max() <= 1e-6
    per_point = {name: count / len(FRACTIONS) for name, count in path.steps.items()}
    assert 0 < per_point[engine] <= {"newton": 4, "dual": 15, "admm": 80}[engine]
    assert engine == "admm" or per_point["admm"] <= {"newton": 0, "dual": 5}[engine]


@pytest.mark.parametrize("rows", [(18, 23), (300, 70)])
def test_a_grid_of_several_runs_equals_its_points_solved_alone(rows):
    case = make_case(9, rows, common=100, specific=60, responses=1)
    lams = np.tile(FRACTIONS, 3)
    gammas = lams * np.repeat([0.5, 1, 2], len(FRACTIONS))
    path = cotaxa.solve_path(*case[:3], lams, gammas, tol=1e-10)
    for point in range(0, len(lams), 5):
        alone = cotaxa.solve(*case[:3], lams[point], gammas[point], tol=1e-10)
        assert gap(case, path[point], 0, lams[point], gammas[point]) <= 1.01e-10
        np.testing.assert_allclose(fitted(case, path[point], 1), fitted(case, alone, 1), atol=1e-3)


def test_a_missing_response_drops_that_row_for_that_response_only():
    case = make_case(10, covariates=2)
    penalties = Penalties([0.1], [0.1])
    whole = pick(Problem(*case).solve(penalties), 0)
    cut = pick(Problem(*([blocks[0][3:], blocks[1]] for blocks in case)).solve(penalties), 0)
    case.Y[0][:3, 1] = np.nan
    found = pick(Problem(*case).solve(penalties), 0)
    for mixed, first, second in zip(found, whole, cut, strict=True):
        np.testing.assert_allclose(np.array(mixed)[..., 0], np.array(first)[..., 0], atol=1e-9)
        np.testing.assert_allclose(np.array(mixed)[..., 1], np.array(second)[..., 1], atol=1e-9)


def test_averaged_coefficients_predict_the_average_prediction():
    case, new = make_case(11, covariates=1), make_case(12, covariates=1)
    problem = Problem(*case)
    path = problem.solve(grid(problem, tau=2.0, kappa=0.5))
    weights = np.random.default_rng(0).dirichlet(np.ones(len(FRACTIONS)), size=2).T
    expected = np.einsum("pk,pik->ik", weights, path.predict(1, new.X[1], new.Z[1], new.W[1]))
    np.testing.assert_allclose(fitted(new, path.average(weights), 1), expected)


@given(
    seed=st.integers(0, 10**6),
    rows=st.lists(st.sampled_from([2, 3, 9, 24, 50, 130]), min_size=1, max_size=4),
    common=st.sampled_from([0, 1, 7, 90]),
    specific=st.sampled_from([0, 1, 7, 90]),
    fractions=st.lists(st.tuples(st.floats(1e-3, 2), st.floats(1e-3, 2)), min_size=1, max_size=5),
)
@pytest.mark.parametrize("loss", ["squared", "logistic"])
@pytest.mark.parametrize("distortion", DISTORTIONS)
def test_any_problem_is_certified(distortion, loss, seed, rows, common, specific, fractions):
    rng, distort = np.random.default_rng(seed), DISTORTIONS[distortion]
    X, Z, Y, W = make_case(seed, rows, common, specific, responses=1)
    case = Case([distort(rng, A) for A in X], [distort(rng, A) for A in Z], Y, W)
    case = as_classes(case) if loss == "logistic" else case
    lams, gammas = np.transpose(fractions) * (Problem(*case).column_max[0] or 1)
    path = cotaxa.solve_path(*case[:3], lams, gammas, loss=loss)
    for found, lam, gamma in zip(path, lams, gammas, strict=True):
        assert found.converged
        assert gap(case, found, 0, lam, gamma, loss) == pytest.approx(found.gap, abs=1e-8)


def test_an_even_path_takes_fewer_iterations_than_one_that_cannot_be_forecast():
    problem = Problem(*make_case(3, (90,) * 8, common=150, specific=40, responses=1))
    lams = np.geomspace(1, 0.03, 24) * problem.lambda_max
    even, crooked = (
        problem.solve(Penalties(lams, lams / 2 * (1 + wobble * (np.arange(24) % 2))))
        for wobble in (0, 0.02)
    )
    assert max(even.gaps.max(), crooked.gaps.max()) <= 1e-6
    assert even.steps["admm"] < 0.9 * crooked.steps["admm"]


@pytest.mark.parametrize("loss", ["squared", "logistic"])
def test_a_run_that_differs_only_in_an_idle_gamma_takes_no_further_steps(loss):
    case = make_case(1, rows=(60, 70), specific=2, responses=1)
    problem = Problem(*(as_classes(case) if loss == "logistic" else case), loss)
    lam = np.geomspace(0.5, 0.05, 10) * problem.lambda_max
    once = problem.solve(Penalties(lam, 50 * lam))
    twice = problem.solve(Penalties(np.r_[lam, lam], np.r_[50 * lam, 100 * lam]))
    assert once.steps["admm"] + once.steps["newton"] > 0
    assert twice.steps | {"full_checks": 0} == once.steps | {"full_checks": 0}
    assert twice.gaps.max() <= 1e-6
