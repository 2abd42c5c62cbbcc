"""Declaring what a response is, and what is said when that goes wrong."""

import numpy as np
import pytest
import yaml

from cotaxa.errors import InputError
from intake.project import dropped

LABELS = ["cancer"] * 4 + ["no"] * 5 + ["polyp"]
CLASSES = {"y": {"positive": "cancer", "negative": "no"}}


def test_other_labels_are_left_out_and_counted(project):
    intake = project.add(fields={"y": LABELS}).load(classes=CLASSES)
    assert intake.dataset.kinds == ("binary",)
    assert intake.dataset.studies[0].responses[:, 0].tolist() == [1] * 4 + [0] * 5
    counts = {"positive": {"cancer": 4}, "negative": {"no": 5}, "left_out": {"polyp": 1}}
    assert intake.classes == {"a": {"y": counts}}
    assert dropped(intake) == {"s09": "its y 'polyp' is in neither class"}
    assert intake.warnings == ()


def test_a_study_has_its_own_labels(project):
    numbered = {"y": {"positive": 2, "negative": 1}}
    project.add("a", fields={"y": LABELS}).add("b", fields={"y": ["2.0", 1] * 5}, classes=numbered)
    assert project.load(classes=CLASSES).dataset.studies[1].responses[:, 0].tolist() == [1, 0] * 5
    with pytest.raises(InputError, match="'y' has `classes` in another study, but not in this"):
        project.load()


def test_contrasts_of_one_column_and_a_logged_number_share_a_run(project):
    labels = ["CD"] * 3 + ["UC"] * 3 + ["no"] * 4
    project.add(fields={"dx": labels, "y": range(10)}, columns={"cd": "dx", "uc": "dx"})
    classes = {name: {"positive": name.upper(), "negative": "no"} for name in ("cd", "uc")}
    dataset = project.load(
        responses=["cd", "y", "uc"], classes=classes, response_transform="log1p"
    ).dataset
    assert dataset.kinds == ("binary", "numeric", "binary")
    cd, y, uc = dataset.studies[0].responses.T
    np.testing.assert_array_equal(cd, np.repeat([1, np.nan, 0], [3, 3, 4]))
    np.testing.assert_array_equal(uc, np.repeat([np.nan, 1, 0], [3, 3, 4]))
    np.testing.assert_array_equal(y, np.log1p(np.arange(10)))


def test_a_label_that_occurs_nowhere_is_named(project):
    classes = {"y": {"positive": ["cancer", "CRC"], "negative": "no"}}
    (warning,) = project.add(fields={"y": LABELS}).load(classes=classes).warnings
    assert (
        "'CRC', which no usable sample has. The labels found are 'cancer', 'no', 'polyp'" in warning
    )


@pytest.mark.parametrize("labels", [LABELS, ["cancer"] * 9 + ["no"]])
def test_a_study_with_one_class_is_refused_with_its_labels(project, labels):
    classes = {"y": {"positive": "cancer", "negative": "healthy"}}
    message = project.add(fields={"y": labels}).refusal(classes=classes)
    assert "a.samples.tsv, column 'y': 'y' needs both classes" in message
    assert "no usable sample is negative ('healthy')" in message
    assert f"'no' ({labels.count('no')})" in message


@pytest.mark.parametrize("labels", [LABELS, ["yes", "no"] * 5, ["Crohn's: a, b", "TRUE"] * 5])
def test_the_lines_to_paste_work(project, labels):
    message = project.add(fields={"y": labels}).refusal()
    pasted = yaml.safe_load(message[message.index("classes:\n") :])
    assert set(project.load(**pasted).dataset.studies[0].responses[:, 0]) == {0, 1}


@pytest.mark.parametrize(
    ("settings", "part"),
    [
        ({"classes": {"z": CLASSES["y"]}}, "there is no response 'z'"),
        ({"classes": {"y": {"positive": "a"}}}, "the key 'negative' is missing"),
        ({"classes": {"y": {"positive": "a", "negative": ["b", "a"]}}}, "'a' is in both classes"),
        ({"classes": CLASSES, "response_transform": {"y": "log"}}, "no number to transform"),
    ],
)
def test_classes_that_contradict_the_config_are_refused(project, settings, part):
    with pytest.raises(InputError, match=part):
        project.add(fields={"y": LABELS}).load(**settings)


@pytest.mark.parametrize("scale", [1e300, -1e101, 1e-300])
def test_a_response_of_extreme_size_is_refused_before_any_fit(project, scale):
    message = project.add(fields={"y": [scale * row for row in range(10)]}).refusal()
    assert "line 11 (sample 's09'), column 'y'" in message
    assert "Change the column's unit" in message


def test_the_log_of_zero_points_to_log1p(project):
    assert "`log1p`" in project.add(fields={"y": range(10)}).refusal(response_transform="log")


def test_one_set_of_lines_holds_the_labels_of_all_studies(project):
    project.add("a", fields={"y": ["cancer", "control"] * 5})
    message = project.add("b", fields={"y": ["CRC", "normal"] * 5}).refusal()
    assert message.startswith("Studies 'a', 'b': ")
    assert message.endswith('{positive: ["CRC", "cancer"], negative: ["control", "normal"]}')


LEVELS = {"y": {"levels": {"control": ["h", "n"], "CD": "c", "UC": "u"}}}


def test_levels_become_a_binary_response_for_each_pair(project):
    project.add("a", fields={"y": "hhncccuuux"}).add("b", fields={"y": "cccccuuuuu"})
    intake = project.load(classes=LEVELS)
    dataset = intake.dataset
    assert dataset.responses == ("y: CD vs control", "y: UC vs control", "y: UC vs CD")
    assert (dataset.levels, set(dataset.kinds)) == ({"y": ("control", "CD", "UC")}, {"binary"})
    first, second = (np.nan_to_num(study.responses, nan=-1) for study in dataset.studies)
    assert first[::3].tolist() == [[0, 0, -1], [1, -1, 0], [-1, 1, 1]]
    assert second[::5].tolist() == [[-1, -1, 0], [-1, -1, 1]]
    assert list(intake.classes["b"]) == ["y: UC vs CD"]
    assert intake.classes["a"]["y: CD vs control"] == {
        "positive": {"c": 3},
        "negative": {"h": 2, "n": 1},
        "left_out": {"x": 1},
    }


@pytest.mark.parametrize(
    ("labels", "cause"),
    [
        ("cccccccccc", "two or more classes, but has only 'CD'"),
        ("hhhhhccccc", "samples of 'UC' beside"),
    ],
)
def test_levels_that_cannot_be_told_apart(project, labels, cause):
    assert cause in project.add(fields={"y": labels}).refusal(classes=LEVELS)


def test_two_classes_that_no_study_compares_are_joined_through_a_third(project):
    project.add("a", fields={"y": "hhhhhccccc"}).add("b", fields={"y": "hhhhhuuuuu"})
    assert "No study has both 'CD' and 'UC'" in project.load(classes=LEVELS).warnings[0]
