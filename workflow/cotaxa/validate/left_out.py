"""Which studies are left out together, and the fit to all the others."""

from collections.abc import Sequence
from dataclasses import dataclass, field, replace

import numpy as np

from cotaxa.arrays import Floats, Ints
from cotaxa.data.dataset import Dataset
from cotaxa.methods.fitted import Fitted, fit_method
from cotaxa.prepare.profiles import Profiles
from cotaxa.prepare.recipe import MIN_TRAINING_VALUES, Rows
from cotaxa.validate.nested import Certificates
from cotaxa.validate.procedure import Procedure, Stream


def experiments(dataset: Dataset) -> list[str]:
    """Name each study's experiment, which it shares with studies of its subjects or calendar.

    Cohorts that were only merged into one table, with no `group` or `time`, are separate ones.
    """
    timed_or_grouped = {s.link for s in dataset.studies if s.declared_units()[0][0] != "sample"}
    return [
        study.link
        if study.link in timed_or_grouped
        and (study.is_time_series or not study.has_separate_groups)
        else f"\t{study.name}"  # no link has such a name
        for study in dataset.studies
    ]


def is_within_experiment(dataset: Dataset) -> bool:
    """Say whether there are several studies, but all of one experiment, as linked reactors are."""
    return len(dataset.studies) > 1 and len(set(experiments(dataset))) == 1


def left_out_sets(procedure: Procedure, most: int | None, *, by_link: bool) -> list[list[int]]:
    """Return each study alone or, `by_link`, each experiment, dealt into at most `most` sets."""
    dataset, members = procedure.dataset, dict[str, list[int]]()
    names = experiments(dataset) if by_link else [study.name for study in dataset.studies]
    for index, name in enumerate(names):
        members.setdefault(name, []).append(index)
    sets = list(members.values())
    if most is None or most >= len(sets):
        return sets
    order = procedure.settings.rng(Stream.TRANSFER).permutation(len(sets))
    return [sorted(m for at in order[first::most] for m in sets[at]) for first in range(most)]


@dataclass
class LeftOut:
    """One method's predictions of a study that it was not trained on, as samples × responses.

    They are shifts, in the study's standard deviations or in log odds. A response that no
    training study has is NaN.
    """

    method: str
    study: int
    training_studies: int
    in_batch: Floats  # with the study standardised by its own taxa
    alone: Floats  # with each sample predicted by itself
    # By the number of the study's samples that joined the training, with a first axis of draws.
    with_own_samples: dict[int, Floats] = field(default_factory=dict)
    in_units: Floats | None = None  # values, not shifts, of the `same_units` responses


class TrainingStudies:
    """The studies that remain to train on. Each method is fitted to them once, when needed."""

    def __init__(self, procedure: Procedure, rows: Rows) -> None:
        self._whole, self.rows = procedure, rows
        self.studies = [m for m in range(len(rows)) if len(rows[m]) >= MIN_TRAINING_VALUES]
        self._fits: dict[str, Fitted] = {}
        if self.studies:
            studies = tuple(procedure.dataset.studies[m] for m in self.studies)
            self._remaining = procedure.on(replace(procedure.dataset, studies=studies))
            self.recipe, self._training = self._remaining.training([rows[m] for m in self.studies])

    @property
    def certificates(self) -> Certificates:
        """Return the certificates of the fits that were made so far."""
        return {method: fit.certificate for method, fit in self._fits.items()}

    def fit(self, method: str, predicted: Sequence[int] | None = None) -> Fitted:
        """Fit a method. `predicted` names the only training studies whose models are needed."""
        if method not in self._fits:
            wanted = [predicted is None or study in predicted for study in self.studies]
            training = self._training.predicting(wanted)
            self._fits[method] = fit_method(method, training, self._whole.dataset.kinds)
        return self._fits[method]

    def predict_new(self, method: str, study: int) -> LeftOut:
        dataset, preparer = self._whole.dataset, self._whole.preparer
        shape = dataset.studies[study].responses.shape
        if not self.studies:
            return LeftOut(method, study, 0, np.full(shape, np.nan), np.full(shape, np.nan))
        model = self.fit(method).for_new_study(self.recipe, preparer)
        profiles = Profiles(preparer.abundances[study], np.arange(shape[0]))
        values = profiles.values_of(model.taxa) * np.array(dataset.shareable)[model.taxa]
        is_fitted = np.any([recipe.is_fitted for recipe in self.recipe.studies], axis=0)
        in_batch = np.where(is_fitted, model.in_batch(values, profiles.totals), np.nan)
        alone = np.where(is_fitted, model.alone(values, profiles.totals), np.nan)
        return LeftOut(method, study, len(self.studies), in_batch, alone)

    def predict_known(self, method: str, study: int, rows: Ints) -> Floats:
        """Return the shifts of further samples of a training study."""
        place = self.studies.index(study)
        wanted = [rows if m == study else rows[:0] for m in self.studies]
        block = self._remaining.preparer.apply(self.recipe, wanted)[place]
        return self.fit(method, [study]).predict(place, block)
