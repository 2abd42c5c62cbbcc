"""One origin's job: learn from what was known before it, and forecast until the next origin.

A *target* is one response at one horizon. The methods see the targets as the responses of an
ordinary dataset, whose values are what history leaves.
"""

from collections.abc import Sequence
from dataclasses import dataclass, replace
from itertools import product
from typing import NamedTuple

import numpy as np

from cotaxa import methods
from cotaxa.arrays import Floats, Ints
from cotaxa.data.dataset import Dataset, StudyData
from cotaxa.errors import InputError
from cotaxa.forecast.constants import FIRST_ORIGIN, TOLERANCE
from cotaxa.forecast.history import History, Pairs, fit_history
from cotaxa.forecast.series import before, outcomes, past_means
from cotaxa.kinds import KINDS, NUMERIC
from cotaxa.methods.fitted import Fitted, fit_method
from cotaxa.prepare.blocks import Block
from cotaxa.prepare.recipe import Recipe
from cotaxa.prepare.scaling import Scaling
from cotaxa.validate.nested import positions_of, study_slices
from cotaxa.validate.procedure import Procedure


class Target(NamedTuple):
    response: int  # a position in Dataset.responses
    horizon: float


@dataclass(frozen=True)
class Origin:
    """Arrays have a column for each target. Positions count all studies' samples in a row."""

    histories: list[History]  # by target
    left: Floats  # per sample, what history leaves; NaN if its outcome was not known yet
    positions: Ints  # of the samples that are forecast from this origin
    history: Floats  # their forecasts without the taxa
    from_taxa: dict[str, Floats]  # by method, what it would add to those
    finals: dict[str, Fitted]  # by saved method; only the last job keeps its fits


def targets_of(dataset: Dataset, horizons: Sequence[float]) -> list[Target]:
    return [Target(*pair) for pair in product(range(len(dataset.responses)), horizons)]


def target_name(response: str, horizon: float) -> str:
    return f"{response} +{horizon}"


def times_of(study: StudyData) -> Floats:
    return np.full(len(study.samples), np.nan) if study.times is None else study.times


def origin_times(dataset: Dataset, count: int) -> Floats:
    """Return `count` times that share out the later sampling times evenly, and then infinity."""
    times = np.concatenate([times_of(study) for study in dataset.studies])
    times = np.unique(times[np.isfinite(times)])
    shares = np.linspace(FIRST_ORIGIN, 1, count, endpoint=False)
    return np.r_[times[(shares * len(times)).astype(int)], np.inf]


def check_horizons(dataset: Dataset, horizons: Sequence[float], source: str) -> None:
    """Refuse a horizon that no sample could be trained on. `source` names the config."""
    for horizon in horizons:
        lookups = (
            (series, times_of(study), study.groups, horizon)
            for study in dataset.studies
            for series in study.series
        )
        if not any(np.isfinite(outcomes(*x)[1] + past_means(*x)[:, 0]).any() for x in lookups):
            raise InputError(
                f"{source}, forecast.horizons: no sample has both an earlier value of a response "
                f"and one measured {horizon:g} after it, give or take {TOLERANCE * horizon:g}. "
                "Choose a horizon that fits the spacing of the measurements, in days or in the "
                "unit of a numeric `validation.time`."
            )


def fit_origin(procedure: Procedure, horizons: Sequence[float], count: int, index: int) -> Origin:
    """Run job `index` of `count` + 1. The last learns from everything and forecasts nothing."""
    dataset, is_final = procedure.dataset, index == count
    start, end = np.r_[origin_times(dataset, count), np.inf][index : index + 2]
    targets = targets_of(dataset, horizons)
    histories, history, left = _fit_histories(dataset, targets, start)
    ahead = [np.flatnonzero((start <= t) & (t < end)) for t in map(times_of, dataset.studies)]
    positions = positions_of(dataset, ahead)
    names = [name for name in procedure.settings.methods if name not in methods.BASELINES]
    from_taxa, finals = {name: np.zeros_like(history[positions]) for name in names}, {}
    leftover = leftover_procedure(procedure, targets, left)
    earlier = [np.flatnonzero(times_of(study) < start) for study in dataset.studies]
    if np.isfinite(left).any() and (is_final or len(positions)):
        recipe, training = leftover.training(earlier, index)
        if is_final:
            saved = methods.saved(names)
            finals = {name: fit_method(name, training, leftover.dataset.kinds) for name in saved}
        elif training.n_splits > 1:  # else there is nothing to tune on
            blocks = leftover.preparer.apply(recipe, ahead)
            training = training.predicting([len(rows) > 0 for rows in ahead])
            for name in names:
                fitted = fit_method(name, training, leftover.dataset.kinds)
                from_taxa[name] = _from_taxa(fitted, recipe, blocks)
    return Origin(histories, left, positions, history[positions], from_taxa, finals)


def _from_taxa(fitted: Fitted, recipe: Recipe, blocks: Sequence[Block]) -> Floats:
    """Leave out the mean of what history left, as that owes nothing to the taxa."""
    pairs = enumerate(zip(blocks, recipe.studies, strict=True))
    return np.vstack(
        [fitted.predict(m, block) * study.response_units for m, (block, study) in pairs]
    )


def _covariates(study: StudyData, origin: float) -> Floats:
    """Standardise the covariates by the earlier samples, and let none lie further out than those.

    A sensor that fails and logs zeros would otherwise throw the forecast far off.
    """
    is_earlier = times_of(study) < origin
    values = np.nan_to_num(Scaling.learn(study.covariates[is_earlier]).apply(study.covariates))
    farthest = np.abs(values[is_earlier]).max(axis=0, initial=0)
    return np.asarray(values.clip(-farthest, farthest))


def _fit_histories(
    dataset: Dataset, targets: Sequence[Target], origin: float
) -> tuple[list[History], Floats, Floats]:
    """Return each target's history, its forecasts for all samples, and its known errors."""
    covariates = [_covariates(study, origin) for study in dataset.studies]
    histories, forecasts, observed = [], [], []
    for response, horizon in targets:
        studies = []
        for study, columns in zip(dataset.studies, covariates, strict=True):
            series, samples = study.series[response], (times_of(study), study.groups, horizon)
            _, known = outcomes(before(series, origin), *samples)
            studies.append(Pairs(past_means(series, *samples), columns, known))
        history = fit_history(studies, KINDS[dataset.kinds[response]])
        histories.append(history)
        by_study = [
            history.predict(m, past, columns) for m, (past, columns, _) in enumerate(studies)
        ]
        forecasts.append(np.concatenate(by_study))
        observed.append(np.concatenate([pairs.observed for pairs in studies]))
    predicted = np.column_stack(forecasts)
    left = np.column_stack(observed) - predicted
    predicted[:, np.isnan(left).all(axis=0)] = np.nan  # nothing has been learned of these yet
    return histories, predicted, left


def leftover_procedure(procedure: Procedure, targets: Sequence[Target], left: Floats) -> Procedure:
    """Return the procedure that fits the taxa to what history leaves."""
    dataset = procedure.dataset
    studies = tuple(
        replace(
            study,
            responses=left[part],
            response_transforms=("none",) * len(targets),
            covariate_columns=(),  # they belong to history
            covariates=study.covariates[:, :0],
            dependence_ids=None,  # copies are found among all samples, later ones included
        )
        for study, part in zip(dataset.studies, study_slices(dataset), strict=True)
    )
    names = tuple(target_name(dataset.responses[k], horizon) for k, horizon in targets)
    leftover = Dataset(
        studies, names, dataset.shareable, dataset.taxa, (NUMERIC.name,) * len(names)
    )
    return Procedure(leftover, procedure.settings, procedure.threads)
