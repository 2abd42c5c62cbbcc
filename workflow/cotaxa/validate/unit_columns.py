"""Finds the metadata column that marks subjects, cages, sites or days which the folds split."""

from collections import defaultdict
from collections.abc import Iterator
from typing import NamedTuple

import numpy as np

from cotaxa.arrays import Floats
from cotaxa.data.column_names import role_of
from cotaxa.data.dataset import Dataset
from cotaxa.validate.resemblance import (
    FEWEST_PAIRS,
    Cohort,
    Pairs,
    agreement,
    is_beyond_chance,
    standard_ranks,
)
from cotaxa.validate.scores import correlation

SIMILARITY = 0.1  # of the taxa, on average, between samples that share a value
AGREEMENT = 0.3  # and the correlation of their responses
LEVEL = 0.01
RESTATES = 0.98  # a column with this rank correlation is the response in other units
FEWEST_VALUES, FEWEST_IF_NAMELESS = 3, 8  # if the name suggests nothing, as `diet` or `stage`
_SHARED_VALUES = 0.25  # of a study's samples, for its column to be another's under a new name
_CHANCE = 3.0  # standard errors
_REACH = 3  # each sample is paired with so many of the next ones


class UnitColumn(NamedTuple):
    name: str
    kind: str  # as in OtherColumns
    role: str | None  # what its name suggests
    values: int  # how many distinct ones
    own_names: dict[int, str]  # of the studies that have it under another name

    @property
    def is_time(self) -> bool:
        """Whether `validation.time` can take it."""
        return self.role == "time" and self.kind != "text"


def unit_column(dataset: Dataset, cohort: Cohort) -> UnitColumn | None:
    """The clearest one. A telling name goes first, since a subject's weight marks it as well."""
    has_time = all(dataset.studies[m].times is not None for m in cohort.studies)
    found = []
    for name, kind, values, own_names in _columns(dataset, cohort):
        role = "time" if kind == "date" else role_of(name)
        column = UnitColumn(
            name, kind, role, len(np.unique(values[np.isfinite(values)])), own_names
        )
        is_enough = column.values >= (FEWEST_VALUES if role else FEWEST_IF_NAMELESS)
        if is_enough and not (has_time and role == "time"):
            found.append((bool(role), _dependence(cohort, values, column), column))
    clear = [one for one in found if one[1]]
    return max(clear, key=lambda one: one[:2])[2] if clear else None


def _columns(dataset: Dataset, cohort: Cohort) -> Iterator[tuple[str, str, Floats, dict[int, str]]]:
    """Those of one name are one column, and so are two that list the same subjects.

    In a cohort of several studies, two must have it.
    """
    parts: dict[tuple[str, str], dict[int, Floats]] = defaultdict(dict)
    spelling: dict[str, str] = {}
    for study in cohort.studies:
        if own := dataset.metadata.get(dataset.studies[study].name):
            for name, kind, values in zip(own.names, own.kinds, own.values.T, strict=True):
                parts[spelling.setdefault(name.casefold(), name), kind][study] = values
    of_subjects = {key: own for key, own in parts.items() if role_of(key[0]) == "subject"}
    for (name, kind), by_study in parts.items():
        own_names = {}
        if (name, kind) in of_subjects:
            known = np.concatenate(list(by_study.values()))
            for (other, _), theirs in of_subjects.items():
                for study in theirs.keys() - by_study.keys():
                    if np.isin(theirs[study], known).mean() >= _SHARED_VALUES:
                        by_study, own_names[study] = by_study | {study: theirs[study]}, other
        if len(by_study) >= min(len(cohort.studies), 2):
            merged = np.full(len(cohort.of_study), np.nan)
            for study, values in by_study.items():
                merged[cohort.of_study == study] = values
            yield name, kind, merged, own_names


def _dependence(cohort: Cohort, values: Floats, column: UnitColumn) -> float:
    """How alike the samples are that share a value, or 0 unless they clearly are."""
    pairs = _following(values)
    if not (column.is_time and len(cohort.studies) == 1):
        pairs = pairs[:, values[pairs[0]] == values[pairs[1]]]
    # Some of a subject's samples may be tied as copies. They still show what the column is.
    split, pairs = cohort.apart(pairs, cohort.units), cohort.apart(pairs, cohort.declared)
    if pairs.shape[1] < FEWEST_PAIRS or split.shape[1] < 2:
        return 0.0
    similarities = cohort.similarities(pairs)
    if not _exceeds(similarities, cohort.chance_similarities):
        return 0.0
    responses = cohort.responses
    if column.kind != "text" and column.role != "subject":
        ranks = standard_ranks(values[:, None])[:, 0]
        restated = [abs(correlation(ranks, own)) >= RESTATES for own in responses.T]
        responses = np.where(restated, np.nan, responses)
    correlations, counts = agreement(*responses[pairs])
    is_clear = np.minimum(correlations, agreement(*responses[split])[0]) >= AGREEMENT
    strengths = np.where(is_clear, correlations * np.sqrt(counts), 0)
    best = int(strengths.argmax())
    if strengths[best] < 2:
        return 0.0
    if not column.role:
        # A measurement, or a grade of the response, is as alike between neighbouring values.
        order = values if column.kind == "number" else _mean_by_value(values, responses[:, best])
        neighbours = cohort.similarities(cohort.apart(_of_next_value(order), cohort.units))
        if not _exceeds(similarities, neighbours) or neighbours.mean() > similarities.mean() / 2:
            return 0.0
    if not is_beyond_chance(strengths[best], responses, pairs, LEVEL):
        return 0.0
    return float(similarities.mean() * correlations[best])


def _exceeds(similarities: Floats, others: Floats) -> bool:
    if len(others) < 2:
        return False
    error = others.std() * np.sqrt(1 / len(similarities) + 1 / len(others))
    return bool(similarities.mean() - others.mean() >= max(SIMILARITY, _CHANCE * error))


def _in_order(values: Floats) -> np.ndarray:
    """The samples that have a value, sorted by it. Their ids do not decide among equals."""
    rows = np.random.default_rng(0).permutation(np.flatnonzero(np.isfinite(values)))
    return rows[np.argsort(values[rows], kind="stable")]


def _following(values: Floats) -> Pairs:
    rows = _in_order(values)
    return np.hstack([[rows[:-step], rows[step:]] for step in range(1, _REACH + 1)])


def _of_next_value(values: Floats) -> Pairs:
    rows = _in_order(values)
    ends = np.searchsorted(values[rows], values[rows], side="right")
    starts = np.searchsorted(values[rows], values[rows])
    partners = ends + np.arange(len(rows)) - starts
    return np.array([rows[partners < len(rows)], rows[partners[partners < len(rows)]]])


def _mean_by_value(values: Floats, response: Floats) -> Floats:
    """For each sample, the place of its value when the values are sorted by mean response."""
    is_known = np.isfinite(values + response)
    numbers = np.unique(values[is_known], return_inverse=True)[1]
    means = np.bincount(numbers, response[is_known]) / np.bincount(numbers)
    places = np.full(len(values), np.nan)
    places[is_known] = np.argsort(np.argsort(means, kind="stable"))[numbers]
    return places
