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
from cotaxa.validate.resemblance import Cohort, cohorts, standard_ranks
from cotaxa.validate.thresholds import COPYING_R2, FEWEST_ORDERS, REPLICATED_SHARE
from cotaxa.validate.unit_columns import UnitColumn, unit_column

_RECORD_IT = (
    "Record the subject, site or date in a metadata column, and add `group: COLUMN` or "
    "`time: COLUMN` under `validation`."
)


def undeclared_dependence(procedure: Procedure) -> dict[Caution, set[int]]:
    """Return each warning that the folds split related samples, with the studies concerned."""
    by_name: dict[str, list[tuple[Cohort, UnitColumn]]] = defaultdict(list)
    unexplained: list[Cohort] = []
    for cohort in cohorts(procedure):
        if len(cohort.studies) > 1:
            is_explained = bool(by_name or unexplained)
        else:  # in a plain series, a sample's neighbours are the days around it, as was declared
            is_series = procedure.dataset.studies[cohort.studies[0]].is_time_series
            is_explained = is_series and bool(np.mean(cohort.replicates > 0) < REPLICATED_SHARE)
        if column := unit_column(procedure.dataset, cohort):
            by_name[column.name].append((cohort, column))
        elif not is_explained and neighbours_agree(cohort):
            unexplained.append(cohort)
    warnings = [_of_column(procedure, found) for found in by_name.values()]
    if unexplained:
        finding = (
            "samples with the most similar taxa agree in their response far more than a model "
            "could know, as samples of one subject, site or period do"
        )
        warnings.append(_warning(procedure.dataset, unexplained, finding, _RECORD_IT))
    return dict(warnings)


def _warning(
    dataset: Dataset, places: Sequence[Cohort], finding: str, advice: str, column: str = ""
) -> tuple[Caution, set[int]]:
    names = [dataset.studies[place.studies[0]].name for place in places if len(place.studies) == 1]
    across = " and across studies" * (len(names) < len(places))
    where = f"In {examples(names, 3)}{across}" if names else "Across studies"
    shared = f"the same {examples([column])}" if column else "a subject, site or period"
    caution = Caution(
        "dependence",
        names[0] if len(names) == len(places) == 1 else "",
        "",
        f"{where}, {finding}. The scores may be too high, and taxa are not tested one by one in "
        f"studies of this design. {advice}",
        f"Samples with {shared} were treated as independent, so the scores may be too high.",
        advice,
        "dependence",
    )
    return caution, {study for place in places for study in place.studies}


def _of_column(
    procedure: Procedure, found: Sequence[tuple[Cohort, UnitColumn]]
) -> tuple[Caution, set[int]]:
    places, columns = zip(*found, strict=True)
    cohort, column = min(found, key=lambda pair: len(pair[1].distinct))
    other_names = {study: name for each in columns for study, name in each.other_names.items()}
    column = column._replace(other_names=other_names)
    relation = "are close in" if column.is_time else "share a value of"
    finding = (
        f"samples that {relation} the column {column.name!r} are alike in both taxa and response, "
        "but folds split them"
    )
    is_across = any(len(place.studies) > 1 for place in places)
    dataset, advice = procedure.dataset, _advice(procedure, cohort, column, is_across)
    caution, studies = _warning(dataset, places, finding, advice, column.name)
    # The same design is likely wherever else the column can tie samples, even if it did not show.
    for index, study in enumerate(dataset.studies):
        names, _, values = dataset.metadata[study.name]
        if column.name in names:
            distinct = np.unique(values[:, names.index(column.name)])
            studies |= {index} if column.is_time or len(distinct) < len(values) else set()
    return caution, studies


def _advice(procedure: Procedure, cohort: Cohort, column: UnitColumn, is_across: bool) -> str:
    """Say which line of config would hold the related samples out together."""
    dataset, name, folds = procedure.dataset, as_yaml(column.name), procedure.settings.folds
    holders = [s for s in dataset.studies if column.name in dataset.metadata[s.name].names]
    is_series = any(study.is_time_series for study in dataset.studies)
    is_grouped = any(study.groups is not None for study in dataset.studies)
    is_unlinked = is_across and len({study.link for study in holders}) > 1
    linked = f"`linked: [[{', '.join(as_yaml(study.name) for study in holders)}]]`"
    is_number = column.kind == "number" and not column.role
    if is_number and (is_series or is_unlinked or (column.distinct % 1).any()):
        # A measurement only betrays the shared day or subject. Grouping by it would split those.
        link = f"List the studies that share days or subjects under `validation`, as in {linked}."
        needs_column = not (is_unlinked and (is_series or is_grouped))
        return " ".join([_RECORD_IT] * needs_column + [link] * is_unlinked)
    lacking = "".join(
        f" Study {dataset.studies[study].name!r} needs `columns: {{{name}: {as_yaml(other)}}}`."
        for study, other in sorted(column.other_names.items())
    )
    if len(holders) + len(column.other_names) < len(dataset.studies):
        lacking += f" A study without that column needs {lacking_column(column.name)}."
    if len(column.distinct) < max(4, folds if isinstance(folds, int) else 0):
        return f"It has too few values to hold out, so add `categorical: [{name}]`.{lacking}"
    if column.is_time:
        lines = f"`time: {name}`" + f" and {linked}" * is_unlinked
        return f"Add {lines} under `validation`.{lacking}"
    # A new group replaces the present units, so it must not split them unless it is the subject.
    is_known = np.isfinite(column.values)
    combinations = np.unique([cohort.declared[is_known], column.values[is_known]], axis=1)
    if column.role != "subject" and len(np.unique(combinations[0])) < combinations.shape[1]:
        return f"Add `categorical: [{name}]`.{lacking}"
    instead = ", in place of the present `group`" * is_grouped
    return f"Add `group: {name}` under `validation`{instead}.{lacking}"


def copied_responses(study: StudyData, responses: Sequence[str]) -> Iterator[Caution]:
    """Warn of each covariate that is a response in other units, or on another scale."""
    names = np.array([term.name for term in study.covariate_columns])
    for name in dict.fromkeys(names.tolist()):
        columns = study.covariates[:, names == name]
        for response, values in zip(responses, study.responses.T, strict=True):
            rows = np.isfinite(values)
            if rows.sum() < max(8, 2 * columns.shape[1]) or not np.ptp(values[rows]):
                continue
            both = np.column_stack([columns[rows], values[rows]])
            is_copy = _is_explained(both) or _is_explained(standard_ranks(both))
            if is_copy or _is_cut_from(values[rows], columns[rows, 0]):
                finding = f"the covariate {name!r} is all but a copy of the response {response!r}"
                advice = "Remove it from `covariates`."
                message = (
                    f"In {study.name!r}, {finding}, so every method will seem to predict it, "
                    f"whatever the taxa. {advice}"
                )
                summary = f"In {study.name!r}, {finding}."
                yield Caution("dependence", study.name, response, message, summary, advice)


def _is_explained(columns: np.ndarray) -> bool:
    """Tell whether the others all but determine the last column."""
    left = residuals(columns[:, :-1], columns[:, -1:])
    return bool(left.var() <= (1 - COPYING_R2) * columns[:, -1].var())


def _is_cut_from(classes: Floats, covariate: Floats) -> bool:
    """Tell whether a threshold on the covariate gives the classes, as BMI gives obesity."""
    is_high = classes == classes.max()
    if len(np.unique(classes)) != 2 or comb(len(classes), int(is_high.sum())) < FEWEST_ORDERS:
        return False
    high, low = covariate[is_high], covariate[~is_high]
    return bool(high.min() > low.max() or high.max() < low.min())
