"""Recovers the reads behind a table of proportions, scaled counts or CLR values.

Scaling a sample leaves its values whole multiples of one step, the value of a single read. The
step is sought in each sample alone, so nothing passes from one sample to another. It does not
depend on how many taxa a sample holds, so a loss of richness is not mistaken for shallow reads.
"""

from dataclasses import dataclass
from itertools import product

import numpy as np
from scipy.sparse import csr_array, vstack

from cotaxa.arrays import Bools, Floats, Ints

# Rules of thumb, checked on the forms of table in tests/stats/test_reads.py.
_VALUES_TRIED = 64  # a sample's smallest distinct values
_WIDEST_RATIO = 2000  # of a value that is tried to the smallest
_READS_IN_SMALLEST = (5, 200)  # the most that are tried: a few first, which is quick
_MOST_DECIMALS = 8
_RELATIVE_ERRORS = (1e-6, 5e-4, 5e-3)  # of float32, and of four and three significant digits
_BLURRED = 0.8  # the share of a step that rounding may cover before a value shows nothing
_BY_CHANCE = 1e-4  # the largest probability that values with no step would fit one so well
_READS_IF_DEEP = 2500  # in the smallest value of a sample that holds every taxon and shows no step
_SAMPLES_AT_ONCE = 500


@dataclass(frozen=True)
class Reads:
    """A table as whole reads.

    Where a sample shows no step, `is_known` is false and its smallest value counts as one read.
    Its depth is then the greatest that the rounding of its values could show, which its true
    depth probably exceeds, or NaN if they are not rounded.
    """

    counts: csr_array  # samples × taxa
    depths: Floats
    is_known: Bools

    def with_rows(self, rows: Ints) -> "Reads":
        return Reads(self.counts[rows], self.depths[rows], self.is_known[rows])


def recover_reads(values: csr_array, are_counts: bool = False, from_logs: bool = False) -> Reads:
    """Return the reads behind samples × features, which must have no stored zeros.

    With `are_counts`, a sample that shows no other step is taken to hold reads already.
    `from_logs` says that the values are exp of logs whose base and pseudocount are not known.
    """
    parts = [
        _recover(values[start : start + _SAMPLES_AT_ONCE], are_counts, from_logs)
        for start in range(0, max(values.shape[0], 1), _SAMPLES_AT_ONCE)
    ]
    counts, depths, is_known = zip(*parts, strict=True)
    return Reads(vstack(counts, format="csr"), np.concatenate(depths), np.concatenate(is_known))


def _recover(
    values: csr_array, are_counts: bool, from_logs: bool
) -> tuple[csr_array, Floats, Bools]:
    values = values.astype(float)
    sizes, smallest = np.diff(values.indptr), _smallest_distinct(values)
    has_zeros, place = sizes < values.shape[1], _last_decimal_place(smallest)
    if from_logs:
        powers, steps, offsets = _steps_of_logs(smallest, has_zeros)
    else:
        powers, offsets = np.ones(len(sizes)), np.zeros(len(sizes))
        # With a full half of the last place, any whole numbers would fit a step of 3/2.
        steps = _steps(smallest, 0.499 * place, smallest * (place < 1)[:, None])
        steps[np.isnan(steps) & are_counts] = 1.0
    is_known = np.isfinite(steps)
    # A sample in which every taxon was seen shows no limit of detection, and is taken as deep.
    limits = np.where(offsets > 0, smallest[:, 1] - offsets, smallest[:, 0])
    limits = np.where(has_zeros | (offsets > 0), limits, limits / _READS_IF_DEEP)
    steps = np.where(is_known, steps, limits)
    powers, offsets, steps = (np.repeat(row, sizes) for row in (powers, offsets, steps))
    counts = values.copy()
    counts.data = np.rint((values.data**powers - offsets) / steps).clip(min=0 if from_logs else 1)
    counts.eliminate_zeros()
    whole = 10 ** np.rint(np.log10(values.sum(axis=1).clip(min=1e-300)))
    bounds = whole / np.where(place > 0, place, np.nan)
    return counts, np.where(is_known, counts.sum(axis=1), bounds), is_known


def _smallest_distinct(values: csr_array) -> Floats:
    """Return each sample's smallest distinct values, ascending and padded with NaN."""
    smallest = np.full((values.shape[0], _VALUES_TRIED), np.nan)
    for row, sample in zip(smallest, np.split(values.data, values.indptr[1:-1]), strict=False):
        distinct = np.unique(sample)
        distinct = distinct[np.diff(distinct, prepend=0) > 1e-9 * distinct][:_VALUES_TRIED]
        row[: len(distinct)] = distinct
    return smallest


def _last_decimal_place(values: Floats) -> Floats:
    """Return for each row 1 if it is whole, 0.01 if it has two decimals, and 0 if it has many."""
    places = np.zeros(len(values))
    for place in 10.0 ** np.arange(-_MOST_DECIMALS, 1):
        multiples = values / place
        is_off = np.abs(multiples - np.rint(multiples)) > np.minimum(2e-7 * multiples, 0.01)
        places[~is_off.any(axis=1)] = place
    return places


def _steps_of_logs(smallest: Floats, has_zeros: Bools) -> tuple[Floats, Floats, Floats]:
    """Return per sample the power that undoes the base, the step, and the value of no reads.

    A pseudocount shifts all values, so the step is sought in their differences. The lowest value
    is left out of those, because it may be a replacement for zero that lies between two steps.
    """
    powers, steps = np.ones(len(smallest)), np.full(len(smallest), np.nan)
    for power in np.log([np.e, 2, 10]):
        rows = np.flatnonzero(np.isnan(steps))
        undone = smallest[rows] ** power
        differences = undone[:, 2:] - undone[:, 1:2]
        steps[rows] = _steps(differences, np.zeros(len(rows)), undone[:, 2:] + undone[:, 1:2])
        powers[rows[np.isfinite(steps[rows])]] = power
    lowest, second = (smallest[:, :2] ** powers[:, None] / steps[:, None]).T
    is_multiple = _is_whole(lowest) & (lowest > 0.5)
    # The usual pseudocounts are 1 and 1/2. Under any other, the lowest value is taken for zero,
    # or for one read if the table marks its zeros.
    pseudocounts = np.select([is_multiple, _is_whole(lowest + 0.5)], [1.0, 0.5], lowest - has_zeros)
    is_replaced = ~_is_whole(second - lowest) | (has_zeros & is_multiple)
    offsets = np.where(is_replaced, np.where(has_zeros, 0, 0.49), pseudocounts) * steps
    return powers, steps, np.where(np.isnan(steps), smallest[:, 0] * ~has_zeros, offsets)


def _is_whole(values: Floats) -> Bools:
    return np.asarray(np.abs(values - np.rint(values)) < 0.05)


def _steps(values: Floats, errors: Floats, sizes: Floats) -> Floats:
    """Return each row's step or NaN, allowing for its error or for one relative to `sizes`."""
    steps = np.full(len(values), np.nan)
    for most_reads, relative in product(_READS_IN_SMALLEST, _RELATIVE_ERRORS):
        rows = np.flatnonzero(np.isnan(steps))
        allowed = np.maximum(errors[rows, None], relative * sizes[rows])
        steps[rows] = _largest_steps(values[rows], allowed, most_reads)
    return steps


def _largest_steps(values: Floats, errors: Floats, most_reads: int) -> Floats:
    """Return the largest step of which each row's values are multiples within their errors.

    The search keeps intervals of 1 / step. Each value in turn cuts them down to the pieces in
    which it is a whole number of steps. A step that chance could have given is refused, as NaN.
    """
    is_tried = (values <= _WIDEST_RATIO * values[:, :1]) & (values > errors)
    rows = np.flatnonzero(is_tried[:, 0])
    low = 1 / (values + errors)[rows, 0]
    high = np.minimum((most_reads + 0.5) / values[rows, 0], _BLURRED / 2 / errors[rows, 0])
    log_chance = np.zeros(len(rows))
    for value, error, tried in zip(values.T, errors.T, is_tried.T, strict=True):
        if not len(rows):
            break
        shows = tried[rows] & (2 * error[rows] * low < _BLURRED)
        least, most = value[rows] - error[rows], value[rows] + error[rows]
        first = np.where(shows, np.ceil(low * least), 0)
        pieces = np.where(shows, np.floor(high * most) - first + 1, 1) * (low <= high)
        pieces = pieces.clip(min=0).astype(np.int64)
        parents = np.repeat(np.arange(len(rows)), pieces)
        reads = np.arange(len(parents)) - (np.cumsum(pieces) - pieces - first)[parents]
        rows, shows = rows[parents], shows[parents]
        low = np.fmax(low[parents], np.where(shows, reads / most[parents], np.nan))
        high = np.fmin(high[parents], np.where(shows, reads / least[parents], np.nan))
        log_chance = log_chance[parents] + np.log(np.where(shows, 2 * error[rows] * low, 1))
    # Chance has about as many tries as there are intervals of this width up to this one.
    tries = high / np.maximum(high - low, 1e-12 * high)
    is_found = log_chance + np.log(tries) < np.log(_BY_CHANCE)
    steps = np.full(len(values), np.nan)
    np.fmax.at(steps, rows[is_found], 2 / (low + high)[is_found])
    return steps
