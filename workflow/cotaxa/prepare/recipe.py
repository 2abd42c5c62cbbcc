"""Learns the filter, transform, scaling and common/specific split, and applies them."""

from collections.abc import Sequence
from dataclasses import dataclass

import numpy as np

from cotaxa.arrays import Bools, Floats, Ints
from cotaxa.data.dataset import Dataset, StudyData
from cotaxa.kinds import by_kind
from cotaxa.prepare.abundance import KEPT, Transform, verdicts
from cotaxa.prepare.blocks import Block
from cotaxa.prepare.profiles import Abundances, Profiles
from cotaxa.prepare.scaling import Scaling
from cotaxa.prepare.settings import Preparation

Rows = Sequence[Ints]  # for each study, positions among its samples
MIN_TRAINING_VALUES = 3


@dataclass(frozen=True)
class StudyRecipe:
    kept: Ints  # columns of the study's abundances
    taxa: Ints  # the same, as positions in Dataset.taxa
    is_common: Bools  # per kept taxon
    transform: Transform
    covariates: Ints  # the study's covariate columns that are in use
    covariate_scaling: Scaling
    kinds: tuple[str, ...]  # per response, as are the rest
    responses: Scaling  # its means are what is predicted without a model
    response_origins: Floats  # what a Y of 0 is worth
    response_units: Floats  # what one unit of Y is worth: a standard deviation, or 1
    is_fitted: Bools  # whether it has enough values, and they vary

    @property
    def specific(self) -> Ints:
        return self.taxa[~self.is_common]

    def original_scale(self, predicted: Floats) -> Floats:
        values = np.empty_like(predicted)
        for kind, own in by_kind(self.kinds):
            means, units = self.responses.means[own], self.response_units[own]
            values[..., own] = kind.original_scale(predicted[..., own], means, units)
        return values


@dataclass(frozen=True)
class Recipe:
    studies: tuple[StudyRecipe, ...]
    common: Ints  # positions in Dataset.taxa, one per column of X

    def common_columns(self, study: int) -> Ints:
        """The columns of X that this study fills."""
        own = self.studies[study]
        return np.searchsorted(self.common, own.taxa[own.is_common]).astype(np.int64)

    def by_kept_taxon(self, study: int, common: Floats, specific: Floats) -> Floats:
        """Merge rows that follow X's and Z's columns into one row per taxon that a study kept."""
        is_common = self.studies[study].is_common
        merged = np.empty((len(is_common), common.shape[1]))
        merged[is_common], merged[~is_common] = common[self.common_columns(study)], specific
        return merged


class Preparer:
    def __init__(self, dataset: Dataset, settings: Preparation) -> None:
        self.dataset, self.settings = dataset, settings
        self.abundances = [Abundances(study) for study in dataset.studies]
        self._shareable = np.array(dataset.shareable, dtype=bool)

    def all_rows(self) -> list[Ints]:
        return [np.arange(len(study.samples)) for study in self.dataset.studies]

    def learn(self, rows: Rows) -> tuple[Recipe, list[Block]]:
        """The recipe of these training samples, and their matrices."""
        kept = [self._filter(study, own) for study, own in enumerate(rows)]
        is_common = self._common(kept, rows)
        learned = [self._learn_study(m, own, kept[m], is_common) for m, own in enumerate(rows)]
        recipe = Recipe(tuple(own for own, _ in learned), np.flatnonzero(is_common))
        blocks = []
        for study, (own, columns) in enumerate(learned):
            block = self._block(recipe, study, rows[study], columns)
            # With nothing to fit, every method falls back on the training mean.
            block.Y[:, ~own.is_fitted] = np.nan
            blocks.append(block)
        return recipe, blocks

    def apply(self, recipe: Recipe, rows: Rows) -> list[Block]:
        """The matrices of other samples, under a learned recipe."""
        blocks = []
        for study, (own, table) in enumerate(zip(recipe.studies, self.abundances, strict=True)):
            chosen = rows[study]
            values = table.dense(chosen, own.kept) if len(chosen) else np.empty((0, len(own.kept)))
            columns = own.transform.apply(values, table.totals[chosen])
            blocks.append(self._block(recipe, study, chosen, columns))
        return blocks

    def _filter(self, study: int, rows: Ints) -> Ints:
        if len(rows) < MIN_TRAINING_VALUES:
            return np.empty(0, dtype=np.int64)
        prevalence, abundance = self.abundances[study].prevalence_and_abundance(rows)
        return np.flatnonzero(verdicts(prevalence, abundance, len(rows), self.settings) == KEPT)

    def _common(self, kept: Sequence[Ints], rows: Rows) -> Bools:
        keepers = np.zeros(len(self._shareable), dtype=np.int64)
        for study, columns in zip(self.dataset.studies, kept, strict=True):
            keepers[study.taxa[columns]] += 1
        # A study that a fold leaves with no training samples has no say.
        present = sum(len(own) >= MIN_TRAINING_VALUES for own in rows)
        return (keepers >= self.settings.studies_needed(present)) & self._shareable

    def _learn_study(
        self, index: int, rows: Ints, kept: Ints, is_common: Bools
    ) -> tuple[StudyRecipe, Floats]:
        study, table = self.dataset.studies[index], self.abundances[index]
        transform, columns = Transform.learn(
            self.settings.transform, table.dense(rows, kept), table.totals[rows]
        )
        covariates = _useful_covariates(study, rows)
        responses = Scaling.learn(study.responses[rows])
        counts = np.isfinite(study.responses[rows]).sum(axis=0)
        spreads = responses.spreads * self.settings.scale_responses
        means, origins, units = np.empty((3, len(counts)))
        for kind, own in by_kind(self.dataset.kinds):
            means[own] = kind.reference(responses.means[own], counts[own])
            origins[own], units[own] = kind.origin_and_unit(means[own], spreads[own])
        recipe = StudyRecipe(
            kept=kept,
            taxa=study.taxa[kept],
            is_common=is_common[study.taxa[kept]],
            transform=transform,
            covariates=covariates,
            covariate_scaling=Scaling.learn(study.covariates[rows][:, covariates]),
            kinds=self.dataset.kinds,
            responses=Scaling(means, responses.spreads),
            response_origins=origins,
            response_units=units,
            is_fitted=(counts >= MIN_TRAINING_VALUES) & (responses.spreads > 0),
        )
        return recipe, columns

    def _block(self, recipe: Recipe, index: int, rows: Ints, columns: Floats) -> Block:
        study, own = self.dataset.studies[index], recipe.studies[index]
        common = np.zeros((len(rows), len(recipe.common)))
        common[:, recipe.common_columns(index)] = columns[:, own.is_common]
        return Block(
            X=common,
            Z=columns[:, ~own.is_common],
            W=own.covariate_scaling.apply(study.covariates[rows][:, own.covariates]),
            Y=(study.responses[rows] - own.response_origins) / own.response_units,
            times=None if study.times is None else study.times[rows],
            profiles=Profiles(self.abundances[index], rows),
        )


def _useful_covariates(study: StudyData, rows: Ints) -> Ints:
    """Columns that vary in training, less each category's first level, which is its reference."""
    if not study.covariate_columns:
        return np.empty(0, dtype=np.int64)
    useful, has_reference = [], set()
    for column in np.flatnonzero(Scaling.learn(study.covariates[rows]).spreads):
        covariate = study.covariate_columns[column]
        if covariate.level is None or covariate.name in has_reference:
            useful.append(column)
        has_reference.add(covariate.name)
    return np.array(useful, dtype=np.int64)
