"""Estimates one response's effects in all studies, ready to be pooled."""

from collections.abc import Callable, Mapping, Sequence
from dataclasses import dataclass, replace
from typing import NamedTuple

import numpy as np
from scipy.sparse import csr_array

from cotaxa.arrays import Floats
from cotaxa.associations.effects import Effects
from cotaxa.associations.observed import Observed
from cotaxa.associations.pooling import Pooled, pool
from cotaxa.associations.reference import choose_reference
from cotaxa.associations.strata import sum_rows
from cotaxa.associations.widening import overlap_factor, tail_factor
from cotaxa.validate.units import Units


class Estimates(NamedTuple):
    """The effects in each study, as studies × taxa."""

    effects: Floats
    variances: Floats  # infinite where a study did not test the taxon
    overlap: Floats  # the factor in a variance that is owed to linked studies

    def pooled(self) -> Pooled:
        return pool(self.effects, self.variances)


@dataclass(frozen=True)
class Panel:
    """The studies that can test one response."""

    studies: Mapping[int, Observed]  # by position in Dataset.studies
    units: Sequence[Units]
    shape: tuple[int, int]  # the numbers of all studies and of all taxa

    def map(self, change: Callable[[Observed], Observed]) -> "Panel":
        """Return the panel with this change made to every study."""
        return replace(self, studies={index: change(data) for index, data in self.studies.items()})

    def against_reference(self) -> "Panel":
        """Measure the taxa against those that show no association at a first look."""
        effects, spreads, detection = np.zeros((3, *self.shape))
        variances = np.full(self.shape, np.inf)
        for index, study in self.studies.items():
            well_seen = study.table.thinning.well_seen
            if found := study.effects(study.table.scores[:, well_seen]):
                cells = index, study.table.taxa[well_seen]
                effects[cells], variances[cells] = found.effect, found.variance
                spreads[cells], detection[cells] = found.spread, study.table.detection[well_seen]
        is_reference = choose_reference(effects, variances, spreads, detection)
        studies = {
            index: replace(study, table=study.table.against(is_reference[index, study.table.taxa]))
            for index, study in self.studies.items()
        }
        return replace(self, studies=studies)

    def with_sums(self, members: csr_array) -> "Panel":
        """Return a panel that tests these taxa × sums, in columns that follow those of the taxa."""
        panel = self.map(lambda study: replace(study, table=study.table.with_sums(members)))
        return replace(panel, shape=(self.shape[0], sum(members.shape)))

    def estimate(self) -> Estimates:
        """Return every effect, with a variance that allows for linked studies and long tails."""
        effects, skewness, kurtosis = np.zeros((3, *self.shape))
        variances, overlap = np.full(self.shape, np.inf), np.ones(self.shape)
        for units in self.units:
            influences = {}
            for index in sorted(units.of_rows.keys() & self.studies.keys()):
                study = self.studies[index]
                if found := study.effects(study.table.scores):
                    cells = index, study.table.taxa
                    effects[cells] = found.effect
                    variances[cells] = np.where(study.is_fairly_seen(), found.variance, np.inf)
                    skewness[cells], kurtosis[cells] = found.skewness, found.kurtosis
                    if len(units.of_rows) > 1:
                        influences[index] = study.table.taxa, _influence_by_block(found, units)
            if len(linked := list(influences)) > 1:
                overlap[linked] = overlap_factor(list(influences.values()), variances[linked])
        variances *= overlap
        variances *= tail_factor(effects, variances, skewness * overlap**0.5, kurtosis * overlap)
        return Estimates(effects, variances, overlap)


def _influence_by_block(found: Effects, units: Units) -> Floats:
    """Return blocks of units × taxa: what each block adds to the error of an effect."""
    blocks = units.for_resampling().count
    return sum_rows(found.influence, found.units * blocks // units.count, blocks)
