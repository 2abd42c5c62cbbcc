"""The joint fit with its loss weighted by the inverse covariance of the errors."""

import numpy as np

from cotaxa.arrays import Floats
from cotaxa.kinds import Kind
from cotaxa.methods.constants import EQUAL_SPREADS, LEAST_SHRINKAGE, SMALLEST_SPREAD
from cotaxa.methods.families import Joint, problem_of
from cotaxa.methods.pilot import pilot_fit
from cotaxa.prepare.blocks import Block
from cotaxa.solver import Problem


class Weighted(Joint):
    """Estimates each study's covariance from the residuals of a quick first fit."""

    def _pose(self, blocks: list[Block], kind: Kind) -> Problem:
        pilot = pilot_fit(blocks, kind)
        errors = [block.Y - pilot.predict(study, block) for study, block in enumerate(blocks)]
        spreads = np.maximum(_spreads(errors), SMALLEST_SPREAD * _spreads([b.Y for b in blocks]))
        spreads = _without_small_differences(spreads)
        inverses = [np.linalg.inv(R) / np.outer(spreads, spreads) for R in correlations(errors)]
        precision = [(inverse + inverse.T) / 2 for inverse in inverses]
        return problem_of(blocks, kind, precision=precision)


def _spreads(by_study: list[Floats]) -> Floats:
    """Return each column's root mean square, or 1 if it has no values but 0."""
    values = np.vstack(by_study)
    squares = np.nansum(values**2, axis=0) / np.maximum(np.isfinite(values).sum(axis=0), 1)
    return np.where(squares > 0, np.sqrt(squares), 1.0)


def _without_small_differences(spreads: Floats) -> Floats:
    """Divide spreads by their geometric mean, and shrink away what chance could explain."""
    logs, tolerated = np.log(spreads) - np.log(spreads).mean(), np.log(EQUAL_SPREADS)
    return np.asarray(np.exp(logs - np.clip(logs, -tolerated, tolerated)))


def correlations(errors: list[Floats]) -> list[Floats]:
    """Return each study's correlations, shrunk toward those of all studies, and those toward 0.

    A missing value counts as an error of 0, which keeps every matrix positive definite.
    """
    standardised = [np.nan_to_num(study / _spreads([study])) for study in errors]
    pooled = _shrunk(np.vstack(standardised), np.eye(errors[0].shape[1]))
    return [pooled if len(errors) == 1 else _shrunk(study, pooled) for study in standardised]


def _shrunk(values: Floats, target: Floats) -> Floats:
    """Return the columns' correlations, shrunk toward `target` as by Schäfer and Strimmer.

    They move by the share of their distance from the target that chance explains.
    """
    rows, lengths = len(values), np.linalg.norm(values, axis=0)
    unit = values / np.where(lengths > 0, lengths, 1.0)
    found, is_pair = unit.T @ unit, np.outer(lengths, lengths) * (1 - np.eye(len(target))) > 0
    distance = ((found - target)[is_pair] ** 2).sum()
    if rows < 3 or distance == 0:
        return target
    variances = ((unit**2).T @ unit**2 - found**2 / rows) * rows / (rows - 1)
    share = np.clip(variances[is_pair].sum() / distance, LEAST_SHRINKAGE, 1)
    # A response that this study lacks is left uncorrelated.
    found = np.where(is_pair, found, np.eye(len(target)))
    return np.asarray(share * target + (1 - share) * found)
