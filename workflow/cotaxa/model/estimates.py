"""Turns a model's shifts into values, with their intervals and what they mean."""

from dataclasses import dataclass, replace

import numpy as np

from cotaxa.arrays import Floats
from cotaxa.data.declared import class_pairs
from cotaxa.errors import examples
from cotaxa.kinds.classes import class_probabilities
from cotaxa.kinds.numeric import TRANSFORMS
from cotaxa.model.file import kind_of
from cotaxa.model.forms import Document, Form

NORMAL_MARGIN = 1.645  # times the RMSE, which holds 90% of normal errors
NOT_VALIDATED = "transfer to another study was not validated for this model"
_NO_RISK = "so this is not anyone's risk in a population, and it is no diagnosis."


@dataclass(frozen=True)
class Predicted:
    """The predictions of one response, or of one of its classes."""

    response: str
    values: Floats  # three rows: the interval's lower end, the value and the upper end
    rmse: float
    unit: str
    doubt: str = ""  # a warning for every sample
    note: str = ""  # on how to read the values
    level: str = ""  # the class, for a response with three or more


def in_known_study(
    form: Form, study: str, values: Floats, totals: Floats, covariates: Floats, is_new: bool = False
) -> dict[str, Predicted]:
    """Predict each response of a training study. A sample whose total is NaN gets no value.

    `is_new` is for the model of `same_units`, which takes a new study for its one known study.
    """
    from_taxa, estimates = form.in_study(study, values, totals), {}
    for name, saved in form.document["studies"][study]["responses"].items():
        from_rest = (covariates * saved["covariates"]).sum(axis=1) + saved["intercept"]
        shifts = np.where(np.isnan(totals), np.nan, from_taxa[name] + from_rest)
        doubt = ""
        if is_new and saved["r2_vs_mean"] is None:
            doubt = NOT_VALIDATED
        elif not (saved["r2_vs_mean"] or 0) > 0:
            doubt = "in validation the model did not beat the mean"
        found = _estimate(form.document, name, saved, shifts, "original", f"the study {study!r}")
        estimates[name] = replace(found, doubt=doubt)
    return estimates


def in_new_study(
    form: Form, values: Floats, totals: Floats, in_batch: bool
) -> dict[str, Predicted]:
    """Predict each response in a new study. Numbers come in that study's standard deviations."""
    responses, usable = form.document["signature"]["responses"], np.isfinite(totals)
    shifts, model = np.full((len(totals), len(responses)), np.nan), form.for_new_study()
    shifts[usable] = (model.in_batch if in_batch else model.alone)(values[usable], totals[usable])
    doubts, estimates = form.doubts(values[usable], totals[usable], in_batch), {}
    for (name, saved), column in zip(responses.items(), shifts.T, strict=True):
        errors = saved if in_batch else saved.get("alone", {"rmse": None})
        scale = {"transform": "none", "mean": saved.get("mean", 0.0), "unit": 1.0}
        unit, source = "standard deviations", "the training studies, on average"
        found = _estimate(form.document, name, errors | scale, column, unit, source)
        doubt = doubts.get(name) or _transfer_doubt(errors, in_batch)
        estimates[name] = replace(found, doubt=doubt)
    return estimates


def with_classes_joined(model: Document, estimates: dict[str, Predicted]) -> list[Predicted]:
    """Replace the pairs of each response with `levels` by one probability for each class."""
    trained = {name for study in model["studies"].values() for name in study["responses"]}
    remaining, joined = dict(estimates), []
    for response, classes in model.get("levels", {}).items():
        names = class_pairs(response, classes)
        found = {name: remaining.pop(name, None) for name in names}
        pairs = {name: pair for name, pair in found.items() if pair and name in trained}
        if not pairs:
            continue
        missing = np.full_like(next(iter(pairs.values())).values, np.nan)
        by_pair = [(pairs[name].values if name in pairs else missing)[1] for name in names]
        probabilities = class_probabilities(np.column_stack(by_pair), len(classes))
        doubted: dict[str, list[str]] = {}
        for name, pair in pairs.items():
            doubted.setdefault(pair.doubt, []).append(" vs ".join(reversed(names[name])))
        doubt = "; ".join(f"for {', '.join(doubted[text])}, {text}" for text in doubted if text)
        note = (
            f"{response!r} has a probability for each class, and they sum to one. They assume the "
            "classes' shares in training, where a class that was absent gets 0. A case/control "
            f"design chooses those shares, {_NO_RISK}"
        )
        for level, column in zip(classes, probabilities.T, strict=True):
            values = np.array([missing[0], column, missing[2]])
            joined.append(Predicted(response, values, np.nan, "probability", doubt, note, level))
    return [*remaining.values(), *joined]


def _transfer_doubt(errors: Document, in_batch: bool) -> str:
    gain = None if errors["rmse"] is None else errors.get("r2_vs_mean", 1 - errors["rmse"] ** 2)
    if gain is None:
        return NOT_VALIDATED
    way = "" if in_batch else " when samples were predicted one at a time"
    return "" if gain > 0 else f"on studies left out the signature did not beat the mean{way}"


def _estimate(
    model: Document, name: str, saved: Document, shifts: Floats, unit: str, source: str
) -> Predicted:
    """Apply a response's saved scale and margin. `source` says whose share of cases is assumed."""
    kind = kind_of(model, name)
    centre = kind.original_scale(shifts, np.array(saved["mean"]), np.array(saved["unit"]))
    rmse = np.nan if saved["rmse"] is None else saved["rmse"]
    # Format 1 saved no margin, and its RMSE is on the fitted scale only without a transform.
    margin = saved.get("margin", NORMAL_MARGIN * rmse if saved["transform"] == "none" else None)
    margin = np.nan if margin is None else margin
    with np.errstate(over="ignore"):
        values = TRANSFORMS[saved["transform"]].back(centre + np.array([[-margin], [0], [margin]]))
    if not kind.has_classes:
        return Predicted(name, values, rmse, unit)
    labels = model["classes"][name]
    note = (
        f"{name!r} is the probability of {examples(labels['positive'])} and not "
        f"{examples(labels['negative'])}. It assumes that {saved['mean']:.0%} of samples are "
        f"positive, as in {source}. A case/control design chooses that share, {_NO_RISK}"
    )
    return Predicted(name, values, rmse, "probability", note=note)
