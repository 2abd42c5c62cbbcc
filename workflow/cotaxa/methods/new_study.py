"""The part of a fitted method that can predict a study that it never saw."""

from collections.abc import Sequence
from dataclasses import dataclass, replace
from typing import Protocol

import numpy as np

from cotaxa.arrays import Floats, Ints
from cotaxa.kinds import by_kind
from cotaxa.methods.base import Linear
from cotaxa.prepare.abundance import KEPT, Transform, verdicts
from cotaxa.prepare.recipe import Recipe, StudyRecipe
from cotaxa.prepare.scaling import Scaling
from cotaxa.prepare.settings import Preparation


class NewStudyModel(Protocol):
    """Predicts samples × responses, in the new study's standard deviations or in log odds.

    `values` has a column for each of `taxa`, and `totals` has each sample's sum over all taxa.
    A `Signature` is such a model, and so is a `PooledModel`.
    """

    @property
    def taxa(self) -> Ints: ...

    def in_batch(self, values: Floats, totals: Floats) -> Floats:
        """Standardise the samples by themselves, so that each prediction depends on the others."""

    def alone(self, values: Floats, totals: Floats) -> Floats:
        """Standardise each sample as the training studies were, on average."""


@dataclass(frozen=True)
class Signature:
    """A linear model for a new study: each common taxon's mean coefficient over the studies."""

    taxa: Ints  # all that some study kept and others can share; they are the CLR's reference
    coefficients: Floats  # taxa × responses, in standard deviations or log odds; 0 if specific
    settings: Preparation
    studies: Sequence[tuple[Ints, Transform]]  # each training study's kept taxa and transform

    @classmethod
    def of(
        cls, model: Linear, recipe: Recipe, shareable: Sequence[bool], settings: Preparation
    ) -> "Signature":
        """Average each coefficient over the studies that kept its taxon and fitted its response."""
        sums, counts = np.zeros_like(model.B[0]), np.zeros_like(model.B[0])
        for m, study in enumerate(recipe.studies):
            units = np.where(study.is_fitted, portable_units(study), np.inf)
            sums += model.B[m] * study.response_units / units
            counts[recipe.common_columns(m)] += study.is_fitted
        kept = np.unique(np.concatenate([study.taxa for study in recipe.studies]))
        taxa = kept[np.array(shareable, dtype=bool)[kept]]
        coefficients = np.zeros((len(taxa), sums.shape[1]))
        coefficients[np.searchsorted(taxa, recipe.common)] = sums / np.maximum(counts, 1)
        return cls(taxa, coefficients, settings, [(s.taxa, s.transform) for s in recipe.studies])

    def kept_in(self, values: Floats, totals: Floats) -> Ints:
        """Return the columns of the taxa that pass the filter in these samples."""
        prevalence, abundance = (values > 0).mean(axis=0), (values / totals[:, None]).mean(axis=0)
        return np.flatnonzero(verdicts(prevalence, abundance, len(values), self.settings) == KEPT)

    def in_batch(self, values: Floats, totals: Floats) -> Floats:
        kept = self.kept_in(values, totals)
        _, columns = Transform.learn(self.settings.transform, values[:, kept], totals)
        return columns @ self.coefficients[kept]

    def alone(self, values: Floats, totals: Floats) -> Floats:
        columns, keepers = np.zeros(values.shape), np.zeros(len(self.taxa))
        for taxa, transform in self.studies:
            _, in_signature, in_study = np.intersect1d(self.taxa, taxa, return_indices=True)
            if len(in_signature):
                restricted = _restricted(transform, in_study)
                columns[:, in_signature] += restricted.apply(values.take(in_signature, 1), totals)
                keepers[in_signature] += 1
        columns /= np.maximum(keepers, 1)
        # Row sums, not a matrix product, whose last digits would depend on the batch.
        return np.column_stack([(columns * slopes).sum(axis=1) for slopes in self.coefficients.T])


def portable_units(study: StudyRecipe) -> Floats:
    """Return, per response, the unit that all studies share: a standard deviation or log odds."""
    units, scaling = np.empty(len(study.kinds)), study.responses
    for kind, k in by_kind(study.kinds):
        _, units[k] = kind.origin_and_unit(scaling.means[k], scaling.spreads[k])
    return units


def _restricted(transform: Transform, columns: Ints) -> Transform:
    """Return the transform of only these taxa, which for the CLR become the reference."""
    means, spreads = transform.scaling.means[columns], transform.scaling.spreads[columns]
    means = means - means.mean() if transform.name == "clr" else means
    return replace(transform, scaling=Scaling(means, spreads))
