"""Which studies are left out together, and the fit to all the others."""

from collections.abc import Sequence
from dataclasses import replace
from typing import NamedTuple

import numpy as np

from cotaxa.arrays import Floats, Ints
from cotaxa.data.dataset import Dataset
from cotaxa.methods.base import Certificate
from cotaxa.methods.fitted import Fitted, fit_method
from cotaxa.methods.travel import traveller
from cotaxa.prepare.profiles import Profiles
from cotaxa.prepare.recipe import MIN_TRAINING_VALUES, Rows
from cotaxa.validate.procedure import Procedure, Stream


def experiments(dataset: Dataset) -> list[str]:
    """Per study, a name that it shares with the studies that have its subjects or calendar.

    Cohorts that were only merged into one table, with no `group` or `time`, are each their own.
    """
    timed_or_grouped = {s.link for s in dataset.studies if s.declared_units()[0][0] != "sample"}
    return [
        study.link
        if study.link in timed_or_grouped
        and (study.times is not None or not study.has_separate_groups)
        else f"\t{study.name}"
        for study in dataset.studies
    ]


def left_out_sets(procedure: Procedure, most: int | None, *, by_link: bool) -> list[list[int]]:
    """Each study alone or, `by_link`, with its linked studies; dealt into at most `most` sets."""
    families: dict[str, list[int]] = {}
    names = (
        experiments(procedure.dataset) if by_link else [s.name for s in procedure.dataset.studies]
    )
    for index, name in enumerate(names):
        families.setdefault(name, []).append(index)
    sets = list(families.values())
    if most is None or most >= len(sets):
        return sets
    order = procedure.settings.rng(Stream.TRANSFER).permutation(len(sets))
    return [sorted(m for at in order[first::most] for m in sets[at]) for first in range(most)]


class NewStudy(NamedTuple):
    """Samples × responses, as a `Traveller` gives them; NaN where no training study has one."""

    in_batch: Floats
    alone: Floats


class TrainingStudies:
    """The studies that remain to train on. Each method is fitted to them once."""

    def __init__(self, procedure: Procedure, rows: Rows) -> None:
        self._whole = procedure
        self.rows = rows
        self.studies = [m for m, own in enumerate(rows) if len(own) >= MIN_TRAINING_VALUES]
        self._fits: dict[str, Fitted] = {}
        if self.studies:
            studies = tuple(procedure.dataset.studies[m] for m in self.studies)
            dataset = replace(procedure.dataset, studies=studies)
            self.procedure = Procedure(dataset, procedure.settings, procedure.threads)
            self.recipe, self._training = self.procedure.training([rows[m] for m in self.studies])

    def fit(self, method: str, predicted: Sequence[int] | None = None) -> Fitted:
        """`predicted` names the only training studies whose own model is needed."""
        if method not in self._fits:
            wanted = [predicted is None or study in predicted for study in self.studies]
            training = self._training.predicting(wanted)
            self._fits[method] = fit_method(method, training, self._whole.dataset.kinds)
        return self._fits[method]

    def certificate(self, method: str) -> Certificate:
        return self.fit(method).certificate if self.studies else Certificate()

    def predict_new(self, method: str, study: int) -> NewStudy:
        dataset, settings = self._whole.dataset, self._whole.settings.preparation
        shape = dataset.studies[study].responses.shape
        if not self.studies:
            return NewStudy(np.full(shape, np.nan), np.full(shape, np.nan))
        model = traveller(self.fit(method), self.recipe, dataset.shareable, settings)
        profiles = Profiles(self._whole.preparer.abundances[study], np.arange(shape[0]))
        values = profiles.values_of(model.taxa) * np.array(dataset.shareable)[model.taxa]
        is_fitted = np.any([own.is_fitted for own in self.recipe.studies], axis=0)
        ways = (model.in_batch(values, profiles.totals), model.alone(values, profiles.totals))
        return NewStudy(*(np.where(is_fitted, predicted, np.nan) for predicted in ways))

    def predict_known(self, method: str, study: int, rows: Ints) -> Floats:
        """The shifts of other samples of a training study."""
        place = self.studies.index(study)
        wanted = [rows if m == study else rows[:0] for m in self.studies]
        block = self.procedure.preparer.apply(self.recipe, wanted)[place]
        return self.fit(method, [study]).predict(place, block)
