"""Warnings of what the config does not declare."""

import numpy as np
import pandas as pd
import pytest
import yaml

from cotaxa.data.caution import as_yaml
from cotaxa.data.column_names import role_of
from cotaxa.validate.dependence import undeclared_dependence
from cotaxa.validate.design import design_cautions, design_warnings
from dependent import BINARY, TAXA, of_subjects, procedure_of, reads, study, unrelated

SUBJECTS = np.arange(90) // 3


@pytest.fixture
def rng():
    return np.random.default_rng(0)


def said(studies, validation=None, **settings):
    procedure = procedure_of(studies, validation, **settings)
    cautions = [*undeclared_dependence(procedure), *design_cautions(procedure)]
    assert all(caution.message.endswith(caution.advice) for caution in cautions)
    return "\n".join(caution.message for caution in cautions if caution.kind == "dependence")


@pytest.mark.parametrize(
    ("name", "values", "line"),
    [
        ("subject", SUBJECTS, "`group: subject`"),
        ("Mouse ID", [f"m{number}" for number in SUBJECTS], '`group: "Mouse ID"`'),
        ("tier", SUBJECTS, "`group: tier`"),
        ("tier", [f"t{number}" for number in SUBJECTS], "`group: tier`"),
    ],
)
def test_a_column_of_subjects_is_named_until_it_is_declared(rng, name, values, line):
    weights = rng.normal(size=30)[SUBJECTS]
    columns = {name: values, "sex": SUBJECTS % 2} | ({"mass": weights} if role_of(name) else {})
    studies = {"a": study("a", *of_subjects(rng, SUBJECTS), **columns)}
    assert f"Add {line} under `validation`" in said(studies)
    assert not said(studies, {"group": name})


def test_subjects_are_found_for_a_binary_response(rng):
    table, y = of_subjects(rng, SUBJECTS)
    studies = {"a": study("a", table, (y > 0) * 1, patient=SUBJECTS)}
    assert "`group: patient`" in said(studies, **BINARY)


def test_subjects_that_repeat_only_across_studies(rng):
    table, y = of_subjects(rng, np.tile(np.arange(30), 2))
    halves = {"a": slice(30), "b": slice(30, 60)}
    named = {n: study(n, table[half], y[half], subject=range(30)) for n, half in halves.items()}
    assert said(named).startswith("Across studies, samples that share a value of the column 'subj")
    unnamed = {n: study(n, table[half], y[half]) for n, half in halves.items()}
    assert said(unnamed).startswith("Across studies, samples with the most similar taxa")


def test_subjects_under_another_heading_in_each_study(rng):
    table, y = of_subjects(rng, np.tile(np.arange(30), 2))
    people = [f"P{number}" for number in range(30)]
    first = study("a", table[:30], y[:30], subject=people)
    message = said({"a": first, "b": study("b", table[30:], y[30:], PatientID=people)})
    assert message.endswith(
        "Add `group: subject` under `validation`. Study 'b' needs `columns: {subject: PatientID}`."
    )


def test_subjects_without_a_column(rng):
    assert "far more than a model could know" in said(
        {"a": study("a", *of_subjects(rng, SUBJECTS))}
    )


def test_a_few_cages_are_offered_as_a_covariate(rng):
    cages = np.arange(45) // 15
    table, y = of_subjects(rng, cages)
    y += 0.5 * cages + rng.normal(0, 0.3, 45)
    numbered = {"a": study("a", table, y, cage=cages)}
    assert "add `categorical: [cage]`" in said(numbered)
    assert not said(
        {"a": study("a", table, y, cage=np.array(list("ABC"))[cages])}, covariates=["cage"]
    )


@pytest.mark.parametrize(
    ("name", "values"), [("day", np.arange(60)), ("taken", pd.date_range("2024-01-01", periods=60))]
)
def test_a_series_is_named_until_it_is_declared(rng, name, values):
    walk = np.cumsum(rng.normal(0, 0.3, (60, TAXA + 1)), axis=0)
    studies = {"a": study("a", reads(rng, walk[:, 1:]), walk[:, 0], **{name: values})}
    assert f"Add `time: {name}`" in said(studies)
    assert f"'{name}'" not in said(studies, {"time": name})


@pytest.mark.parametrize("has_column", [True, False])
def test_subjects_in_a_short_series(rng, has_column):
    mice, days = np.divmod(np.arange(60), 6)
    table, y = of_subjects(rng, mice)
    columns = {"day": days} | ({"mouse": mice} if has_column else {})
    studies = {"a": study("a", table, (y > 0) * 1, **columns)}
    line = "Add `group: mouse` under `validation`." if has_column else "add `group: COLUMN`"
    assert line in said(studies, {"time": "day"}, **BINARY)
    if has_column:
        assert not said(studies, {"time": "day", "group": "mouse"}, **BINARY)


def test_lines_that_share_an_effluent_are_to_be_linked_and_not_grouped_by_a_measurement(rng):
    days = np.tile(np.arange(40), 2)
    (table, y), temperature = of_subjects(rng, days), rng.permutation(40) + 5
    studies = {
        name: study(name, table[half], y[half], day=range(40), temperature=temperature)
        for name, half in {"a": slice(40), "b": slice(40, 80)}.items()
    }
    message = said(studies, {"time": "day"})
    assert "`linked: [[a, b]]`" in message
    assert "group:" not in message
    assert not said(studies, {"time": "day", "linked": [["a", "b"]]})


def test_a_real_signal_and_its_correlates_are_no_dependence(rng):
    gradient = rng.normal(size=150)
    logs = np.outer(gradient, rng.normal(size=TAXA)) + rng.normal(0, 0.5, (150, TAXA))
    y = gradient + rng.normal(0, 0.2, 150)
    grades = [f"grade {grade}" for grade in np.argsort(np.argsort(y)) // 12]
    columns = {"ph": gradient.round(1), "grade": grades, "cage": rng.permutation(150) // 3}
    assert not said({"a": study("a", reads(rng, logs), y, **columns)})


def test_subjects_alike_only_in_taxa_or_only_in_response_are_no_dependence(rng):
    table, y = of_subjects(rng, SUBJECTS)
    assert not said({"a": study("a", table, rng.permutation(y), subject=SUBJECTS)})
    assert not said({"a": study("a", rng.permutation(table), y, subject=SUBJECTS)})


@pytest.mark.parametrize(
    ("copy", "is_copy"),
    [
        (lambda y: 32 - 1.8 * y, True),
        (lambda y: np.exp(4 * y), True),
        (lambda y: y.round(1), True),
        (lambda y: y + np.cos(np.arange(24)), False),
    ],
)
def test_a_covariate_that_copies_a_response(rng, copy, is_copy):
    y = rng.normal(size=24)
    message = said({"a": study("a", unrelated(rng), y, x=copy(y))}, covariates=["x"])
    assert ("the covariate 'x' is all but a copy of the response 'y'" in message) == is_copy


def test_a_covariate_that_copies_the_classes(rng):
    studies = {"a": study("a", unrelated(rng), [0, 1, 1] * 8, disease=["no", "CD", "UC"] * 8)}
    assert "'disease' is all but a copy" in said(studies, covariates=["disease"], **BINARY)


def test_a_covariate_from_which_the_classes_were_cut(rng):
    bmi = rng.normal(30, 4, 24)
    for values, is_copy in ((bmi, True), (bmi + rng.normal(0, 4, 24), False)):
        studies = {"a": study("a", unrelated(rng), (bmi > 30) * 1, bmi=values)}
        assert ("'bmi' is all but a copy" in said(studies, covariates=["bmi"], **BINARY)) == is_copy


@pytest.mark.parametrize("name", ["day", "Mouse ID", "no", "a: b", "12", "é", "x,y", "#id", "Null"])
def test_an_offered_line_of_config_reads_back(name):
    assert yaml.safe_load(f"[{as_yaml(name)}]") == [name]


def test_column_names():
    roles = {
        "subject": ["host_subject_id", "PatientID", "subjectid", "Cage no", "specific_location"],
        "time": ["collection_date", "Day", "days_since_start", "time_point"],
        "batch": ["SeqRun", "extraction_method"],
        None: ["host_weight", "age_in_days", "diagnosis", "lipid", "42", ""],
    }
    assert {role: list(map(role_of, names)) for role, names in roles.items()} == {
        role: [role] * len(names) for role, names in roles.items()
    }


def design(studies, validation=None, **settings):
    return "\n".join(design_warnings(procedure_of(studies, validation, **settings)))


def test_a_rare_one_among_zeros_is_no_extreme_value(rng):
    table, y = unrelated(rng), np.r_[[1.0] * 3, [0] * 21]
    assert not design({"a": study("a", table, y)})
    assert "is the value -999" in design({"a": study("a", table, np.r_[y[:-1], -999])})


def test_a_class_that_lies_in_one_fold(rng):
    studies = {"a": study("a", unrelated(rng), [1] * 4 + [0] * 20, cage=np.arange(24) // 4)}
    assert "all positive samples of 'y' are held out" in design(
        studies, {"group": "cage"}, **BINARY
    )
    assert not design(studies, **BINARY)


def test_leaving_one_out_biases_an_auc(rng):
    studies = {"a": study("a", unrelated(rng), [0, 1] * 12)}
    assert "biased down" in design(studies, {"folds": "loo"}, **BINARY)
    assert not design(studies, **BINARY)
    assert not design(studies, {"folds": "loo"})


def test_auto_is_named_where_the_default_filter_leaves_few_common_taxa(rng):
    tables = [unrelated(rng) for _ in range(3)]
    for index, table in enumerate(tables):
        table[3:, 7 * index : 7 * index + 7] = 0
    studies = {name: study(name, table) for name, table in zip("abc", tables, strict=True)}
    assert "only 9 common taxa" in (message := design(studies))
    assert "`min_studies: auto` would keep 30" in message
    assert not design(studies, taxa={"min_prevalence": 0.3})


def test_a_study_that_is_one_group_or_lacks_the_response_in_most_samples(rng):
    y = np.r_[rng.normal(size=4), [np.nan] * 20]
    studies = {
        "a": study("a", unrelated(rng), z=y, cage=[1] * 24, day=range(24)),
        "b": study("b", unrelated(rng), z=rng.normal(size=24), cage=range(1, 25)),
    }
    assert not said(studies, {"group": "cage"}, responses=["y", "z"])
