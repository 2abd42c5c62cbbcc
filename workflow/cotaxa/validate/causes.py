"""Gathers what else is known about the samples, and so might explain a score without the taxa."""

from collections import defaultdict
from collections.abc import Iterator
from functools import cached_property
from typing import NamedTuple

import numpy as np
from scipy import stats

from cotaxa.arrays import Floats
from cotaxa.data.column_names import role_of
from cotaxa.data.dataset import Dataset, StudyData
from cotaxa.prepare.depth import reads_of
from cotaxa.stats.basis import Basis
from cotaxa.stats.least_squares import residuals
from cotaxa.validate.resemblance import standard_ranks, unexplained_ranks
from cotaxa.validate.scores import correlation
from cotaxa.validate.thresholds import MOST_SUSPECTS, RESTATING_CORRELATION, SCREEN_LEVEL


class Cause(NamedTuple):
    """The covariates, time, season, read depth, or a column that the config does not name."""

    name: str
    is_column: bool = False
    is_label: bool = False  # whether the column seems to hold categories, written as numbers or not


COVARIATES, TIME, SEASON, DEPTH = map(Cause, ("covariates", "time", "season", "read depth"))
_YEAR = 365.25


class Causes:
    """Each cause's values are samples × variables, with none missing."""

    def __init__(self, dataset: Dataset) -> None:
        self._dataset, reads = dataset, [reads_of(study) for study in dataset.studies]
        self.lacks_depth = [np.mean(found.is_known) < 0.5 for found in reads]
        # Per study, the causes that the rival always has.
        self.known = [
            _known_causes(study, found.depths)
            for study, found in zip(dataset.studies, reads, strict=True)
        ]

    def suspects(self, study: int, response: int) -> dict[Cause, Floats]:
        """Return the unnamed columns that go with a response beyond chance, the clearest first."""
        columns, found = self._columns[study], dict[Cause, Floats]()
        observed = self._dataset.studies[study].responses[:, response]
        for cause in sorted(columns, key=lambda cause: self._p_values[cause.name][response]):
            is_clear = self._p_values[cause.name][response] <= SCREEN_LEVEL / len(self._p_values)
            if not is_clear or len(found) == MOST_SUSPECTS:
                break
            raw, values = columns[cause]
            # A batch that matches the classes exactly is the worst confounder, not a synonym.
            if role_of(cause.name) or not _restates(raw, values.shape[1] > 2, observed):
                found[cause] = values
        return found

    @cached_property
    def _columns(self) -> list[dict[Cause, tuple[Floats, Floats]]]:
        return [dict(_unnamed_columns(self._dataset, study)) for study in self._dataset.studies]

    @cached_property
    def _p_values(self) -> dict[str, Floats]:
        """By column, a rough p-value for each response, combined over the studies that have it."""
        by_name = defaultdict(list)
        for study, columns in zip(self._dataset.studies, self._columns, strict=True):
            ranks = unexplained_ranks(study.covariates, study.responses)
            for cause, (_, values) in columns.items():
                by_name[cause.name].append(_screen(values, ranks, study.covariates))
        return {
            name: stats.combine_pvalues(np.clip(p, 1e-300, 1), axis=0).pvalue
            for name, p in by_name.items()
        }


def _known_causes(study: StudyData, depths: Floats) -> dict[Cause, Floats]:
    found = {COVARIATES: study.covariates}
    for cause, values in ((TIME, study.times), (DEPTH, np.log(depths.clip(min=1)))):
        if values is not None and np.isfinite(values).any():
            found[cause] = _filled(values)
    if study.has_dates and study.times is not None and np.ptp(study.times) > _YEAR:
        angles = 2 * np.pi * study.times / _YEAR
        found[SEASON] = np.column_stack([np.sin(angles), np.cos(angles)])
    return {cause: values for cause, values in found.items() if np.ptp(values, axis=0).any()}


def _filled(column: Floats) -> Floats:
    """Put the median in place of missing numbers, and add a column that marks them."""
    is_missing = np.isnan(column)
    filled = np.where(is_missing, np.nanmedian(column), column)
    return np.column_stack([filled, is_missing] if is_missing.any() else [filled])


def _unnamed_columns(
    dataset: Dataset, study: StudyData
) -> Iterator[tuple[Cause, tuple[Floats, Floats]]]:
    """Yield each usable column, as it was read and as the rival's variables."""
    if not (other := dataset.metadata.get(study.name)):
        return
    for name, kind, column in zip(other.names, other.kinds, other.values.T, strict=True):
        role = "time" if kind == "date" else role_of(name)
        distinct = np.unique(column[np.isfinite(column)])
        if np.isfinite(column).mean() < 0.5 or (role == "time" and study.times is not None):
            continue
        are_few = _are_categories(len(distinct), len(column))
        if kind == "text" or role == "subject":
            if are_few:  # otherwise it holds ids, which the checks for dependence look at
                yield Cause(name, True, True), (column, 1.0 * (column[:, None] == distinct))
        else:
            is_label = role == "batch" or (are_few and not role and not (distinct % 1).any())
            yield Cause(name, True, is_label), (column, _filled(column))


def _are_categories(values: int, samples: int) -> bool:
    return 2 <= values <= max(4, min(samples // 5, 30))


def _screen(values: Floats, responses: Floats, covariates: Floats) -> Floats:
    """Return the p-value of a score test for each of many standardised responses."""
    basis = residuals(covariates, Basis.learn(values).apply(values))
    axes, sizes, _ = np.linalg.svd(basis, full_matrices=False)
    axes = axes[:, sizes > 1e-6]
    # A missing response counts as 0, which explains nothing.
    explained = np.sum((axes.T @ np.nan_to_num(responses)) ** 2, axis=0)
    share_known = np.isfinite(responses).mean(axis=0).clip(min=1e-9)
    return np.asarray(stats.chi2.sf(explained / share_known, max(axes.shape[1], 1)))


def _restates(column: Floats, is_unordered: bool, response: Floats) -> bool:
    """Tell whether the column is the response in other units, in grades, or under finer labels."""
    is_known = np.isfinite(column + response)
    has_classes = len(np.unique(response[np.isfinite(response)])) == 2
    if has_classes and len(np.unique(response[is_known])) == 1:
        return True  # it is filled in for one class only, as the stage of a cancer is
    column, response = column[is_known], response[is_known]
    ranks = standard_ranks(np.column_stack([column, response]))
    if abs(correlation(*ranks.T)) >= RESTATING_CORRELATION and not is_unordered:
        return True
    values, numbers = np.unique(column, return_inverse=True)
    if not _are_categories(len(values), len(column)):
        return False
    low, high = np.full(len(values), np.inf), np.full(len(values), -np.inf)
    np.minimum.at(low, numbers, response)
    np.maximum.at(high, numbers, response)
    if has_classes:
        return bool((low == high).all())
    order = np.lexsort((high, low))
    return bool((high[order][:-1] <= low[order][1:]).all())
