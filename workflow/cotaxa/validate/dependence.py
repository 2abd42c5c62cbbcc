"""Warns of dependence that the config does not declare, with the line that would declare it."""

from collections import defaultdict
from collections.abc import Iterator, Sequence
from math import comb

import numpy as np

from cotaxa.arrays import Floats
from cotaxa.data.caution import Caution, as_yaml, lacking_column
from cotaxa.data.dataset import Dataset, StudyData
from cotaxa.errors import examples
from cotaxa.stats.least_squares import residuals
from cotaxa.validate.neighbours import neighbours_agree
from cotaxa.validate.procedure import Procedure
from cotaxa.validate.resemblance import cohorts, standard_ranks
from cotaxa.validate.unit_columns import UnitColumn, unit_column

COPIED = 0.96  # the share of a response's variance that one covariate explains
_FEWEST_ORDERS = 10_000  # of the classes, so that a covariate seldom sorts them by chance


def dependence_cautions(procedure: Procedure) -> Iterator[Caution]:
    dataset = procedure.dataset
    named: dict[str, list[tuple[Sequence[int], UnitColumn]]] = defaultdict(list)
    unexplained: list[Sequence[int]] = []
    for cohort in cohorts(procedure):
        if column := unit_column(dataset, cohort):
            named[column.name].append((cohort.studies, column))
        elif not (len(cohort.studies) > 1 and (named or unexplained)) and neighbours_agree(cohort):
            unexplained.append(cohort.studies)
    for places in named.values():
        yield _column_caution(procedure, places)
    if unexplained:
        yield _neighbour_caution(dataset, unexplained)
    for study in dataset.studies:
        yield from _copied_responses(study, dataset.responses)


def _where(dataset: Dataset, places: Sequence[Sequence[int]]) -> tuple[str, str]:
    """The words that open a message, and the study if it is one."""
    names = [dataset.studies[own[0]].name for own in places if len(own) == 1]
    if not names:
        return "Across studies", ""
    across = " and across studies" * (len(names) < len(places))
    return f"In {examples(names, 3)}{across}", names[0] if len(places) == 1 else ""


def _column_caution(
    procedure: Procedure, places: Sequence[tuple[Sequence[int], UnitColumn]]
) -> Caution:
    dataset = procedure.dataset
    where, study = _where(dataset, [studies for studies, _ in places])
    column = min((column for _, column in places), key=lambda own: own.values)
    own_names = {study: name for _, own in places for study, name in own.own_names.items()}
    column = column._replace(own_names=own_names)
    is_across = any(len(studies) > 1 for studies, _ in places)
    relation = "are close in" if column.is_time else "share a value of"
    message = (
        f"{where}, samples that {relation} the column {column.name!r} are alike in both taxa and "
        "response, but folds split them, so the scores may be too high. "
        + _advice(dataset, column, procedure.settings.folds, is_across)
    )
    return Caution("dependence", study, "", message)


def _advice(dataset: Dataset, column: UnitColumn, folds: int | str, is_across: bool) -> str:
    name, key = as_yaml(column.name), "time" if column.is_time else "group"
    has_it = [
        study for study in dataset.studies if column.name in dataset.metadata[study.name].names
    ]
    lacking = "".join(
        f" Study {dataset.studies[study].name!r} needs `columns: {{{name}: {as_yaml(own)}}}`."
        for study, own in sorted(column.own_names.items())
    )
    if len(has_it) + len(column.own_names) < len(dataset.studies):
        lacking += f" A study without that column needs {lacking_column(column.name)}."
    covariate = f"add `covariates: [{name}]`"
    if column.kind == "number" and not column.is_time:
        covariate += ", with its values written as words"
    if column.values < max(4, folds if isinstance(folds, int) else 0):
        return f"It has too few values to hold out, so {covariate}.{lacking}"
    lines = f"`{key}: {name}`"
    if is_across and column.is_time and len({study.link for study in has_it}) > 1:
        lines += f" and `linked: [[{', '.join(as_yaml(study.name) for study in has_it)}]]`"
    for present, field in (("group", "groups"), ("time", "times")):
        if any(getattr(study, field) is not None for study in dataset.studies):
            return (
                f"Under `validation`, try {lines} in place of the present `{present}`, or "
                f"{covariate}.{lacking}"
            )
    return f"Add {lines} under `validation`.{lacking}"


def _neighbour_caution(dataset: Dataset, places: Sequence[Sequence[int]]) -> Caution:
    where, study = _where(dataset, places)
    message = (
        f"{where}, samples with the most similar taxa agree in their response far more than a "
        "model could know, as samples of one subject, site or period do. The scores may be too "
        "high. Record that in a metadata column, and add `group: COLUMN` or `time: COLUMN` under "
        "`validation`."
    )
    return Caution("dependence", study, "", message)


def _copied_responses(study: StudyData, responses: Sequence[str]) -> Iterator[Caution]:
    """In other units, or on another scale such as logs, a copy is still one."""
    names = np.array([term.name for term in study.covariate_columns])
    for name in dict.fromkeys(names.tolist()):
        columns = study.covariates[:, names == name]
        for response, values in zip(responses, study.responses.T, strict=True):
            rows = np.isfinite(values)
            if rows.sum() < max(8, 2 * columns.shape[1]) or not np.ptp(values[rows]):
                continue
            both = np.column_stack([columns[rows], values[rows]])
            is_copy = any(_is_explained(own) for own in (both, standard_ranks(both)))
            if is_copy or _is_cut_from(values[rows], columns[rows, 0]):
                message = (
                    f"In {study.name!r}, the covariate {name!r} is all but a copy of the response "
                    f"{response!r}, so every method will seem to predict it, whatever the taxa. "
                    "Remove it from `covariates`."
                )
                yield Caution("dependence", study.name, response, message)


def _is_explained(columns: np.ndarray) -> bool:
    """Whether the others all but determine the last column."""
    left = residuals(columns[:, :-1], columns[:, -1:])
    return bool(left.var() <= (1 - COPIED) * columns[:, -1].var())


def _is_cut_from(classes: Floats, covariate: Floats) -> bool:
    """Whether a threshold on the covariate gives the two classes, as one on BMI gives obesity."""
    is_high = classes == classes.max()
    if len(np.unique(classes)) != 2 or comb(len(classes), int(is_high.sum())) < _FEWEST_ORDERS:
        return False
    high, low = covariate[is_high], covariate[~is_high]
    return bool(high.min() > low.max() or high.max() < low.min())
