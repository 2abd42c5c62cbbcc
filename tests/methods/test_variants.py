"""The methods for the paper's open problems do what they are for."""

from dataclasses import replace

import numpy as np
import pytest

from cotaxa.kinds import NUMERIC
from cotaxa.methods import adaptive, covariance
from cotaxa.methods.families import Joint, Options
from cotaxa.methods.fitted import fit_method
from cotaxa.methods.grid import Grid
from cotaxa.simulate.paper import run_repeat
from cotaxa.simulate.scenarios import Scenario
from synthetic import changed, make_dataset, make_procedure

GRID = Grid.crossing((0.5, 0.1))


def training_of(dataset):
    procedure = make_procedure(dataset)
    return procedure.training(procedure.preparer.all_rows())[1]


def mean_scores(scenario, names):
    scores = [score for repeat in (1, 2) for score in run_repeat(scenario, repeat, names, 1)[0]]
    return {
        name: np.mean([(s.mse - 1, s.fpr) for s in scores if s.method == name], axis=0)
        for name in names
    }


def test_weighting_gains_where_errors_are_correlated():
    found = mean_scores(Scenario(2, 75, 5, 0.1, 0.9), ["joint", "joint-covariance"])
    assert found["joint-covariance"][0] < 0.85 * found["joint"][0]


def test_concave_penalties_give_a_short_list():
    found = mean_scores(Scenario(2, 75, 20, 0.1, 0.1), ["joint", "joint-mcp", "joint-scad"])
    for name in ("joint-mcp", "joint-scad"):
        assert (found[name] < found["joint"] * [1, 0.4]).all()


def test_sparse_group_drops_a_taxon_where_it_does_not_act():
    dataset = make_dataset((60, 60, 60))
    responses = dataset.studies[2].responses.copy()
    responses[:, 1] = responses[:, 0]  # taxon 2 drives the second response in the others only
    training = training_of(changed(dataset, 2, responses=responses))
    for name, expected in [("joint", [True] * 3), ("sparse-group", [True, True, False])]:
        model = fit_method(name, replace(training, rule="one-standard-error"), dataset.kinds)
        assert [B[2, 1] != 0 for B in model.linear().B] == expected


def test_with_equal_weights_and_no_l1_share_sparse_group_is_joint(monkeypatch):
    blocks = training_of(make_dataset()).blocks
    equal = [np.full((block.taxa.shape[1], 2), 0.3) for block in blocks]
    monkeypatch.setattr(adaptive, "column_scales", lambda *_: equal)
    weights = np.array([0.0, 1.0])[:, None, None] * np.ones((len(blocks), 2))
    found, expected = (
        family(blocks, GRID, Options(NUMERIC, per_response=True)).average(weights)
        for family in (adaptive.Adaptive, Joint)
    )
    assert np.any(expected.B) and np.any(expected.C[0])
    for study, block in enumerate(blocks):
        np.testing.assert_allclose(
            found.predict(study, block), expected.predict(study, block), atol=2e-3
        )


def test_with_uncorrelated_errors_weighting_is_joint(monkeypatch):
    monkeypatch.setattr(covariance, "LEAST_SHRINKAGE", 1.0)
    blocks = training_of(make_dataset()).blocks
    found, expected = (
        family(blocks, GRID, Options(NUMERIC)) for family in (covariance.Weighted, Joint)
    )
    np.testing.assert_allclose(
        found.predict(0, blocks[0]), expected.predict(0, blocks[0]), atol=2e-3
    )


def test_correlations_are_found_by_study_and_shrunk_where_they_are_chance():
    rng = np.random.default_rng(0)
    shared, separate = rng.normal(size=(2, 300, 1)), rng.normal(size=(2, 300, 2))
    together, apart = covariance.correlations(list(separate + 2 * shared * [[[1, 1]], [[1, -1]]]))
    assert (together[0, 1], apart[0, 1]) == pytest.approx((0.8, -0.8), abs=0.08)
    (noise,) = covariance.correlations([rng.normal(size=(40, 10))])
    assert np.abs(noise - np.eye(10)).max() < 0.1


def test_more_responses_than_samples_with_gaps_and_copies_are_fitted():
    rng, dataset = np.random.default_rng(0), make_dataset((10, 12))
    for index, study in enumerate(dataset.studies):
        responses = study.responses @ rng.normal(size=(2, 15))
        responses[rng.random(responses.shape) < 0.15] = np.nan
        responses[:, 1], responses[:, 2 + index] = responses[:, 0], np.nan
        dataset = changed(dataset, index, responses=responses)
    dataset = replace(dataset, responses=tuple("abcdefghijklmno"), kinds=("numeric",) * 15)
    blocks = training_of(dataset).blocks
    assert covariance.Weighted(blocks, GRID, Options(NUMERIC)).certificate.largest_gap <= 1e-6
