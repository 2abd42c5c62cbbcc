import numpy as np
import pytest
from hypothesis import given
from hypothesis import strategies as st
from sklearn.linear_model import LogisticRegression
from sklearn.metrics import brier_score_loss, log_loss, roc_auc_score

from cotaxa.kinds import BINARY
from cotaxa.kinds.auc import auc, score_interval
from cotaxa.kinds.binary import PRIOR_SPREAD, probability
from cotaxa.kinds.labels import class_of, likely_classes


@given(st.lists(st.tuples(st.booleans(), st.integers(0, 4), st.integers(1, 3)), max_size=20))
def test_the_auc_equals_scikit_learn_with_ties_and_weights(samples):
    labels, scores, weights = np.array([(0, 2, 1), (1, 3, 2), *samples], dtype=float).T
    expected = roc_auc_score(labels, scores, sample_weight=weights)
    assert auc(labels, scores, weights[None]).item() == pytest.approx(expected)


def test_the_auc_needs_both_classes_and_skips_missing_values():
    assert np.isnan(auc(np.array([1.0, 1, np.nan]), np.arange(3.0)))
    assert auc(np.array([0, 1, 0, np.nan]), np.array([0, 1, np.nan, 5])) == 1


def test_scores_equal_scikit_learn():
    rng = np.random.default_rng(0)
    observed, probabilities = (rng.random(40) < 0.3) * 1.0, rng.uniform(0.05, 0.95, 40)
    predicted = {"mean": np.full((1, 40), 0.3), "lasso": probabilities[None]}
    scores = BINARY.scores(observed, predicted, np.ones((1, 40)))
    loss = log_loss(observed, probabilities)
    assert {name: value.item() for name, value in scores["lasso"].items()} == pytest.approx(
        {
            "auc": roc_auc_score(observed, probabilities),
            "brier": brier_score_loss(observed, probabilities),
            "log_loss": loss,
            "log_loss_vs_mean": 1 - loss / log_loss(observed, np.full(40, 0.3)),
        }
    )
    assert scores["mean"]["auc"] == 0.5


@pytest.mark.parametrize(("positives", "negatives"), [(7, 4), (17, 200), (40, 40)])
def test_the_score_interval_covers_the_true_auc(positives, negatives):
    rng, labels = np.random.default_rng(0), np.repeat([1.0, 0.0], [positives, negatives])
    true = 0.7602  # of two unit normals one apart
    found = [auc(labels, labels + rng.normal(size=len(labels))).item() for _ in range(400)]
    low, high = np.transpose([score_interval(estimate, positives, negatives) for estimate in found])
    assert 0.92 <= np.mean((low <= true) & (true <= high)) <= 0.99


def test_a_few_separated_samples_do_not_prove_a_perfect_test():
    low, high = score_interval(1.0, 7, 4)
    assert (low < 0.7, high) == (True, 1)


def test_the_baselines_regression_equals_scikit_learn_also_when_separated():
    columns = np.random.default_rng(0).normal(size=(30, 2))
    values = np.column_stack([columns[:, 0] > 0, np.arange(30) % 3 == 0, np.full(30, np.nan)])
    intercepts, slopes = BINARY.regress(columns, values)
    for k in (0, 1):
        peer = LogisticRegression(C=PRIOR_SPREAD**2, tol=1e-10).fit(columns, values[:, k])
        expected = np.r_[peer.intercept_, peer.coef_[0]]
        np.testing.assert_allclose(np.r_[intercepts[k], slopes[:, k]], expected, atol=1e-5)
    assert np.isnan(intercepts[2])


def test_moved_labels_keep_their_tie_to_the_covariates_and_lose_the_rest():
    rng = np.random.default_rng(0)
    age, taxon = rng.normal(size=(2, 2000))
    labels = (rng.random(2000) < probability(2 * age + 2 * taxon)) * 1.0
    moved = BINARY.moved(labels[:, None], age[:, None], rng.permutation(2000), rng.random(2000))
    assert set(moved[:, 0]) == {0, 1}
    assert auc(moved[:, 0], age) == pytest.approx(auc(labels, age), abs=0.03)
    assert auc(moved[:, 0], taxon) == pytest.approx(0.5, abs=0.03)


@pytest.mark.parametrize(
    ("text", "expected"),
    [
        *[(text, "positive") for text in ("1", "1.0", "CROHN’S  disease", "A")],
        *[(text, "negative") for text in ("no", "No", "a", "non_IBD", "Non IBD")],
        *[(text, None) for text in ("", "10", "01", "1.5", "polyp")],
    ],
)
def test_labels_match_as_people_retype_them(text, expected):
    classes = {"positive": ["1", "Crohn's disease", "A"], "negative": ["no", "a", "non-IBD"]}
    assert class_of(text, classes) == expected


def test_within_folds_a_positive_meets_only_its_own_negatives():
    labels, scores = np.array([0.0, 1, 0, 1]), np.arange(4.0)
    assert (auc(labels, scores), auc(labels, scores, folds=np.array([0, 0, 1, 1]))) == (0.75, 1)
    assert auc(labels, scores, folds=np.arange(4)) == 0.75  # no pairs are left, so all count


@pytest.mark.parametrize(
    "labels",
    [
        *("case/ctrl", "CRC/CTR", "CRC/H", "cancer/non-cancer", "diseased/not diseased"),
        *("CD/UC/nonIBD", "TRUE/FALSE", "T2D/Healthy_control", "tumour/adjacent"),
    ],
)
def test_the_suggested_negative_class_is_the_usual_one(labels):
    assert likely_classes(labels.split("/"))["negative"] == labels.split("/")[-1:]
    assert likely_classes(["north", "south"]) is None
