"""Finds, before any fit, a design that cannot be validated or that would mislead."""

from collections import Counter
from collections.abc import Iterator, Sequence
from dataclasses import replace

import numpy as np

from cotaxa import methods
from cotaxa.arrays import Floats, Ints
from cotaxa.data.caution import Caution, as_yaml
from cotaxa.data.column_names import role_of
from cotaxa.data.dataset import Dataset, StudyData
from cotaxa.errors import InputError, examples
from cotaxa.kinds import KINDS
from cotaxa.prepare.recipe import Preparer
from cotaxa.validate.dependence import copied_responses, undeclared_dependence
from cotaxa.validate.procedure import Procedure
from cotaxa.validate.thresholds import DOMINANT, FEW_COMMON
from cotaxa.validate.units import Units, declared_units

_KEY = {"sample": "folds", "group": "group", "time point": "time"}
_FEWEST_TO_NEST = 3  # one to hold out, and two for the inner folds
NARROW_DEFAULTS = 0.2, "all"  # of `min_prevalence` and `min_studies`


def check_design(procedure: Procedure, source: str) -> None:
    """Refuse a design whose folds or filter cannot work. `source` names the config."""
    problems = [*_fold_problems(procedure), *_filter_problems(procedure)]
    if problems:
        raise InputError.of_all([InputError(f"{source}, {problem}") for problem in problems])


def _fold_problems(procedure: Procedure) -> Iterator[str]:
    settings, studies = procedure.settings, procedure.dataset.studies
    # Merged copies were not the user's choice. They may leave fewer folds, but never stop a run.
    declared = list(declared_units(procedure.dataset, procedure.preparer.all_rows()))

    def described(units: Units) -> str:
        names = examples(studies[study].name for study in units.of_rows)
        return f"{units.count} {units.kind}{'s' * (units.count != 1)} in {names}"

    needed = _FEWEST_TO_NEST + (settings.folds == 2)  # which holds out two of three
    too_few = [units for units in declared if units.count < needed]
    for units in too_few:
        yield (
            f"validation.{_KEY[units.kind]}: too few {units.kind}s for the folds: "
            f"{described(units)}, where nested validation needs {needed}. Name a column with "
            "more values, or set it to null under the study's `columns`."
        )
    largest = max(declared, key=lambda units: units.count)
    if not too_few and isinstance(settings.folds, int) and settings.folds > largest.count:
        yield (
            f"validation.folds: too few {largest.kind}s for {settings.folds} folds. The most is "
            f"{described(largest)}. Set `folds` to at most {largest.count}, or to loo."
        )


def _filter_problems(procedure: Procedure) -> Iterator[str]:
    recipe, _ = procedure.preparer.learn(procedure.preparer.all_rows())
    named = list(zip(procedure.dataset.studies, recipe.studies, strict=True))
    emptied = [study.name for study, steps in named if not steps.transform.scaling.spreads.any()]
    if emptied:
        yield (
            f"taxa: the filter leaves no taxon that varies in {examples(emptied)}. Lower "
            "`min_prevalence` or `min_abundance`, raise `max_taxa`, or choose a finer `level`."
        )
    elif not len(recipe.common):
        kept = ", ".join(f"{len(steps.kept)} in {study.name!r}" for study, steps in named)
        keepers = np.bincount(np.concatenate([steps.taxa for _, steps in named]))
        most = keepers[np.array(procedure.dataset.shareable[: len(keepers)])].max(initial=0)
        fewer = f"set `min_studies` to {most}, " if most > 1 else ""
        yield (
            f"taxa: no common taxa. The filter keeps {kept}, but none in enough studies. Choose a "
            f"coarser `level`, {fewer}or lower `min_prevalence`. `min_studies` and "
            "`min_prevalence` also take `auto`."
        )


def design_cautions(procedure: Procedure) -> Iterator[Caution]:
    """Yield the warnings that need no fit, other than those of undeclared dependence."""
    dataset = procedure.dataset
    for study in dataset.studies:
        yield from copied_responses(study, dataset.responses)
        yield from _extreme_values(study, dataset.responses)
        yield from _crowding_covariates(study)
    yield from _numbered_labels(dataset)
    yield from (*_unscored(procedure), *_biased_auc(procedure), *_narrow_filter(procedure))
    yield from dataset.cautions


def _caution(summary: str, detail: str = "", advice: str = "") -> Caution:
    message = " ".join(filter(None, [summary, detail, advice]))
    return Caution("design", "", "", message, summary, advice)


def design_warnings(procedure: Procedure) -> Iterator[str]:
    """Yield the text of every warning that can be given before any fit."""
    for caution in (*design_cautions(procedure), *undeclared_dependence(procedure)):
        yield caution.message


def _narrow_filter(procedure: Procedure) -> Iterator[Caution]:
    """Warn where the default filter, which suits two or three studies, leaves few common taxa."""
    preparation = procedure.settings.preparation
    if (preparation.min_prevalence, preparation.min_studies) != NARROW_DEFAULTS:
        return
    rows = procedure.preparer.all_rows()
    common = len(procedure.preparer.learn(rows)[0].common)
    if common >= FEW_COMMON or len(rows) == 1:
        return
    wide = replace(preparation, min_prevalence="auto", min_studies="auto")
    more = len(Preparer(procedure.dataset, wide).learn(rows)[0].common)
    if more >= max(2 * common, common + 10):
        lead = methods.lead(procedure.settings.methods) or "mean"
        is_unaffected = methods.get(lead).reads_profiles
        caution = _caution(
            f"The default filter leaves only {common} common taxa, so rare markers are lost.",
            f"Each must be in {preparation.min_prevalence:.0%} of the samples of every study. "
            "This limits the sparse methods, but not the pooled ones, such as ensemble.",
            f"Under `taxa`, `min_prevalence: auto` and `min_studies: auto` would keep {more}.",
        )
        yield caution._replace(summary="") if is_unaffected else caution


def _extreme_values(study: StudyData, responses: Sequence[str]) -> Iterator[Caution]:
    for name, values in zip(responses, study.responses.T, strict=True):
        rows = np.flatnonzero(np.isfinite(values))
        # Of two values, the rarer always holds all the variation.
        if len(rows) < 8 or len(np.unique(values[rows])) <= 2:
            continue
        squares = (values[rows] - np.median(values[rows])) ** 2
        value = values[rows[squares.argmax()]]
        is_it = values[rows] == value
        if is_it.mean() < 0.25 and squares[is_it].sum() > DOMINANT * squares.sum():
            yield _caution(
                f"In {study.name!r}, nearly all the variation of {name!r} is the value {value:g} "
                f"({examples([study.samples[row] for row in rows[is_it]], 3)}).",
                "R² says little about the rest.",
                "If it is a code for missing, list it under `missing_values`; otherwise check it, "
                "or take logs.",
            )


def _crowding_covariates(study: StudyData) -> Iterator[Caution]:
    columns = Counter(term.name for term in study.covariate_columns)
    if columns.total() > len(study.samples) / 3:
        name, count = columns.most_common(1)[0]
        levels = f" ({name!r} is read as {count} categories)" if count > 1 else ""
        yield _caution(
            f"In {study.name!r}, the covariates leave the taxa little to explain.",
            f"They take {columns.total()} unpenalised columns for {len(study.samples)} "
            f"samples{levels}.",
            "Merge categories, or give dates as numbers of days.",
        )


def _numbered_labels(dataset: Dataset) -> Iterator[Caution]:
    """Warn of a covariate whose name suggests a batch or a site, but that is fitted as a line."""
    names = [
        term.name
        for study in dataset.studies
        for term, values in zip(study.covariate_columns, study.covariates.T, strict=True)
        if role_of(term.name) in ("batch", "subject")
        and 2 < len(np.unique(values)) <= len(values) / 3
    ]
    for name in dict.fromkeys(names):
        yield _caution(
            f"The covariate {name!r} is fitted as a number, though it seems to be a label.",
            advice=f"If it is, add `categorical: [{as_yaml(name)}]`.",
        )


def _unscored(procedure: Procedure) -> Iterator[Caution]:
    dataset, folds = procedure.dataset, procedure.outer_folds(0)
    for study, fold_of_row in zip(dataset.studies, folds.of_rows, strict=True):
        if len(np.unique(fold_of_row)) == 1:
            yield _caution(
                f"All samples of {study.name!r} are held out together, so it is never both trained "
                "and scored, and has no R².",
                advice="Use more folds, or another group or time column.",
            )
        else:
            yield from _classes_in_one_fold(dataset, study, fold_of_row)


def _classes_in_one_fold(dataset: Dataset, study: StudyData, folds: Ints) -> Iterator[Caution]:
    for name, values in _binary_responses(dataset, study):
        for label, value in (("positive", 1), ("negative", 0)):
            if len(held := folds[values == value]) > 2 and len(np.unique(held)) == 1:
                yield _caution(
                    f"In {study.name!r}, all {label} samples of {name!r} are held out together, so "
                    "its AUC says little.",
                    "They lie in one group or block of time, and the model that predicts them has "
                    "seen none from this study.",
                )


def _biased_auc(procedure: Procedure) -> Iterator[Caution]:
    """Warn of leaving one out, which tilts the model against the class of the held-out sample."""
    dataset = procedure.dataset
    names = [name for name, _ in _binary_responses(dataset, dataset.studies[0])]
    if names and procedure.settings.folds == "loo":
        yield _caution(
            f"With one sample held out at a time, the AUC of {examples(names)} is biased down.",
            "The bias is largest in small studies and with covariates.",
            "Set `validation.folds` to a number, such as 10.",
        )


def _binary_responses(dataset: Dataset, study: StudyData) -> list[tuple[str, Floats]]:
    columns = zip(dataset.responses, dataset.kinds, study.responses.T, strict=True)
    return [(name, values) for name, kind, values in columns if KINDS[kind].has_classes]
