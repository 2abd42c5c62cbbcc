"""Three or more classes, from the binary fits of their pairs."""

from itertools import combinations

import numpy as np
import pandas as pd
import pytest

import cotaxa
from cotaxa.kinds.classes import class_probabilities
from synthetic import make_frames

CLASSES = ["control", "mild", "severe"]


def make_study(name, n, seed, classes=CLASSES):
    table, metadata, taxonomy = make_frames(name, n, seed)
    scores = np.column_stack([np.full(n, 10.3), metadata["y1"], metadata["y2"]])
    metadata["stage"] = np.array(CLASSES)[scores.argmax(axis=1)]
    is_kept = metadata["stage"].isin(classes)
    return cotaxa.Study(table[is_kept], metadata[is_kept], taxonomy)


@pytest.fixture(scope="module")
def result():
    """Study b lacks the reference, and study c the last class."""
    has = {"a": CLASSES, "b": CLASSES[1:], "c": CLASSES[:2]}
    return cotaxa.analyse(
        {name: make_study(name, 70, seed, has[name]) for seed, name in enumerate(has)},
        ["stage", "y1"],
        methods=["consensus"],
        classes={"stage": {"levels": {name: name for name in CLASSES}}},
        validation={"folds": 3, "inner_folds": 2, "repeats": 2, "subsamples": 0},
        associations=False,
    )


@pytest.mark.parametrize("classes", [3, 5])
def test_the_pairs_of_a_multinomial_model_give_it_back(classes):
    truth = np.random.default_rng(0).dirichlet(np.ones(classes), 4)
    pairs = list(combinations(range(classes), 2))
    by_pair = np.column_stack([truth[:, b] / (truth[:, a] + truth[:, b]) for a, b in pairs])
    by_pair[1, 0] = by_pair[2, : classes - 1] = by_pair[3] = np.nan
    truth[2, 0], truth[3] = 0, np.nan
    expected = truth / truth.sum(axis=1, keepdims=True)
    np.testing.assert_allclose(class_probabilities(by_pair, classes), expected)


def test_probabilities_sum_to_one_and_a_missing_class_gets_none(result):
    rows = result.class_predictions.query("method == 'consensus'")
    wide = rows.pivot(index=["study", "repeat", "sample"], columns="class", values="probability")
    np.testing.assert_allclose(wide.sum(axis=1), 1)
    assert len(wide) == 2 * result.samples["used"].sum()
    assert (wide.loc["b", "control"] == 0).all() and (wide.loc["c", "severe"] == 0).all()
    shares = rows["observed"].value_counts(normalize=True)
    np.testing.assert_allclose(wide.mean()[shares.index], shares, atol=0.04)


def test_the_confusion_matrix_counts_each_sample_once(result):
    rows = result.confusion.query("method == 'consensus' and study == 'a'")
    matrix = rows.pivot(index="observed", columns="predicted", values="n")
    counts = make_study("a", 70, 0).metadata["stage"].value_counts()
    assert matrix.sum(axis=1).to_dict() == counts.to_dict()
    assert np.trace(matrix) > 0.6 * 70


def test_every_fold_has_its_share_of_every_class(result):
    rows = result.predictions.query("method == 'mean' and study == 'a' and response == 'y1'")
    stage = make_study("a", 70, 0).metadata["stage"][rows["sample"]].to_numpy()
    counts = pd.crosstab([rows["repeat"], rows["fold"]], stage)
    assert (counts.max() - counts.min()).max() <= 1


def test_each_pair_is_scored_where_a_study_has_both_classes(result):
    for table in (result.performance, result.transfer_by_method):
        rows = table.query("method == 'consensus' and response == 'stage: severe vs mild'")
        assert rows["study"].tolist() == ["a", "b"]
        assert (rows["auc"] > 0.7).all()


@pytest.mark.filterwarnings("ignore::UserWarning")
@pytest.mark.parametrize("study", ["a", None])
def test_a_saved_model_gives_a_probability_for_each_class(result, study, tmp_path):
    result.models["consensus"].save(tmp_path / "model.json")
    model, fresh = cotaxa.load_model(tmp_path / "model.json"), make_study("a", 150, 9)
    found = model.predict(fresh.table, study, taxonomy=fresh.taxonomy, new_study=study is None)
    assert found["class"][:4].tolist() == ["", *CLASSES]
    wide = found.query("response == 'stage'").pivot(index="sample", columns="class")["predicted"]
    np.testing.assert_allclose(wide.sum(axis=1).astype(float), 1)
    assert (wide.idxmax(axis=1) == fresh.metadata["stage"][wide.index]).mean() > 0.65
