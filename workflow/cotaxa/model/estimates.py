"""Turns a model's shifts into values, with their intervals and what they mean."""

from dataclasses import dataclass, replace

import numpy as np

from cotaxa.arrays import Floats
from cotaxa.errors import examples
from cotaxa.kinds import KINDS, NUMERIC
from cotaxa.kinds.numeric import TRANSFORMS
from cotaxa.model.file import kind_of
from cotaxa.model.forms import Document, Form

NORMAL_MARGIN = 1.645  # times the RMSE, which holds 90% of normal errors
NOT_VALIDATED = "transfer to another study was not validated for this model"


@dataclass(frozen=True)
class ResponseValues:
    """Of one response."""

    values: Floats  # the interval's lower end, the value and the upper end × samples
    rmse: float
    unit: str
    doubt: str = ""
    note: str = ""


def in_known_study(
    form: Form, study: str, values: Floats, totals: Floats, covariates: Floats, is_new: bool = False
) -> dict[str, ResponseValues]:
    """A sample whose total is NaN gets no value. `is_new` is for the model of `same_units`."""
    from_taxa, estimates = form.in_study(study, values, totals), {}
    for name, own in form.document["studies"][study]["responses"].items():
        shifts = from_taxa[name] + ((covariates * own["covariates"]).sum(axis=1) + own["intercept"])
        shifts[np.isnan(totals)] = np.nan
        doubt = ""
        if is_new and own["r2_vs_mean"] is None:
            doubt = NOT_VALIDATED
        elif not (own["r2_vs_mean"] or 0) > 0:
            doubt = "in validation the model did not beat the mean"
        found = _estimates(form.document, name, own, shifts, "original", f"the study {study!r}")
        estimates[name] = replace(found, doubt=doubt)
    return estimates


def in_new_study(
    form: Form, values: Floats, totals: Floats, in_batch: bool
) -> dict[str, ResponseValues]:
    """Numbers come in standard deviations of that study's response."""
    responses, usable = form.document["signature"]["responses"], np.isfinite(totals)
    shifts, model = np.full((len(totals), len(responses)), np.nan), form.for_new_study()
    shifts[usable] = (model.in_batch if in_batch else model.alone)(values[usable], totals[usable])
    doubts, estimates = form.doubts(values[usable], totals[usable], in_batch), {}
    for (name, own), column in zip(responses.items(), shifts.T, strict=True):
        errors = own if in_batch else own.get("alone", {"rmse": None})
        scale = {"transform": "none", "mean": own.get("mean", 0.0), "unit": 1.0}
        unit, source = "standard deviations", "the training studies, on average"
        found = _estimates(form.document, name, errors | scale, column, unit, source)
        estimates[name] = replace(found, doubt=doubts.get(name) or _transfer_doubt(errors))
    return estimates


def _transfer_doubt(errors: Document) -> str:
    gain = None if errors["rmse"] is None else errors.get("r2_vs_mean", 1 - errors["rmse"] ** 2)
    if gain is None:
        return NOT_VALIDATED
    return "" if gain > 0 else "on studies left out the signature did not beat the mean"


def _estimates(
    model: Document, name: str, saved: Document, shifts: Floats, unit: str, source: str
) -> ResponseValues:
    kind = KINDS[kind_of(model, name)]
    centre = kind.original_scale(shifts, np.array(saved["mean"]), np.array(saved["unit"]))
    rmse = np.nan if saved["rmse"] is None else saved["rmse"]
    # Format 1 saved no margin, and its RMSE is on the fitted scale only without a transform.
    margin = saved.get("margin", NORMAL_MARGIN * rmse if saved["transform"] == "none" else None)
    margin = np.nan if margin is None else margin
    with np.errstate(over="ignore"):
        values = TRANSFORMS[saved["transform"]].back(centre + np.array([[-margin], [0], [margin]]))
    if kind is NUMERIC:
        return ResponseValues(values, rmse, unit)
    labels = model.get("classes", {}).get(
        name, {"positive": ["positive"], "negative": ["negative"]}
    )
    note = (
        f"{name!r} is the probability of {examples(labels['positive'])} and not "
        f"{examples(labels['negative'])}. It assumes that {saved['mean']:.0%} of samples are "
        f"positive, as in {source}. A case/control design chooses that share, so this is not "
        "anyone's risk in a population, and it is no diagnosis."
    )
    return ResponseValues(values, rmse, "probability", note=note)
