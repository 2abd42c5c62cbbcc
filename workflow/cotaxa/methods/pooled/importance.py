"""Permutation importance, which says which taxa the ensemble leans on."""

from collections.abc import Sequence

import numpy as np

from cotaxa.arrays import Floats, Ints
from cotaxa.methods.base import Importance
from cotaxa.methods.pooled.learner import PooledTask, TaxaScore
from cotaxa.methods.pooled.trees import Trees

MOST_SHUFFLES, ENOUGH_SWAPS = 4, 4000  # a large table needs fewer shuffles


def importance(
    task: PooledTask, score: TaxaScore, by_fit: Floats, forests: Sequence[Trees], from_trees: Floats
) -> Importance:
    """Measure how much each taxon's shuffling raises the squared error on held-out samples.

    `by_fit` holds the score's coefficients without each inner fold, as studies × taxa × fits.
    `forests` holds the trees without each fold, and `from_trees` their held-out predictions.
    """
    values = task.residuals
    errors = task.centred(score.held_out + score.trees * from_trees) - values
    rng = np.random.default_rng(task.seed)
    count = np.clip(ENOUGH_SWAPS // len(values), 1, MOST_SHUFFLES)
    shuffles = [_shuffle_within_studies(task, rng) for _ in range(count)]
    sums, squares, direction = np.zeros((3, task.columns.shape[1]))
    for fold, forest in enumerate(forests):
        rows = np.flatnonzero(task.folds == fold)
        coefficients = by_fit[task.study_of_row[rows], :, fold]
        rises = np.zeros_like(coefficients)
        for others in (shuffle[rows] for shuffle in shuffles):
            moves = task.columns[others] - task.columns[rows]
            changes = forest.changes(task.abundances[rows], task.abundances[others])
            changes = score.trees * changes + coefficients * moves
            rises += changes * (changes + 2 * errors[rows, None]) / len(shuffles)
            direction += (changes * moves).sum(axis=0)
        sums += rises.sum(axis=0)
        squares += (rises**2).sum(axis=0)
    mean, variance = sums / len(values), values.var() or 1.0
    error = np.sqrt(np.maximum(squares / len(values) - mean**2, 0) / len(values))
    return Importance(task.taxa, mean / variance, error / variance, np.sign(direction))


def _shuffle_within_studies(task: PooledTask, rng: np.random.Generator) -> Ints:
    return np.lexsort((rng.random(len(task.folds)), task.study_of_row))
