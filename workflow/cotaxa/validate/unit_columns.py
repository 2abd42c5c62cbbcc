"""Finds the metadata column that marks subjects, cages, sites or days which the folds split."""

from collections import defaultdict
from collections.abc import Iterator
from typing import NamedTuple

import numpy as np
from scipy.stats import rankdata

from cotaxa.arrays import Floats
from cotaxa.data.column_names import role_of
from cotaxa.data.dataset import Dataset
from cotaxa.validate import thresholds
from cotaxa.validate.resemblance import Cohort, Pairs, agreement, is_beyond_chance, standard_ranks
from cotaxa.validate.scores import correlation


class UnitColumn(NamedTuple):
    name: str
    kind: str  # as in OtherColumns
    role: str | None  # what its name suggests
    values: Floats  # of the cohort's samples
    other_names: dict[int, str]  # of the studies that have it under another name

    @property
    def distinct(self) -> Floats:
        return np.unique(self.values[np.isfinite(self.values)])

    @property
    def is_time(self) -> bool:
        """Whether `validation.time` can take it."""
        return self.role == "time" and self.kind != "text"


def unit_column(dataset: Dataset, cohort: Cohort) -> UnitColumn | None:
    """Return the column that shows dependence most clearly, if any does.

    A telling name goes first, since a subject's weight marks the subject as well as its id does.
    """
    has_time = all(dataset.studies[m].times is not None for m in cohort.studies)
    best, best_rank = None, (False, 0.0)
    for column in _columns(dataset, cohort):
        fewest = thresholds.FEWEST_VALUES if column.role else thresholds.FEWEST_VALUES_IF_NAMELESS
        if len(column.distinct) >= fewest and not (has_time and column.role == "time"):
            strength = _dependence(cohort, column)
            if strength and (rank := (bool(column.role), strength)) > best_rank:
                best, best_rank = column, rank
    return best


def _columns(dataset: Dataset, cohort: Cohort) -> Iterator[UnitColumn]:
    """Yield the metadata columns, joined over studies by name or by listing the same subjects.

    In a cohort of several studies, at least two must have the column.
    """
    parts: dict[tuple[str, str], dict[int, Floats]] = defaultdict(dict)
    spelling: dict[str, str] = {}
    for study in cohort.studies:
        if other := dataset.metadata.get(dataset.studies[study].name):
            for name, kind, values in zip(other.names, other.kinds, other.values.T, strict=True):
                parts[spelling.setdefault(name.casefold(), name), kind][study] = values
    of_subjects = {key: parts[key] for key in parts if role_of(key[0]) == "subject"}
    for (name, kind), by_study in parts.items():
        other_names = {}
        if (name, kind) in of_subjects:
            known = np.concatenate(list(by_study.values()))
            for (other_name, _), theirs in of_subjects.items():
                for study in theirs.keys() - by_study.keys():
                    if np.isin(theirs[study], known).mean() >= thresholds.SHARED_SUBJECTS:
                        by_study = by_study | {study: theirs[study]}
                        other_names[study] = other_name
        if len(by_study) >= min(len(cohort.studies), 2):
            merged = np.full(len(cohort.of_study), np.nan)
            for study, values in by_study.items():
                merged[cohort.of_study == study] = values
            role = "time" if kind == "date" else role_of(name)
            yield UnitColumn(name, kind, role, merged, other_names)


def _dependence(cohort: Cohort, column: UnitColumn) -> float:
    """Return how alike the samples are that share a value, or 0 unless they clearly are."""
    values = column.values
    pairs = _following(values)
    if not (column.is_time and len(cohort.studies) == 1):
        pairs = pairs[:, values[pairs[0]] == values[pairs[1]]]
    # Some of a subject's samples may be merged as copies. They still show what the column is.
    split, pairs = cohort.apart(pairs, cohort.units), cohort.apart(pairs, cohort.declared)
    if pairs.shape[1] < thresholds.FEWEST_PAIRS or split.shape[1] < 2:
        return 0.0
    similarities = cohort.similarities(pairs)
    if not _exceeds(similarities, cohort.chance_similarities):
        return 0.0
    responses = cohort.responses
    if column.kind != "text" and column.role != "subject":
        ranks = standard_ranks(values[:, None])[:, 0]
        with_column = np.abs([correlation(ranks, response) for response in responses.T])
        responses = np.where(with_column >= thresholds.RESTATING_CORRELATION, np.nan, responses)
    correlations, counts = agreement(*responses[pairs])
    is_clear = (
        np.minimum(correlations, agreement(*responses[split])[0]) >= thresholds.COLUMN_AGREEMENT
    )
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
    if not is_beyond_chance(strengths[best], responses, pairs, thresholds.COLUMN_LEVEL):
        return 0.0
    return float(similarities.mean() * correlations[best])


def _exceeds(similarities: Floats, others: Floats) -> bool:
    if len(others) < 2:
        return False
    error = others.std() * np.sqrt(1 / len(similarities) + 1 / len(others))
    needed = max(thresholds.COLUMN_SIMILARITY, thresholds.COLUMN_STANDARD_ERRORS * error)
    return bool(similarities.mean() - others.mean() >= needed)


def _in_order(values: Floats) -> np.ndarray:
    """Return the samples that have a value, sorted by it, and at random among equal values."""
    rows = np.random.default_rng(0).permutation(np.flatnonzero(np.isfinite(values)))
    return rows[np.argsort(values[rows], kind="stable")]


def _following(values: Floats) -> Pairs:
    """Pair each sample with the next few in the order of the values."""
    rows, steps = _in_order(values), range(1, thresholds.COLUMN_REACH + 1)
    return np.hstack([[rows[:-step], rows[step:]] for step in steps])


def _of_next_value(values: Floats) -> Pairs:
    """Pair each sample with another that has the next higher value."""
    rows = _in_order(values)
    ends = np.searchsorted(values[rows], values[rows], side="right")
    starts = np.searchsorted(values[rows], values[rows])
    partners = ends + np.arange(len(rows)) - starts
    return np.array([rows[partners < len(rows)], rows[partners[partners < len(rows)]]])


def _mean_by_value(values: Floats, response: Floats) -> Floats:
    """Return for each sample the place of its value, when values are sorted by mean response."""
    is_known = np.isfinite(values + response)
    numbers = np.unique(values[is_known], return_inverse=True)[1]
    means = np.bincount(numbers, response[is_known]) / np.bincount(numbers)
    places = np.full(len(values), np.nan)
    places[is_known] = rankdata(means, "ordinal")[numbers]
    return places
