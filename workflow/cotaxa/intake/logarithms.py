"""Undo a user's log or CLR transform, so that taxa can be summed and filtered."""

from dataclasses import dataclass, replace

import numpy as np
from scipy.sparse import csr_array

from cotaxa.arrays import Floats
from cotaxa.taxa.rounding import rounding_errors

LARGEST_LOG = 64.0
# These are rules of thumb, checked on the transformed tables of tests/intake/test_scales.py.
_BASES = (float(np.e), 2.0, 10.0)
_SHARP = 0.05  # a count that rounding blurs by less can be seen to be whole
_FEWEST_SHARP = 8  # different values, each of which is whole by chance one time in ten
_FEWEST_SAMPLES = 3
_COMMON = 0.02  # of all cells hold one value, if it stands for absence
_STRAY = 0.01  # of the other cells may lie under it
_WIDE = 100  # the largest abundance must reach this for equal sums to prove anything
_LOOKED_AT = 20_000  # values


@dataclass(frozen=True)
class LogTransform:
    """The transform by which each value is log(abundance + pseudocount)."""

    base: float = _BASES[0]
    pseudocount: float = 0.0
    absent: float | None = None  # the value that stands for no reads
    unit: str = "unknown"  # or "counts" or "proportions", where undoing the logs shows it
    bottom: float = 0.0  # the floor of the training table's values, but for a few strays

    def undo(self, values: csr_array) -> csr_array:
        if self.absent == 0:
            abundances = values.copy()
            abundances.data = self._abundances(values.data)
        else:
            abundances = csr_array(self._abundances(values.toarray()))
        abundances.eliminate_zeros()
        return abundances

    def redo(self, abundances: csr_array) -> csr_array:
        """Take logs again, less `bottom` so that zeros stay sparse. Scaling removes that shift."""
        logs = abundances.copy()
        logs.data = np.log(logs.data + self.pseudocount) / np.log(self.base) - self.bottom
        logs.data = logs.data.clip(min=0.0)
        logs.eliminate_zeros()
        return logs

    def _abundances(self, logs: Floats) -> Floats:
        abundances = (self.base**logs - self.pseudocount).clip(min=0.0)
        if self.absent is not None:
            abundances[logs == self.absent] = 0.0
        return abundances.round() if self.unit == "counts" else abundances


def fit_logs(values: csr_array, is_clr: bool, as_given: bool) -> LogTransform:
    """Return the most likely transform of a table that is declared to hold logs."""
    if not is_clr and (proven := proven_logs(values)):
        return proven
    lowest, absent = _lowest_and_absent(values)
    # A CLR value depends on its sample, except that the robust CLR writes 0 for absence.
    if (is_clr and absent != 0) or (as_given and absent != lowest):
        absent = None
    return LogTransform(absent=absent, bottom=lowest if absent == lowest else lowest - 1)


def proven_logs(values: csr_array) -> LogTransform | None:
    """Return a transform that, undone, gives whole counts or equal sums, if there is any."""
    if not values.nnz or np.abs(values.data).max() > LARGEST_LOG or not (values.data % 1).any():
        return None
    lowest, absent = _lowest_and_absent(values)
    bottom = lowest if absent == lowest else lowest - 1
    candidates = [
        LogTransform(base, pseudocount, absent, bottom=bottom)
        for base in _BASES
        for pseudocount in _pseudocounts(base, lowest, absent)
    ]
    some = np.unique(values.data[:: max(values.nnz // _LOOKED_AT, 1)])
    for logs in candidates:
        if _give_whole_numbers(logs, some):
            return replace(logs, unit="counts")
    first = values[:200]
    for logs in candidates:
        totals = logs.undo(first).sum(axis=1)
        if np.count_nonzero(totals) >= _FEWEST_SAMPLES and _is_round(totals, 0.002):
            return replace(logs, unit="proportions")
    scaled = (logs for logs in candidates if _evens_sums(logs, first))
    return next((replace(logs, unit="proportions") for logs in scaled), None)


def _evens_sums(logs: LogTransform, values: csr_array) -> bool:
    """Tell whether undoing the logs gives samples of one sum, as in a table that was rarefied."""
    if logs.base ** values.max() < _WIDE:  # of small numbers, any powers are all near 1
        return False
    before, after = np.abs(values.sum(axis=1)), logs.undo(values).sum(axis=1)
    if len(after) < _FEWEST_SHARP or not (before.any() and after.all()):
        return False
    return bool(after.std() / after.mean() <= min(0.01, before.std() / before.mean() / 5))


def has_constant_sum(totals: Floats) -> bool:
    """Tell whether samples add up to one number, or nearly all to a power of ten."""
    totals = totals[totals > 0]
    is_constant = len(totals) >= _FEWEST_SAMPLES and np.ptp(totals) <= 0.001 * totals.max()
    return bool(is_constant) or _is_round(totals, 0.01)


def _is_round(totals: Floats, slack: float) -> bool:
    totals = totals[totals > 0]
    if not len(totals):
        return False
    target = 10 ** np.round(np.log10(np.median(totals)))
    return bool((np.abs(totals - target) <= slack * target).mean() >= 0.9)


def _lowest_and_absent(values: csr_array) -> tuple[float, float | None]:
    """Return the lowest value and that for absence: the lowest or 0, if it fills many cells."""
    cells, lowest = values.shape[0] * values.shape[1], float(values.min())
    if lowest == 0:
        return 0.0, 0.0
    zeros, many = cells - values.nnz, max(_COMMON * cells, 2)
    distinct, counts = np.unique(np.append(values.data, 0.0), return_counts=True)
    counts[distinct == 0] += zeros - 1
    # A few stray cells under that value must not change how all other samples are read.
    is_low = np.cumsum(counts) - counts <= np.maximum(_STRAY * (cells - counts), 1)
    if len(floors := np.flatnonzero(is_low & (counts >= max(many, zeros)))):
        return float(distinct[floors[0]]), float(distinct[floors[0]])
    return lowest, 0.0 if zeros >= many else None


def _pseudocounts(base: float, lowest: float, absent: float | None) -> list[float]:
    if absent == lowest:
        return [float(f"{base**lowest:.3g}"), 0.0]
    return [1.0, 0.0] if lowest > 0 else [0.0]


def _give_whole_numbers(logs: LogTransform, values: Floats) -> bool:
    errors = logs.base**values * np.log(logs.base) * rounding_errors(values)
    counts = logs.base**values - logs.pseudocount
    sharp = (errors < _SHARP) & (values != logs.absent)
    are_whole = np.abs(counts - counts.round()) <= 1.1 * errors + 1e-9
    return bool(sharp.sum() >= _FEWEST_SHARP and are_whole[sharp].all())
