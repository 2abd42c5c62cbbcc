"""Wide tables of responses, and values below detection."""

import numpy as np
import pytest

from intake.project import SAMPLES

VALUES = list(range(1, 11))


def add(project, name, columns, names=None, is_transposed=False, **settings):
    rows = [["Sample", *columns], *zip(SAMPLES, *columns.values(), strict=True)]
    table = {
        "file": project.write(f"{name}.mtb", zip(*rows, strict=True) if is_transposed else rows)
    }
    if names:
        path = project.write(f"{name}.map", [["Compound", "HMDB"], *names.items()])
        table["names"] = {"file": path, "from": "Compound", "to": "HMDB"}
    return project.add(name, response_table=table, **settings)


def test_the_responses_are_those_that_enough_studies_hold(project):
    add(
        project,
        "a",
        {"tau": VALUES, "ala": VALUES, "x": VALUES},
        {"tau": "H1", "ala": "H2", "x": "NA"},
    )
    add(project, "b", {"H1": VALUES, "h2": [0] * 10, "H3": VALUES, "x": VALUES})
    add(project, "c", {"h2": VALUES, "H3": "abcdefghij"}, is_transposed=True)
    dataset = project.load(responses={"min_studies": 2}, response_transform="log").dataset
    assert dataset.responses == ("H1", "H2")
    np.testing.assert_allclose(
        [study.responses[1] for study in dataset.studies],
        np.log([[2, 2], [2, np.nan], [np.nan, 2]]),
    )
    assert "No column of the response tables" in project.refusal(responses={"min_studies": 3})


def test_a_listed_response_that_a_study_lacks_needs_no_line(project):
    add(project, "a", {"adenine": VALUES, "alanine": VALUES})
    add(project, "b", {"alanine": ["NA", *VALUES[1:]]})
    intake = project.load(responses=["adenine", "alanine", "y"])
    assert np.isnan(intake.dataset.studies[1].responses).sum(axis=0).tolist() == [10, 1, 0]
    lacking = {row[:2]: row.missing_responses for row in intake.samples if row.missing_responses}
    assert lacking == {("b", "s00"): ("alanine",)}
    assert "No study has a value for the response 'guanine'" in project.refusal(
        responses=["guanine", "y"]
    )


def test_of_several_columns_the_most_complete_is_taken_unless_one_is_named(project):
    columns = {"neg": ["NA", *range(9, 0, -1)], "pos": VALUES}
    intake = add(project, "a", columns, {"neg": "H1", "pos": "H1"}).load(responses=["H1"])
    assert intake.dataset.studies[0].responses[:, 0].tolist() == VALUES
    assert "'H1: pos'" in " ".join(intake.notes)
    project.studies["a"]["columns"] = {"H1": "neg"}
    assert project.load(responses=["H1"]).dataset.studies[0].responses[0, 0] == 9


def test_a_map_is_matched_without_regard_to_case(project):
    add(project, "a", {"Tau": VALUES, "ala": VALUES}, {"tau": "H1", "ala": "H2"})
    assert project.load(responses={"min_studies": 1}).dataset.responses == ("H1", "H2")


def test_a_map_with_two_columns_of_one_name_is_refused(project):
    add(project, "a", {"tau": VALUES}, {"tau": "H1"})
    project.write("a.map", [["Compound", "HMDB", "HMDB"], ["tau", "H1", "H2"]])
    assert "several columns are named 'HMDB'" in project.refusal(responses=["H1"])


def test_guilds_that_differ_by_a_slip_are_refused(project):
    path = project.write("guilds.tsv", [["taxon", "guild"], ["Blautia", "AOB"], ["Dorea", "aob"]])
    assert "'AOB', 'aob' differ only" in project.add().refusal(taxa={"guilds": path})


def test_a_setting_for_a_response_that_was_not_chosen_draws_a_warning(project):
    add(project, "a", {"butyrate": VALUES})
    intake = project.load(responses={"min_studies": 1}, response_transform={"butyrat": "log"})
    assert "Did you mean 'butyrate'?" in intake.warnings[0]


def test_samples_left_over_on_both_sides_draw_a_warning(project):
    add(project, "a", {"m": VALUES})
    project.write("a.mtb", [["Sample", "m"], *zip([*SAMPLES[:9], "s09-b"], VALUES, strict=True)])
    assert "only in the response table ('s09-b')" in project.load(responses=["m"]).warnings[0]


def test_a_stated_limit_points_to_the_transform_that_reads_it(project):
    assert "log-lod" in project.add(fields={"y": ["<0.1", *VALUES[1:]]}).refusal()


def test_a_map_that_fits_no_column_is_refused(project):
    add(project, "a", {"tau": VALUES}, {"taurine": "H1"})
    assert "a.map, column 'Compound' names no column of" in project.refusal(responses=["H1"])


@pytest.mark.parametrize(
    ("limits", "expected"), [({}, [0.5, 0.5, 0.5, 2, 1]), ({"m": 1.5}, [0.75, 0.75, 0.75, 2, 0.75])]
)
def test_values_below_detection_become_half_the_limit(project, limits, expected):
    add(project, "a", {"m": [0, "n.d.", "", "< 4", 1, 5, 6, 7, 8, ""], "other": [1] * 9 + [""]})
    intake = project.load(responses=["m"], response_transform="log-lod", detection_limits=limits)
    (study,) = intake.dataset.studies
    np.testing.assert_allclose(np.exp(study.responses[:, 0]), [*expected, 5, 6, 7, 8])
    assert study.response_transforms == ("log",)


def test_a_value_that_is_said_to_be_missing_is_not_below_detection(project):
    add(project, "a", {"m": ["failed", "not collected", "NA", *VALUES[3:]], "other": VALUES})
    settings = {"response_transform": {"m": "log-lod"}, "missing_values": ["failed"]}
    (study,) = project.load(responses=["m", "other"], **settings).dataset.studies
    np.testing.assert_allclose(np.exp(study.responses[:4, 0]), [np.nan, np.nan, 2, 4])


def test_a_table_whose_headings_and_rows_both_look_like_samples_is_not_guessed_at(project):
    rows = [[sample, *(100 + 20 * sample + np.arange(10))] for sample in VALUES]
    table = project.write("a.mtb", [["sample", *VALUES], *rows])
    project.add(samples=VALUES, response_table=table)
    assert "name their column as `sample_column`" in project.refusal(responses=["1"])
    project.add(samples=VALUES, response_table=table, sample_column="sample")
    (study,) = project.load(responses=["1"]).dataset.studies
    assert sorted(study.responses[:, 0]) == [row[1] for row in rows]


def test_a_fold_estimates_the_limit_from_its_training_samples(project):
    project.add(fields={"y": [0, "ND", 1, 4, 5, 6, 7, 8, 9, "NA"], "z": VALUES})
    (study,) = project.load(responses=["y", "z"], response_transform="log-lod").dataset.studies
    known = np.exp(study.responses_known_from(np.array([0, 3, 4])))
    np.testing.assert_allclose(known[:4], [[2, 1], [2, 2], [1, 3], [4, 4]])
    np.testing.assert_allclose(study.responses_known_from(np.arange(10)), study.responses)
    assert np.isnan(study.responses_known_from(np.arange(2))[:2, 0]).all()


def test_a_log_does_not_estimate_the_limit(project):
    log = project.write("log.tsv", [["day", "m"], *enumerate([1, 0, *VALUES])])
    project.add(fields={"day": range(10)}, measurements={"file": log, "window": 1})
    problem = project.refusal(
        responses=["m"], response_transform="log-lod", validation={"time": "day"}
    )
    assert "line 3, column 'm': this value is below detection" in problem


def test_a_forecast_does_not_estimate_the_limit(project):
    project.add(fields={"y": range(10), "day": range(10)})
    settings = {"response_transform": "log-lod", "validation": {"time": "day"}}
    settings["forecast"] = {"horizons": 1}
    assert "give it under `detection_limits`" in project.refusal(**settings)
    (study,) = project.load(**settings, detection_limits={"y": 0.2}).dataset.studies
    assert study.series[0].values[0] == pytest.approx(np.log(0.1))
