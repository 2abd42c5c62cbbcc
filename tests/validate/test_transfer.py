"""Leaving whole studies out."""

from dataclasses import replace

import numpy as np
import pandas as pd
import pytest

import cotaxa
from cotaxa.methods.new_study import Signature
from cotaxa.prepare.abundance import Transform
from cotaxa.prepare.scaling import Scaling
from cotaxa.validate.left_out import left_out_sets
from cotaxa.validate.transfer import transfer_to
from synthetic import (
    PREPARATION,
    analyse,
    changed,
    every_study,
    make_dataset,
    make_procedure,
    make_studies,
)

QUICK = {"folds": 2, "inner_folds": 2}


@pytest.fixture(autouse=True)
def small_forests(monkeypatch):
    monkeypatch.setattr("cotaxa.methods.pooled.members.MOST_TREES", 30)


def first(dataset, method="joint", **keys):
    procedure = make_procedure(dataset, (method,), inner_folds=2)
    return transfer_to(procedure, 0, **keys).predictions[0]


def shifts(left_out):
    return left_out.in_batch, left_out.alone


def flipped(dataset, index, rows=slice(None)):
    responses = dataset.studies[index].responses.copy()
    responses[rows] *= -1
    return changed(dataset, index, responses=responses)


@pytest.mark.parametrize("method", ["joint", "ensemble"])
def test_a_left_out_studys_responses_do_not_reach_its_predictions(method):
    dataset = make_dataset((20, 20, 20))
    before, after, trained = (
        first(data, method, same_units=["y2"])
        for data in (dataset, flipped(dataset, 0), flipped(dataset, 1))
    )
    np.testing.assert_array_equal(shifts(before), shifts(after))
    np.testing.assert_array_equal(before.in_units, after.in_units)
    assert not np.allclose(shifts(before), shifts(trained))
    assert not np.allclose(before.in_units, trained.in_units)


def linked(dataset, *studies):
    for index in studies:
        groups = tuple(map(str, range(len(dataset.studies[index].samples))))
        dataset = changed(dataset, index, link=f"study{studies[0]}", groups=groups)
    return dataset


def test_cohorts_merged_into_one_table_are_left_out_one_by_one():
    merged = every_study(make_dataset((8, 8, 8)), lambda study: {"link": "study0"})
    assert left_out_sets(make_procedure(merged), None, by_link=True) == [[0], [1], [2]]
    separate = changed(linked(merged, 0, 1, 2), 0, has_separate_groups=True)
    assert left_out_sets(make_procedure(separate), None, by_link=True) == [[0], [1, 2]]


def test_a_marker_that_few_studies_kept_counts_in_full_for_one_sample():
    plain = Transform("none", 0.5, Scaling(np.zeros(1), np.ones(1)))
    studies = [(np.array([taxon]), plain) for taxon in (0, 1, 1)]
    signature = Signature(np.arange(2), np.array([[2.0], [0.0]]), PREPARATION, studies)
    assert signature.alone(np.array([[3.0, 1.0]]), np.ones(1)).item() == 6


def test_a_linked_study_trains_the_signature_table_only():
    dataset = linked(make_dataset((20, 20, 20)), 0, 1)
    before, after = (
        transfer_to(make_procedure(data, ("consensus",)), 0)
        for data in (dataset, flipped(dataset, 1))
    )
    ours, theirs = before.predictions, after.predictions
    assert [(left_out.study, left_out.training_studies) for left_out in ours] == [(0, 1), (1, 1)]
    np.testing.assert_array_equal(shifts(ours[0]), shifts(theirs[0]))
    assert not np.allclose(shifts(before.singly[0]), shifts(after.singly[0]))


def test_copies_of_a_left_out_studys_specimens_are_not_trained_on():
    dataset, ties = make_dataset((20, 20, 20)), np.r_[:5, np.full(15, -1)]
    dataset = changed(changed(dataset, 0, dependence_ids=ties), 1, dependence_ids=ties)
    before, after = (
        transfer_to(make_procedure(data), 0) for data in (dataset, flipped(dataset, 1, slice(5)))
    )
    np.testing.assert_array_equal(shifts(before.singly[0]), shifts(after.singly[0]))
    np.testing.assert_array_equal(shifts(before.predictions[0]), shifts(after.predictions[0]))


def test_own_samples_and_their_subjects_are_not_scored():
    groups = tuple(f"subject{row // 3}" for row in range(30))
    dataset = changed(make_dataset((30, 20)), 0, groups=groups)
    drawn = first(dataset, own_samples=[7]).with_own_samples[7]
    is_scored = np.isfinite(drawn[..., 0]).reshape(-1, 10, 3)
    assert (is_scored.all(axis=2).sum(axis=1) == 7).all()
    assert (is_scored.any(axis=2).sum(axis=1) == 7).all()
    again = first(flipped(dataset, 0, is_scored[0].ravel()), own_samples=[7]).with_own_samples[7]
    np.testing.assert_array_equal(again[0], drawn[0])


def test_sets_hold_every_study_once_and_keep_links_whole():
    dataset = linked(make_dataset((8,) * 7), 1, 5)
    sets = left_out_sets(make_procedure(dataset), 3, by_link=True)
    assert len(sets) == 3
    assert sorted(study for members in sets for study in members) == list(range(7))
    assert any({1, 5} <= set(members) for members in sets)


def test_transfer_folds_train_on_fewer_studies_and_score_them_all():
    result = analyse(make_studies("abcd", 16), ["lasso"], QUICK | {"transfer_folds": 2})
    assert result.transfer_by_method["training_studies"].tolist() == [2] * 8
    assert result.transfer["study"].tolist() == list("aabbccdd")


def test_with_all_studies_linked_each_is_left_out_alone_as_a_weaker_test():
    studies = make_studies("ab", 16)
    for study in studies.values():
        study.metadata["subject"] = range(16)
    result = analyse(studies, ["consensus"], QUICK | {"group": "subject", "linked": [["a", "b"]]})
    assert result.transfer_by_method["r2"].tolist() == pytest.approx(result.transfer["r2"].tolist())
    assert result.transfer_by_method["note"].str.contains("weaker test").all()
    assert (result.transfer["r2"] > 0).all()


@pytest.fixture(scope="module")
def with_a_contrary_study():
    """In study d the taxa act the other way round. y2 is yes or no."""
    studies = make_studies("abcd", 36)
    studies["d"] = replace(studies["d"], metadata=20 - studies["d"].metadata)
    for study in studies.values():
        study.metadata["y2"] = np.where(study.metadata["y2"] > 10, "yes", "no")
    validation = QUICK | {"own_samples": [20, 30], "study_influence": True}
    classes = {"y2": {"positive": "yes", "negative": "no"}}
    return analyse(studies, ["consensus"], validation, classes=classes)


def test_the_tables_agree_with_each_other(with_a_contrary_study):
    result = with_a_contrary_study
    rows = result.transfer_by_method.query("own_samples == 0").reset_index(drop=True)
    pd.testing.assert_frame_equal(rows[result.transfer.columns], result.transfer)
    assert (rows["auc"].notna() == (rows["response"] == "y2")).all()
    assert ((rows["r2_low"] < rows["r2"]) & (rows["r2"] < rows["r2_high"])).all()
    summary = result.transfer_summary.query("own_samples == 0").set_index("response")
    assert summary["metric"].tolist() == ["r2", "auc"]
    assert summary["score"]["y2"] == pytest.approx(rows["auc"].mean())
    assert summary["studies_above_chance"]["y2"] == 3


def test_own_samples_rescue_a_study_that_is_unlike_the_others(with_a_contrary_study):
    rows = with_a_contrary_study.transfer_by_method.query("study == 'd' and response == 'y1'")
    assert rows["n"].tolist() == [36, 16, 0]
    assert rows["r2"].iloc[0] < 0 < rows["r2"].iloc[1]
    assert "leaves under 8 to score" in rows["note"].iloc[2]


def test_influence_finds_the_study_that_harms(with_a_contrary_study):
    rows = with_a_contrary_study.study_influence.query("study != 'd' and response == 'y1'")
    assert len(rows) == 9
    assert ((rows["change_low"] > 0) == (rows["without"] == "d")).all()


def test_one_study_has_nothing_to_leave_out():
    result = analyse(make_studies("a"), ["ensemble"], QUICK | {"study_influence": True})
    assert result.transfer_by_method.empty
    assert result.study_influence.empty
    assert isinstance(result.models["ensemble"], cotaxa.Model)
    assert result.importance.query("response == 'y2'")["label"].iloc[0].startswith("Shared2")


def test_no_model_of_linked_studies_claims_to_be_validated_for_a_new_one():
    studies = make_studies()
    for study in studies.values():
        study.metadata["subject"] = range(len(study.metadata))
    validation = QUICK | {"group": "subject", "linked": [list(studies)], "subsamples": 0}
    result = cotaxa.analyse(studies, ["y1"], methods=["joint", "consensus"], validation=validation)
    new = next(iter(studies.values()))
    for model in result.models.values():
        with pytest.warns(UserWarning, match="not validated"):
            model.predict(new.table, taxonomy=new.taxonomy, new_study=True)
