"""Puts a method's final forecast into a document, for `cotaxa predict`.

A forecast has two parts: history, which is a weighted mean of the response's past values, and the
method's fit of the taxa to history's residuals. A target is one response at one horizon.
"""

import numpy as np
import pandas as pd

from cotaxa.data.dataset import StudyData
from cotaxa.forecast.origins import Target, targets_of, times_of
from cotaxa.forecast.record import records
from cotaxa.forecast.scores import gain
from cotaxa.forecast.series import waits
from cotaxa.forecast.tables import PERSISTENCE, squares
from cotaxa.kinds.numeric import TRANSFORMS
from cotaxa.model.file import FORECAST_FORMAT
from cotaxa.model.forms import Document, FinalFit
from cotaxa.results.forecasts import gathered_forecasts, leftover_outcomes
from cotaxa.results.outcomes import Outcomes
from cotaxa.results.saved_models import covariate_fields, model_document


def forecast_models(outcomes: Outcomes) -> dict[str, Document]:
    """Return each saved method's forecast by the name of its file, if there are horizons."""
    if not outcomes.computed.get("forecast"):
        return {}
    return {f"{method}-forecast": _forecast_model(outcomes, method) for method in outcomes.finals}


def _forecast_model(outcomes: Outcomes, method: str) -> Document:
    """Return both parts for every target, with the errors that past forecasts of it had."""
    dataset, origins = outcomes.dataset, outcomes.computed["forecast"]
    residual_fits = outcomes.once(leftover_outcomes)
    fitted, preparer = residual_fits.finals[method], residual_fits.procedure.preparer
    model = model_document(outcomes, FinalFit(fitted, preparer, residual_fits.recipe, dataset.taxa))
    *_, record = records(dataset, origins, method)  # the last has seen every origin
    keys = ["method", "study", "response", "horizon"]
    past_forecasts = dict(iter(outcomes.once(gathered_forecasts).groupby(keys)))
    for study in dataset.studies:
        model["studies"][study.name]["covariates"] = covariate_fields(outcomes, study)
    targets = {}
    for index, target in enumerate(targets_of(dataset, outcomes.config["forecast"]["horizons"])):
        name, history = model["responses"][index], origins[-1].histories[index]
        response = dataset.responses[target.response]
        targets[name] = {
            "response": response,
            "kind": dataset.kinds[target.response],
            "horizon": target.horizon,
            "weights": history.weights.tolist(),
            "taxa_weight": float(record.weights[index]),
        }
        for m, study in enumerate(dataset.studies):
            if saved := model["studies"][study.name]["responses"].get(name):
                saved |= _history_fields(study, target)
                saved["covariates"] = history.slopes[m].tolist()
                saved["margin"] = float(record.margins[m, index])
                forecasts = past_forecasts.get((method, study.name, response, target.horizon))
                saved |= _error_fields(forecasts, saved["transform"])
    return model | {"format": FORECAST_FORMAT, "forecast": targets}


def _history_fields(study: StudyData, target: Target) -> Document:
    """Return the response's transform and mean, and the limits behind `predict`'s warnings."""
    series = study.series[target.response]
    longest_wait = np.nanmax(waits(series, times_of(study), study.groups, target.horizon))
    return {
        "transform": study.response_transforms[target.response],
        "mean": float(series.values.mean()),
        "farthest": float(np.abs(series.values - series.values.mean()).max()),
        "longest_wait": float(longest_wait),
        "last_time": float(series.times.max()),
    }


def _error_fields(forecasts: pd.DataFrame | None, transform: str) -> Document:
    """Return the RMSE in the response's original units, and the skill against the last value."""
    if forecasts is None:
        return {"rmse": None, "skill": None}
    observed, predicted = TRANSFORMS[transform].back(forecasts[["observed", "predicted"]].T.values)
    skill = gain(squares(forecasts, "predicted"), squares(forecasts, PERSISTENCE), []).value
    rmse = np.sqrt(np.mean((observed - predicted) ** 2))
    return {"rmse": float(rmse), "skill": float(skill) if np.isfinite(skill) else None}
