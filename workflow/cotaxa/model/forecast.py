"""Applies a saved forecast to the latest samples and the log.

Its file is a model whose responses are the targets: each is one response at one horizon. The form
gives the taxa's part, and the section `forecast` says how to add history to that.
"""

from typing import Any, NamedTuple

import numpy as np

from cotaxa.arrays import Bools, Floats
from cotaxa.data.dataset import Series
from cotaxa.data.times import time_text
from cotaxa.errors import InputError
from cotaxa.forecast.constants import RECENT
from cotaxa.forecast.history import History, bounded
from cotaxa.forecast.series import past_means, waits
from cotaxa.intake import NewColumns
from cotaxa.kinds import KINDS
from cotaxa.kinds.numeric import TRANSFORMS
from cotaxa.model.estimates import Predicted
from cotaxa.model.forms import Document, Form
from cotaxa.model.training_range import DISTANCE_MARGIN


class Outlook(NamedTuple):
    estimates: dict[str, Predicted]  # by target
    flags: list[tuple[Bools, str]]  # warnings, each with the samples that get it
    columns: dict[str, list[Any]]  # horizon, time and due, for each sample and target
    newest: int | None  # the sample whose forecasts are put into words


def outlook(
    form: Form, study: str, abundances: Floats, totals: Floats, covariates: Floats, new: NewColumns
) -> Outlook:
    """Forecast each target from each sample's time, using nothing that was measured after it."""
    forecast = form.document["forecast"]
    saved_targets, terms = (
        form.document["studies"][study][key] for key in ("responses", "covariates")
    )
    if not saved_targets or new.times is None:
        raise InputError(f"The study {study!r} had no dated values to learn a forecast from.")
    responses = dict.fromkeys(forecast[name]["response"] for name in form.document["responses"])
    if len(responses) != len(new.series):
        raise InputError("The model is damaged: it reads other responses than it forecasts.")
    series = dict(zip(responses, new.series, strict=True))
    from_taxa = form.in_study(study, abundances, totals)
    farthest = np.array([term["farthest"] for term in terms])
    covariates = covariates.clip(-farthest, farthest)  # as when the forecasts were tested
    estimates, flags = {}, list[tuple[Bools, str]]()
    for name, saved in saved_targets.items():
        target = forecast[name]
        response, kind = target["response"], KINDS[target["kind"]]
        lookup = series[response], new.times, new.groups, target["horizon"]
        past, ages = past_means(*lookup), waits(*lookup)
        past[:, -1] = saved["mean"]  # the log that is given may be a short one
        history = History(np.array(target["weights"]), [np.array(saved["covariates"])])
        shifts = target["taxa_weight"] * saved["unit"] * (from_taxa[name] + saved["intercept"])
        centres = np.where(
            np.isnan(new.times + totals), np.nan, history.predict(0, past, covariates)
        )
        margin, rmse = (np.nan if saved[key] is None else saved[key] for key in ("margin", "rmse"))
        values = TRANSFORMS[saved["transform"]].back(bounded(centres + shifts, margin, kind))
        doubt = ""
        if not (saved["skill"] or 0) > 0:
            doubt = f"at horizon {target['horizon']:g} it was not shown to beat the last value"
        unit, note = (
            kind.words.predicted_unit,
            _word_newest(response, target["horizon"], values, new),
        )
        estimates[name] = Predicted(response, values[[1, 0, 2]], rmse, unit, doubt, note)
        flags += _doubts_about_history(response, saved, series[response], new, past[:, 0], ages)
    horizons = [forecast[name]["horizon"] for name in estimates]
    last_learned = min(saved.get("last_time", -np.inf) for saved in saved_targets.values())
    for horizon in sorted(set(horizons), reverse=True):  # A sample keeps its first warning.
        warning = f"no true forecast up to horizon {horizon:g}, as the model was trained past that"
        flags.append((new.times + horizon <= last_learned, warning))
    columns = {
        "horizon": horizons * len(new.times),
        "time": [time_text(time, new.has_dates) for time in new.times for _ in horizons],
        "due": [time_text(time + step, new.has_dates) for time in new.times for step in horizons],
    }
    return Outlook(estimates, flags, columns, _newest_row(new))


def _doubts_about_history(
    response: str, saved: Document, series: Series, new: NewColumns, last: Floats, ages: Floats
) -> list[tuple[Bools, str]]:
    """Flag the samples whose earlier values are absent, old, extreme or few.

    `last` holds each sample's last value of the response, and `ages` how old that value is.
    """
    assert new.times is not None
    is_stale = ages > saved["longest_wait"]
    is_far = np.abs(last - saved["mean"]) > DISTANCE_MARGIN * saved.get("farthest", np.inf)
    counts = np.searchsorted(series.times, new.times, "right")
    is_short = (counts < max(RECENT)) & (not series.groups)
    return [
        (np.isnan(last), f"no earlier value of {response} is given"),
        (is_stale, f"the last value of {response} is older than any in training"),
        (is_far, f"the last value of {response} is far from all in training, so check it"),
        (is_short, f"under {max(RECENT)} earlier values of {response} are given"),
    ]


def _newest_row(new: NewColumns) -> int | None:
    """Return the newest sample's row, or None if there are subjects or no times."""
    if new.groups or new.times is None or np.isnan(new.times).all():
        return None
    return int(np.nanargmax(new.times))


def _word_newest(response: str, horizon: float, values: Floats, new: NewColumns) -> str:
    """Word the newest sample's forecast."""
    if new.times is None or (row := _newest_row(new)) is None:
        return ""
    time, due = (time_text(new.times[row] + step, new.has_dates) for step in (0, horizon))
    value, lower, upper = values[:, row]
    if np.isnan(value):
        return f"The newest sample, of {time}, gets no forecast of {response!r}."
    interval = f" (90% interval {lower:.4g} to {upper:.4g})" if np.isfinite(lower) else ""
    return (
        f"The newest sample, of {time}, forecasts {response!r} for {due} as {value:.4g}{interval}."
    )
