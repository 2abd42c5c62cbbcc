from dataclasses import replace

import numpy as np
import pandas as pd
import pytest
from scipy.sparse import csr_array

from benchmarks.forecast.designs import forecast, make_plants
from cotaxa.data.dataset import Series
from cotaxa.errors import InputError
from cotaxa.forecast import tables
from cotaxa.forecast.history import Pairs, fit_history
from cotaxa.forecast.origins import check_horizons
from cotaxa.forecast.scores import gain, units_of
from cotaxa.forecast.series import outcomes, past_means
from cotaxa.forecast.verdict import verdict
from cotaxa.kinds import BINARY, NUMERIC
from synthetic import every_study

SERIES = Series(np.array([0.0, 7, 7, 15, 40]), np.array([1.0, 2, 4, 8, 16]))


def test_an_outcome_is_the_nearest_value_within_a_quarter_of_the_horizon():
    due, observed = outcomes(SERIES, np.array([0.0, -7, 7, 23]), None, 14)
    np.testing.assert_array_equal(due, [15, 7, np.nan, 40])
    np.testing.assert_array_equal(observed, [8, 3, np.nan, 16])


def test_the_last_value_includes_the_samples_day_except_at_horizon_0():
    times = np.array([-1.0, 7, 20])
    np.testing.assert_array_equal(past_means(SERIES, times, None, 14)[:, 0], [np.nan, 3, 8])
    np.testing.assert_array_equal(past_means(SERIES, times, None, 0)[:, 0], [np.nan, 1, 8])
    np.testing.assert_array_equal(outcomes(SERIES, times, None, 0)[1], [np.nan, 3, np.nan])


def test_a_subject_has_its_own_past_and_outcome_and_the_studys_mean():
    series = Series(np.array([0.0, 0, 7, 7]), np.array([1.0, 10, 2, 20]), ("a", "b", "a", "b"))
    samples = np.zeros(3), ("b", "a", "c"), 7
    np.testing.assert_array_equal(outcomes(series, *samples)[1], [20, 2, np.nan])
    expected = [[10, 5.5], [1, 5.5], [np.nan, 5.5]]
    np.testing.assert_array_equal(past_means(series, *samples)[:, [0, -1]], expected)


@pytest.mark.parametrize("kind", [NUMERIC, BINARY])
def test_history_finds_its_mixture_and_each_studys_slope_in_any_unit(kind):
    rng, studies = np.random.default_rng(0), []
    for unit, slope in (1, 0.5), (1000, -0.5):
        past, covariates = rng.normal(size=(2000, 4)), rng.normal(size=(2000, 1))
        observed = past @ [0.7, 0, 0, 0.3] + slope * covariates[:, 0] + rng.normal(0, 0.1, 2000)
        studies.append(Pairs(unit * past, covariates, unit * observed))
    history = fit_history(studies, kind)
    np.testing.assert_allclose(history.weights, [0.7, 0, 0, 0.3], atol=0.02)
    np.testing.assert_allclose(history.slopes, [[0.5], [-500]], rtol=0.03)


@pytest.mark.parametrize(
    ("design", "method"),
    [("a covariate leads", "ensemble"), ("yes or no", "joint"), ("subjects", "lasso")],
)
def test_changing_everything_after_a_date_moves_no_earlier_forecast(design, method):
    dataset, rng = make_plants(0, design, lead=2, weeks=70), np.random.default_rng(0)
    date = 30 if design == "subjects" else 300

    def scrambled(study):
        is_later, (series,) = study.times > date, study.series
        counts, values = study.abundances.toarray(), series.values.copy()
        counts[is_later] = rng.poisson(50, counts[is_later].shape) * (np.arange(20) % 3 > 0)
        values[series.times > date] = rng.random((series.times > date).sum()) < 0.5
        return {
            "abundances": csr_array(counts),
            "covariates": study.covariates + 100 * is_later[:, None],
            "responses": rng.normal(size=study.responses.shape),  # these may average later days
            "series": (replace(series, values=values),),
        }

    first, second = (
        forecast(data, (method,), (0, 14), 3).drop(columns="observed")
        for data in (dataset, every_study(dataset, scrambled))
    )
    is_earlier = first["time"] <= date
    assert (first["due"][is_earlier] > date).any()
    assert (first["predicted"] != first["history"])[is_earlier & (first["method"] == method)].any()
    pd.testing.assert_frame_equal(first[is_earlier], second[is_earlier], check_exact=True)
    assert (first["predicted"] != second["predicted"])[~is_earlier].any()


@pytest.mark.parametrize("design", ["quick taxa", "subjects"])
def test_a_planted_lead_is_found_and_its_intervals_hold(design):
    forecasts = forecast(make_plants(1, design, lead=2), ("lasso",), (14,), 5)
    forecasts = forecasts[forecasts["method"] == "lasso"]
    assert verdict(forecasts, " days")[0] == "yes"
    scores = tables.scores(forecasts)
    assert (scores["gain"] > 0.05).all()
    assert 0.8 < scores["coverage"].mean() < 0.99


def test_taxa_that_only_track_a_covariate_get_no_yes_until_it_is_withheld():
    dataset = make_plants(1, "a covariate leads", weeks=200)
    without = every_study(
        dataset, lambda study: {"covariate_columns": (), "covariates": study.covariates[:, :0]}
    )
    both = (
        forecast(data, ("lasso",), (14,), 5).query("method == 'lasso'")
        for data in (dataset, without)
    )
    assert [verdict(forecasts, "")[0] for forecasts in both] == ["no", "yes"]


def test_yes_or_no_is_forecast_as_a_probability_without_an_interval():
    forecasts = forecast(make_plants(0, "yes or no", lead=2), ("lasso",), (14,), 2)
    assert forecasts["predicted"][forecasts["method"] != "persistence"].between(0.01, 0.99).all()
    assert forecasts["lower"].isna().all()


def test_a_series_of_few_horizons_is_not_judged():
    forecasts = forecast(make_plants(0, weeks=24), ("lasso",), (28,), 2).query("method == 'lasso'")
    assert len(forecasts) > 10
    assert verdict(forecasts, "")[0] == "unjudged"


@pytest.mark.parametrize(("shared", "expected"), [(0, "yes"), (1, "unjudged")])
def test_subjects_stand_in_for_a_short_calendar_only_if_they_vary_apart(shared, expected):
    rng, weeks = np.random.default_rng(1), np.repeat(np.arange(8), 12)
    observed = rng.normal(size=96) + shared * rng.normal(size=8)[weeks]
    columns = {"study": "a", "group": np.tile(list("abcdefghijkl"), 8), "horizon": 3, "time": weeks}
    forecasts = pd.DataFrame(columns).assign(
        observed=observed, predicted=observed + rng.normal(0, 0.3, 96), history=0.0, persistence=0.0
    )
    assert verdict(forecasts, "")[0] == expected


def test_a_gain_that_many_responses_could_give_by_luck_is_doubtful():
    observed, noise = np.random.default_rng(0).normal(size=(2, 200))
    columns = {"study": "a", "group": "", "horizon": 1, "time": np.arange(200), "history": 0}
    forecasts = pd.DataFrame(columns).assign(
        observed=observed, predicted=(observed + 2 * noise) / 5
    )
    found = [verdict(forecasts.assign(persistence=noise), "", count)[0] for count in (1, 1000)]
    assert found == ["yes", "doubtful"]
    assert "last value" in verdict(forecasts.assign(persistence=observed / 2), "")[1]


def test_copies_of_a_line_are_no_further_evidence():
    squares, times = np.random.default_rng(0).chisquare(1, (2, 50)), 7.0 * np.arange(50)
    once = gain(*squares, units_of(times, 14, [], squares[0]))
    ways = units_of(np.tile(times, 4), 14, [], np.tile(squares[0], 4))
    assert gain(*np.tile(squares, 4), ways) == pytest.approx(once)
    assert once.low < 1 - squares[0].sum() / squares[1].sum() < once.high


def test_a_horizon_between_the_measurements_is_refused():
    check_horizons(make_plants(0), [0, 7], "config.yaml")
    with pytest.raises(InputError, match=r"config.yaml, forecast.horizons: .* measured 3 after it"):
        check_horizons(make_plants(0), [3, 7], "config.yaml")
