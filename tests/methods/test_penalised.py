"""Each penalised method solves the problem that it is named after, and is tuned as documented."""

import logging
from dataclasses import replace

import numpy as np
import pytest
from sklearn.linear_model import ElasticNet, MultiTaskLasso

import cotaxa
from cotaxa import methods
from cotaxa.kinds import NUMERIC
from cotaxa.methods import fitted
from cotaxa.methods.blended import Blended, blending_matrix
from cotaxa.methods.choice import Errors, choose_point
from cotaxa.methods.families import Options
from cotaxa.methods.grid import Grid
from cotaxa.methods.penalised import Penalised
from cotaxa.validate.folds import make_folds
from cotaxa.validate.procedure import Stream
from synthetic import changed, make_dataset, make_procedure

EXACT = {"tol": 1e-12, "max_iter": 100_000}


def learner(name):
    return methods.get(name).learner("numeric")


def fit_method(name, training):
    return (
        fitted.fit_method(name, training, ["numeric"] * training.blocks[0].Y.shape[1]).parts[0].fit
    )


def final(name, dataset=None, **keys):
    procedure = make_procedure(dataset or make_dataset(), **keys)
    _, training = procedure.training(procedure.preparer.all_rows())
    return training.blocks, fit_method(name, training)


def chosen(fit, values, m=0, k=0):
    m, k = min(m, fit.tuning.weights.shape[1] - 1), min(k, fit.tuning.weights.shape[2] - 1)
    point = fit.tuning.weights[:, m, k].argmax()
    return values[point] if values.ndim == 1 else values[point, m, k]


@pytest.mark.parametrize("name", ["lasso", "multivariate-lasso", "elastic-net"])
def test_separate_methods_equal_scikit_learn(name):
    blocks, fit = final(name)
    for m, k in np.ndindex(2, 2):
        lam, tau = chosen(fit, fit.tuning.lam, m, k), chosen(fit, learner(name).grid.tau, m, k)
        peer = ElasticNet(lam * (1 + tau), l1_ratio=1 / (1 + tau), **EXACT)
        expected = peer.fit(blocks[m].taxa, blocks[m].Y[:, k]).predict(blocks[m].taxa)
        np.testing.assert_allclose(fit.model.predict(m, blocks[m])[:, k], expected, atol=2e-3)


def test_group_lasso_equals_scikit_learn():
    blocks, fit = final("multivariate-group-lasso")
    for m, block in enumerate(blocks):
        peer = MultiTaskLasso(chosen(fit, fit.tuning.lam, m), **EXACT).fit(block.taxa, block.Y)
        np.testing.assert_allclose(fit.model.predict(m, block), peer.predict(block.taxa), atol=2e-3)
        selected = np.vstack([fit.model.B[m], fit.model.C[m]]) != 0
        np.testing.assert_array_equal(selected[:, 0], selected[:, 1])


@pytest.mark.parametrize(
    ("name", "choices"),
    [
        ("joint", (1, 1)),
        ("joint-per-response", (1, 2)),
        ("lasso", (2, 2)),
        ("multivariate-lasso", (2, 1)),
        ("multivariate-group-lasso", (2, 1)),
    ],
)
def test_what_shares_a_penalty(name, choices):
    weights = final(name)[1].tuning.weights
    np.testing.assert_array_equal(weights.sum(axis=0), np.ones(choices))


def test_joint_per_response_is_joint_on_each_response():
    dataset = make_dataset()
    blocks, both = final("joint-per-response", dataset)
    studies = tuple(replace(study, responses=study.responses[:, 1:]) for study in dataset.studies)
    _, alone = final(
        "joint", replace(dataset, studies=studies, responses=("y2",), kinds=("numeric",))
    )
    np.testing.assert_allclose(
        both.model.predict(0, blocks[0])[:, 1:], alone.model.predict(0, blocks[0]), atol=2e-3
    )


def test_the_grid_and_criterion_are_as_documented():
    """Recomputes one grid point with the public solver, fold by fold."""
    dataset = make_dataset()
    responses = dataset.studies[0].responses.copy()
    responses[:5, 1] = np.nan
    procedure = make_procedure(changed(dataset, 0, responses=responses))
    preparer, rows = procedure.preparer, procedure.preparer.all_rows()
    outer, training = procedure.training(rows)
    fit, grid, point = fit_method("joint", training), learner("joint").grid, 27
    assert (len(grid), grid.ratio[point], grid.fraction[point]) == (
        100,
        0.7,
        pytest.approx(0.01 ** (7 / 19)),
    )

    def correlations(columns, y):
        seen = np.isfinite(y)
        return columns[seen].T @ (y[seen] - y[seen].mean()) / seen.sum()

    inner = make_folds(procedure.dataset, rows, 3, procedure.settings.rng(Stream.INNER))
    squares = np.zeros((2, 2))
    for fold in range(3):
        train_rows, test_rows = inner.split(fold)
        recipe, train = preparer.learn(train_rows)
        by_response = [[correlations(b.X, b.Y[:, k]) for b in train] for k in (0, 1)]
        lam = grid.fraction[point] * np.linalg.norm(by_response, axis=1).max()
        g = max(np.abs(correlations(b.taxa, b.Y[:, k])).max() for b in train for k in (0, 1))
        X, Z, Y = ([getattr(block, name) for block in train] for name in "XZY")
        solution = cotaxa.solve(X, Z, Y, lam, 0.7 * grid.fraction[point] * g, tol=1e-10)
        for m, block in enumerate(preparer.apply(recipe, test_rows)):
            predicted = solution.alpha[m] + block.X @ solution.B[m] + block.Z @ solution.C[m]
            errors = procedure.dataset.studies[m].responses[test_rows[m]]
            errors = errors - recipe.studies[m].original_scale(predicted)
            squares[m] += np.nansum((errors / outer.studies[m].responses.spreads) ** 2, axis=0)
    expected = (squares / (2 * np.array([[24, 19], [20, 20]]))).sum()
    assert fit.tuning.errors[point, 0, 0] == pytest.approx(expected, rel=1e-3)


def test_a_tie_goes_to_the_larger_penalty():
    grid = Grid.crossing((1.0, 0.5, 0.1), ratios=(1.0, 2.0))
    errors = Errors(np.array([[3.0, 1, 1, 3, 1, 1]]), np.ones(1))
    assert choose_point(errors, grid, "best") == 4


def test_one_standard_error_takes_the_sparsest_point_within_it():
    per_fold = np.array([[9.0, 2.6, 2.5, 1], [9, 2.6, 2.5, 2], [9, 2.6, 2.5, 3]])
    errors = Errors(per_fold / 3, np.ones(3))
    assert errors.standard_error(3) == pytest.approx(1 / np.sqrt(3))
    grid = Grid.crossing((1.0, 0.5, 0.2, 0.1))
    assert choose_point(errors, grid, "one-standard-error") == 2


def test_one_standard_error_gives_a_sparser_model():
    best, sparse = (final("joint", rule=rule)[1].model for rule in ("best", "one-standard-error"))
    assert 3 <= np.count_nonzero(sparse.B[0]) < np.count_nonzero(best.B[0])


def test_inner_leave_one_out_holds_out_each_sample_once():
    _, fit = final("joint", make_dataset((9, 8)), inner_folds="loo")
    assert fit.certificate.fits == (17 * 100 + 1) * 2


def test_a_missed_tolerance_is_logged(monkeypatch, caplog):
    monkeypatch.setattr("cotaxa.methods.base.TOLERANCE", 1e-30)
    with caplog.at_level(logging.WARNING, "cotaxa"):
        _, fit = final("lasso")
    assert f"{fit.certificate.missed} of {fit.certificate.fits} fits of lasso missed" in caplog.text


def test_consensus_with_its_additions_off_is_joint():
    blocks, joint = final("joint")
    plain = Penalised(Blended, learner("joint").grid)
    procedure = make_procedure(make_dataset())
    fit = plain.fit(procedure.training(procedure.preparer.all_rows())[1])
    np.testing.assert_allclose(fit.tuning.errors, joint.tuning.errors, rtol=1e-6)
    for m, block in enumerate(blocks):
        np.testing.assert_allclose(
            fit.model.predict(m, block), joint.model.predict(m, block), atol=1e-6
        )


def test_consensus_is_the_weighted_mean_of_its_grid_points():
    blocks, fit = final("consensus")
    weights = fit.tuning.weights
    assert ((weights > 0).sum(axis=0) > 1).all()
    np.testing.assert_allclose(weights.sum(axis=0), 1)
    points = Blended(blocks, learner("consensus").grid, Options(NUMERIC))
    for m, block in enumerate(blocks):
        expected = (points.predict(m, block) * weights[:, m, None]).sum(axis=0)
        np.testing.assert_allclose(fit.model.predict(m, block), expected, atol=2e-3)


def test_blending_leaves_uncorrelated_responses_and_averages_equal_ones():
    first, second = np.array([[1.0, 1, -1, -1], [1, -1, 1, -1]])
    np.testing.assert_allclose(blending_matrix(np.c_[first, second]), np.eye(2))
    np.testing.assert_allclose(blending_matrix(np.c_[first, first]), np.full((2, 2), 2 / 3))


def test_consensus_leans_toward_what_suits_each_study_and_response():
    """The first two points tie overall, but each is the better one in one study."""
    procedure = make_procedure(make_dataset())
    _, training = procedure.training(procedure.preparer.all_rows())
    consensus = learner("consensus")
    deviances = np.full((1, len(consensus.grid), 2, 2), 1e3)
    deviances[0, :2] = np.array([[[10.0], [11.0]], [[11.0], [10.0]]])
    _, weights = consensus.choose(deviances, np.full((1, 2, 2), 20.0), training)
    favour = 1.1 ** (0.3 * 2 * np.sqrt(40))
    np.testing.assert_allclose(weights[0] / weights[1], [[favour] * 2, [1 / favour] * 2])
    assert not weights[2:].any()
