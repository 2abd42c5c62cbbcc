"""Takes two further precautions where read depth follows the response.

Thinning then allows for removed counts, and depth becomes a covariate for the taxa that follow it
by more than thinning explains, as contaminants do. It is no covariate for the others: where the
classes differ much in depth, that would leave nothing to compare.
"""

from collections.abc import Iterable
from dataclasses import replace

import numpy as np
from scipy.special import chdtrc, ndtr

from cotaxa.arrays import Bools
from cotaxa.associations import constants
from cotaxa.associations.observed import Observed, Scored
from cotaxa.associations.panel import Estimates, Panel
from cotaxa.associations.pooling import q_values
from cotaxa.kinds import NUMERIC


def depth_follows_response(studies: Iterable[Observed]) -> bool:
    """Test whether it does, either in the same direction in all studies or in any direction."""
    z = [
        found.effect[0] / np.sqrt(found.variance[0])
        for study in studies
        if study.log_depths is not None and (found := study.effects(study.log_depths[:, None]))
    ]
    if not z:
        return False
    together, apart = chdtrc(1, np.sum(z) ** 2 / len(z)), chdtrc(len(z), np.square(z).sum())
    return bool(min(together, apart) < constants.DEPTH_FOLLOWS_P)


def allow_for_removed_counts(study: Observed) -> Observed:
    """Thin again if the table has zeros but no count under some floor, and its depth matters."""
    reads = study.table.reads
    floor = int(min(reads.data.min(), constants.LARGEST_FLOOR))
    has_zeros = study.table.present.min() < len(study.response)
    if floor > 1 and has_zeros and depth_follows_response([study]):
        table = Scored.of(reads, floor) or study.table
        sampling = replace(study.sampling, kept=table.thinning.kept)
        return replace(study, table=table, sampling=sampling)
    return study


def allow_for_depth(panel: Panel, unadjusted: Estimates, are_sums: bool) -> tuple[Estimates, Bools]:
    """Return the estimates, and for each taxon whether they are now adjusted for depth.

    They are if the taxon follows depth among samples with the same response, and if adjusting
    weakens its evidence. Sums of taxa whose small counts were removed always follow depth, since
    thinning a sum cannot tell which of its members would have been removed.
    """
    has_floor = any(study.table.thinning.floor > 1 for study in panel.studies.values())
    follows = _taxa_following_depth(panel) | (are_sums and has_floor)
    adjusted = panel.map(lambda study: study.with_covariate(study.log_depths)).estimate()
    is_adjusted = follows & (adjusted.pooled().p > unadjusted.pooled().p)
    return Estimates(*np.where(is_adjusted, adjusted, unadjusted)), is_adjusted


def _taxa_following_depth(panel: Panel) -> Bools:
    studies, shares = {}, np.zeros(panel.shape[1])
    for index, study in panel.studies.items():
        if study.log_depths is not None:
            given_response = study.with_covariate(study.response)
            studies[index] = replace(given_response, response=study.log_depths, kind=NUMERIC)
            shares[study.table.taxa] = np.maximum(shares[study.table.taxa], study.table.shares)
    pooled = replace(panel, studies=studies).estimate().pooled()
    may_cause_depth = (pooled.effect >= 0) & (shares >= constants.SHARE_THAT_ADDS_DEPTH)
    follows, falls_p = (pooled.p < constants.TAXON_FOLLOWS_P) & ~may_cause_depth, ndtr(pooled.z)
    if (q_values(falls_p) < constants.CONTAMINATED_Q).any():
        return follows | (falls_p < constants.SUSPECTED_P)
    return follows
