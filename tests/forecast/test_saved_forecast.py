"""From the bundled example's files to a forecast of its later samples."""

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


def test_a_failed_sensor_counts_as_the_coldest_day_at_most(result, log):
    zero, far = (predict(result, log.assign(Temperature=value)) for value in (-20, -999))
    pd.testing.assert_series_equal(zero["predicted"], far["predicted"])
    assert far["predicted"].notna().any()


def test_samples_whose_outcomes_were_trained_on_are_flagged(result, log):
    predicted = predict(result, log)
    is_flagged = predicted["warning"].str.contains("no true forecast")
    assert is_flagged[predicted["time"] < "2024-05-01"].mean() > 0.9
    assert not is_flagged[predicted["time"] > "2024-06-05"].any()


def test_a_stored_forecast_keeps_its_values(tmp_path):
    files = {"table": "table.tsv", "metadata": "samples.tsv", "measurements": "log.tsv"}
    flags = [f"--{flag}={STORED / name}" for flag, name in files.items()]
    model, output = STORED / "joint-forecast.json", tmp_path / "out.tsv"
    assert main(["predict", str(model), "--study=line_a", *flags, f"--output={output}"]) == 0
    expected = pd.read_table(STORED / "predicted.tsv")
    pd.testing.assert_frame_equal(pd.read_table(output)[expected.columns], expected)
