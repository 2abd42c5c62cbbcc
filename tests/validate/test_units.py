"""Copies and equal group labels stay on one side of every split."""

from dataclasses import replace

import numpy as np
import pytest
from hypothesis import given
from hypothesis import strategies as st
from scipy.sparse import csr_array

import cotaxa
from cotaxa.validate.design import check_design
from cotaxa.validate.folds import make_folds
from cotaxa.validate.permutations import permuted
from cotaxa.validate.units import resampling_units, rows_apart_from, unit_numbers
from dependent import BINARY, of_subjects, procedure_of, rarefied, study, unrelated
from synthetic import changed, make_dataset

DATASET = make_dataset((12, 12, 12))
ROWS = [np.arange(12)] * 3
MICE = [f"mouse{number}" for number in range(24)]


def folds_of(dataset, folds=4, rows=None):
    rows = rows or [np.arange(len(data.samples)) for data in dataset.studies]
    return make_folds(dataset, rows, folds, np.random.default_rng(0))


def with_labels(labels, **validation):
    rng = np.random.default_rng(0)
    studies = {name: study(name, unrelated(rng), subject=labels[name]) for name in labels}
    return procedure_of(studies, {"group": "subject"} | validation).dataset


@given(
    st.lists(st.sampled_from(["groups", "times", None]), min_size=3, max_size=3),
    st.lists(st.integers(0, 9), min_size=36, max_size=36),
    st.dictionaries(st.integers(0, 35), st.integers(0, 4), max_size=12),
    st.sampled_from([2, 5, "loo"]),
)
def test_neither_a_tie_nor_a_declared_unit_is_ever_split(fields, labels, tied, count):
    ties = np.array([tied.get(sample, -1) for sample in range(36)]).reshape(3, 12)
    labels, dataset = np.reshape(labels, (3, 12)), DATASET
    for index, field in enumerate(fields):
        values = tuple(map(str, labels[index])) if field == "groups" else labels[index] * 1.0
        dataset = changed(
            dataset, index, dependence_ids=ties[index], **({field: values} if field else {})
        )
    outer = folds_of(dataset, count)
    inner = folds_of(dataset, count, outer.split(0)[0])
    resampled = unit_numbers(resampling_units(dataset, ROWS))
    for rows, parts in [(ROWS, outer.of_rows), (inner.rows, inner.of_rows), (ROWS, resampled)]:
        place = {}
        for index, field in enumerate(fields):
            for row, part in zip(rows[index], parts[index], strict=True):
                if ties[index, row] >= 0:
                    assert place.setdefault(ties[index, row], part) == part
                if field:
                    assert place.setdefault((index, labels[index, row]), part) == part


def test_ties_within_a_declared_group_change_no_fold():
    grouped = changed(DATASET, 0, groups=tuple("aabbccddeeff"))
    tied = changed(grouped, 0, dependence_ids=np.r_[7, 7, [-1] * 10])
    np.testing.assert_array_equal(folds_of(tied).of_rows, folds_of(grouped).of_rows)


def test_overlapping_series_keep_consecutive_blocks_whatever_their_calendars():
    dataset = changed(DATASET, 0, times=np.arange(12.0), dependence_ids=np.r_[[-1] * 6, 0:6])
    dataset = changed(
        dataset, 1, times=7 * np.arange(12.0) - 500, dependence_ids=np.r_[0:6, [-1] * 6]
    )
    first, second, _ = folds_of(dataset, 3).of_rows
    assert (first.tolist(), second.tolist()) == ([0] * 6 + [1] * 6, [1] * 6 + [2] * 6)


def test_a_study_without_times_is_spread_over_the_blocks_of_one_that_it_is_tied_to():
    one_tie = np.r_[0, [-1] * 11]
    dataset = changed(
        changed(DATASET, 0, times=np.arange(12.0), dependence_ids=one_tie),
        1,
        dependence_ids=one_tie,
    )
    first, second, _ = folds_of(dataset, 3).of_rows
    assert first.tolist() == [0] * 4 + [1] * 4 + [2] * 4
    assert np.bincount(second).min() >= 3


def test_copies_take_the_same_responses_in_a_permutation():
    responses = DATASET.studies[0].responses
    dataset = changed(DATASET, 0, dependence_ids=np.arange(12))
    dataset = changed(dataset, 1, dependence_ids=np.arange(12)[::-1], responses=responses[::-1])
    first, second, _ = permuted(dataset, np.random.default_rng(0)).studies
    assert not np.array_equal(first.responses, responses)
    np.testing.assert_array_equal(first.responses, second.responses[::-1])


def test_a_study_left_out_takes_its_copies_and_their_subjects_with_it():
    dataset = changed(DATASET, 0, dependence_ids=np.r_[0, 1, [-1] * 10])
    dataset = changed(
        dataset, 1, dependence_ids=np.r_[0, -1, 5, 5, [-1] * 8], groups=tuple("aabbccddeeff")
    )
    assert [rows.tolist() for rows in rows_apart_from(dataset, [0])] == [
        [],
        list(range(2, 12)),
        list(range(12)),
    ]


def test_with_rows_keeps_every_field_in_step():
    rng, rows = np.random.default_rng(0), np.array([3, 4, 20])
    table = unrelated(rng)
    studies = {name: study(name, table, subject=MICE, age=range(24)) for name in "ab"}
    whole = procedure_of(studies, {"group": "subject"}).dataset
    cut = whole.with_rows([rows, rows[:0]])
    first, table = cut.studies[0], cut.studies[0].abundances
    assert first.groups == ("mouse3", "mouse4", "mouse20")
    assert (first.dependence_ids.tolist(), cut.studies[1].samples) == (rows.tolist(), ())
    assert cut.metadata["a"].values[:, cut.metadata["a"].names.index("age")].tolist() == [3, 4, 20]
    expected = whole.studies[0].abundances.toarray()[rows]
    np.testing.assert_array_equal(csr_array(table[:3], shape=table.shape).toarray(), expected)


def test_equal_labels_are_held_out_together_unless_the_studies_are_separate():
    labels = {"a": MICE, "b": MICE[::-1], "c": [f"rat{number}" for number in range(24)]}
    dataset = with_labels(labels)
    first, second, _ = folds_of(dataset).of_rows
    assert first.tolist() == second[::-1].tolist()
    ((kind, _, _, message, *_),) = dataset.cautions
    assert kind == "copies"
    assert "`linked: [[a, b]]`" in message
    assert "`validation.separate`" in message
    for key, units in (("separate", 72), ("linked", 48)):
        declared = with_labels(labels, **{key: [["a", "b"]]})
        assert (folds_of(declared, "loo").count, declared.cautions) == (units, ())


def test_separate_parts_two_of_the_studies_that_read_one_table():
    table = unrelated(np.random.default_rng(0), 36)
    subjects = [*range(12), *range(12), 0, *range(20, 31)]
    whole = study("s", table, subject=subjects, part=np.repeat(list("abc"), 12))
    studies = {name: replace(whole, where={"part": name}) for name in "abc"}
    dataset = procedure_of(studies, {"group": "subject", "separate": [["a", "b"]]}).dataset
    assert folds_of(dataset, "loo").count == 34  # only subject 0, whom c has too, is shared


def test_ties_never_stop_a_run():
    rng = np.random.default_rng(0)
    twice = study("a", np.tile(unrelated(rng, 6), (2, 1)))
    validation = {"folds": 10, "subsamples": 2}
    result = cotaxa.analyse({"a": twice}, ["y"], methods=["joint"], validation=validation)
    assert result.predictions["fold"].nunique() == 6

    table, cages = unrelated(rng), np.arange(24)
    crossed = {"a": study("a", table, cage=cages // 4), "b": study("b", table, cage=9 + cages % 6)}
    procedure = procedure_of(crossed, {"group": "cage", "folds": 5})
    check_design(procedure, "config")
    assert procedure.outer_folds(0).count == 5
    assert [caution.kind for caution in procedure.dataset.cautions] == ["dependence"]


@pytest.mark.parametrize("is_binary", [False, True])
@pytest.mark.parametrize("shared", ["subjects", "samples"])
def test_noise_scores_as_noise(shared, is_binary):
    rng = np.random.default_rng(0)
    table, y = of_subjects(rng, np.tile(np.arange(24), 2))
    if shared == "samples":
        table[24:], y[24:] = rarefied(rng, table[:24]), y[:24]
    y = (y > 0) * 1 if is_binary else y
    studies = {
        name: study(name, table[rows], y[rows], subject=MICE)
        for name, rows in (("a", slice(24)), ("b", slice(24, 48)))
    }
    validation = {
        "inner_folds": 3,
        "subsamples": 0,
        "group": "subject" * (shared == "subjects") or None,
    }
    settings = {"methods": ["consensus"], "validation": validation} | (BINARY if is_binary else {})
    result = cotaxa.analyse(studies, ["y"], **settings)
    assert result.performance.query("method == 'consensus'")["r2_vs_mean"].mean() < 0.1
    assert {"copies", "dependence"} & set(result.warnings["kind"]) == {"copies"}


@pytest.mark.parametrize("linked", [[], [["a", "b"]]])
@pytest.mark.parametrize("spelling", ["Mouse{}", "mouse-{}", "mouse {:03}"])
def test_a_label_is_the_same_in_another_spelling(spelling, linked):
    dataset = with_labels({"a": MICE, "b": list(map(spelling.format, range(24)))}, linked=linked)
    first, second = folds_of(dataset, "loo").of_rows
    assert first.tolist() == second.tolist() and len(set(first)) == 24
    (caution,) = dataset.cautions
    assert ("differ only in spelling" in caution.message) == bool(linked)


def test_labels_with_other_numbers_stay_apart():
    labels = {"a": [f"1-1{at}" for at in range(24)], "b": [f"11-{at}" for at in range(24)]}
    assert all(data.dependence_ids is None for data in with_labels(labels).studies)


@pytest.mark.parametrize("endings", [("+", "-"), (".1", ".01"), ("a", "A")])
@pytest.mark.parametrize("validation", [{}, {"linked": [["a", "b"]]}])
def test_labels_that_one_study_keeps_apart_stay_apart(endings, validation):
    labels = [f"s{number}{ending}" for number in range(12) for ending in endings]
    assert folds_of(with_labels({"a": labels, "b": labels}, **validation), "loo").count == 24


def test_copies_leave_with_their_study_even_if_the_folds_must_split_them():
    table, rows = unrelated(np.random.default_rng(0), 40), np.arange(40)
    studies = {
        "a": study("a", table, subject=[f"a{row}" for row in rows % 5]),
        "b": study("b", table, subject=[f"b{row}" for row in rows // 8]),
    }
    dataset = procedure_of(studies, {"group": "subject"}).dataset
    assert dataset.studies[1].dependence_ids is None
    assert list(map(len, rows_apart_from(dataset, [0]))) == [0, 0]
