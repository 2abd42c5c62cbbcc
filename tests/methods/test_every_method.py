"""One set of checks over every file in the catalog."""

from dataclasses import replace

import numpy as np
import pytest
from scipy.sparse import csr_array

from cotaxa import methods
from cotaxa.data.dataset import Covariate
from cotaxa.methods.penalised import Penalised
from cotaxa.validate.nested import fit_fold
from synthetic import PREPARATION, changed, every_study, make_dataset, make_procedure

ALL = methods.names()
WITH_TAXA = [name for name in ALL if name not in methods.BASELINES]


@pytest.fixture(scope="module")
def dataset():
    """With a covariate and a calendar, so that the baselines have something to leak."""
    rng = np.random.default_rng(1)
    return every_study(
        make_dataset((36, 30)),
        lambda study: {
            "covariate_columns": (Covariate("age"),),
            "covariates": rng.normal(size=(len(study.samples), 1)),
            "times": np.arange(len(study.samples), dtype=float),
        },
    )


def first_fold(dataset, name, **keys):
    return fit_fold(make_procedure(dataset, (name,), **keys), 0, 0)


def observed(dataset, result):
    return np.vstack([study.responses for study in dataset.studies])[result.positions]


@pytest.mark.parametrize("name", ALL)
def test_held_out_responses_do_not_reach_their_predictions(dataset, name):
    before = first_fold(dataset, name)
    responses = dataset.studies[0].responses.copy()
    responses[before.positions[0]] = [1e4, -1e4]
    after = first_fold(changed(dataset, 0, responses=responses), name)
    np.testing.assert_array_equal(before.predicted[name], after.predicted[name])

    responses[-1] = [1e4, -1e4]  # a training sample's do
    trained = first_fold(changed(dataset, 0, responses=responses), name)
    assert not np.allclose(before.predicted[name], trained.predicted[name])


@pytest.mark.parametrize("name", WITH_TAXA)
def test_held_out_counts_do_not_reach_fold_mates(dataset, name):
    before = first_fold(dataset, name)
    counts = dataset.studies[0].abundances.toarray()
    counts[before.positions[0]] = 10.0 ** np.arange(counts.shape[1])
    after = first_fold(changed(dataset, 0, abundances=csr_array(counts)), name)
    np.testing.assert_array_equal(before.predicted[name][1:], after.predicted[name][1:])
    assert not np.allclose(before.predicted[name][0], after.predicted[name][0])


@pytest.mark.parametrize("scale_responses", [True, False])
@pytest.mark.parametrize("name", WITH_TAXA)
def test_signal_is_found_with_certified_fits(dataset, name, scale_responses):
    result = first_fold(
        dataset, name, preparation=replace(PREPARATION, scale_responses=scale_responses)
    )
    truth, means = observed(dataset, result), first_fold(dataset, "mean").predicted["mean"]
    assert ((truth - result.predicted[name]) ** 2).sum() < 0.85 * ((truth - means) ** 2).sum()
    certificate = result.certificates[name]
    method = methods.get(name)
    assert method.has_coefficients == isinstance(method.learner("numeric"), Penalised)
    assert certificate.fits > 0 or not method.has_coefficients
    assert certificate.largest_gap <= 1e-6


@pytest.mark.parametrize("name", ALL)
def test_scarce_responses_fall_back_on_the_training_mean(dataset, name):
    responses = dataset.studies[0].responses.copy()
    responses[:, 0] = np.nan
    responses[12:-2, 1] = np.nan  # the first fold holds out rows 0 to 11
    result = first_fold(changed(dataset, 0, responses=responses), name)
    emptied, other = result.predicted[name][:12], result.predicted[name][12:]
    assert np.isnan(emptied[:, 0]).all()
    np.testing.assert_allclose(emptied[:, 1], responses[-2:, 1].mean())
    assert np.isfinite(other).all()


@pytest.mark.parametrize("name", ALL)
def test_threads_change_nothing(dataset, name):
    single, threaded = (first_fold(dataset, name, threads=threads) for threads in (1, 2))
    np.testing.assert_array_equal(single.predicted[name], threaded.predicted[name])


@pytest.mark.parametrize("name", [name for name in ALL if methods.get(name).has_coefficients])
def test_covariates_are_not_penalised(dataset, name):
    """Any shrinkage of so large an effect would leave errors far above the noise."""
    preparation = replace(PREPARATION, scale_responses=False)
    shifted = every_study(dataset, lambda s: {"responses": s.responses + 50 * s.covariates})
    result = first_fold(shifted, name, preparation=preparation)
    errors = observed(shifted, result) - result.predicted[name]
    assert np.sqrt((errors**2).mean()) < 1.5


@pytest.mark.parametrize("name", [name for name in ALL if name != "forest"])
def test_the_responses_unit_changes_nothing(dataset, name):
    """One study has too few values of one response to fit it, and so no spread to scale by."""
    responses = dataset.studies[1].responses.copy()
    responses[:-2, 1] = np.nan
    dataset = changed(dataset, 1, responses=responses)
    larger = every_study(dataset, lambda study: {"responses": 1e4 * study.responses})
    preparation = replace(PREPARATION, scale_responses=False)
    plain, other = (first_fold(data, name, preparation=preparation) for data in (dataset, larger))
    np.testing.assert_allclose(other.predicted[name] / 1e4, plain.predicted[name], atol=1e-3)
