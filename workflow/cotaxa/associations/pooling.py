"""Pools studies with random effects.

Effects and variances are studies × taxa, and an infinite variance marks an absent study.
"""

from typing import NamedTuple

import numpy as np
from scipy.special import ndtr, ndtri, stdtrit
from scipy.stats import false_discovery_control

from cotaxa.arrays import Floats, Ints
from cotaxa.associations.constants import CONFIDENCE


class Pooled(NamedTuple):
    """The pooled results per taxon. They are NaN with no study, and `tau2` and `i2` need two."""

    effect: Floats
    se: Floats
    tau2: Floats
    i2: Floats

    @property
    def z(self) -> Floats:
        return self.effect / self.se

    @property
    def p(self) -> Floats:
        return 2 * ndtr(-np.abs(self.z))

    @property
    def margin(self) -> Floats:
        """Half the width of the effect's confidence interval."""
        return ndtri((1 + CONFIDENCE) / 2) * self.se

    def new_study_margin(self, independent_studies: Floats) -> Floats:
        """Return half the range in which the true effect of a new study is expected."""
        freedom = np.where(independent_studies >= 2 - 1e-9, independent_studies - 1, np.nan)
        return stdtrit(freedom, (1 + CONFIDENCE) / 2) * np.sqrt(self.tau2 + self.se**2)


def pool(effects: Floats, variances: Floats) -> Pooled:
    """Return DerSimonian and Laird's estimate."""
    weights = 1 / variances
    freedom = np.count_nonzero(weights, axis=0) - 1
    with np.errstate(divide="ignore", invalid="ignore"):
        total = weights.sum(axis=0)
        scatter = (weights * (effects - (weights * effects).sum(axis=0) / total) ** 2).sum(axis=0)
        excess = np.where(freedom > 0, np.maximum(scatter - freedom, 0), np.nan)
        tau2 = excess / (total - (weights**2).sum(axis=0) / total)
        weights = 1 / (variances + np.nan_to_num(tau2))
        total = np.where(freedom >= 0, weights.sum(axis=0), np.nan)
        effect = (weights * effects).sum(axis=0) / total
        return Pooled(effect, 1 / np.sqrt(total), tau2, excess / (excess + freedom))


def q_values(p: Floats) -> Floats:
    """Return Benjamini and Hochberg's q-values over the p-values that are not NaN."""
    q, is_tested = np.full(len(p), np.nan), np.isfinite(p)
    q[is_tested] = false_discovery_control(p[is_tested])
    return q


def without_each_study(effects: Floats, variances: Floats) -> tuple[Floats, Ints]:
    """Return each taxon's largest q when any of its studies is left out, and that study.

    A q counts as 1 where the effect changes sign. Taxa of one study have NaN.
    """
    signs, worst = np.sign(pool(effects, variances).effect), np.empty(effects.shape)
    for study in range(len(effects)):
        rest = pool(np.delete(effects, study, axis=0), np.delete(variances, study, axis=0))
        q = np.where(rest.effect * signs < 0, 1.0, q_values(rest.p))
        worst[study] = np.where(np.isfinite(variances[study]), q, -1)
    return worst.max(axis=0), worst.argmax(axis=0)
