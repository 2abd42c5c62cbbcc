"""Learns the filter, transform, scaling and common/specific split, and applies them."""

from collections.abc import Sequence
from dataclasses import dataclass, replace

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
    """What was learned from one study's training samples to turn any sample into a matrix row."""

    rows: Ints  # the training samples
    kept: Ints  # the columns of the study's abundances that passed the filter
    taxa: Ints  # the same taxa, as positions in Dataset.taxa
    is_common: Bools  # per kept taxon
    transform: Transform
    covariates: Ints  # the study's covariate columns that are in use
    covariate_scaling: Scaling
    kinds: tuple[str, ...]  # per response, as are the fields below
    responses: Scaling  # its means are what is predicted without a model
    response_origins: Floats  # the value of the response where Y is 0
    response_units: Floats  # what one unit of Y is worth: a standard deviation, or 1
    is_fitted: Bools  # whether the response has enough values, and they vary

    @property
    def specific(self) -> Ints:
        return self.taxa[~self.is_common]

    def original_scale(self, shifts: Floats) -> Floats:
        """Turn predicted shifts from the training mean into values, or into probabilities."""
        values = np.empty_like(shifts)
        for kind, columns in by_kind(self.kinds):
            means, units = self.responses.means[columns], self.response_units[columns]
            values[..., columns] = kind.original_scale(shifts[..., columns], means, units)
        return values


@dataclass(frozen=True)
class Recipe:
    """Every study's recipe, and the taxa that are common to the studies."""

    studies: tuple[StudyRecipe, ...]
    common: Ints  # positions in Dataset.taxa, one per column of X

    def common_columns(self, study: int) -> Ints:
        """Return the columns of X that this study fills. It dropped the other common taxa."""
        recipe = self.studies[study]
        return np.searchsorted(self.common, recipe.taxa[recipe.is_common]).astype(np.int64)

    def by_kept_taxon(self, study: int, common: Floats, specific: Floats) -> Floats:
        """Merge rows that follow X's and Z's columns into one row per taxon that a study kept."""
        is_common = self.studies[study].is_common
        merged = np.empty((len(is_common), common.shape[1]))
        merged[is_common], merged[~is_common] = common[self.common_columns(study)], specific
        return merged


@dataclass(frozen=True)
class Prepared:
    """A recipe with the matrices of the samples that it was learned from. It can be stored."""

    recipe: Recipe
    blocks: list[Block]  # they hold every value of the responses, and no profiles


class Preparer:
    """Turns any rows of a dataset into standardised matrices."""

    def __init__(self, dataset: Dataset, settings: Preparation) -> None:
        self.dataset, self.settings = dataset, settings
        self.abundances = [Abundances(study) for study in dataset.studies]
        self._shareable = np.array(dataset.shareable, dtype=bool)

    def all_rows(self) -> list[Ints]:
        return [np.arange(len(study.samples)) for study in self.dataset.studies]

    def prepare(self, rows: Rows) -> Prepared:
        """Learn a recipe from these training samples, and apply it to them."""
        kept = [self._filter(m, study_rows) for m, study_rows in enumerate(rows)]
        is_common = self._common(kept, rows)
        learned = [self._learn_study(m, rows[m], kept[m], is_common) for m in range(len(rows))]
        recipes, columns = zip(*learned, strict=True)
        recipe = Recipe(recipes, np.flatnonzero(is_common))
        blocks = [self._block(recipe, m, rows[m], columns[m]) for m in range(len(rows))]
        return Prepared(recipe, blocks)

    def learn(self, rows: Rows, prepared: Prepared | None = None) -> tuple[Recipe, list[Block]]:
        """Return the recipe of these training samples, and the blocks that a method fits.

        `prepared` is the result of `prepare` for the same rows, if that is already at hand.
        """
        prepared = prepared or self.prepare(rows)
        blocks = []
        for m, block in enumerate(prepared.blocks):
            # With nothing to fit, every method falls back on the training mean.
            Y = np.where(prepared.recipe.studies[m].is_fitted, block.Y, np.nan)
            blocks.append(replace(block, Y=Y, profiles=Profiles(self.abundances[m], rows[m])))
        return prepared.recipe, blocks

    def apply(self, recipe: Recipe, rows: Rows) -> list[Block]:
        """Return the matrices of other samples, under a recipe that was already learned."""
        blocks = []
        for m, (study, table) in enumerate(zip(recipe.studies, self.abundances, strict=True)):
            columns = study.transform.apply(table.dense(rows[m], study.kept), table.totals[rows[m]])
            block = self._block(recipe, m, rows[m], columns)
            blocks.append(replace(block, profiles=Profiles(table, rows[m])))
        return blocks

    def _filter(self, study: int, rows: Ints) -> Ints:
        if len(rows) < MIN_TRAINING_VALUES:
            return np.empty(0, dtype=np.int64)
        prevalence, abundance = self.abundances[study].prevalence_and_abundance(rows)
        return np.flatnonzero(verdicts(prevalence, abundance, len(rows), self.settings) == KEPT)

    def _common(self, kept: Sequence[Ints], rows: Rows) -> Bools:
        """Mark the taxa of the dataset that enough studies kept."""
        keepers = np.zeros(len(self._shareable), dtype=np.int64)
        for study, columns in zip(self.dataset.studies, kept, strict=True):
            keepers[study.taxa[columns]] += 1
        # A study that a fold leaves with no training samples has no say.
        present = sum(len(study_rows) >= MIN_TRAINING_VALUES for study_rows in rows)
        return (keepers >= self.settings.studies_needed(present)) & self._shareable

    def _learn_study(
        self, index: int, rows: Ints, kept: Ints, is_common: Bools
    ) -> tuple[StudyRecipe, Floats]:
        """Return a study's recipe, and its kept taxa in these rows as standardised columns."""
        study, table = self.dataset.studies[index], self.abundances[index]
        transform, columns = Transform.learn(
            self.settings.transform, table.dense(rows, kept), table.totals[rows]
        )
        covariates = _useful_covariates(study, rows)
        known = study.responses_known_from(rows)[rows]
        responses, counts = Scaling.learn(known), np.isfinite(known).sum(axis=0)
        spreads = responses.spreads * self.settings.scale_responses
        means, origins, units = np.empty((3, len(counts)))
        for kind, k in by_kind(self.dataset.kinds):
            means[k] = kind.reference(responses.means[k], counts[k])
            origins[k], units[k] = kind.origin_and_unit(means[k], spreads[k])
        recipe = StudyRecipe(
            rows=rows,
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
        """Split a study's standardised taxa into X and Z, and add its covariates and responses."""
        study, learned = self.dataset.studies[index], recipe.studies[index]
        # A common taxon that this study dropped takes the last column, which is all zeros.
        with_zeros = np.column_stack([columns, np.zeros(len(rows))])
        sources = np.full(len(recipe.common), -1)
        sources[recipe.common_columns(index)] = np.flatnonzero(learned.is_common)
        responses = study.responses_known_from(learned.rows)[rows]
        return Block(
            X=with_zeros.take(sources, axis=1),
            Z=columns[:, ~learned.is_common],
            W=learned.covariate_scaling.apply(study.covariates[rows][:, learned.covariates]),
            Y=(responses - learned.response_origins) / learned.response_units,
            times=None if study.times is None else study.times[rows],
        )


def _useful_covariates(study: StudyData, rows: Ints) -> Ints:
    """Return the columns that vary in training, less each category's first (reference) level."""
    useful, has_reference = [], set()
    for column in np.flatnonzero(Scaling.learn(study.covariates[rows]).spreads):
        covariate = study.covariate_columns[column]
        if covariate.level is None or covariate.name in has_reference:
            useful.append(column)
        has_reference.add(covariate.name)
    return np.array(useful, dtype=np.int64)
