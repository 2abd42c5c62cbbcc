"""Gathers what one study observed of one response: the samples that have it, and their taxa."""

from dataclasses import dataclass, replace

import numpy as np
from scipy.sparse import csr_array

from cotaxa.arrays import Bools, Floats, Ints
from cotaxa.associations import constants
from cotaxa.associations.covariates import choose_columns
from cotaxa.associations.effects import Effects, effects_of
from cotaxa.associations.strata import Sampling, time_trend
from cotaxa.associations.thinning import Thinning, core_weights
from cotaxa.data.dataset import StudyData
from cotaxa.kinds.base import Kind
from cotaxa.stats.reads import Reads


@dataclass(frozen=True)
class Scored:
    """The taxa that a study can test, in the samples that have a response."""

    reads: csr_array  # samples × all of Dataset.taxa
    thinning: Thinning
    taxa: Ints  # for each column of `scores`, its position in Dataset.taxa
    scores: Floats  # log abundances at the common depth
    detection: Floats  # per taxon: the share of samples that hold it at the common depth
    present: Ints  # per taxon: the number of samples that hold it
    shares: Floats  # per taxon: its mean share of the reads
    reference: Floats  # per sample: the level of the reference taxa, already taken off the scores

    @classmethod
    def of(cls, reads: csr_array, floor: int = 1) -> "Scored | None":
        """Return None if under two taxa can be tested, since there is then no ratio to test."""
        taxa = _held_columns(reads)
        if len(taxa) < 2:
            return None
        counts = reads[:, taxa].toarray()
        thinning = Thinning.learn(counts, floor)
        return cls(
            reads, thinning, taxa, *_describe(counts, reads, thinning), np.zeros(len(counts))
        )

    def against(self, is_reference: Bools) -> "Scored":
        """Take from each taxon what it shares with the reference taxa in the same sample."""
        weights = core_weights(self.detection * is_reference)
        if not weights.any():
            return self
        levels = self.scores @ weights / (self.detection @ weights)
        return replace(
            self, scores=self.scores - np.outer(levels, self.detection), reference=levels
        )

    def with_sums(self, members: csr_array) -> "Scored":
        """Score sums of taxa, at the same depth and against the same reference.

        `members` is taxa × sums, and the sums are numbered on from the last taxon. The well-seen
        taxa stay beside them, since a few sums alone would say little about how a study drifts.
        """
        sums = self.reads @ members
        tested, kept = _held_columns(sums), self.thinning.well_seen
        scores, detection, present, shares = _describe(
            sums[:, tested].toarray(), self.reads, self.thinning
        )
        return replace(
            self,
            taxa=np.r_[self.taxa[kept], members.shape[0] + tested],
            scores=np.hstack([self.scores[:, kept], scores - np.outer(self.reference, detection)]),
            detection=np.r_[self.detection[kept], detection],
            present=np.r_[self.present[kept], present],
            shares=np.r_[self.shares[kept], shares],
        )


@dataclass(frozen=True)
class Observed:
    """One study's data for one response."""

    rows: Bools  # which of the study's samples have the response
    response: Floats
    kind: Kind
    sampling: Sampling
    table: Scored
    log_depths: Floats | None  # None where the table does not show them

    def effects(self, columns: Floats) -> Effects | None:
        """Return the effect of each of these columns on the response."""
        return effects_of(columns, self.response, self.sampling, self.kind)

    def is_fairly_seen(self) -> Bools:
        """Say for each taxon whether it would be tested at any depth, where that matters.

        Where depth follows the response, enough samples must hold a taxon after thinning.
        Otherwise the deep class alone would decide which rare taxa are tested, and those that it
        happens to hold often would seem to belong to it.
        """
        samples, depths = len(self.response), -np.log(self.sampling.kept)
        r = np.corrcoef(depths, self.response)[0, 1] if np.ptp(depths) else 0
        if abs(r) * np.sqrt(samples) < constants.DEPTH_FOLLOWS_Z:
            return np.ones(len(self.table.taxa), dtype=bool)
        return is_held_enough(np.rint(self.table.detection * samples), samples)

    def with_covariate(self, values: Floats | None) -> "Observed":
        if values is None or not np.ptp(values):
            return self
        columns = [self.sampling.covariates, (values - values.mean()) / values.std()]
        return replace(self, sampling=replace(self.sampling, covariates=np.column_stack(columns)))


def observe(
    study: StudyData,
    reads: Reads,
    units: Ints,
    response: Floats,
    kind: Kind,
    earlier: Observed | None,
) -> Observed | None:
    """Return the study's data for a response, or None if there is nothing to test.

    `reads` has a column for each of Dataset.taxa. `earlier` is the same study's data for another
    response, whose scores are reused if it has the same samples.
    """
    rows = np.isfinite(response)
    response = response[rows]
    if len(response) < constants.MIN_SAMPLES or not np.ptp(response):
        return None
    _, class_sizes = np.unique(kind.strata(response[:, None]), return_counts=True)
    if (class_sizes < constants.MIN_PER_CLASS).any():
        return None
    is_reusable = earlier and np.array_equal(earlier.rows, rows)
    if not (table := earlier.table if earlier and is_reusable else Scored.of(reads.counts[rows])):
        return None
    covariates, times = study.covariates[rows], None if study.times is None else study.times[rows]
    season = _season(times if study.has_dates else None, len(response))
    if times is not None and not study.is_time_series:  # subjects are followed over time
        covariates, times = np.column_stack([covariates, time_trend(times, response)]), None
    common_taxa = table.scores[:, table.detection >= 0.5]
    covariates = choose_columns(covariates, response, common_taxa, len(np.unique(units[rows])))
    sampling = Sampling(units[rows], times, np.hstack([covariates, season]), table.thinning.kept)
    # With no step and no rounding, a sample's smallest value would measure richness, not depth.
    has_depths = reads.is_known[rows].any() and np.isfinite(reads.depths[rows]).mean() > 0.5
    log_depths = np.log(_totals(table.reads)) if has_depths else None
    return Observed(rows, response, kind, sampling, table, log_depths)


def is_held_enough(present: Ints | Floats, samples: int) -> Bools:
    """Say whether a taxon that so many of the samples hold can be tested."""
    return present >= max(constants.MIN_PRESENT, round(constants.MIN_PREVALENCE * samples, 9))


def _season(days: Floats | None, samples: int) -> Floats:
    """Return a yearly sine and cosine, or no columns if the dates do not span enough years."""
    if days is None or np.ptp(days) < constants.YEARS_FOR_SEASON * constants.YEAR:
        return np.empty((samples, 0))
    angles = 2 * np.pi * days / constants.YEAR
    return np.column_stack([np.sin(angles), np.cos(angles)])


def _held_columns(reads: csr_array) -> Ints:
    return np.flatnonzero(is_held_enough((reads > 0).sum(axis=0), reads.shape[0]))


def _totals(reads: csr_array) -> Floats:
    return np.asarray(np.maximum(reads.sum(axis=1), 1))


def _describe(
    counts: Floats, reads: csr_array, thinning: Thinning
) -> tuple[Floats, Floats, Ints, Floats]:
    """Return the scores of these counts, their detection, presence and mean share of `reads`."""
    shares = (1 / _totals(reads)) @ counts / len(counts)
    return *thinning.apply(counts), np.count_nonzero(counts, axis=0), shares
