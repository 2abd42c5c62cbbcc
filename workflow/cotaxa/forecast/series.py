"""Looks up a response's dated values from each sample: what came before, and what came next."""

from collections.abc import Iterator, Sequence
from dataclasses import replace
from itertools import compress

import numpy as np

from cotaxa.arrays import Floats, Ints
from cotaxa.data.dataset import Series
from cotaxa.forecast.constants import RECENT, TOLERANCE

Groups = Sequence[str] | None


def before(series: Series, origin: float) -> Series:
    is_known = series.times < origin
    groups = series.groups and tuple(compress(series.groups, is_known))
    return Series(series.times[is_known], series.values[is_known], groups)


def past_means(series: Series, times: Floats, groups: Groups, horizon: float) -> Floats:
    """Return samples × means: those of `RECENT`, then the whole study's long-run mean.

    The first is the last value. A sample with no earlier value gets NaN. At horizon 0 the value of
    the sample's own day is the outcome, so it is left out.
    """
    means = np.full((len(times), len(RECENT) + 1), np.nan)
    for rows, dates, values in _by_subject(series, groups, len(times)):
        for column, count in enumerate(RECENT):
            means[rows, column] = _trailing_mean(dates, values, times[rows], count, horizon)
    means[:, -1] = _trailing_mean(series.times, series.values, times, len(series.times), horizon)
    return means


def waits(series: Series, times: Floats, groups: Groups, horizon: float) -> Floats:
    """Return how long before each sample its last value was measured."""
    dates = replace(series, values=series.times)
    return np.asarray(times - past_means(dates, times, groups, horizon)[:, 0])


def outcomes(
    series: Series, times: Floats, groups: Groups, horizon: float
) -> tuple[Floats, Floats]:
    """Return the time and value measured nearest to each sample's horizon, or NaN for both."""
    due, observed = np.full((2, len(times)), np.nan)
    for rows, dates, values in _by_subject(series, groups, len(times)):
        wanted = times[rows] + horizon
        nearest = np.searchsorted((dates[:-1] + dates[1:]) / 2, wanted)
        is_near = np.abs(dates[nearest] - wanted) <= TOLERANCE * horizon
        due[rows[is_near]] = dates[nearest[is_near]]
        observed[rows[is_near]] = values[nearest[is_near]]
    return due, observed


def _trailing_mean(
    dates: Floats, values: Floats, times: Floats, count: int, horizon: float
) -> Floats:
    ends = np.searchsorted(dates, times, side="right" if horizon else "left")
    starts, sums = np.maximum(ends - count, 0), np.r_[0.0, np.cumsum(values)]
    if count == 1:  # a difference of sums would round the last value
        return np.asarray(np.r_[np.nan, values][ends])
    return np.asarray((sums[ends] - sums[starts]) / np.where(ends, ends - starts, np.nan))


def _by_subject(
    series: Series, groups: Groups, samples: int
) -> Iterator[tuple[Ints, Floats, Floats]]:
    """Yield the rows of a subject's samples, its distinct dates, and its mean value on each."""
    if groups is None or series.groups is None:
        sampled, measured = _rows_by_label([""] * samples), _rows_by_label([""] * len(series.times))
    else:
        sampled, measured = _rows_by_label(groups), _rows_by_label(series.groups)
    for subject in sampled.keys() & measured.keys():
        dates, of_value = np.unique(series.times[measured[subject]], return_inverse=True)
        sums = np.bincount(of_value, series.values[measured[subject]])
        yield np.array(sampled[subject]), dates, sums / np.bincount(of_value)


def _rows_by_label(labels: Sequence[str]) -> dict[str, list[int]]:
    rows: dict[str, list[int]] = {}
    for row, label in enumerate(labels):
        rows.setdefault(label, []).append(row)
    return rows
