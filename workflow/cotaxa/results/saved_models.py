"""Puts all that prediction needs into one plain document per method."""

from collections.abc import Callable
from dataclasses import asdict
from functools import partial

import numpy as np

from cotaxa import __version__, methods
from cotaxa.arrays import Ints
from cotaxa.data.dataset import StudyData
from cotaxa.intake import trim_matching
from cotaxa.kinds import KINDS
from cotaxa.model.file import FORMAT, FORMAT_VERSION, in_same_units
from cotaxa.model.forms import Document, FinalFit, form_named, opened
from cotaxa.model.training_range import training_range
from cotaxa.prepare.profiles import Profiles
from cotaxa.prepare.scaling import Scaling
from cotaxa.results import prediction_errors
from cotaxa.results.outcomes import Outcomes
from cotaxa.validate.same_units import as_one_study
from cotaxa.validate.transfer import RELEASED_METHOD, left_out_studies, released_studies


def saved_model(outcomes: Outcomes, method: str) -> Document:
    dataset, preparer = outcomes.dataset, outcomes.procedure.preparer
    model = {
        "format": FORMAT,
        "format_version": FORMAT_VERSION,
        "cotaxa_version": __version__,
        "method": method,
        "form": methods.get(method).saved_as,
        "responses": list(dataset.responses),
        "kinds": dict(zip(dataset.responses, dataset.kinds, strict=True)),
        "classes": _classes(outcomes),
        "preparation": asdict(preparer.settings),
        "min_reads": outcomes.config["taxa"]["min_reads"],
        "missing_values": outcomes.config["missing_values"],
    }
    final = FinalFit(outcomes.finals[method], preparer, outcomes.recipe, partial(_ids, outcomes))
    model |= _fit(
        outcomes, model, final, partial(prediction_errors.in_known_study, outcomes, method)
    )
    for k, name in enumerate(dataset.responses):
        model["signature"]["responses"][name] |= _in_new_study(outcomes, method, k)
    for job in outcomes.computed.get("same_units", []):
        if method in job:
            model["same_units"] = _same_units(outcomes, model, final._replace(fitted=job[method]))
    forms = map(opened, filter(None, [model, in_same_units(model)]))
    needed = {one for form in forms for s in form.document["studies"] for one in form.taxa(s)}
    return model | {"matching": trim_matching(outcomes.intake.matching, needed)}


def _fit(
    outcomes: Outcomes, model: Document, final: FinalFit, errors: Callable[[int, int], Document]
) -> Document:
    """The form's fields, with those that all forms share. `errors` takes a study and response."""
    fields, dataset = form_named(model["form"]).fields(final), final.preparer.dataset
    form, places = opened(model | fields), {t.id: at for at, t in enumerate(outcomes.dataset.taxa)}
    for m, (study, own) in enumerate(zip(dataset.studies, final.recipe.studies, strict=True)):
        part, table = fields["studies"][study.name], final.preparer.abundances[m]
        taxa = np.array([places[taxon] for taxon in form.taxa(study.name)], dtype=np.int64)
        values = Profiles(table, np.arange(len(study.samples))).values_of(taxa)
        columns = form.columns(study.name, values, table.totals)
        part["training"] = training_range(columns, values, table.totals)
        part["covariates"] = _covariates(outcomes, study)
        for k, name in enumerate(dataset.responses):
            if np.isnan(study.responses[:, k]).all():
                del part["responses"][name]
                continue
            # Reference levels stay in the list, with no effect, so that they are known categories.
            effects = np.zeros(len(study.covariate_columns))
            effects[own.covariates] = part["responses"][name]["covariates"] or 0.0
            part["responses"][name] |= errors(m, k) | {
                "transform": study.response_transforms[k],
                "mean": float(own.responses.means[k]),
                "unit": float(own.response_units[k]),
                "covariates": effects.tolist(),
            }
    return fields


def _classes(outcomes: Outcomes) -> Document:
    """By binary response, the labels that the studies used for each class."""
    classes: Document = {}
    for by_response in outcomes.intake.classes.values():
        for response, counts in by_response.items():
            own = classes.setdefault(response, {"positive": [], "negative": []})
            for name in own:
                own[name] = sorted({*own[name], *counts[name]})
    return classes


def _covariates(outcomes: Outcomes, study: StudyData) -> list[Document]:
    scaling = Scaling.learn(study.covariates)
    farthest = np.abs(scaling.apply(study.covariates)).max(axis=0)
    return [
        asdict(term)
        | {"column": outcomes.config["studies"][study.name]["columns"].get(term.name, term.name)}
        | {"mean": scaling.means[at].item(), "spread": scaling.spreads[at].item()}
        | {"farthest": farthest[at].item()}
        for at, term in enumerate(study.covariate_columns)
    ]


def _in_new_study(outcomes: Outcomes, method: str, k: int) -> Document:
    left_out = left_out_studies(outcomes.transfers, method)
    errors = partial(prediction_errors.in_new_study, outcomes, method, k)
    means = np.array([study.responses.means[k] for study in outcomes.recipe.studies])
    mean = np.nanmean(means, keepdims=True) if np.isfinite(means).any() else np.array([0.5])
    origin, _ = KINDS[outcomes.dataset.kinds[k]].origin_and_unit(mean, np.ones(1))
    in_batch = errors([(own.study, own.in_batch) for own in left_out])
    if method == RELEASED_METHOD:  # its RMSE is that of transfer.tsv, linked studies or not
        stated = errors([(own.study, own.in_batch) for own in released_studies(outcomes.transfers)])
        in_batch["rmse"] = stated["rmse"]
    return {
        "mean": float((mean - origin)[0]),  # 0 for a number; else the usual share of positives
        **in_batch,
        "alone": errors([(own.study, own.alone) for own in left_out]),
    }


def _same_units(outcomes: Outcomes, model: Document, final: FinalFit) -> Document:
    names, method = outcomes.config["same_units"], final.fitted.method
    preparer = as_one_study(outcomes.procedure, names, final.preparer.all_rows()).preparer
    recipe, _ = preparer.learn(preparer.all_rows())
    left_out = left_out_studies(outcomes.transfers, method)

    def errors(study: int, column: int) -> Document:
        k = outcomes.dataset.responses.index(names[column])
        transform = preparer.dataset.studies[study].response_transforms[column]
        return prediction_errors.in_same_units(outcomes, method, k, transform, left_out)

    fields = _fit(outcomes, model, final._replace(preparer=preparer, recipe=recipe), errors)
    for response in fields["signature"]["responses"].values():
        response["rmse"] = None  # it is applied as a known study, never by its signature
    return fields


def _ids(outcomes: Outcomes, taxa: Ints) -> list[str]:
    return [outcomes.dataset.taxa[taxon].id for taxon in taxa]
