"""The parts of the pooled methods, against plain algebra and scikit-learn."""

from dataclasses import replace

import numpy as np
import pytest
from scipy.sparse import csr_array
from sklearn.ensemble import ExtraTreesRegressor

from cotaxa.data.dataset import Covariate
from cotaxa.kinds.auc import auc
from cotaxa.methods.fitted import fit_method
from cotaxa.methods.pooled.model import SpreadRule
from cotaxa.methods.pooled.ridge import fit_ridges
from cotaxa.methods.pooled.trees import Trees
from synthetic import (
    PREPARATION,
    analyse,
    changed,
    every_study,
    make_dataset,
    make_procedure,
    make_studies,
    out_of_fold,
    with_classes,
)

POOLED = ("ensemble", "pooled-lasso", "pooled-forest")


@pytest.fixture(autouse=True)
def small_forests(monkeypatch):
    monkeypatch.setattr("cotaxa.methods.pooled.forest.TREES", 40)
    monkeypatch.setattr("cotaxa.methods.pooled.members.MOST_TREES", 30)


def fitted(dataset, name="ensemble", **preparation):
    procedure = make_procedure(dataset, (name,), replace(PREPARATION, **preparation))
    _, training = procedure.training(procedure.preparer.all_rows())
    return fit_method(name, training, dataset.kinds)


def final(*arguments, **preparation):
    return fitted(*arguments, **preparation).pooled()


def test_ridge_fits_solve_their_normal_equations():
    rng = np.random.default_rng(0)
    first, second, y = rng.normal(size=(9, 4)), rng.normal(size=(7, 4)), rng.normal(size=16)
    is_used, (a, b) = rng.random((16, 3)) < 0.8, rng.random((2, 4, 3))
    fits, missed = fit_ridges([first, second], y, is_used, a, b)
    assert not missed
    design = np.block([[first, first, 0 * first], [second, 0 * second, second]])
    for fit, rows in enumerate(is_used.T):
        penalty = np.diag(1 / np.r_[a[:, fit], b[:, fit], b[:, fit]])
        exact = np.linalg.solve(design[rows].T @ design[rows] + penalty, design[rows].T @ y[rows])
        found = np.r_[fits.shared[:, fit], (fits.by_study - fits.shared)[..., fit].ravel()]
        np.testing.assert_allclose(found, exact, atol=1e-3)


@pytest.fixture(scope="module")
def forest():
    rng = np.random.default_rng(0)
    table = rng.integers(1, 30, (60, 5)).astype(float)
    grown = ExtraTreesRegressor(8, min_samples_leaf=3, random_state=0)
    return table, grown.fit(table, table[:, 0] * table[:, 1] / 100)


def test_plain_trees_predict_as_scikit_learn_does(forest, monkeypatch):
    table, grown = forest
    monkeypatch.setattr("cotaxa.methods.pooled.trees._WALKS_AT_ONCE", 50)
    trees = Trees.joined([Trees.of(grown.estimators_[:3]), Trees.of(grown.estimators_[3:])])
    np.testing.assert_allclose(trees.predict(table), grown.predict(table), atol=1e-3)


def test_changes_are_those_of_swapping_each_taxon_in_turn(forest):
    table, grown = forest
    trees, others = Trees.of(grown.estimators_), table[::-1]
    swapped = [np.where(np.arange(5) == taxon, others, table) for taxon in range(5)]
    expected = np.column_stack([trees.predict(rows) - trees.predict(table) for rows in swapped])
    np.testing.assert_allclose(trees.changes(table, others), expected, atol=1e-12)


def test_a_batchs_spread_follows_its_scores_only_part_of_the_way():
    scores, rule = np.array([-1.0, 1.0]), SpreadRule(spread=0.6, spread_power=0.3)
    none, less, same, more = (rule.apply(k * scores)[1] for k in (0, 0.1, 0.6, 100))
    assert none == 0
    assert same == pytest.approx(0.6)
    assert 0.3 < less < same < more < 1


def test_a_new_studys_samples_reach_each_other_only_through_its_scaling():
    """Shuffling each taxon among the other samples keeps its mean and spread, and nothing else."""
    model, rng = final(make_dataset((40, 40))), np.random.default_rng(0)
    values = rng.poisson(20 * np.exp(rng.normal(size=(30, len(model.taxa))))).astype(float)
    shuffled, totals = np.vstack([values[:3], rng.permuted(values[3:], axis=0)]), np.full(30, 1e3)
    first, second = (np.diff(model.in_batch(rows, totals)[:3, 0]) for rows in (values, shuffled))
    assert first[0] / first[1] == pytest.approx(second[0] / second[1])


@pytest.fixture(scope="module")
def with_rare_taxa():
    """Taxon 11 is in 3 samples of each study, and taxon 10 in one sample of the first."""
    dataset = make_dataset((40, 40))
    for index, study in enumerate(dataset.studies):
        counts = study.abundances.toarray()
        counts[:, 10:12] = 0
        counts[:3, 11], counts[0, 10] = 50, 50 * (index == 0)
        dataset = changed(dataset, index, abundances=csr_array(counts))
    return dataset


def test_rare_taxa_are_used_unless_the_user_filters_them(with_rare_taxa):
    assert 11 in final(with_rare_taxa, "pooled-lasso").taxa
    filtered = final(with_rare_taxa, "pooled-lasso", wide_filter={"min_prevalence": 0.1})
    assert 11 not in filtered.taxa
    assert 9 in filtered.taxa
    assert len(final(with_rare_taxa, "pooled-lasso", wide_filter={"max_taxa": 2}).taxa) <= 4


def test_no_mean_or_leaf_gives_away_one_sample(with_rare_taxa):
    counts = with_rare_taxa.studies[1].abundances.toarray()
    counts[1:, 11] = 0
    dataset = changed(with_rare_taxa, 1, abundances=csr_array(counts))
    model = final(dataset)
    assert 10 not in model.taxa
    second = model.columns.studies[1]
    assert second.scaling.means[list(model.taxa).index(11)] == np.log(second.zero_replacement)

    tables = [study.abundances.toarray() for study in dataset.studies]
    shares = np.zeros((80, len(dataset.taxa)))
    for rows, study, table in zip(np.split(shares, 2), dataset.studies, tables, strict=True):
        rows[:, study.taxa] = table / table.sum(axis=1, keepdims=True)
    trees = model.responses[0].trees
    numbered = np.where(trees.taxa < 0, np.arange(len(trees.taxa)), trees.values)
    for root in trees.roots:
        tree = replace(trees, roots=np.array([root]), values=numbered)
        assert np.unique(tree.predict(shares[:, model.taxa]), return_counts=True)[1].min() >= 3


def test_importance_names_the_true_taxa_and_their_directions():
    first, second = fitted(make_dataset((40, 40))).parts[0].fit.importance.values()
    assert set(np.argsort(-first.rise)[:2]) == {0, 1}
    assert first.direction[:2].tolist() == [1, -1]
    assert second.rise.argmax() == 2
    assert np.delete(second.rise, 2).max() < 0.1 * second.rise[2]


def test_the_ensemble_fits_studies_that_disagree_and_a_pooled_lasso_cannot():
    dataset = make_dataset((45, 45))
    dataset = changed(dataset, 1, responses=-dataset.studies[1].responses)
    pooled = out_of_fold(make_procedure(dataset, ("ensemble", "pooled-lasso", "mean")))
    observed = np.vstack([study.responses for study in dataset.studies])
    errors = {name: ((values - observed) ** 2).mean() for name, values in pooled.items()}
    assert errors["ensemble"] < 0.4 * errors["mean"]
    assert errors["pooled-lasso"] > 0.9 * errors["mean"]


@pytest.mark.parametrize("name", POOLED)
def test_probabilities_rank_and_keep_each_studys_share_of_cases(name):
    balanced, rare = (with_classes(make_dataset((60, 60)), share=share) for share in (0.5, 0.1))
    dataset = changed(balanced, 1, responses=rare.studies[1].responses)
    predicted = np.split(out_of_fold(make_procedure(dataset, (name,)))[name][0], 2)
    for study, values in zip(dataset.studies, predicted, strict=True):
        np.testing.assert_allclose(values.mean(axis=0), study.responses.mean(axis=0), atol=0.06)
        assert auc(study.responses[:, 1], values[:, 1]) > 0.8


@pytest.mark.parametrize("name", POOLED)
def test_a_large_covariate_effect_is_not_shrunk(name):
    ages = np.random.default_rng(1).normal(size=(30, 1))
    dataset = every_study(
        make_dataset((30, 30)),
        lambda study: {
            "covariate_columns": (Covariate("age"),),
            "covariates": ages,
            "responses": study.responses + 50 * ages,
        },
    )
    errors = out_of_fold(make_procedure(dataset, (name,)))[name][0]
    errors -= np.vstack([study.responses for study in dataset.studies])
    assert errors.std() < 1.5


@pytest.mark.parametrize("name", POOLED)
def test_with_no_taxon_left_the_mean_is_predicted(name):
    nothing = replace(PREPARATION, wide_filter={"min_abundance": 0.9})
    pooled = out_of_fold(make_procedure(make_dataset(), (name, "mean"), nothing))
    np.testing.assert_array_equal(pooled[name], pooled["mean"])


@pytest.mark.parametrize("name", ["ensemble", "pooled-lasso"])
def test_a_taxon_that_only_follows_a_covariate_gets_no_say_in_a_label(name):
    dataset, rng = make_dataset((150, 150)), np.random.default_rng(0)

    def confounded(study):
        ages = study.responses[:, :1] / study.responses[:, 0].std()
        ages -= ages.mean()
        return {"covariates": ages, "responses": ages + rng.normal(size=study.responses.shape)}

    dataset = with_classes(every_study(dataset, confounded))
    adjusted = every_study(dataset, lambda study: {"covariate_columns": (Covariate("age"),)})
    plain = every_study(dataset, lambda study: {"covariates": study.covariates[:, :0]})
    sizes = [np.abs(final(d, name).responses[0].new.coefficients).max() for d in (adjusted, plain)]
    assert sizes[0] < 0.25 * sizes[1]


def test_ridge_fits_that_stop_short_reach_the_warnings(monkeypatch):
    monkeypatch.setattr("cotaxa.methods.pooled.ridge.MAX_STEPS", 1)
    folds = {"folds": 2, "inner_folds": 2}
    result = analyse(make_studies("a", 16), ["ensemble"], folds, same_units=["y1"])
    (message,) = result.warnings.query("kind == 'gap'")["message"]
    # A response has six ridges, in two inner folds and on all samples. Two responses are fitted
    # three times, and one again for `same_units`.
    assert message == "126 ridge fits of ensemble stopped short of their tolerance."
