"""Splits a study's evidence into two independent parts: between its units, and within them.

A unit is a subject, a time point, or a sample that stands alone. Between units each counts once,
however many samples it has.
"""

from dataclasses import dataclass
from functools import cached_property
from typing import NamedTuple

import numpy as np
from scipy.sparse import csc_array

from cotaxa.arrays import Floats, Ints
from cotaxa.associations.constants import SAME_AS_TIME
from cotaxa.associations.correlation import (
    NEGLIGIBLE,
    Correlations,
    correlate,
    expected_squares,
    project_out,
    span,
)
from cotaxa.associations.serial import correlate_series


@dataclass(frozen=True)
class Sampling:
    """How the samples that have a response were taken. Arrays have one row per sample."""

    units: Ints  # numbers shared with linked studies; those of time points ascend
    times: Floats | None
    covariates: Floats  # standardised
    kept: Floats  # the share of its reads that thinning keeps

    @cached_property
    def distinct_units(self) -> Ints:
        return np.unique(self.units)

    @cached_property
    def unit_of_row(self) -> Ints:
        """Each sample's position in `distinct_units`."""
        return np.searchsorted(self.distinct_units, self.units)

    @cached_property
    def sizes(self) -> Ints:
        return np.bincount(self.unit_of_row)

    def means(self, values: Floats) -> Floats:
        """Return the mean of each unit's rows."""
        return sum_rows(values, self.unit_of_row, len(self.sizes)) / self.sizes[:, None]

    def deviations(self, values: Floats) -> Floats:
        """Return each row less the mean of its unit."""
        return values - self.means(values)[self.unit_of_row]


class Stratum(NamedTuple):
    """The correlations between units, or those within them."""

    correlations: Correlations
    units: Ints  # the unit of each of its rows


def sum_rows(values: Floats, targets: Ints, count: int) -> Floats:
    """Add each row of `values` to its target among `count` rows."""
    rows = len(targets)
    return csc_array((np.ones(rows), targets, np.arange(rows + 1)), (count, rows)) @ values


def strata_of(taxa: Floats, response: Floats, sampling: Sampling) -> list[Stratum]:
    """Return the strata in which the response, a single column, varies. All are standardised."""
    found = _between(taxa, response, sampling), _within(taxa, response, sampling)
    return [stratum for stratum in found if stratum]


def _between(taxa: Floats, response: Floats, sampling: Sampling) -> Stratum | None:
    """Correlate the units' means, each weighted by its precision."""
    sizes, means = sampling.sizes, sampling.means(taxa)
    between = _intraclass_correlation(taxa, means, sampling)
    weights = 1 / np.sqrt(between + (1 - between) / sizes)[:, None]
    covariates = sampling.means(sampling.covariates)
    columns, y = np.column_stack([np.ones(len(sizes)), covariates]), sampling.means(response)
    times = None if sampling.times is None else sampling.means(sampling.times[:, None])[:, 0]
    if times is not None:
        columns = np.column_stack([columns, time_trend(times, y[:, 0])])
    fixed = span(weights * columns)
    y = project_out(fixed, weights * y)
    freedom = len(sizes) - fixed.shape[1] - 1
    if freedom < 1 or y.std() < NEGLIGIBLE:
        return None
    x = project_out(fixed, weights * means)
    kept = sampling.means(sampling.kept[:, None])
    variances = expected_squares(y, np.column_stack([covariates, kept, 1 / sizes]))
    if times is None:
        found = correlate(x, y, freedom, variances)
    else:
        found = correlate_series(x, y, variances, fixed, times, weights[:, 0])
    return Stratum(found, sampling.distinct_units)


def time_trend(times: Floats, response: Floats) -> Floats:
    """Return time as a standardised covariate, or zeros if the response is a measure of time.

    Time is a covariate because any two things that rise with it are correlated.
    """
    if min(times.std(), response.std()) < NEGLIGIBLE:
        return np.zeros_like(times)
    is_time = abs(np.corrcoef(times, response)[0, 1]) > SAME_AS_TIME
    return (times - times.mean()) / times.std() * (not is_time)


def _intraclass_correlation(taxa: Floats, means: Floats, sampling: Sampling) -> float:
    """Return the share of the typical taxon's variance that lies between units."""
    repeats = len(taxa) - len(means)
    if not repeats:
        return 1.0
    within = ((taxa - means[sampling.unit_of_row]) ** 2).sum(axis=0) / repeats
    return float(np.clip(1 - within.mean(), 0, 1))


def _within(taxa: Floats, response: Floats, sampling: Sampling) -> Stratum | None:
    """Correlate the samples' deviations from the means of their units."""
    rows = sampling.sizes[sampling.unit_of_row] > 1
    if not rows.any():
        return None
    fixed = span(sampling.deviations(sampling.covariates)[rows])
    y = project_out(fixed, sampling.deviations(response)[rows])
    freedom = len(taxa) - len(sampling.sizes) - fixed.shape[1] - 1
    if freedom < 1 or y.std() < NEGLIGIBLE:
        return None
    x = project_out(fixed, sampling.deviations(taxa)[rows])
    _, units, sizes = np.unique(sampling.units[rows], return_inverse=True, return_counts=True)
    shares = np.bincount(units, y[:, 0] ** 2) / (y**2).sum()
    spreads = (shares / (sizes - 1))[units]
    predictors = [spreads / spreads.max(), sampling.kept[rows], sampling.covariates[rows]]
    found = correlate(x, y, freedom, expected_squares(y, np.column_stack(predictors)))
    # Samples of a unit may drift or differ in slope. Then units disagree more than shuffling
    # their samples would explain.
    shuffled = sum_rows(x * x * spreads[:, None], units, len(sizes))
    shuffled /= np.where(found.taxon_squares > 0, found.taxon_squares, np.inf)
    observed = (sum_rows(found.influence, units, len(sizes)) ** 2).sum(axis=0)
    excess, uncertainty = _excess_scatter(observed, shuffled, shares, found.r)
    inflation = (freedom + 1) * shuffled.sum(axis=0) * excess
    found = found.inflated(np.maximum(inflation / found.inflation, 1), uncertainty)
    return Stratum(found, sampling.units[rows])


def _excess_scatter(
    observed: Floats, shuffled: Floats, shares: Floats, r: Floats
) -> tuple[Floats, Floats]:
    """Return each taxon's scatter between units over that expected, and its relative variance.

    A few units say little, so ratios are shrunk towards their mean, by empirical Bayes.
    """
    total = shuffled.sum(axis=0)
    expected = ((1 - 2 * shares + shares @ shares) @ shuffled) * (1 - r**2)
    is_known = (total > NEGLIGIBLE) & (expected > NEGLIGIBLE * total)
    if not is_known.any():
        return np.ones_like(r), np.zeros_like(r)
    ratios, freedom = np.zeros((2, len(r)))
    ratios[is_known] = observed[is_known] / expected[is_known]
    informative = total[is_known] ** 2 / (shuffled[:, is_known] ** 2).sum(axis=0)
    freedom[is_known] = np.maximum(informative - 1, 1)
    typical = max(np.average(ratios, weights=freedom), NEGLIGIBLE)
    spread = np.average((ratios / typical - 1) ** 2, weights=freedom)
    by_chance = 2 * is_known.sum() / freedom.sum()
    prior = 2 + 2 * (1 + by_chance) / max(spread - by_chance, 1e-3)
    shrunk = (prior * typical + freedom * ratios) / (prior + freedom)
    return np.maximum(shrunk, 1), 2 / (prior + freedom)
