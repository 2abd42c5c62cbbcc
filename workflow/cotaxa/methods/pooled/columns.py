"""Chooses the taxa of the pooled table, and standardises them within each study."""

from collections.abc import Sequence
from dataclasses import dataclass, replace
from typing import Any

import numpy as np

from cotaxa.arrays import Bools, Floats, Ints
from cotaxa.methods.pooled.constants import FEWEST_SAMPLES, LARGEST_Z, SHARE_OF_ALL, SHARE_OF_ONE
from cotaxa.prepare.abundance import KEPT, Transform, verdicts
from cotaxa.prepare.profiles import Profiles
from cotaxa.prepare.scaling import Scaling
from cotaxa.prepare.settings import Preparation

MOST_TAXA, MOST_CELLS = 3000, 15_000_000  # the most prevalent are kept, which bounds memory
_NO_FILTER: dict[str, Any] = {"min_prevalence": 0.0, "min_abundance": 0.0, "max_taxa": None}


def choose_taxa(
    studies: Sequence[Profiles], shareable: Sequence[bool], settings: Preparation
) -> Ints:
    """Return positions in Dataset.taxa. A taxon must pass the user's filter in some study."""
    asked = {key: value for key, value in settings.wide_filter.items() if value is not None}
    user = replace(settings, **(_NO_FILTER | asked))
    samples, largest_share, abundances, holders, passes = np.zeros((5, len(shareable)))
    for study in studies:
        count, (prevalence, abundance) = len(study.totals), study.prevalence_and_abundance()
        samples[study.taxa] += (prevalence * count).round()
        largest_share[study.taxa] = np.maximum(largest_share[study.taxa], prevalence)
        abundances[study.taxa] += abundance
        holders[study.taxa] += prevalence > 0
        passes[study.taxa] += verdicts(prevalence, abundance, count, user) == KEPT
    total = sum(len(study.totals) for study in studies)
    is_seen = (samples >= SHARE_OF_ALL * total) | (largest_share >= SHARE_OF_ONE)
    # A feature that must not be shared may be another organism in each study that holds it.
    is_same_taxon = np.array(shareable, dtype=bool) | (holders == 1)
    taxa = np.flatnonzero(is_seen & (samples >= FEWEST_SAMPLES) & (passes > 0) & is_same_taxon)
    best_first = np.lexsort((-abundances[taxa].round(12), -samples[taxa]))
    return np.sort(taxa[best_first[: min(MOST_TAXA, MOST_CELLS // max(total, 1))]])


@dataclass(frozen=True)
class PooledColumns:
    """Log proportions, less their study's mean, over a spread.

    The spread lies halfway between the study's own and that of all studies, so it is sound in
    a small study, and for a taxon that one study has yet to see.
    """

    spreads: Floats  # within studies, over all of them
    studies: tuple[Transform, ...]

    @staticmethod
    def transform_for(name: str) -> str:
        """Replace the config's `taxa.transform` by logs, which need no shared reference taxa."""
        return "none" if name == "none" else "log"

    @classmethod
    def learn(
        cls, name: str, values: Sequence[Floats], totals: Sequence[Floats]
    ) -> "PooledColumns":
        name = cls.transform_for(name)
        learned = [Transform.learn(name, *study)[0] for study in zip(values, totals, strict=True)]
        variances = np.nan_to_num([transform.scaling.spreads**2 for transform in learned])
        sizes = np.array([len(study) for study in totals])
        spreads = np.sqrt(sizes @ variances / max(sizes.sum(), 1))
        studies = (
            _halfway_to(_as_absent(transform, (study != 0).sum(axis=0) < FEWEST_SAMPLES), spreads)
            for transform, study in zip(learned, values, strict=True)
        )
        return cls(spreads, tuple(studies))

    @property
    def is_as_given(self) -> bool:
        return self.studies[0].name == "none"

    def abundances(self, values: Floats, totals: Floats) -> Floats:
        """Return what the trees read: proportions, which mean the same in every study."""
        return values if self.is_as_given else values / totals[:, None]

    def in_study(self, study: int, values: Floats, totals: Floats) -> Floats:
        return self.studies[study].apply(values, totals).clip(-LARGEST_Z, LARGEST_Z)

    def in_batch(self, values: Floats, totals: Floats) -> Floats:
        """Standardise a new study by the means and spreads of these samples."""
        transform, _ = Transform.learn(self.studies[0].name, values, totals)
        return (
            _halfway_to(transform, self.spreads).apply(values, totals).clip(-LARGEST_Z, LARGEST_Z)
        )


def _as_absent(transform: Transform, is_rare: Bools) -> Transform:
    """Treat these taxa as absent, since their mean and spread would give away single samples."""
    absent = 0.0 if transform.name == "none" else np.log(transform.zero_replacement)
    means, spreads = transform.scaling.means, transform.scaling.spreads
    scaling = Scaling(np.where(is_rare, absent, means), np.where(is_rare, 0.0, spreads))
    return replace(transform, scaling=scaling)


def _halfway_to(transform: Transform, spreads: Floats) -> Transform:
    halfway = np.sqrt((transform.scaling.spreads**2 + spreads**2) / 2)
    return replace(transform, scaling=Scaling(transform.scaling.means, halfway))
