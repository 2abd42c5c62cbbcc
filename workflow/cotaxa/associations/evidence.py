"""Estimates the effects of all taxa, clades and guilds, in all studies and for each response."""

from collections.abc import Collection, Iterator, Sequence
from dataclasses import dataclass, replace

import numpy as np

from cotaxa.arrays import Bools, Floats, Ints
from cotaxa.associations.clades import clades_of, membership
from cotaxa.associations.constants import MOST_TIME_POINTS, SHARED_UNITS
from cotaxa.associations.depth import (
    allow_for_depth,
    allow_for_removed_counts,
    depth_follows_response,
)
from cotaxa.associations.observed import Observed, observe
from cotaxa.associations.panel import Panel
from cotaxa.associations.pooling import Pooled, pool
from cotaxa.data.dataset import Dataset
from cotaxa.kinds import KINDS
from cotaxa.prepare.depth import reads_of
from cotaxa.stats.components import components
from cotaxa.validate.units import Units, units_of


@dataclass(frozen=True)
class Tested:
    """The taxa or clades that some study tested. The matrices are studies × those."""

    positions: Ints  # in Dataset.taxa, or in the list of clades
    is_depth_adjusted: Bools
    present: Ints  # the number of samples that hold the taxon
    shares: Floats  # its mean share of the reads
    effects: Floats
    variances: Floats  # infinite where a study did not test the taxon
    overlap: Floats  # the factor in a variance that is owed to linked studies

    @property
    def is_tested(self) -> Bools:
        return np.isfinite(self.variances)

    def pooled(self) -> Pooled:
        return pool(self.effects, self.variances)

    def where(self, is_kept: Bools) -> "Tested":
        return Tested(*(values[..., is_kept] for values in vars(self).values()))

    def without(self, studies: Collection[int]) -> "Tested":
        """Return the tests of the other studies."""
        variances = self.variances.copy()
        variances[list(studies)] = np.inf
        return replace(self, variances=variances).where(np.isfinite(variances).sum(axis=0) > 0)


@dataclass(frozen=True)
class Evidence:
    """The evidence for one response."""

    samples: Ints  # per study: how many have the response
    cohorts: Ints  # per study: a number shared by studies that do not replicate each other
    taxa: Tested
    clades: Tested
    leaders: Ints  # per clade in the list: the member with the most evidence its way, or -1
    without_leaders: Tested  # the clades again, less that member

    def without(self, studies: Collection[int]) -> "Evidence":
        """Return the evidence of the other studies."""
        return replace(
            self,
            taxa=self.taxa.without(studies),
            clades=self.clades.without(studies),
            without_leaders=self.without_leaders.without(studies),
        )


def weigh_evidence(dataset: Dataset, ranks: Sequence[str] = ()) -> list[Evidence]:
    """Return each response's evidence for the taxa, the guilds and the clades of these ranks."""
    rows = [np.arange(len(study.samples)) for study in dataset.studies]
    units = [
        shared.in_blocks(MOST_TIME_POINTS) if shared.kind == "time point" else shared
        for shared in units_of(dataset, rows)
    ]
    cohorts = _cohorts(units, len(dataset.studies))
    members = [clade.members for clade in clades_of(dataset, ranks)]
    is_shareable = np.array(dataset.shareable)
    return [_weigh(panel, cohorts, members, is_shareable) for panel in _panels(dataset, units)]


def _panels(dataset: Dataset, units: Sequence[Units]) -> Iterator[Panel]:
    """Yield a panel for each response in turn, so that few tables of scores are held at once."""
    of_rows = {index: numbers for shared in units for index, numbers in shared.of_rows.items()}
    shape, reads = (len(dataset.studies), len(dataset.shareable)), []
    for study in dataset.studies:
        recovered, placement = reads_of(study), membership(study.taxa[:, None].tolist(), shape[1])
        reads.append(replace(recovered, counts=recovered.counts @ placement.T))
    studies: dict[int, Observed] = {}
    for response, kind in enumerate(dataset.kinds):
        earlier, studies = studies, {}
        for index, study in enumerate(dataset.studies):
            values = study.responses[:, response]
            data = observe(
                study, reads[index], of_rows[index], values, KINDS[kind], earlier.get(index)
            )
            if data:
                studies[index] = data
        yield Panel(studies, units, shape)


def _weigh(
    panel: Panel, cohorts: Ints, members: Sequence[list[int]], is_shareable: Bools
) -> Evidence:
    """Test the taxa, then the clades with these members, then the clades less their leaders."""
    if depth_matters := depth_follows_response(panel.studies.values()):
        panel = panel.map(allow_for_removed_counts)
    panel = panel.against_reference()
    taxa = _test(panel, depth_matters)
    # The reads that each study could not name are not one taxon.
    taxa = taxa.where(is_shareable[taxa.positions] | (taxa.is_tested.sum(axis=0) == 1))

    def test_sums(sets: Sequence[list[int]]) -> Tested:
        count = len(is_shareable)
        if not sets:
            return taxa.where(np.zeros(len(taxa.positions), dtype=bool))
        found = _test(panel.with_sums(membership(sets, count)), depth_matters, are_sums=True)
        return replace(found, positions=found.positions - count).where(found.positions >= count)

    clades = test_sums(members)
    leaders = _leaders(taxa, clades, members)
    others = [
        [taxon for taxon in clade if taxon != leader]
        for clade, leader in zip(members, leaders, strict=True)
    ]
    samples = np.zeros(panel.shape[0], np.int64)
    samples[list(panel.studies)] = [len(study.response) for study in panel.studies.values()]
    return Evidence(samples, cohorts, taxa, clades, leaders, test_sums(others))


def _test(panel: Panel, depth_matters: bool, are_sums: bool = False) -> Tested:
    estimates, is_adjusted = panel.estimate(), np.zeros(panel.shape[1], dtype=bool)
    if depth_matters:
        estimates, is_adjusted = allow_for_depth(panel, estimates, are_sums)
    present, shares = np.zeros(panel.shape, np.int64), np.zeros(panel.shape)
    for index, study in panel.studies.items():
        cells = index, study.table.taxa
        present[cells], shares[cells] = study.table.present, study.table.shares
    every = Tested(np.arange(panel.shape[1]), is_adjusted, present, shares, *estimates)
    return every.where(every.is_tested.sum(axis=0) > 0)


def _leaders(taxa: Tested, clades: Tested, members: Sequence[list[int]]) -> Ints:
    """Return each clade's member with the largest z score in the clade's direction, or -1."""
    z = dict(zip(taxa.positions.tolist(), taxa.pooled().z, strict=True))
    leaders = np.full(len(members), -1)
    for clade, effect in zip(clades.positions, clades.pooled().effect, strict=True):
        if tested := [taxon for taxon in members[clade] if taxon in z]:
            leaders[clade] = tested[np.argmax([round(z[taxon] * effect, 9) for taxon in tested])]
    return leaders


def _cohorts(units: Sequence[Units], studies: int) -> Ints:
    """Number the studies, alike for those that share a calendar or many subjects or specimens."""
    is_joined = np.eye(studies, dtype=bool)
    for shared in units:
        holds = (shared.sizes() > 0).astype(float)
        is_close = holds.T @ holds > SHARED_UNITS * holds.sum(axis=0)
        linked = list(shared.of_rows)
        is_joined[np.ix_(linked, linked)] = is_close | (shared.kind == "time point")
    return components(studies, *np.nonzero(is_joined))
