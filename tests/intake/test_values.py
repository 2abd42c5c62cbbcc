import numpy as np
import pytest

from cotaxa.data.dataset import Covariate
from cotaxa.errors import InputError
from cotaxa.intake import ColumnSettings, read_new_columns
from cotaxa.read import read_metadata
from intake.project import dropped

Y = [number + 0.5 for number in range(10)]
TERMS = (Covariate("age"), Covariate("sex", "f"), Covariate("sex", "m"))


def test_columns_are_renamed_logged_and_may_be_absent(project):
    project.add("a", fields={"Total  N": Y}, columns={"z": "total n"}, response_transform="log")
    project.add("b", columns={"z": None})
    first, second = project.load(responses=["y", "z"]).dataset.studies
    np.testing.assert_array_equal(first.responses, np.log([Y, Y]).T)
    np.testing.assert_array_equal(second.responses.T, [Y, [np.nan] * 10])
    assert (first.response_transforms, second.response_transforms) == (("log",) * 2, ("none",) * 2)


def test_an_exact_column_name_wins_and_a_loose_one_must_be_unique(project):
    project.add(fields={"pH": Y, "PH": Y[::-1]})
    assert project.load(responses=["PH"]).dataset.studies[0].responses[0, 0] == 9.5
    assert "any of the columns 'PH', 'pH'" in project.refusal(responses=["ph"])


def test_own_spellings_of_missing(project):
    intake = project.add(fields={"y": ["-999", "Missing: Not provided", *Y[2:]]}).load(
        missing_values=["-999"]
    )
    assert list(dropped(intake)) == ["s00", "s01"]


@pytest.mark.parametrize(
    ("values", "transform", "parts"),
    [
        ([*Y[:9], "n.d."], "none", ["line 11 (sample 's09'), column 'y'", "'n.d.'"]),
        ([*Y[:9], "0"], "log", ["line 11 (sample 's09'), column 'y'", "log of '0'"]),
        (
            ["case", "control"] * 5,
            "none",
            ["""  "y": {positive: ["case"], negative: ["control"]}"""],
        ),
        ([3] * 10, "none", ["column 'y'", "constant"]),
    ],
)
def test_bad_responses(project, values, transform, parts):
    message = project.add(fields={"y": values}).refusal(response_transform=transform)
    assert all(part in message for part in parts)


def test_a_bad_value_of_an_excluded_sample_does_not_matter(project):
    intake = project.add(fields={"y": [*Y[:9], "<1"]}, exclude_samples=["s09"]).load()
    assert intake.dataset.studies[0].responses[:, 0].tolist() == Y[:9]


def test_a_response_that_no_study_has(project):
    message = project.add(fields={"z": ["NA"] * 10}).refusal(responses=["y", "z"])
    assert message.startswith("No study has a value for the response 'z'")


def test_a_two_valued_response_is_warned_of(project):
    (warning,) = project.add(fields={"y": [0, 1] * 5}).load().warnings
    assert "classes: {y: {positive: 1, negative: 0}}" in warning


def test_dates_are_days(project):
    project.add(fields={"day": [f"1970-01-{day:02}" for day in range(1, 11)]})
    times = project.load(validation={"time": "day"}).dataset.studies[0].times
    assert times.tolist() == list(range(10))


def test_a_group_saved_as_a_float_is_the_same_group(project):
    project.add(fields={"subject": [1, "1.0", 2, 2, 3, 3, 4, 4, "1.10", "1.1"]})
    groups = project.load(validation={"group": "subject"}).dataset.studies[0].groups
    assert groups == ("1", "1", "2", "2", "3", "3", "4", "4", "1.10", "1.1")


def test_covariates(project):
    project.add(fields={"age": ["NA", *range(31, 40)], "sex": "mf" * 5, "lab": "X" + "Y" * 9})
    intake = project.load(covariates=["age", "lab", "sex"])
    study = intake.dataset.studies[0]
    assert study.covariate_columns == TERMS
    assert study.covariates[:2].tolist() == [[31, 1, 0], [32, 0, 1]]
    assert dropped(intake) == {"s00": "the covariate age is missing"}
    assert "'lab' is constant" in intake.notes[0]


@pytest.mark.parametrize(
    ("values", "cause"),
    [
        ([*range(9), "forty"], "line 11 (sample 's09'), column 'x': 'forty' is not a number"),
        ("abcdefghij", "a category of its own"),
        ("mfmfmfmfmF", "'F', 'f' differ only in letter case"),
    ],
)
def test_bad_covariates(project, values, cause):
    assert cause in project.add(fields={"x": values}).refusal(covariates=["x"])


def new_covariates(project, second, samples=("n2", "n1")):
    name = project.write("new.tsv", [["id", "Years", "sex"], ["n1", 50, "m"], ["n2", *second]])
    metadata = [read_metadata(project.folder / name)]
    settings = ColumnSettings(columns={"age": "Years"})
    return read_new_columns(settings, samples, metadata, [], TERMS).covariates


def test_new_covariates_are_encoded_as_in_training(project):
    assert new_covariates(project, [60, "f"]).tolist() == [[60, 1, 0], [50, 0, 1]]


@pytest.mark.parametrize(
    ("second", "cause"),
    [([60, "x"], "not trained on the category 'x'"), (["NA", "f"], "missing for every sample")],
)
def test_bad_new_covariates(project, second, cause):
    with pytest.raises(InputError, match=cause):
        new_covariates(project, second, ["n2"])
    is_missing = np.isnan(new_covariates(project, second, ["n2", "n1", "n3"])).any(axis=1)
    assert is_missing.tolist() == [True, False, True]


def test_numbers_under_categorical_are_labels(project):
    project.add(fields={"batch": [1, "1.0", 1, 2, 2, 2, 10, 10, 10, 10]})
    (study,) = project.load(categorical="batch").dataset.studies
    assert [term.term for term in study.covariate_columns] == ["batch=1", "batch=10", "batch=2"]
    assert study.covariates.sum(axis=0).tolist() == [3, 4, 3]


def test_a_category_of_one_sample_is_named(project):
    project.add(fields={"sex": [*"mfmfmfmfm", "no data"]})
    assert "under 3 samples ('no data')" in project.load(covariates=["sex"]).warnings[0]
    assert project.load(covariates=["sex"], missing_values=["no data"]).warnings == ()
