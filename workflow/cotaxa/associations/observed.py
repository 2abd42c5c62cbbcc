"""What one study observed of one response: the samples that have it, and their taxa."""

from dataclasses import dataclass, replace

import numpy as np
from scipy.sparse import csr_array

from cotaxa.arrays import Bools, Floats, Ints
from cotaxa.associations.reads import whole_reads
from cotaxa.associations.strata import Sampling
from cotaxa.associations.thinning import Thinned, thin
from cotaxa.data.dataset import StudyData
from cotaxa.kinds.base import Kind

MIN_PREVALENCE = 0.05
MIN_PRESENT = 3
MIN_SAMPLES = 6
MIN_PER_CLASS = 2
_DEPTH_FOLLOWS = 2.5  # a z score
_UNITS_PER_COLUMN = 10  # needed before covariates may act in a curve


@dataclass(frozen=True)
class Observed:
    rows: Bools  # among the study's samples
    response: Floats
    kind: Kind
    sampling: Sampling
    taxa: Ints  # positions in Dataset.taxa, one per column of the table
    table: Thinned
    present: Ints  # per taxon: the samples that hold it
    shares: Floats  # per taxon: its mean share of the reads
    log_depths: Floats | None  # None where the table does not show them

    def is_fairly_seen(self) -> Bools:
        """Per taxon. Where depth follows the response, enough samples must hold it after thinning.

        Otherwise the deep class alone would decide which rare taxa are tested, and those that it
        happens to hold often would seem to belong to it.
        """
        samples, depths = len(self.response), -np.log(self.table.kept)
        r = np.corrcoef(depths, self.response)[0, 1] if np.ptp(depths) else 0
        if abs(r) * np.sqrt(samples) < _DEPTH_FOLLOWS:
            return np.ones(len(self.taxa), dtype=bool)
        return is_held_enough(np.rint(self.table.detection * samples), samples)

    def given(self, covariate: Floats | None) -> "Observed":
        """With one more covariate."""
        if covariate is None:
            return self
        covariates = _standardised(np.column_stack([self.sampling.covariates, covariate]))
        return replace(self, sampling=replace(self.sampling, covariates=covariates))


def observe(
    study: StudyData, units: Ints, response: Floats, kind: Kind, earlier: Observed | None
) -> Observed | None:
    """None where there is nothing to test. `earlier` is of the same study and another response."""
    rows = np.isfinite(response)
    if rows.sum() < MIN_SAMPLES or not np.ptp(response[rows]):
        return None
    _, class_sizes = np.unique(kind.strata(response[rows, None]), return_counts=True)
    if (class_sizes < MIN_PER_CLASS).any():
        return None
    if earlier and np.array_equal(earlier.rows, rows):
        return replace(earlier, response=response[rows], kind=kind)
    table = study.abundances
    counts = csr_array((whole_reads(study), table.indices, table.indptr), table.shape)[rows]
    present = np.bincount(counts.indices, minlength=table.shape[1])
    tested = np.flatnonzero(is_held_enough(present, int(rows.sum())))
    if len(tested) < 2:  # there is no ratio to test
        return None
    thinned, depths = thin(counts[:, tested].toarray()), np.maximum(counts.sum(axis=1), 1)
    # Proportions show their depth only by the smallest of them that could be seen.
    has_depths = np.isfinite(study.depths).all() or counts.nnz < 0.95 * np.prod(counts.shape)
    sampling = Sampling(
        units=units[rows],
        times=None if study.times is None else study.times[rows],
        covariates=_with_curves(study.covariates[rows], len(np.unique(units[rows]))),
        kept=thinned.kept,
    )
    return Observed(
        rows=rows,
        response=response[rows],
        kind=kind,
        sampling=sampling,
        taxa=study.taxa[tested],
        table=thinned,
        present=present[tested],
        shares=(counts.T @ (1 / depths))[tested] / len(depths),
        log_depths=np.log(depths) if has_depths else None,
    )


def is_held_enough(present: Ints | Floats, samples: int) -> Bools:
    return present >= max(MIN_PRESENT, round(MIN_PREVALENCE * samples, 9))


def _with_curves(covariates: Floats, units: int) -> Floats:
    """With units to spare, a number also enters by its rank and by the square of that."""
    ranks = [_ranks(column) for column in covariates.T if len(np.unique(column)) > 3]
    if units >= _UNITS_PER_COLUMN * (covariates.shape[1] + 2 * len(ranks)):
        covariates = np.column_stack([covariates, *ranks, *np.square(ranks)])
    return _standardised(covariates)


def _ranks(values: Floats) -> Floats:
    ordered = np.sort(values)
    return (np.searchsorted(ordered, values) + np.searchsorted(ordered, values, side="right")) / 2


def _standardised(columns: Floats) -> Floats:
    columns = columns[:, np.ptp(columns, axis=0) > 0]
    return (columns - columns.mean(axis=0)) / columns.std(axis=0)
