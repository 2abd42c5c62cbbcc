"""A log by date, joined to the samples."""

import json
from dataclasses import asdict, replace

import numpy as np
import pandas as pd
import pytest

import cotaxa
from cotaxa.config import resolve_config
from cotaxa.intake import (
    ColumnSettings,
    load_studies,
    read_new_columns,
    studies_from_frames,
    study_section,
)
from cotaxa.read import read_metadata, read_sheet
from intake.project import SAMPLES, dropped
from synthetic import make_frames

DAYS = np.arange(3, 31, 3)
DATES = [f"2024-03-{day:02}" for day in DAYS]
FORECAST = {"forecast": {"horizons": [7]}}


def plant(project, rows=None, fields=None, **options):
    """A sample every third day of March, and a log in which `v` and `x` are the day's square."""
    rows = rows or [[f"{day:02}-03-2024", f"{day**2},0", day**2] for day in range(1, 32)]
    log = {"file": project.write("log.txt", [["Date", "v", "x"], *rows])} | options
    return project.add(fields={"date": DATES} | (fields or {}), measurements=log)


def load(project, **settings):
    return project.load(**{"responses": ["v"], "validation": {"time": "date"}} | settings)


def test_a_sample_takes_the_mean_within_the_window(project):
    (study,) = load(plant(project, window=1), covariates=["x"]).dataset.studies
    np.testing.assert_allclose(study.responses[:, 0], DAYS**2 + 2 / 3)
    np.testing.assert_allclose(study.covariates[:, 0], DAYS**2 + 2 / 3)
    assert (study.has_dates, study.series) == (True, ())


def test_a_forecast_gets_the_whole_series_and_no_later_covariate(project):
    intake = load(plant(project, window=1), covariates=["x"], response_transform="log", **FORECAST)
    (study,) = intake.dataset.studies
    np.testing.assert_allclose(study.covariates[:, 0], (DAYS**2 + (DAYS - 1) ** 2) / 2)
    np.testing.assert_allclose(study.series[0].values, 2 * np.log(np.arange(1, 32)))
    assert (study.series[0].times[DAYS - 1] == study.times).all()


def test_only_a_forecast_keeps_a_sample_without_a_value(project):
    plant(project, [[date, day, 0] for date, day in zip(DATES[1:], DAYS[1:], strict=True)])
    assert dropped(load(project)) == {
        "s00": "no response is observed within the `window` of the log"
    }
    assert dropped(load(project, **FORECAST)) == {}


def test_clock_times_meet_a_daily_log_on_their_day(project):
    plant(project, fields={"date": [f"{date} 14:30" for date in DATES]})
    assert load(project).dataset.studies[0].responses[:, 0].tolist() == (DAYS**2).tolist()


def test_a_later_hour_of_the_same_day_is_no_covariate_of_a_forecast(project):
    rows = [
        [f"{date} {hour}:00", day, hour * day]
        for date, day in zip(DATES, DAYS, strict=True)
        for hour in (8, 16)
    ]
    plant(project, rows, {"date": [f"{date} 12:00" for date in DATES]}, window=0.5)
    (study,) = load(project, covariates=["x"], **FORECAST).dataset.studies
    assert study.covariates[:, 0].tolist() == (8 * DAYS).tolist()


def test_overlapping_files_count_an_entry_once(project):
    plant(project, window=1)
    again = project.write("again.txt", [["Date", "v"], ["2024-03-04", "16,0"], ["2024-04-01", 5]])
    project.studies["a"]["measurements"]["file"] = ["log.txt", again]
    assert load(project, **FORECAST).dataset.studies[0].series[0].values[-2:].tolist() == [961, 5]
    assert load(project).dataset.studies[0].responses[0, 0] == pytest.approx(9 + 2 / 3)


def test_classes_take_the_nearest_entry(project):
    plant(project, [[f"2024-03-{day:02}", "ab"[day % 2], 0] for day in range(1, 32)], window=2)
    intake = load(project, classes={"v": {"positive": "b", "negative": "a"}})
    assert intake.dataset.studies[0].responses[:, 0].tolist() == (DAYS % 2).tolist()


@pytest.mark.parametrize("in_log", [True, False])
def test_subjects_have_their_own_series(project, in_log):
    fields = {"day": [1, 2, 3, 4, 5] * 2, "who": [*"AAAAABBBBB"], "y": range(10)}
    rows = [[*fields], *zip(*fields.values(), strict=True)]
    if in_log:
        project.add(fields=fields | {"y": [0] * 10}, measurements=project.write("log.tsv", rows))
    else:
        project.add(fields=fields)
    (study,) = project.load(validation={"time": "day", "group": "who"}, **FORECAST).dataset.studies
    assert study.responses[:, 0].tolist() == list(range(10))
    assert study.series[0].groups == tuple("AB" * 5)
    assert study.series[0].values.tolist() == [0, 5, 1, 6, 2, 7, 3, 8, 4, 9]
    assert (study.is_time_series, study.declared_units()[0][0]) == (False, "group")


def test_where_selects_the_rows_of_a_shared_log(project):
    rows = [[day, line, day * k] for day in range(10) for k, line in enumerate("AB", 1)]
    log = project.write("log.tsv", [["day", "line", "v"], *rows])
    project.add(fields={"day": range(10), "line": "B" * 10}, where={"line": "B"}, measurements=log)
    (study,) = load(project, validation={"time": "day"}).dataset.studies
    assert study.responses[:, 0].tolist() == list(range(0, 20, 2))


@pytest.mark.parametrize(
    ("options", "cause"),
    [
        ({"time": "x"}, "line 2, column 'x': the samples' times are dates, but '1' is not"),
        ({"time": "Dtae"}, "no column 'Dtae'. Did you mean 'Date'?"),
        ({"rows": [[DATES[0], 1, 1], [DATES[1], "high", 1]]}, "log.txt, line 3, column 'v'"),
        ({"rows": [["2020-01-01", 1, 1]]}, "within the `window` of the log: 10"),
    ],
)
def test_a_log_that_cannot_be_joined(project, options, cause):
    message = plant(project, **options).refusal(responses=["v"], validation={"time": "date"})
    assert cause in message


def test_new_samples_are_joined_as_in_training(project):
    intake = load(plant(project, window=1), covariates=["x"], **FORECAST)
    (study,) = intake.dataset.studies
    settings = ColumnSettings(**json.loads(json.dumps(asdict(intake.column_settings["a"]))))
    metadata, log = read_metadata(project.folder / "a.samples.tsv"), project.folder / "log.txt"
    new = read_new_columns(
        settings, [*SAMPLES, "unlisted"], [metadata], [read_sheet(log)], study.covariate_columns
    )
    np.testing.assert_array_equal(new.covariates[:, 0], [*study.covariates[:, 0], np.nan])
    np.testing.assert_array_equal(new.times, [*study.times, np.nan])
    np.testing.assert_array_equal(new.series[0].values, study.series[0].values)


def read_anew(project, intake, logs=(), metadata="a.samples.tsv", **changes):
    settings = replace(intake.column_settings["a"], **changes)
    sheets = [read_sheet(project.folder / name) for name in logs]
    terms = intake.dataset.studies[0].covariate_columns
    return read_new_columns(
        settings, SAMPLES, [read_metadata(project.folder / metadata)], sheets, terms
    )


def test_each_file_of_a_log_keeps_its_options_also_for_new_samples(project):
    parts = [("date", "1.500"), ("date", "2.500"), ("When", "3,500")]
    names = [
        project.write(f"{at}.tsv", [[time, "v"], *([day, text] for day in DATES[at::3])])
        for at, (time, text) in enumerate(parts)
    ]
    entries = [
        {"file": names[:2], "time": "date", "decimal": "point"},
        {"file": names[2], "time": "When", "decimal": "comma"},
    ]
    intake = load(project.add(fields={"date": DATES}, measurements=entries), **FORECAST)
    expected = np.resize([1.5, 2.5, 3.5], 10)
    np.testing.assert_array_equal(intake.dataset.studies[0].responses[:, 0], expected)
    np.testing.assert_array_equal(read_anew(project, intake, names).series[0].values, expected)


def test_an_excluded_sample_stays_out_of_a_new_samples_history(project):
    project.add(fields={"date": DATES, "v": [*range(9), 9999]}, exclude_samples=[SAMPLES[-1]])
    (series,) = read_anew(project, load(project, **FORECAST)).series
    np.testing.assert_array_equal(series.values, range(9))


def test_a_log_by_subject_needs_the_new_samples_subjects(project):
    rows = list(zip(DATES, "abcde" * 2, range(10), strict=True))
    log = project.write("log.tsv", [["date", "tank", "x"], *rows])
    project.add(fields={"date": DATES, "tank": "abcde" * 2}, measurements={"file": log})
    intake = project.load(covariates=["x"], validation={"time": "date", "group": "tank"})
    dates = project.write("new.tsv", [["sample", "date"], *zip(SAMPLES, DATES, strict=True)])
    with pytest.raises(cotaxa.InputError, match="no column 'tank'"):
        read_anew(project, intake, [log], dates, responses=())


def test_a_log_and_a_response_table_as_frames():
    table, metadata, taxonomy = make_frames("a", 10, 0)
    study = cotaxa.Study(
        table,
        pd.DataFrame({"date": pd.to_datetime(DATES)}, table.index),
        taxonomy,
        measurements=pd.DataFrame({"v": np.arange(1, 32)}, pd.date_range("2024-03-01", periods=31)),
        response_table=metadata,
    )
    settings = {"responses": ["v", "y2"], "validation": {"time": "date"}}
    config = resolve_config(settings | {"studies": {"a": study_section("a", study)}}, ".", "test")
    (data,) = studies_from_frames({"a": study}, config).dataset.studies
    np.testing.assert_array_equal(data.responses, np.c_[DAYS, metadata["y2"]])


@pytest.mark.parametrize(
    ("line", "column"),
    [
        ("avedore", "DSVI_Line_3_[ml/g]"),
        ("lynetten", "DSVI_[ml/g]"),
        ("damhusaen_b", "DSVI_Line_B_[ml/g]"),
    ],
)
def test_the_plants_own_logs_give_the_published_values(shared, line, column):
    study = {
        "table": f"{line}/table.tsv.gz",
        "metadata": f"{line}/metadata.tsv",
        "measurements": {"file": f"logs/{line.split('_')[0]}.txt.gz", "window": 3},
        "columns": {"logged": column},
    }
    settings = {"responses": ["dsvi", "logged"], "validation": {"time": "time"}}
    folder = shared / "data" / "copenhagen-sludge"
    config = resolve_config(settings | {"studies": {line: study}}, folder, "test")
    np.testing.assert_allclose(*load_studies(config).dataset.studies[0].responses.T)


def test_a_forecast_needs_one_calendar(project):
    project.add("a", fields={"date": DATES}).add("b", fields={"date": DAYS})
    assert "'a' gives its times as dates and 'b' as numbers" in project.refusal(
        validation={"time": "date"}, **FORECAST
    )


def test_a_log_that_supplies_nothing_is_named_and_stops_a_forecast(project):
    plant(project)
    (warning,) = load(project, responses=["y"]).warnings
    assert "the log supplies no response or covariate. The other files supply 'y'." in warning
    assert "flatter a forecast" in project.refusal(validation={"time": "date"}, **FORECAST)


def test_a_column_of_the_metadata_with_a_namesake_in_the_log(project):
    rows = [[date, day, day] for date, day in zip(DATES, DAYS, strict=True)]
    log = project.write("log.txt", [["date", "v", "Temperature_Line_1_[C]"], *rows])
    project.add(fields={"date": DATES, "temperature": DAYS, "rat": DAYS}, measurements=log)
    (warning,) = load(project, covariates=["temperature"], **FORECAST).warnings
    assert "For 'temperature', did you mean 'Temperature_Line_1_[C]'?" in warning
    intake = load(project, covariates=["rat"], **FORECAST)
    assert "Study 'a': the log supplies 'v'. The other files supply 'rat'." in intake.notes
    assert not intake.warnings
