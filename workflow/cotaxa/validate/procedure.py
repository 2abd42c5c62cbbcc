"""The procedure that is validated and shipped: prepare, tune and fit on training samples."""

from collections.abc import Mapping, Sequence
from dataclasses import dataclass, fields
from enum import IntEnum
from functools import lru_cache
from typing import Any

import numpy as np

from cotaxa import methods
from cotaxa.arrays import Floats
from cotaxa.data.dataset import Dataset
from cotaxa.methods.base import Predictor, Split, Training
from cotaxa.prepare.blocks import Block
from cotaxa.prepare.recipe import Prepared, Preparer, Recipe, Rows, StudyRecipe
from cotaxa.prepare.settings import Preparation
from cotaxa.validate.folds import Folds, make_folds

_CACHED_SPLITS = 10  # methods share the usual few; leave-one-out would hold too much


class Stream(IntEnum):
    """Independent random numbers for each purpose, so that no job's draws move another's."""

    OUTER, INNER, SUBSAMPLE, PERMUTATION, BOOTSTRAP = range(1, 6)
    OWN_SAMPLES, TRANSFER, OVERVIEW = range(6, 9)


@dataclass(frozen=True)
class Settings:
    """The config keys that decide how a model is fitted and validated."""

    preparation: Preparation
    inner_folds: int | str
    rule: str
    seed: int
    algorithm: str = "fast"
    # Stages that have no use for these are not given them.
    methods: Sequence[str] = ()
    folds: int | str = 0
    repeats: int = 0

    @classmethod
    def of(cls, config: Mapping[str, Any]) -> "Settings":
        keys = {**config, **config["taxa"], **config["validation"], **config["solver"]}
        return cls.of_keys(keys | {"methods": methods.to_run(config)})

    @classmethod
    def of_keys(cls, keys: Mapping[str, Any]) -> "Settings":
        """Pick the fields from one flat mapping of config keys."""

        def given(record: type) -> dict[str, Any]:
            return {field.name: keys[field.name] for field in fields(record) if field.name in keys}

        return cls(Preparation(**given(Preparation)), **given(cls))

    def rng(self, stream: Stream, *place: int) -> np.random.Generator:
        """Return the generator for one purpose and one place, such as a repeat and a fold."""
        return np.random.default_rng(np.random.SeedSequence(self.seed, spawn_key=(stream, *place)))


class Procedure:
    """A dataset with the settings by which its samples are split, prepared and fitted."""

    def __init__(self, dataset: Dataset, settings: Settings, threads: int = 1) -> None:
        self.dataset, self.settings, self.threads = dataset, settings, threads
        self.preparer = Preparer(dataset, settings.preparation)

    def on(self, dataset: Dataset) -> "Procedure":
        """Return the same procedure for other data."""
        return Procedure(dataset, self.settings, self.threads)

    def outer_folds(self, repeat: int) -> Folds:
        rng = self.settings.rng(Stream.OUTER, repeat)
        return make_folds(self.dataset, self.preparer.all_rows(), self.settings.folds, rng)

    def training(
        self, rows: Rows, *place: int, prepared: Prepared | None = None
    ) -> tuple[Recipe, Training]:
        """Prepare these rows and their inner folds, which is all that a method may learn from.

        `place` seeds the inner folds. It is the repeat and fold, or nothing for the final model.
        `prepared` is the result of `Preparer.prepare` for these rows, if that is at hand.
        """
        recipe, blocks = self.preparer.learn(rows, prepared)
        rng = self.settings.rng(Stream.INNER, *place)
        inner = make_folds(self.dataset, rows, self.settings.inner_folds, rng)

        @lru_cache(_CACHED_SPLITS)
        def split(fold: int) -> Split:
            train_rows, test_rows = inner.split(fold)
            inner_recipe, train = self.preparer.learn(train_rows)
            test = self.preparer.apply(inner_recipe, test_rows)
            return Split(train, test, _units(inner_recipe) / _units(recipe))

        seed = int(rng.integers(2**31))
        return recipe, Training(
            blocks,
            split,
            inner.count,
            rule=self.settings.rule,
            algorithm=self.settings.algorithm,
            seed=seed,
            threads=self.threads,
            preparation=self.settings.preparation,
            shareable=self.dataset.shareable,
            inner=inner.of_rows,
        )


def _units(recipe: Recipe) -> Floats:
    return np.array([study.response_units for study in recipe.studies])


def predictions(model: Predictor, recipe: Recipe, blocks: list[Block]) -> Floats:
    """Predict all studies' rows, stacked, on the responses' scale; NaN with no training value."""
    shifts = (model.predict(study, block) for study, block in enumerate(blocks))
    return np.vstack(list(map(StudyRecipe.original_scale, recipe.studies, shifts)))
