"""Applies a model to new samples."""

from collections.abc import Mapping, Sequence
from dataclasses import dataclass, replace
from typing import Any, NamedTuple

import numpy as np

from cotaxa.arrays import Floats
from cotaxa.data.dataset import Covariate
from cotaxa.errors import InputError, examples, suggestion
from cotaxa.intake import Placed, place_features, read_covariates
from cotaxa.model.estimates import ResponseValues, in_known_study, in_new_study
from cotaxa.model.file import in_same_units
from cotaxa.model.forms import Document, Form, opened
from cotaxa.model.training_range import DISTANCE_MARGIN, unlike
from cotaxa.prepare.scaling import Scaling
from cotaxa.read.tables import FeatureTable, Metadata, Taxonomy

MIN_BATCH = 8  # samples, for a new study to be standardised by itself
MANY_MISSING = 0.5


@dataclass(frozen=True)
class NewSamples:
    table: FeatureTable
    taxonomy: Taxonomy | None = None
    sequences: Mapping[str, str] | None = None
    metadata: Sequence[Metadata] = ()
    sample_column: str | None = None
    decimal: str | None = None
    values: str = "auto"  # what the table holds, as in a config


class PredictedValue(NamedTuple):
    sample: str
    response: str
    predicted: float
    rmse: float
    unit: str
    warning: str
    lower: float
    upper: float


@dataclass(frozen=True)
class Prediction:
    rows: list[PredictedValue]
    missing_taxa: int
    extra_taxa: int
    notes: list[str]  # on how to read the values
    warnings: list[str]


def predict(model: Document, new: NewSamples, study: str | None, is_new_study: bool) -> Prediction:
    if is_new_study and study is not None:
        raise InputError(
            f"The samples cannot be both of the study {study!r} and of a new study. Give one of "
            "--study and --new-study (study and new_study in Python)."
        )
    form = opened(model)
    if is_new_study:
        return _predict_new_study(form, new)
    return _predict_known(form, _chosen_study(model, study), new)


def _predict_known(form: Form, study: str, new: NewSamples) -> Prediction:
    """Each sample by itself, in the responses' own units."""
    model, placed = form.document, _place(form, study, form.taxa(study), new)
    own, totals = model["studies"][study], np.where(placed.totals > 0, placed.totals, np.nan)
    covariates = _covariates(own["covariates"], model["missing_values"], new)
    flags, columns = _sample_flags(model, placed), form.columns(study, placed.abundances, totals)
    for row in np.flatnonzero(unlike(own["training"], columns, placed.abundances, totals)):
        flags[row] = flags[row] or "unlike the training data"
    for term, values in zip(own["covariates"], covariates.T, strict=True):
        for row in np.flatnonzero(np.abs(values) > DISTANCE_MARGIN * term["farthest"]):
            flags[row] = flags[row] or f"unlike the training data in {term['name']}"
    estimates = in_known_study(form, study, placed.abundances, totals, covariates)
    return _assemble(new, form, study, placed, estimates, flags)


def _predict_new_study(form: Form, new: NewSamples) -> Prediction:
    placed = _place(form, None, form.taxa(None), new)
    flags = _sample_flags(form.document, placed)
    usable = np.array([not flag for flag in flags])
    totals, in_batch = np.where(usable, placed.totals, np.nan), usable.sum() >= MIN_BATCH
    relative = in_new_study(form, placed.abundances, totals, in_batch)
    in_units: dict[str, ResponseValues] = {}
    if model := in_same_units(form.document):
        merged, study = opened(model), next(iter(model["studies"]))
        values = _place(merged, None, merged.taxa(study), new).abundances
        in_units = in_known_study(merged, study, values, totals, values[:, :0], is_new=True)
    prediction = _assemble(new, form, None, placed, relative | in_units, flags)
    if in_batch or relative.keys() <= in_units.keys():
        return prediction
    note = (
        f"With under {MIN_BATCH} usable samples, each is compared with the training studies and "
        "not with its own study, so a difference between laboratories can pass for an effect."
    )
    return replace(prediction, notes=[*prediction.notes, note])


def _chosen_study(model: Document, study: str | None) -> str:
    known = list(model["studies"])
    if study is None and len(known) == 1:
        return str(known[0])
    if study is None or study not in known:
        cause = "Name the samples' study" if study is None else f"The model has no study {study!r}"
        raise InputError(
            f"{cause}. {suggestion(study or '', known)} For a study that the model has not seen, "
            "use --new-study (new_study=True in Python)."
        )
    return study


def _place(form: Form, study: str | None, taxa: list[str], new: NewSamples) -> Placed:
    matching = form.document["matching"]
    placed = place_features(
        matching, study, taxa, new.table, new.taxonomy, new.sequences, values=new.values
    )
    if len(placed.missing) == len(taxa):
        advice = (
            "Give its taxonomy or sequences, or check that it was processed like the training data."
        )
        if matching["level"] == "feature":
            advice = (
                "The model's taxa are single features, which another table shares only by an equal "
                "name or sequence. Give its sequences, or fit again with `taxa.level: genus`."
            )
        raise InputError(
            f"{new.table.source}: none of the model's {len(taxa)} taxa is in this table. They "
            f"look like {examples(taxa, 2)}, and its features like "
            f"{examples(new.table.feature_ids, 2)}. {advice}"
        )
    return placed


def _covariates(saved: list[dict[str, Any]], missing_values: list[str], new: NewSamples) -> Floats:
    encoded = read_covariates(
        new.metadata,
        new.table.sample_ids,
        [Covariate(own["name"], own["level"]) for own in saved],
        {own["name"]: own["column"] for own in saved},
        missing_values,
        sample_column=new.sample_column,
        decimal=new.decimal,
    )
    means, spreads = (np.array([own[key] for own in saved]) for key in ("mean", "spread"))
    return Scaling(means, spreads).apply(encoded)


def _sample_flags(model: Document, placed: Placed) -> list[str]:
    shallow = f"under {model['min_reads']} reads"
    return [
        "no reads" if total == 0 else shallow if depth < model["min_reads"] else ""
        for total, depth in zip(placed.totals, placed.depths, strict=True)
    ]


def _assemble(
    new: NewSamples,
    form: Form,
    study: str | None,
    placed: Placed,
    estimates: Mapping[str, ResponseValues],
    flags: list[str],
) -> Prediction:
    samples, rows = new.table.sample_ids, []
    # A pooled model also holds rare taxa and those of other studies, which any table may lack.
    usual = set(form.usual_taxa(study))
    missing = len(usual.intersection(placed.missing))
    lacks_many = missing > MANY_MISSING * len(usual)
    # A new study is scaled by itself, so no sample of it would otherwise stand out.
    foreign = "unlike the training data" * (lacks_many and not study and len(samples) >= MIN_BATCH)
    for row, sample in enumerate(samples):
        for name, own in estimates.items():
            lower, value, upper = own.values[:, row]
            warning = "; ".join(filter(None, [flags[row] or foreign, own.doubt]))
            rows.append(
                PredictedValue(sample, name, value, own.rmse, own.unit, warning, lower, upper)
            )
    which = "taxa" if len(usual) == placed.abundances.shape[1] else "usual taxa"
    notes = [
        f"Of the model's {len(usual)} {which}, {missing} are missing from the table and count as "
        f"zero. The table has {placed.extra} extra taxa, which count only toward each sample's "
        "total.",
        *(own.note for own in estimates.values() if own.note),
    ]
    doubts = [f"{name!r}: {own.doubt}." for name, own in estimates.items() if own.doubt]
    warnings = [*placed.warnings, *doubts]
    for flag in dict.fromkeys(filter(None, flags)):
        flagged = [sample for sample, own in zip(samples, flags, strict=True) if own == flag]
        warnings.append(f"{len(flagged)} of {len(samples)} samples: {flag} ({examples(flagged)}).")
    if lacks_many:
        warnings.append(
            f"The table lacks {missing} of the model's {len(usual)} usual taxa, which is unlike "
            "the training data unless it holds very few samples. Check its taxonomy and processing."
        )
    return Prediction(rows, missing, placed.extra, notes, warnings)
