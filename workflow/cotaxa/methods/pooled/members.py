"""The learners in the ensemble. Each is fitted without every inner fold in turn."""

from itertools import cycle, islice

import numpy as np
from sklearn import config_context
from sklearn.tree import ExtraTreeRegressor

from cotaxa.arrays import Bools, Floats
from cotaxa.methods.pooled.constants import (
    DETECTION,
    FEWEST_TREES,
    FULL_PREVALENCE,
    MOST_PER_SPLIT,
    MOST_TREES,
    PRIOR_VARIANCES,
    REFINEMENTS,
    SHALLOW_LEAF,
    SHARE_PER_SPLIT,
    TREES_IN_ALL,
    WEAK_EVIDENCE,
)
from cotaxa.methods.pooled.learner import PooledTask
from cotaxa.methods.pooled.ridge import RidgeFits, fit_ridges
from cotaxa.methods.pooled.trees import Trees, smallest_leaf


def ridge_members(task: PooledTask, response: Floats) -> tuple[dict[str, RidgeFits], int]:
    """Fit ridges from many small effects to a few large ones, and count those that missed.

    The members differ in how they share their prior variance out among the taxa: evenly, or by
    the evidence in each fit's training samples. A member's fits are those without each inner fold
    in turn, and then the fit to all samples.
    """
    is_used = task.folds[:, None] != np.arange(task.n_folds + 1)
    in_all, in_any = _evidence(task, response, is_used)
    prevalence = (task.abundances != 0).mean(axis=0)[:, None]
    even = np.sqrt(np.minimum(prevalence / FULL_PREVALENCE, 1)) * np.ones_like(in_all)
    levels = task.abundances.mean(axis=0)[:, None]
    well_measured = even * (np.sqrt(levels / (levels + DETECTION)) if task.are_proportions else 1)
    members: dict[str, RidgeFits] = {}

    def fit(**weights: list[Floats]) -> int:
        """Add members, each from the taxa's weights in the shared part and in the departures."""
        a, b = (
            np.hstack(
                [_share(PRIOR_VARIANCES[name][part], weights[name][part]) for name in weights]
            )
            for part in (0, 1)
        )
        count, studies = len(weights), task.by_study(task.columns)
        fits, missed = fit_ridges(studies, response, np.tile(is_used, count), a, b)
        parts = np.split(fits.shared, count, -1), np.split(fits.by_study, count, -1)
        members.update(zip(weights, map(RidgeFits, *parts), strict=True))
        return missed

    missed = fit(
        broad=[well_measured, well_measured],
        flexible=[well_measured, well_measured],
        weighted=[even * in_all, even * in_any],
        selective=[even * np.maximum(z2 - WEAK_EVIDENCE, 0) ** 2 for z2 in (in_all, in_any)],
    )
    # Variances in proportion to the last fit's squares drive most taxa to zero in all studies.
    members["sparse"] = members["selective"]
    for _ in range(REFINEMENTS):
        squares = (members["sparse"].by_study ** 2).mean(axis=0)
        missed += fit(sparse=[squares, squares])
    return members, missed


def _evidence(task: PooledTask, response: Floats, is_used: Bools) -> tuple[Floats, Floats]:
    """Return, as taxa × fits, the evidence for one slope in all studies, and for any slopes.

    The first is a squared z. The second adds how far the studies' own squared z exceed chance.
    """
    products, variances = [], []
    parts = map(task.by_study, (task.columns, response, is_used.astype(float)))
    for columns, values, used in zip(*parts, strict=True):
        products.append(columns.T @ (used * values[:, None]))
        variances.append((columns**2).T @ used * values.var())
    in_all = np.sum(products, axis=0) ** 2 / (np.sum(variances, axis=0) + 1e-3)
    by_study = np.square(products) / (np.array(variances) + 1e-3)
    excess = np.maximum(by_study.sum(axis=0) - len(by_study), 0) / np.sqrt(len(by_study))
    return in_all, in_all + excess


def _share(total: float, weights: Floats) -> Floats:
    """Divide a total among the taxa, in proportion to their weights."""
    return np.asarray(total * (weights + 1e-9) / (weights + 1e-9).sum(axis=0))


def extra_trees(task: PooledTask, response: Floats) -> list[Trees]:
    """Grow, for each inner fold, trees that never saw it. Together they are the final forest.

    Half are deep, which suits a known study. Half are shallow and more random, which suits a new.
    """
    in_all = np.clip(TREES_IN_ALL // task.responses, FEWEST_TREES, MOST_TREES)
    table = np.log(task.abundances + DETECTION) if task.are_proportions else task.abundances
    table = table.astype(np.float32)
    per_split = int(np.clip(SHARE_PER_SPLIT * table.shape[1], 1, MOST_PER_SPLIT))
    few, leaf = round(table.shape[1] ** 0.5), smallest_leaf(len(table))
    shapes = (
        {"max_features": max(per_split, few), "min_samples_leaf": leaf},
        {"max_features": few, "min_samples_leaf": max(leaf, SHALLOW_LEAF)},
    )
    forests, rng = [], np.random.RandomState(task.seed)
    for fold in range(task.n_folds):
        rows = task.folds != fold
        X, y = table[rows], response[rows]
        # On a small table, scikit-learn's checks and its forest's set-up outlast the growing.
        with config_context(skip_parameter_validation=True):
            grown = [
                ExtraTreeRegressor(**shape, random_state=rng).fit(X, y, check_input=False)
                for shape in islice(cycle(shapes), in_all // task.n_folds)
            ]
        forests.append(Trees.of(grown, _proportion if task.are_proportions else np.asarray))
    return forests


def _proportion(logs: Floats) -> Floats:
    return np.maximum(np.exp(logs) - DETECTION, 0.0)
