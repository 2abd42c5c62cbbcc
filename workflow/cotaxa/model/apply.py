"""Applies a model to new samples."""

from collections.abc import Mapping, Sequence
from dataclasses import dataclass, field, replace
from typing import Any, NamedTuple

import numpy as np

from cotaxa.arrays import Bools
from cotaxa.data.dataset import Covariate
from cotaxa.errors import InputError, examples, suggestion
from cotaxa.intake import ColumnSettings, NewColumns, Placed, place_features, read_new_columns
from cotaxa.model.estimates import Predicted, in_known_study, in_new_study, with_classes_joined
from cotaxa.model.file import in_same_units
from cotaxa.model.forecast import outlook
from cotaxa.model.forms import Document, Form, opened
from cotaxa.model.training_range import DISTANCE_MARGIN, unlike_every_study, unlike_study
from cotaxa.prepare.scaling import Scaling
from cotaxa.read.tables import FeatureTable, Metadata, Taxonomy

MIN_BATCH = 8  # samples, for a new study to be standardised by itself
MANY_MISSING = 0.5  # of the model's usual taxa
_UNLIKE = "unlike the training data"


@dataclass(frozen=True)
class NewSamples:
    """The samples to predict, as they were read."""

    table: FeatureTable
    taxonomy: Taxonomy | None = None
    sequences: Mapping[str, str] | None = None
    metadata: Sequence[Metadata] = ()
    sample_column: str | None = None
    decimal: str | None = None
    values: str = "auto"  # what the table holds, as in a config
    measurements: Sequence[Metadata] = ()  # logs by date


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
    further_columns: dict[str, list[Any]] = field(default_factory=dict)  # with a value for each row

    def table(self) -> tuple[list[str], list[tuple[Any, ...]]]:
        """Return the header and the rows, with the further columns last."""
        rows = zip(self.rows, *self.further_columns.values(), strict=True)
        header = [*PredictedValue._fields, *self.further_columns]
        return header, [(*row, *further) for row, *further in rows]


def predict(model: Document, new: NewSamples, study: str | None, is_new_study: bool) -> Prediction:
    """Predict the samples as further ones of a training study, or as a new study."""
    if is_new_study and study is not None:
        raise InputError(
            f"The samples cannot be both of the study {study!r} and of a new study. Give one of "
            "--study and --new-study (study and new_study in Python)."
        )
    if is_new_study and "forecast" in model:
        raise InputError(
            "A forecast needs a study's own history, so it cannot be made for a new study. Name "
            "one of the model's studies, or add the new one to the config and run it again."
        )
    form = opened(model)
    if is_new_study:
        return _predict_new_study(form, new)
    return _predict_known(form, chosen_study(model, study), new)


def _predict_known(form: Form, study: str, new: NewSamples) -> Prediction:
    """Predict each sample by itself, in the responses' own units."""
    model, placed = form.document, _place(form, study, form.taxa(study), new)
    terms = model["studies"][study]["covariates"]
    totals = np.where(placed.totals > 0, placed.totals, np.nan)
    columns, flags = _new_columns(model, study, new), _read_flags(model, placed)
    if columns.times is not None:
        _flag(flags, np.isnan(columns.times), "the metadata give no time for the sample")
    means, spreads = (np.array([term[key] for term in terms]) for key in ("mean", "spread"))
    covariates = Scaling(means, spreads).apply(columns.covariates)
    for term, values in zip(terms, covariates.T, strict=True):
        fault = "missing" if term["level"] is None else "missing or of an unknown category"
        _flag(flags, np.isnan(values), f"the covariate {term['name']} is {fault}")
    _flag(flags, unlike_study(form, study, placed.abundances, totals), _UNLIKE)
    for term, values in zip(terms, covariates.T, strict=True):
        is_far = np.abs(values) > DISTANCE_MARGIN * term["farthest"]
        _flag(flags, is_far, f"{_UNLIKE} in {term['name']}")
    if "forecast" in model:
        ahead = outlook(form, study, placed.abundances, totals, covariates, columns)
        for is_flagged, warning in ahead.flags:
            _flag(flags, is_flagged, warning)
        prediction = _assemble(new, form, study, placed, ahead.estimates, flags)
        if ahead.newest is not None and flags[ahead.newest]:
            newest = new.table.sample_ids[ahead.newest]
            prediction.warnings.append(f"The newest sample, {newest!r}: {flags[ahead.newest]}.")
        return replace(prediction, further_columns=ahead.columns)
    estimates = in_known_study(form, study, placed.abundances, totals, covariates)
    return _assemble(new, form, study, placed, estimates, flags)


def _predict_new_study(form: Form, new: NewSamples) -> Prediction:
    placed = _place(form, None, form.taxa(None), new)
    flags = _read_flags(form.document, placed)
    usable = np.array([not flag for flag in flags])
    totals, in_batch = np.where(usable, placed.totals, np.nan), usable.sum() >= MIN_BATCH
    _flag(flags, unlike_every_study(form, placed.abundances, totals), _UNLIKE)
    relative = in_new_study(form, placed.abundances, totals, in_batch)
    in_units: dict[str, Predicted] = {}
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


def chosen_study(model: Document, study: str | None) -> str:
    """Check the name of a training study, which a model of one study does not need."""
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
    """Sum the table's features into these taxa, and refuse a table that has none of them."""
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


def column_settings(model: Document, study: str) -> ColumnSettings:
    """Return how the study's columns were read in training. Only a forecast needs responses."""
    part = model["studies"][study]
    if "reading" in part:
        settings = ColumnSettings(**part["reading"])
        return settings if "forecast" in model else replace(settings, responses=())
    return ColumnSettings(
        categorical=[term["name"] for term in part["covariates"] if term["level"] is not None],
        columns={term["name"]: term["column"] for term in part["covariates"]},
        missing_values=model["missing_values"],
    )


def _new_columns(model: Document, study: str, new: NewSamples) -> NewColumns:
    """Read the samples' covariates and times, as the study's own were read in training."""
    settings, saved_terms = column_settings(model, study), model["studies"][study]["covariates"]
    terms = [Covariate(term["name"], term["level"]) for term in saved_terms]
    if "forecast" in model and settings.measurements and not new.measurements:
        raise InputError(
            f"The forecasts of {study!r} start from its log. Give the latest one with "
            "--measurements (measurements in Python)."
        )
    settings = replace(settings, decimal=new.decimal or settings.decimal)
    samples = new.table.sample_ids
    return read_new_columns(
        settings, samples, new.metadata, new.measurements, terms, new.sample_column
    )


def _read_flags(model: Document, placed: Placed) -> list[str]:
    """Return each sample's warning about its reads, or "" if it has enough."""
    flags = [""] * len(placed.totals)
    _flag(flags, placed.totals == 0, "no reads")
    _flag(flags, placed.depths < model["min_reads"], f"under {model['min_reads']} reads")
    return flags


def _flag(flags: list[str], is_flagged: Bools, warning: str) -> None:
    """Give these samples a warning, unless they have one already."""
    for row in np.flatnonzero(is_flagged):
        flags[row] = flags[row] or warning


def _assemble(
    new: NewSamples,
    form: Form,
    study: str | None,
    placed: Placed,
    by_response: dict[str, Predicted],
    flags: list[str],
) -> Prediction:
    """Make a row for each sample and estimate, and word the notes and warnings."""
    samples, estimates = new.table.sample_ids, with_classes_joined(form.document, by_response)
    # A pooled model also holds rare taxa and those of other studies, which any table may lack.
    usual = set(form.usual_taxa(study))
    missing = len(usual.intersection(placed.missing))
    lacks_many = missing > MANY_MISSING * len(usual)
    # A new study is scaled by itself, so a fault of the whole table would not show in its values.
    foreign = _UNLIKE if lacks_many and not study and len(samples) >= MIN_BATCH else ""
    rows = []
    for row, sample in enumerate(samples):
        for estimate in estimates:
            lower, value, upper = estimate.values[:, row]
            warning = "; ".join(filter(None, [flags[row] or foreign, estimate.doubt]))
            described = estimate.rmse, estimate.unit, warning
            rows.append(PredictedValue(sample, estimate.response, value, *described, lower, upper))
    which = "taxa" if len(usual) == placed.abundances.shape[1] else "usual taxa"
    notes = [
        f"Of the model's {len(usual)} {which}, {missing} are missing from the table and count as "
        f"zero. The table has {placed.extra} extra taxa, which count only toward each sample's "
        "total.",
        *dict.fromkeys(estimate.note for estimate in estimates if estimate.note),
    ]
    doubts = dict.fromkeys(f"{e.response!r}: {e.doubt}." for e in estimates if e.doubt)
    warnings = [*placed.warnings, *doubts]
    for flag in dict.fromkeys(filter(None, flags)):
        flagged = [samples[row] for row in range(len(samples)) if flags[row] == flag]
        warnings.append(f"{len(flagged)} of {len(samples)} samples: {flag} ({examples(flagged)}).")
    if lacks_many:
        warnings.append(
            f"The table lacks {missing} of the model's {len(usual)} usual taxa, which is unlike "
            "the training data unless it holds very few samples. Check its taxonomy and processing."
        )
    levels = [estimate.level for estimate in estimates] * len(samples)
    further = {"class": levels} if form.document.get("levels") else {}
    return Prediction(rows, missing, placed.extra, notes, warnings, further)
