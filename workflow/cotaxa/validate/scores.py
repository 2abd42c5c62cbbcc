"""Scores the pooled out-of-fold predictions, on the samples as they are or resampled."""

import warnings
from collections.abc import Mapping, Sequence
from dataclasses import dataclass

import numpy as np

from cotaxa.arrays import Floats, Ints
from cotaxa.data.dataset import Dataset
from cotaxa.kinds import KINDS
from cotaxa.prepare.scaling import Scaling
from cotaxa.validate.nested import study_slices


@dataclass(frozen=True)
class Squares:
    """Sums of squares over the scored samples, as draws × repeats × studies × responses."""

    counts: Floats
    total: Floats  # about the mean of the observed values
    residual: dict[str, Floats]  # by method

    @classmethod
    def of(
        cls,
        dataset: Dataset,
        pooled: Mapping[str, Floats],
        draws: Sequence[Floats] | None = None,
    ) -> "Squares":
        """Sum over the samples, or over `draws`: how often each takes each sample of a study."""
        counts, total = [], []
        residual: dict[str, list[Floats]] = {name: [] for name in pooled}
        for index, part in enumerate(study_slices(dataset)):
            observed = dataset.studies[index].responses
            weights = np.ones((1, len(observed))) if draws is None else draws[index]
            errors = {name: predicted[:, part] - observed for name, predicted in pooled.items()}
            scored = np.isfinite(next(iter(errors.values())))
            # Every draw keeps the whole study's mean. A draw of a few neighbouring days has next
            # to no variance about its mean, and would get an R² far below any the data suggest.
            scalings = [Scaling.learn(np.where(mask, observed, np.nan)) for mask in scored]
            squares = [np.where(s.spreads > 0, observed - s.means, 0.0) ** 2 for s in scalings]
            counts.append(_sum(weights, scored))
            total.append(_sum(weights, np.where(scored, squares, 0.0)))
            for name, error in errors.items():
                residual[name].append(_sum(weights, np.where(scored, error, 0.0) ** 2))
        stacked = {name: np.stack(parts, axis=2) for name, parts in residual.items()}
        return cls(np.stack(counts, axis=2), np.stack(total, axis=2), stacked)

    def n(self) -> Ints:
        return np.asarray(self.counts.max(axis=1), dtype=np.int64)

    def r2(self, method: str) -> Floats:
        """Return draws × studies × responses, averaged over repeats, as the other scores are."""
        return mean_of_known(1 - _ratio(self.residual[method], self.total), axis=1)

    def r2_against(self, method: str, baseline: str) -> Floats:
        return mean_of_known(1 - _ratio(self.residual[method], self.residual[baseline]), axis=1)

    def r2_in_variance_of(self, whole: "Squares", method: str) -> Floats:
        """Return R² relative to the whole study's variance, for differences between methods.

        A single draw's variance can be tiny, and would then magnify the differences.
        """
        errors = _ratio(self.residual[method], self.counts)
        return mean_of_known(1 - _ratio(errors, _ratio(whole.total, whole.counts)), axis=1)

    def rmse(self, method: str) -> Floats:
        return mean_of_known(np.sqrt(_ratio(self.residual[method], self.counts)), axis=1)


def scores_of_kinds(
    dataset: Dataset,
    pooled: Mapping[str, Floats],
    draws: Sequence[Floats] | None = None,
    folds: Ints | None = None,
) -> dict[str, dict[str, Floats]]:
    """Return the scores beyond R², by method and column, as draws × studies × responses.

    `folds` is repeats × samples. The folds' models have different intercepts, which bias a ranking
    over all folds, so samples are compared within folds where that is possible.
    """
    found: dict[str, dict[str, Floats]] = {method: {} for method in pooled}
    for m, (study, part) in enumerate(zip(dataset.studies, study_slices(dataset), strict=True)):
        weights = np.ones((1, len(study.samples))) if draws is None else draws[m]
        shape = (len(weights), len(dataset.studies), len(dataset.responses))
        for k, kind in enumerate(dataset.kinds):
            predicted = {method: values[:, part, k] for method, values in pooled.items()}
            by_method = KINDS[kind].scores(
                study.responses[:, k],
                predicted,
                weights,
                None if folds is None else folds[:, part],
            )
            for method, scores in by_method.items():
                for name, values in scores.items():
                    if name not in found[method]:
                        found[method][name] = np.full(shape, np.nan)
                    found[method][name][:, m, k] = mean_of_known(values, axis=1)
    return found


def _sum(weights: Floats, values: np.ndarray) -> Floats:
    # Not a BLAS product, whose last digits can depend on the number of threads.
    return np.asarray(np.einsum("dn,rnk->drk", weights, values.astype(float)))


def _ratio(top: Floats, bottom: Floats) -> Floats:
    return top / np.where(bottom > 0, bottom, np.nan)


def mean_of_known(values: Floats, axis: int | tuple[int, ...]) -> Floats:
    """Return the mean of the values that are not NaN, or NaN without a warning if all are."""
    with warnings.catch_warnings(action="ignore", category=RuntimeWarning):
        return np.asarray(np.nanmean(values, axis=axis))


def correlation(first: Floats, second: Floats) -> float:
    """Return Pearson's correlation over the pairs without NaN, or NaN if a side is constant."""
    pairs = np.column_stack([first, second])
    pairs = pairs[np.isfinite(pairs).all(axis=1)]
    scaling = Scaling.learn(pairs)
    return float(scaling.apply(pairs).prod(axis=1).mean()) if scaling.spreads.all() else np.nan
