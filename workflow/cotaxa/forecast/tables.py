"""Gathers the origins' forecasts, and scores them against persistence and history."""

from collections.abc import Iterator, Sequence

import numpy as np
import pandas as pd

from cotaxa.arrays import Floats, Ints
from cotaxa.data.dataset import Dataset
from cotaxa.forecast.history import bounded
from cotaxa.forecast.origins import Origin, targets_of, times_of
from cotaxa.forecast.record import records
from cotaxa.forecast.scores import gain, units_of
from cotaxa.forecast.series import outcomes, past_means
from cotaxa.kinds import KINDS

PERSISTENCE, HISTORY = "persistence", "history"
COLUMNS = "method study sample response horizon time due observed predicted lower upper group"
SCORE_COLUMNS = (
    "method study response horizon n rmse skill skill_low skill_high "
    "gain gain_low gain_high coverage"
)


def gather(dataset: Dataset, horizons: Sequence[float], origins: Sequence[Origin]) -> pd.DataFrame:
    """Return every forecast whose outcome was measured. Times are numbers.

    Beside `COLUMNS`, each row has the forecasts of the rivals, under their names.
    """
    sizes = [len(study.samples) for study in dataset.studies]
    studies = np.repeat(np.arange(len(sizes)), sizes)
    values = {
        method: _values(dataset, origins, method, studies)
        for method in [*origins[0].from_taxa, HISTORY]
    }
    frames = []
    for column, (response, horizon) in enumerate(targets_of(dataset, horizons)):
        kind = KINDS[dataset.kinds[response]]
        samples = pd.concat(_outcomes(dataset, response, horizon), ignore_index=True)
        by_method = {
            name: bounded(centres[:, column], margins[:, column], kind)
            for name, (centres, margins) in values.items()
        }
        by_method[PERSISTENCE] = samples[PERSISTENCE].to_numpy() + np.c_[[0, np.nan, np.nan]]
        samples[HISTORY] = by_method[HISTORY][0]
        for method, (predicted, lower, upper) in by_method.items():
            frame = samples.assign(method=method, predicted=predicted, lower=lower, upper=upper)
            frames.append(frame.dropna(subset=["observed", HISTORY]))
    keys = ["method", "study", "response", "horizon", "time"]
    return pd.concat(frames).sort_values(keys, kind="stable", ignore_index=True)


def _values(dataset: Dataset, origins: Sequence[Origin], method: str, studies: Ints) -> Floats:
    """Return the forecasts and their margins, each as samples × targets."""
    values = np.full((2, *origins[0].left.shape), np.nan)
    for origin, record in zip(origins, records(dataset, origins, method), strict=True):
        from_taxa = record.weights * origin.from_taxa.get(method, 0.0)
        margins = record.margins[studies[origin.positions]]
        values[:, origin.positions] = origin.history + from_taxa, margins
    return values


def _outcomes(dataset: Dataset, response: int, horizon: float) -> Iterator[pd.DataFrame]:
    for study in dataset.studies:
        arguments = study.series[response], times_of(study), study.groups, horizon
        due, observed = outcomes(*arguments)
        yield pd.DataFrame(
            {
                "study": study.name,
                "sample": study.samples,
                "group": study.groups or "",
                "response": dataset.responses[response],
                "horizon": horizon,
                "time": times_of(study),
                "due": due,
                "observed": observed,
                PERSISTENCE: past_means(*arguments)[:, 0],
            }
        )


def squares(forecasts: pd.DataFrame, column: str) -> Floats:
    """Return the squared errors. Rounding is no error, or a constant series could show a gain."""
    observed, predicted = forecasts["observed"].to_numpy(float), forecasts[column].to_numpy(float)
    return np.where(np.isclose(observed, predicted, 1e-12, 0), 0, (observed - predicted) ** 2)


def independent_units(forecasts: pd.DataFrame, horizon: float) -> list[Ints]:
    """Return the ways of dividing these forecasts into independent units."""
    errors = (forecasts["observed"] - forecasts[HISTORY]).to_numpy(float)
    return units_of(forecasts["time"].to_numpy(), horizon, list(forecasts["group"]), errors)


def scores(forecasts: pd.DataFrame) -> pd.DataFrame:
    """Return a row for each method, study, response and horizon of what `gather` gave."""
    rows = []
    for key, part in forecasts.groupby(SCORE_COLUMNS.split()[:4]):
        errors = squares(part, "predicted")
        ways = independent_units(part, key[-1])
        skill, added = (gain(errors, squares(part, name), ways) for name in (PERSISTENCE, HISTORY))
        is_inside = part["observed"].between(part["lower"], part["upper"])
        coverage = is_inside[part["lower"].notna()].mean()
        rows.append((*key, len(part), np.sqrt(errors.mean()), *skill[:3], *added[:3], coverage))
    return pd.DataFrame(rows, columns=SCORE_COLUMNS.split())
