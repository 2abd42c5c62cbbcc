"""From the bundled example's files to a forecast of its later samples."""

import json
from pathlib import Path

import numpy as np
import pandas as pd
import pytest

import cotaxa
from cotaxa.cli.main import main
from cotaxa.files.bundled import EXAMPLE_DATA

EXAMPLE = EXAMPLE_DATA.with_name("forecast-example")
STORED = Path(__file__).parents[1] / "model" / "format-3" / "forecast"
TODAY = "2024-07-01"
pytestmark = pytest.mark.filterwarnings("ignore::UserWarning")


def read_line(line):
    table = pd.read_table(EXAMPLE / f"line_{line}.table.tsv", index_col=0)
    taxonomy = table.pop("taxonomy")
    return table.T, pd.read_table(EXAMPLE / f"line_{line}.samples.tsv", index_col=0), taxonomy


@pytest.fixture(scope="module")
def log():
    log = pd.read_table(EXAMPLE / "log.tsv")
    log["date"] = pd.to_datetime(log.pop("Date"), dayfirst=True)
    return log.assign(bulking_A=log["DSVI_A"].gt(135).astype(int).where(log["DSVI_A"].notna()))


@pytest.fixture(scope="module")
def result(log):
    studies = {}
    for line in "ab":
        table, samples, taxonomy = read_line(line)
        is_past = samples["date"] < TODAY
        columns = {"dsvi": f"DSVI_{line.upper()}", "bulking": "bulking_A" if line == "a" else None}
        studies[line] = cotaxa.Study(
            table[is_past],
            samples[is_past],
            taxonomy,
            columns=columns,
            measurements=log[log["date"] < TODAY],
            window=3,
        )
    return cotaxa.analyse(
        studies,
        ["dsvi", "bulking"],
        classes={"bulking": {"positive": 1, "negative": 0}},
        response_transform={"dsvi": "log"},
        covariates=["Temperature"],
        methods=["lasso"],
        associations=False,
        forecast={"horizons": [0, 28], "origins": 5},
        validation={"time": "date", "folds": 3, "subsamples": 0},
    )


def predict(result, log, **keywords):
    table, samples, taxonomy = read_line("a")
    keywords = {"taxonomy": taxonomy, "metadata": samples, "measurements": log} | keywords
    return result.models["lasso-forecast"].predict(table, "a", **keywords)


def test_the_planted_genus_leads_and_dates_stay_dates(result):
    leader = result.forecast_taxa.query("response == 'dsvi' and horizon == 28").iloc[0]
    assert (leader["label"], leader["direction"]) == ("Simgenus001", "higher")
    forecasts = result.forecasts
    days = (pd.to_datetime(forecasts["due"]) - pd.to_datetime(forecasts["time"])).dt.days
    assert (abs(days - forecasts["horizon"]) <= forecasts["horizon"] / 4).all()
    assert set(forecasts["method"]) == {"lasso", "history", "persistence"}


def test_the_saved_forecast_beats_the_last_value_on_later_samples(result, log, tmp_path):
    result.models["lasso-forecast"].save(tmp_path / "model.json")
    assert "dsvi +28" in repr(cotaxa.load_model(tmp_path / "model.json"))
    predicted = predict(result, log)
    assert predicted.query("response == 'bulking'")["predicted"].dropna().between(0, 1).all()
    later = predicted.query(f"response == 'dsvi' and horizon == 28 and time >= '{TODAY}'")
    measured = log.set_index(log["date"].astype(str))["DSVI_A"]
    later = later.assign(observed=later["due"].map(measured), last=later["time"].map(measured))
    later = later.dropna(subset="observed")
    errors = later[["predicted", "last"]].sub(later["observed"], axis=0).pow(2).mean()
    assert errors["predicted"] < 0.7 * errors["last"]
    assert later["observed"].between(later["lower"], later["upper"]).mean() > 0.8


def test_a_later_entry_of_the_log_moves_no_prediction(result, log):
    first, second = predict(result, log), predict(result, log[log["date"] <= "2024-09-02"])
    is_earlier = first["time"] <= "2024-09-02"
    pd.testing.assert_frame_equal(first[is_earlier], second[is_earlier])
    assert second["warning"].iloc[-1].startswith("the covariate Temperature is missing")
    assert np.isnan(second["predicted"].iloc[-1])


def test_a_stale_or_absent_log_and_a_new_study_are_named(result, log):
    stale = predict(result, log.assign(DSVI_A=log["DSVI_A"].where(log["date"] < TODAY)))
    assert stale["warning"].iloc[-1].startswith("the last value of dsvi is older")
    with pytest.raises(cotaxa.InputError, match="--measurements"):
        predict(result, None)
    with pytest.raises(cotaxa.InputError, match="cannot be made for a new study"):
        result.models["lasso-forecast"].predict(read_line("a")[0], new_study=True)


def test_a_slip_in_the_last_value_and_a_short_log_are_flagged(result, log):
    newest = predict(result, log)["time"].max()
    slipped = log.assign(DSVI_A=log["DSVI_A"].mask(log["date"].between("2024-08-01", newest), 1900))
    with pytest.warns(UserWarning, match="The newest sample, '.*': the last value of dsvi is far"):
        predict(result, slipped)
    short = predict(result, log[log["date"] > pd.Timestamp(newest) - pd.Timedelta(days=10)])
    assert short["warning"].iloc[-1].startswith("under 16 earlier values of dsvi")


def test_a_newest_sample_without_a_forecast_is_said_to_have_none(result, log):
    notes = predict(result, log[log["date"] < TODAY]).attrs["notes"]
    assert any(note.endswith("gets no forecast of 'dsvi'.") for note in notes)


def test_a_failed_sensor_counts_as_the_coldest_day_at_most(result, log):
    zero, far = (predict(result, log.assign(Temperature=value)) for value in (-20, -999))
    pd.testing.assert_series_equal(zero["predicted"], far["predicted"])
    assert far["predicted"].notna().any()


def test_samples_whose_outcomes_were_trained_on_are_flagged(result, log):
    predicted = predict(result, log)
    is_flagged = predicted["warning"].str.contains("no true forecast")
    assert is_flagged[predicted["time"] < "2024-05-01"].mean() > 0.9
    is_later = predicted["time"].between("2024-06-05", TODAY, "neither")
    assert predicted["warning"][is_later & is_flagged].str.contains("up to horizon 0,").all()
    assert not is_flagged[predicted["time"] >= TODAY].any()


def test_the_ordinary_model_of_a_forecasting_run_needs_no_response(result, log):
    table, samples, taxonomy = read_line("a")
    predicted = result.models["lasso"].predict(
        table, "a", taxonomy=taxonomy, metadata=samples, measurements=log[["date", "Temperature"]]
    )
    assert predicted["predicted"].notna().mean() > 0.9


@pytest.mark.parametrize(("horizons", "expected"), [([0], "yes"), ([0, 1], "unjudged")])
def test_the_same_day_is_judged_only_if_it_is_the_only_horizon(log, horizons, expected):
    table, samples, taxonomy = read_line("a")
    samples["weekly"] = np.log1p(table[table.sum().idxmax()] / table.sum(axis=1))
    every_day = pd.date_range(log["date"].min(), log["date"].max())
    log = pd.DataFrame({"date": every_day, "daily": np.sin(np.arange(len(every_day)))})
    result = cotaxa.analyse(
        {"a": cotaxa.Study(table, samples, taxonomy, measurements=log)},
        ["weekly", "daily"],
        methods=["lasso"],
        associations=False,
        forecast={"horizons": horizons, "origins": 3},
        validation={"time": "date", "folds": 3, "subsamples": 0},
    )
    answers = result.verdicts.query("question == 'forecasts' and response == 'weekly'")
    assert answers["verdict"].item() == expected


def test_the_command_reads_the_logs_sheet_that_the_config_named(result, log, tmp_path):
    model, workbook, output = (tmp_path / name for name in ("model.json", "log.xlsx", "out.tsv"))
    result.models["lasso-forecast"].save(model)
    document = json.loads(model.read_text())
    document["studies"]["a"]["reading"]["measurements"][0]["sheet"] = "second"
    model.write_text(json.dumps(document))
    with pd.ExcelWriter(workbook) as writer:
        log.assign(DSVI_A=1).to_excel(writer, sheet_name="first", index=False)
        log.to_excel(writer, sheet_name="second", index=False)
    files = [f"--table={EXAMPLE}/line_a.table.tsv", f"--metadata={EXAMPLE}/line_a.samples.tsv"]
    flags = ["--study=a", f"--measurements={workbook}", f"--output={output}"]
    assert main(["predict", str(model), *files, *flags]) == 0
    expected = predict(result, log)["predicted"]
    np.testing.assert_allclose(pd.read_table(output)["predicted"], expected, rtol=1e-6)


def test_a_stored_forecast_keeps_its_values(tmp_path):
    files = {"table": "table.tsv", "metadata": "samples.tsv", "measurements": "log.tsv"}
    flags = [f"--{flag}={STORED / name}" for flag, name in files.items()]
    model, output = STORED / "joint-forecast.json", tmp_path / "out.tsv"
    assert main(["predict", str(model), "--study=line_a", *flags, f"--output={output}"]) == 0
    expected = pd.read_table(STORED / "predicted.tsv")
    pd.testing.assert_frame_equal(pd.read_table(output)[expected.columns], expected)
