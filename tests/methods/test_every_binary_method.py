"""One set of checks over every method that takes a binary response."""

from dataclasses import replace

import numpy as np
import pytest
from scipy.sparse import csr_array
from sklearn.metrics import log_loss

from cotaxa import methods
from cotaxa.config import resolve_config
from cotaxa.data.dataset import Covariate
from cotaxa.errors import InputError
from cotaxa.methods.fitted import fit_method
from cotaxa.validate.nested import fit_fold, folds_of_samples, outer_places, pool
from cotaxa.validate.procedure import predictions
from cotaxa.validate.scores import scores_of_kinds
from synthetic import changed, every_study, make_dataset, make_procedure, with_classes

ALL = [name for name in methods.names() if "binary" in methods.get(name).kinds]
WITH_TAXA = [name for name in ALL if name not in methods.BASELINES]
TRAIN, TEST = [np.arange(40)] * 2, [np.arange(40, 70)] * 2


@pytest.fixture(scope="module")
def dataset():
    """The first response is binary and the second a number. Both have gaps."""
    rng = np.random.default_rng(1)

    def fields(study):
        study.responses[[3, 5], [0, 1]] = np.nan
        return {
            "covariate_columns": (Covariate("age"),),
            "covariates": rng.normal(size=(70, 1)),
            "times": np.arange(70.0),
        }

    return every_study(with_classes(make_dataset((70, 70)), [0], share=0.3), fields)


def held_out(dataset, name):
    """On fixed rows, since folds follow the labels."""
    procedure = make_procedure(dataset)
    recipe, training = procedure.training(TRAIN)
    fit = fit_method(name, training, dataset.kinds)
    assert fit.certificate.missed == 0
    return predictions(fit, recipe, procedure.preparer.apply(recipe, TEST))


@pytest.mark.parametrize("name", WITH_TAXA)
def test_probabilities_beat_the_training_share(dataset, name):
    labels = np.concatenate([study.responses[40:, 0] for study in dataset.studies])
    found, mean = (held_out(dataset, method)[:, 0] for method in (name, "mean"))
    assert ((found > 0) & (found < 1)).all()
    assert np.mean((found - labels) ** 2) < 0.85 * np.mean((mean - labels) ** 2)
    assert found.mean() == pytest.approx(labels.mean(), abs=0.12)


@pytest.mark.parametrize("name", ["joint-mcp", "joint-scad"])
def test_taxa_that_separate_the_training_samples_make_no_model_overconfident(name):
    dataset = with_classes(make_dataset((70, 70), 4), [0], share=0.3)
    labels = np.concatenate([study.responses[40:, 0] for study in dataset.studies])
    found, joint = (log_loss(labels, held_out(dataset, method)[:, 0]) for method in (name, "joint"))
    assert found < 1.5 * joint


@pytest.mark.parametrize("name", ALL)
def test_held_out_labels_and_counts_reach_no_other_prediction(dataset, name):
    study = dataset.studies[0]
    responses, counts = study.responses.copy(), study.abundances.toarray()
    responses[40:, 0], counts[40] = 1 - responses[40:, 0], 10.0 ** np.arange(16)
    other = changed(dataset, 0, responses=responses, abundances=csr_array(counts))
    np.testing.assert_array_equal(held_out(dataset, name)[1:], held_out(other, name)[1:])


@pytest.mark.parametrize("name", ALL)
def test_a_study_trained_on_one_class_predicts_near_its_share(dataset, name):
    responses = dataset.studies[0].responses.copy()
    responses[:40, 0] = 0
    predicted = held_out(changed(dataset, 0, responses=responses), name)
    np.testing.assert_allclose(predicted[:30, 0], 0.5 / 41)


@pytest.mark.parametrize("name", ["joint", "consensus", "covariates"])
def test_a_binary_response_leaves_the_numeric_ones_as_they_are(dataset, name):
    alone = every_study(dataset, lambda study: {"responses": study.responses[:, 1:]})
    alone = replace(alone, responses=("y2",), kinds=("numeric",))
    np.testing.assert_allclose(held_out(dataset, name)[:, 1:], held_out(alone, name), atol=1e-9)


def nested_auc(dataset, name, **keys):
    procedure = make_procedure(dataset, (name, "mean"), **keys)
    results = [fit_fold(procedure, *place) for place in outer_places(procedure)]
    folds = folds_of_samples(dataset, results)
    return scores_of_kinds(dataset, pool(dataset, results), None, folds)[name]["auc"].mean()


def test_with_shuffled_labels_the_auc_averages_a_half():
    noise = (with_classes(make_dataset((20, 20), seed, 0), share=0.3) for seed in range(20))
    assert np.mean([nested_auc(dataset, "consensus") for dataset in noise]) == pytest.approx(
        0.5, abs=0.04
    )


def test_under_leave_one_out_the_training_share_scores_a_half():
    """Its probabilities alone would rank every case below every control."""
    assert nested_auc(with_classes(make_dataset((10,))), "mean", folds="loo") == 0.5


@pytest.mark.parametrize("name", sorted(set(methods.names()) - set(ALL)))
def test_any_other_method_is_refused_by_name(name):
    config = {
        "responses": ["y"],
        "classes": {"y": {"positive": 1, "negative": 0}},
        "studies": {"a": {"table": "a", "metadata": "a"}},
        "methods": [name],
    }
    with pytest.raises(InputError, match=f"'{name}' cannot fit the binary response 'y'"):
        resolve_config(config, ".", "a test")


def with_site(dataset, sites):
    columns = Covariate("site", "a"), Covariate("site", "b")
    return changed(dataset, 0, covariate_columns=columns, covariates=np.c_[~sites, sites] * 1.0)


def test_with_shuffled_labels_a_covariates_auc_averages_a_half():
    """Over all folds at once it averages 0.45."""
    noise = (with_classes(make_dataset((40,), seed, signal=0)) for seed in range(150))
    found = [nested_auc(with_site(dataset, np.arange(40) < 20), "covariates") for dataset in noise]
    assert np.mean(found) == pytest.approx(0.5, abs=0.02)


@pytest.mark.parametrize("name", ["joint", "consensus", "lasso"])
def test_a_small_site_of_cases_only_gives_no_certainty(name):
    dataset = with_classes(make_dataset((70, 70), signal=0))
    sites = (dataset.studies[0].responses[:, 0] == 1) & (np.arange(70) % 5 == 0)
    at_site = held_out(with_site(dataset, sites), name)[:30, 0][sites[40:]]
    assert ((at_site > 0.6) & (at_site < 0.999)).all()
