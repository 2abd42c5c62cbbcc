"""Finds, before any fit, a design that cannot be validated or that would mislead."""

from collections import Counter
from collections.abc import Iterator, Sequence
from dataclasses import replace

import numpy as np

from cotaxa.arrays import Floats, Ints
from cotaxa.data.caution import Caution
from cotaxa.data.dataset import Dataset, StudyData
from cotaxa.errors import InputError, examples
from cotaxa.kinds import BINARY
from cotaxa.prepare.recipe import Preparer
from cotaxa.validate.dependence import dependence_cautions
from cotaxa.validate.procedure import Procedure
from cotaxa.validate.units import Units, declared_units

_KEY = {"sample": "folds", "group": "group", "time point": "time"}
MIN_UNITS = 3  # one to hold out, and two for the inner folds
DOMINANT = 0.9  # one value's share of the squares about the median
NARROW_DEFAULTS = 0.2, "all"  # of `min_prevalence` and `min_studies`
FEW_COMMON = 50  # and under half of what `auto` keeps


def check_design(procedure: Procedure, source: str) -> None:
    """`source` names the config in messages."""
    problems = [*_fold_problems(procedure), *_filter_problems(procedure)]
    if problems:
        raise InputError.of_all([InputError(f"{source}, {problem}") for problem in problems])


def _fold_problems(procedure: Procedure) -> Iterator[str]:
    settings, studies = procedure.settings, procedure.dataset.studies
    # Ties were not the user's choice. They may leave fewer folds, but never stop a run.
    every = list(declared_units(procedure.dataset, procedure.preparer.all_rows()))

    def described(units: Units) -> str:
        names = examples(studies[study].name for study in units.of_rows)
        return f"{units.count} {units.kind}{'s' * (units.count != 1)} in {names}"

    needed = MIN_UNITS + (settings.folds == 2)  # which holds out two of three
    too_few = [units for units in every if units.count < needed]
    for units in too_few:
        yield (
            f"validation.{_KEY[units.kind]}: too few {units.kind}s for the folds: "
            f"{described(units)}, where nested validation needs {needed}. Name a column with "
            "more values, or set it to null under the study's `columns`."
        )
    largest = max(every, key=lambda units: units.count)
    if not too_few and isinstance(settings.folds, int) and settings.folds > largest.count:
        yield (
            f"validation.folds: too few {largest.kind}s for {settings.folds} folds. The most is "
            f"{described(largest)}. Set `folds` to at most {largest.count}, or to loo."
        )


def _filter_problems(procedure: Procedure) -> Iterator[str]:
    recipe, _ = procedure.preparer.learn(procedure.preparer.all_rows())
    named = list(zip(procedure.dataset.studies, recipe.studies, strict=True))
    emptied = [study.name for study, own in named if not own.transform.scaling.spreads.any()]
    if emptied:
        yield (
            f"taxa: the filter leaves no taxon that varies in {examples(emptied)}. Lower "
            "`min_prevalence` or `min_abundance`, raise `max_taxa`, or choose a finer `level`."
        )
    elif not len(recipe.common):
        kept = ", ".join(f"{len(own.kept)} in {study.name!r}" for study, own in named)
        keepers = np.bincount(np.concatenate([own.taxa for _, own in named]))
        most = keepers[np.array(procedure.dataset.shareable[: len(keepers)])].max(initial=0)
        fewer = f"set `min_studies` to {most}, " if most > 1 else ""
        yield (
            f"taxa: no common taxa. The filter keeps {kept}, but none in enough studies. Choose a "
            f"coarser `level`, {fewer}or lower `min_prevalence`. `min_studies` and "
            "`min_prevalence` also take `auto`."
        )


def design_cautions(procedure: Procedure) -> Iterator[Caution]:
    """All that can be said before any fit."""
    dataset = procedure.dataset
    messages = [*_unscored(procedure), *_biased_auc(procedure), *_narrow_filter(procedure)]
    for study in dataset.studies:
        messages += [*_extreme_values(study, dataset.responses), *_crowding_covariates(study)]
    yield from (Caution("design", "", "", message) for message in messages)
    yield from dataset.cautions
    yield from dependence_cautions(procedure)


def design_warnings(procedure: Procedure) -> Iterator[str]:
    return (caution.message for caution in design_cautions(procedure))


def _narrow_filter(procedure: Procedure) -> Iterator[str]:
    """The defaults suit two or three studies. With more, few taxa pass in all of them."""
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
        yield (
            f"The default filter leaves only {common} common taxa, as each must be in "
            f"{preparation.min_prevalence:.0%} of the samples of every study. Rare markers are "
            "lost that way. Under `taxa`, `min_prevalence: auto` and `min_studies: auto` would "
            f"keep {more}."
        )


def _extreme_values(study: StudyData, responses: Sequence[str]) -> Iterator[str]:
    for name, values in zip(responses, study.responses.T, strict=True):
        rows = np.flatnonzero(np.isfinite(values))
        # Of two values, the rarer always holds all the variation.
        if len(rows) < 8 or len(np.unique(values[rows])) <= 2:
            continue
        squares = (values[rows] - np.median(values[rows])) ** 2
        value = values[rows[squares.argmax()]]
        is_it = values[rows] == value
        if is_it.mean() < 0.25 and squares[is_it].sum() > DOMINANT * squares.sum():
            yield (
                f"In {study.name!r}, nearly all the variation of {name!r} is the value {value:g} "
                f"({examples([study.samples[row] for row in rows[is_it]], 3)}), so R² says little "
                "about the rest. If it is a code for missing, list it under `missing_values`; "
                "otherwise check it, or take logs."
            )


def _crowding_covariates(study: StudyData) -> Iterator[str]:
    columns = Counter(term.name for term in study.covariate_columns)
    if columns.total() > len(study.samples) / 3:
        name, count = columns.most_common(1)[0]
        levels = f" ({name!r} is read as {count} categories)" if count > 1 else ""
        yield (
            f"In {study.name!r}, covariates take {columns.total()} unpenalised columns for "
            f"{len(study.samples)} samples{levels}, which leaves the taxa little to explain. Merge "
            "categories, or give dates as numbers of days."
        )


def _unscored(procedure: Procedure) -> Iterator[str]:
    dataset, folds = procedure.dataset, procedure.outer_folds(0)
    for study, own in zip(dataset.studies, folds.of_rows, strict=True):
        if len(np.unique(own)) == 1:
            yield (
                f"All samples of {study.name!r} are held out together, so it is never both trained "
                "and scored, and has no R². Use more folds, or another group or time column."
            )
        else:
            yield from _classes_in_one_fold(dataset, study, own)


def _classes_in_one_fold(dataset: Dataset, study: StudyData, folds: Ints) -> Iterator[str]:
    for name, values in _binary_responses(dataset, study):
        for label, value in (("positive", 1), ("negative", 0)):
            if len(held := folds[values == value]) > 2 and len(np.unique(held)) == 1:
                yield (
                    f"In {study.name!r}, all {label} samples of {name!r} are held out together, as "
                    "they lie in one group or block of time. The model that predicts them has seen "
                    "none from this study, so its AUC says little."
                )


def _biased_auc(procedure: Procedure) -> Iterator[str]:
    """Leaving a case out tilts the model against it, and a fold of one has no pair to compare."""
    dataset = procedure.dataset
    names = [name for name, _ in _binary_responses(dataset, dataset.studies[0])]
    if names and procedure.settings.folds == "loo":
        yield (
            f"With `folds: loo`, the AUC of {examples(names)} is biased down, most of all in small "
            "studies and with covariates. Set `validation.folds` to a number, such as 10."
        )


def _binary_responses(dataset: Dataset, study: StudyData) -> list[tuple[str, Floats]]:
    every = zip(dataset.responses, dataset.kinds, study.responses.T, strict=True)
    return [(name, values) for name, kind, values in every if kind == BINARY.name]
