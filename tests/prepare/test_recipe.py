from dataclasses import replace

import numpy as np
import pytest
from scipy.sparse import csr_array
from skbio.stats.composition import clr

from cotaxa.data.dataset import Covariate
from cotaxa.prepare.abundance import (
    ABSENT,
    BEYOND_MAX,
    KEPT,
    RARE,
    SCARCE,
    Transform,
    reason,
    verdicts,
)
from cotaxa.prepare.recipe import Preparer
from synthetic import PREPARATION, SHARED, SPECIFIC, changed, make_dataset


def learn(dataset, rows=None, **settings):
    preparer = Preparer(dataset, replace(PREPARATION, **settings))
    return preparer.learn(rows or preparer.all_rows())


def standardised(values):
    return (values - values.mean(axis=0)) / values.std(axis=0)


@pytest.mark.parametrize("name", ["clr", "log", "relative", "none"])
def test_transforms(name):
    values = np.array([[0.0, 5, 20], [4, 1, 7], [9, 0, 2], [3, 3, 50]])
    totals = np.array([50.0, 20, 11, 100])  # with reads of dropped taxa
    proportions = values / totals[:, None]
    filled = np.where(values > 0, proportions, 0.03 / 2)
    expected = {"clr": clr(filled), "log": np.log(filled), "relative": proportions, "none": values}
    transform, columns = Transform.learn(name, values, totals)
    np.testing.assert_allclose(columns, standardised(expected[name]), atol=1e-12)
    np.testing.assert_array_equal(transform.apply(values[2:3], totals[2:3]), columns[2:3])


def test_each_filter_has_its_verdict():
    settings = replace(PREPARATION, min_abundance=0.01, max_taxa=2)
    prevalence = np.array([0, 0.1, 0.5, 3 / 15, 1, 1])
    abundance = np.array([0, 0.3, 0.001, 0.2, 0.1, 0.3])
    expected = [ABSENT, RARE, SCARCE, KEPT, BEYOND_MAX, KEPT]
    assert verdicts(prevalence, abundance, 10, settings).tolist() == expected


def test_counts_and_their_proportions_give_the_same_matrices():
    dataset = make_dataset()
    counts = dataset.studies[0].abundances.toarray()
    as_percent = changed(dataset, 0, abundances=csr_array(100 * counts / counts.sum(1)[:, None]))
    for counted, other in zip(learn(dataset)[1], learn(as_percent)[1], strict=True):
        np.testing.assert_allclose(counted.taxa, other.taxa, atol=1e-10)


def test_common_taxa_are_those_that_enough_studies_keep():
    dataset = make_dataset((20, 20, 20))
    counts = dataset.studies[2].abundances.toarray()
    counts[1:, 5] = 0
    dataset = changed(dataset, 2, abundances=csr_array(counts))
    recipe, _ = learn(dataset)
    assert 5 not in recipe.common
    assert recipe.studies[0].specific.tolist() == [5, *range(SHARED, SHARED + SPECIFIC)]
    recipe, blocks = learn(dataset, min_studies=2)
    assert recipe.common.tolist() == list(range(SHARED))
    assert [block.X[:, 5].any() for block in blocks] == [True, True, False]


def test_an_unshareable_taxon_is_never_common():
    dataset = make_dataset()
    recipe, _ = learn(replace(dataset, shareable=(False, *dataset.shareable[1:])))
    assert [study.specific[0] for study in recipe.studies] == [0, 0]


def test_held_out_rows_change_nothing_that_is_learned():
    dataset, rows = make_dataset(), [np.arange(18), np.arange(20)]
    counts, responses = dataset.studies[0].abundances.toarray(), dataset.studies[0].responses.copy()
    counts[18:], responses[18:] = 1e-3 + np.arange(SHARED + SPECIFIC) ** 8, 1e6
    other = changed(dataset, 0, abundances=csr_array(counts), responses=responses)
    settings = {"max_taxa": 9, "min_prevalence": 0.7}
    pairs = zip(learn(dataset, rows, **settings)[1], learn(other, rows, **settings)[1], strict=True)
    for first, second in pairs:
        for name in "XZY":
            np.testing.assert_array_equal(getattr(first, name), getattr(second, name))


def test_responses_are_scaled_on_their_observed_values_or_only_centred():
    dataset = make_dataset()
    responses = dataset.studies[0].responses.copy()
    responses[:4, 0] = np.nan
    dataset = changed(dataset, 0, responses=responses)
    np.testing.assert_allclose(learn(dataset)[1][0].Y[4:, 0], standardised(responses[4:, 0]))
    centred = learn(dataset, scale_responses=False)[1][0].Y
    np.testing.assert_allclose(centred, responses - np.nanmean(responses, axis=0))


def test_covariates_lose_their_reference_level_and_constant_columns():
    level = np.arange(24) % 3
    columns = (*(Covariate("site", name) for name in "xyz"), Covariate("age"))
    values = np.column_stack([level == 0, level == 1, level == 2, np.arange(24) > 20]).astype(float)
    dataset = changed(make_dataset(), 0, covariate_columns=columns, covariates=values)
    assert learn(dataset)[0].studies[0].covariates.tolist() == [1, 2, 3]
    without_x = [np.flatnonzero(level[:20] > 0), np.arange(20)]
    assert learn(dataset, without_x)[0].studies[0].covariates.tolist() == [2]


@pytest.mark.parametrize(
    ("samples", "least"),
    [(10, "0.2 of the samples"), (32, "3 samples"), (99, "0.05 of the samples")],
)
def test_a_rare_taxons_reason_gives_the_rule_of_auto_that_applied(samples, least):
    settings = replace(PREPARATION, min_prevalence="auto")
    assert reason(RARE, samples, settings) == f"in under {least} (taxa.min_prevalence)"
