"""Puts all that prediction needs into one plain document per method."""

import json
from dataclasses import asdict

import numpy as np

from cotaxa import __version__, methods
from cotaxa.data.dataset import Dataset, StudyData
from cotaxa.intake import trim_matching
from cotaxa.kinds import KINDS
from cotaxa.methods.fitted import Fitted
from cotaxa.model.file import FORMAT, FORMAT_VERSION, in_same_units
from cotaxa.model.forms import Document, FinalFit, form_named, opened
from cotaxa.model.training_range import training_range
from cotaxa.prepare.profiles import Profiles
from cotaxa.prepare.scaling import Scaling
from cotaxa.results import prediction_errors
from cotaxa.results.outcomes import Outcomes
from cotaxa.validate.nested import prepare_final
from cotaxa.validate.same_units import as_one_study

_UNKNOWN_ERRORS = {"rmse": None, "r2_vs_mean": None, "margin": None}


def saved_model(outcomes: Outcomes, method: str) -> Document:
    """Return the document of a method's final fit, with the errors that validation measured."""
    dataset, preparer = outcomes.dataset, outcomes.procedure.preparer
    final = FinalFit(outcomes.finals[method], preparer, outcomes.recipe, dataset.taxa)
    model = model_document(outcomes, final)
    for m, study in enumerate(dataset.studies):
        for k in outcomes.measured(m):
            errors = prediction_errors.in_known_study(outcomes, method, m, k)
            model["studies"][study.name]["responses"][dataset.responses[k]] |= errors
    for k, saved in enumerate(model["signature"]["responses"].values()):
        saved |= prediction_errors.in_new_study(outcomes, method, k)
    for job in outcomes.computed.get("same_units", []):
        if method in job:
            model["same_units"] = _same_units(outcomes, model, job[method])
            model["matching"] = _matching(outcomes, model)
    return model


def model_document(outcomes: Outcomes, final: FinalFit) -> Document:
    """Return a whole document for any fit to the analysis's studies, with no errors stated."""
    dataset, method = final.preparer.dataset, final.fitted.method
    model = {
        "format": FORMAT,
        "format_version": FORMAT_VERSION,
        "cotaxa_version": __version__,
        "method": method,
        "form": methods.get(method).saved_as,
        "responses": list(dataset.responses),
        "kinds": dict(zip(dataset.responses, dataset.kinds, strict=True)),
        "classes": _classes(outcomes, dataset),
        "levels": {response: list(classes) for response, classes in dataset.levels.items()},
        "preparation": asdict(final.preparer.settings),
        "min_reads": outcomes.config["taxa"]["min_reads"],
        "missing_values": outcomes.config["missing_values"],
    }
    model |= _fit_fields(outcomes, model, final)
    return model | {"matching": _matching(outcomes, model)}


def _fit_fields(outcomes: Outcomes, model: Document, final: FinalFit) -> Document:
    """Return the form's fields, completed with those that all forms share."""
    fields, dataset = form_named(model["form"]).fields(final), final.preparer.dataset
    form, position_of = opened(model | fields), {t.id: at for at, t in enumerate(final.taxa)}
    for m, (study, recipe) in enumerate(zip(dataset.studies, final.recipe.studies, strict=True)):
        part, table = fields["studies"][study.name], final.preparer.abundances[m]
        taxa = np.array([position_of[taxon] for taxon in form.taxa(study.name)], dtype=np.int64)
        values = Profiles(table, np.arange(len(study.samples))).values_of(taxa)
        part["training"] = training_range(form, study.name, values, table.totals)
        part["covariates"] = covariate_fields(outcomes, study)
        reading = outcomes.intake.column_settings.get(study.name)
        if reading and (reading.measurements or reading.is_forecast):
            part["reading"] = json.loads(json.dumps(asdict(reading)))  # with lists for tuples
        for k, name in enumerate(dataset.responses):
            if np.isnan(study.responses[:, k]).all():
                del part["responses"][name]
                continue
            # Reference levels stay in the list, with no effect, so that they are known categories.
            effects = np.zeros(len(study.covariate_columns))
            effects[recipe.covariates] = part["responses"][name]["covariates"] or 0.0
            part["responses"][name] |= _UNKNOWN_ERRORS | {
                "transform": study.response_transforms[k],
                "mean": float(recipe.responses.means[k]),
                "unit": float(recipe.response_units[k]),
                "covariates": effects.tolist(),
            }
    for k, saved in enumerate(fields["signature"]["responses"].values()):
        saved |= {"mean": _usual_mean(final, k), **_UNKNOWN_ERRORS, "alone": dict(_UNKNOWN_ERRORS)}
    return fields


def _usual_mean(final: FinalFit, response: int) -> float:
    """Return what a new study is centred on: 0 for a number, or the usual share of positives."""
    means = np.array([study.responses.means[response] for study in final.recipe.studies])
    mean = np.nanmean(means, keepdims=True) if np.isfinite(means).any() else np.array([0.5])
    origin, _ = KINDS[final.preparer.dataset.kinds[response]].origin_and_unit(mean, np.ones(1))
    return float((mean - origin)[0])


def _matching(outcomes: Outcomes, model: Document) -> Document:
    """Return the record of how features were matched, cut down to the model's taxa."""
    forms = map(opened, filter(None, [model, in_same_units(model)]))
    needed = {taxon for form in forms for s in form.document["studies"] for taxon in form.taxa(s)}
    return trim_matching(outcomes.intake.matching, needed)


def _classes(outcomes: Outcomes, dataset: Dataset) -> Document:
    """Return, by binary response, the labels that the studies used for each class."""
    by_study = outcomes.intake.classes.values()
    return {
        response: {
            side: sorted({label for s in by_study if response in s for label in s[response][side]})
            for side in ("positive", "negative")
        }
        for response, kind in zip(dataset.responses, dataset.kinds, strict=True)
        if KINDS[kind].has_classes
    }


def covariate_fields(outcomes: Outcomes, study: StudyData) -> list[Document]:
    scaling = Scaling.learn(study.covariates)
    farthest = np.abs(scaling.apply(study.covariates)).max(axis=0)
    return [
        asdict(term)
        | {"column": outcomes.config["studies"][study.name]["columns"].get(term.name, term.name)}
        | {"mean": scaling.means[at].item(), "spread": scaling.spreads[at].item()}
        | {"farthest": farthest[at].item()}
        for at, term in enumerate(study.covariate_columns)
    ]


def _same_units(outcomes: Outcomes, model: Document, fitted: Fitted) -> Document:
    """Return the fields of the fit to all studies as one, which is applied as a known study."""
    procedure = outcomes.procedure
    merged = as_one_study(procedure, outcomes.config["same_units"], procedure.preparer.all_rows())
    final = FinalFit(fitted, merged.preparer, prepare_final(merged).recipe, outcomes.dataset.taxa)
    fields = _fit_fields(outcomes, model, final)
    (study,) = fields["studies"].values()
    for name, saved in study["responses"].items():
        saved |= prediction_errors.in_same_units(outcomes, fitted.method, name, saved["transform"])
    return fields
