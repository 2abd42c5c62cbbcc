"""Compares the errors of two forecasts, allowing for errors that go together.

Errors of neighbouring days, of linked lines and of one subject are alike. So the unit of evidence
is a whole stretch of the calendar, or a whole subject, whichever gives the less certain answer.
"""

from collections.abc import Sequence
from typing import NamedTuple

import numpy as np
from scipy import special

from cotaxa.arrays import Floats, Ints
from cotaxa.forecast.constants import FEWEST_UNITS, MOST_STRETCHES
from cotaxa.validate.intervals import LEVEL


class ErrorReduction(NamedTuple):
    """1 − SSE / SSE of a rival. All but the value are NaN with too few units."""

    value: float
    low: float = np.nan
    high: float = np.nan
    p: float = np.nan  # one-sided, against no gain


def units_of(times: Floats, horizon: float, subjects: Sequence[str], errors: Floats) -> list[Ints]:
    """Return each usable way of dividing forecasts into units that are nearly independent.

    A stretch of the calendar lasts at least a horizon, on average. Subjects stand in for too few
    stretches only if their `errors` do not rise and fall together, as in one plant's tanks.
    """
    distinct, place = np.unique(times, return_inverse=True)
    count = most = min(MOST_STRETCHES, len(distinct))
    if horizon:
        count = min(count, int(np.ptp(times) // horizon) + 1)
    if count < FEWEST_UNITS and _differ_by_period(errors, place * most // len(distinct)):
        return []
    ways = [place * count // len(distinct), np.unique(subjects, return_inverse=True)[1]]
    return [units for units in ways if units.max(initial=0) + 1 >= FEWEST_UNITS]


def _differ_by_period(errors: Floats, periods: Ints) -> bool:
    """Tell whether the periods' mean errors differ, by a one-way analysis of variance."""
    means = (np.bincount(periods, errors) / np.bincount(periods))[periods]
    between, within = np.var(means), np.var(errors - means)
    if not within:
        return bool(between)
    freedoms = periods.max(), len(periods) - periods.max() - 1
    return bool(special.betaincc(*np.divide(freedoms, 2), between / (between + within)) < 1 - LEVEL)


def gain(squares: Floats, rival_squares: Floats, ways: Sequence[Ints]) -> ErrorReduction:
    """Return the gain, with a t interval for the log of the ratio by the delta method."""
    total, rival_total = squares.sum(), rival_squares.sum()
    if len(squares) < FEWEST_UNITS or not rival_total:
        return ErrorReduction(np.nan)
    ratio = total / rival_total
    if not (ways and total):
        return ErrorReduction(1 - ratio)
    margins, ps = [], []
    for units in ways:
        influence = np.bincount(units, squares / total - rival_squares / rival_total)
        freedom = len(influence) - 1
        error = np.sqrt(influence @ influence * len(influence) / freedom)
        margins.append(special.stdtrit(freedom, (1 + LEVEL) / 2) * error)
        ps.append(special.stdtr(freedom, np.log(ratio) / error) if error else 1.0)
    margin = max(margins)
    return ErrorReduction(
        1 - ratio, 1 - ratio * np.exp(margin), 1 - ratio / np.exp(margin), max(ps)
    )
