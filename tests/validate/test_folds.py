import numpy as np
import pytest
from hypothesis import given
from hypothesis import strategies as st

from cotaxa.errors import InputError
from cotaxa.validate.design import check_design, design_warnings
from cotaxa.validate.folds import make_folds
from cotaxa.validate.scores import Squares
from synthetic import changed, every_study, make_dataset, make_procedure, out_of_fold, with_classes

DATASET = make_dataset((24, 20))


def folds_of(dataset, folds, seed=0):
    rows = [np.arange(len(study.samples)) for study in dataset.studies]
    return make_folds(dataset, rows, folds, np.random.default_rng(seed))


def with_labels(kind, first, second, link="one table"):
    dataset = DATASET
    for index, labels in enumerate([first, second]):
        labels = tuple(map(str, labels)) if kind == "groups" else np.array(labels, dtype=float)
        dataset = changed(dataset, index, **{kind: labels}, link=link or f"table {index}")
    return dataset


def test_random_folds_are_balanced_within_each_study_and_differ_by_repeat():
    procedure = make_procedure(DATASET, folds=5)
    first, second = procedure.outer_folds(0), procedure.outer_folds(1)
    assert [sorted(np.bincount(folds)) for folds in first.of_rows] == [[4, 5, 5, 5, 5], [4] * 5]
    assert not np.array_equal(first.of_rows[0], second.of_rows[0])


def test_leave_one_out_goes_over_all_studies():
    folds = folds_of(DATASET, "loo")
    assert folds.count == 44
    assert {sum(map(len, folds.split(fold)[1])) for fold in range(44)} == {1}


@given(
    st.sampled_from(["groups", "times"]),
    st.lists(st.integers(0, 11), min_size=44, max_size=44),
    st.sampled_from([2, 3, 5, 20, "loo"]),
)
def test_a_shared_label_is_never_split_in_outer_or_inner_folds(kind, labels, count):
    dataset = with_labels(kind, labels[:24], labels[24:])
    by_study = [np.array(labels[:24]), np.array(labels[24:])]

    def seen(rows):
        return {
            label for labels, chosen in zip(by_study, rows, strict=True) for label in labels[chosen]
        }

    outer = folds_of(dataset, count)
    inner = make_folds(dataset, outer.split(0)[0], count, np.random.default_rng(1))
    for folds in (outer, inner):
        for fold in range(folds.count):
            train, test = folds.split(fold)
            assert seen(test)
            assert not seen(train) & seen(test)


def test_time_blocks_are_consecutive_and_follow_the_shared_calendar():
    dataset = with_labels("times", np.arange(24) // 2, 8 + np.arange(20) // 5)
    first, second = folds_of(dataset, 3).of_rows
    assert first.tolist() == [0] * 8 + [1] * 8 + [2] * 8
    assert second.tolist() == [2] * 20
    assert "'study1' are held out together" in next(design_warnings(make_procedure(dataset)))
    predicted = out_of_fold(make_procedure(dataset))["joint"][0]
    assert np.isfinite(predicted[:24]).all()
    assert np.isnan(predicted[24:]).all()


def test_unlinked_studies_keep_their_own_labels():
    dataset = with_labels("groups", np.arange(24) % 4, np.arange(20) % 4, link=None)
    assert folds_of(dataset, "loo").count == 8


def test_shuffled_responses_score_near_or_below_zero():
    scores = []
    for seed in range(4):
        rng = np.random.default_rng(seed)
        dataset = every_study(
            DATASET, lambda s, rng=rng: {"responses": rng.permutation(s.responses)}
        )
        pooled = out_of_fold(make_procedure(dataset, ("joint", "consensus", "lasso")))
        scores.append([Squares.of(dataset, pooled).r2(name).mean() for name in pooled])
    assert np.mean(scores, axis=0).max() < 0.02


@pytest.mark.parametrize(
    ("dataset", "folds", "message"),
    [
        (DATASET, 25, "too few samples for 25 folds. The most is 24 samples in 'study0'"),
        (with_labels("groups", np.arange(24) % 4, np.arange(20) % 4), 5, "too few groups for 5"),
        (with_labels("groups", [1] * 24, range(20), link=None), 5, "1 group in 'study0'"),
        (with_labels("groups", np.arange(24) % 3, np.arange(20) % 3), 2, "validation needs 4"),
        (changed(DATASET, 1, taxa=np.r_[16:32]), 3, "no common taxa"),
    ],
)
def test_impossible_designs_are_refused(dataset, folds, message):
    dataset = type(dataset)(dataset.studies, dataset.responses, (True,) * 32, (), dataset.kinds)
    with pytest.raises(InputError, match=f"my.yaml, .*{message}"):
        check_design(make_procedure(dataset, folds=folds), "my.yaml")


def class_counts(dataset, folds, study, response=0):
    """Folds × the two classes."""
    labels = dataset.studies[study].responses[:, response]
    fold_of_row = folds.of_rows[study]
    return np.array(
        [np.bincount(fold_of_row[labels == label], minlength=folds.count) for label in (0, 1)]
    ).T


@given(st.integers(2, 10), st.sampled_from([0.05, 0.2, 0.5]), st.integers(0, 99))
def test_folds_share_out_each_class_and_each_study(count, share, seed):
    dataset = with_classes(DATASET, [0], share)
    folds = folds_of(dataset, count, seed)
    for study in (0, 1):
        counts = class_counts(dataset, folds, study)
        assert np.ptp(counts, axis=0).max() <= 1
        assert np.ptp(counts.sum(axis=1)) <= 1


@pytest.mark.parametrize("seed", range(5))
def test_whole_groups_are_shared_out_by_class(seed):
    subjects = np.arange(24) // 2
    dataset = with_classes(with_labels("groups", subjects, subjects[:20]), [0])
    dataset = every_study(
        dataset, lambda s: {"responses": np.c_[subjects < 4, subjects][: len(s.samples)] * 1.0}
    )
    folds = folds_of(dataset, 4, seed)
    np.testing.assert_array_equal(folds.of_rows[0][:20], folds.of_rows[1])
    assert class_counts(dataset, folds, 0).tolist() == [[4, 2]] * 4
