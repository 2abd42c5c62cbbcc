"""Outer folds and the final model, which is one more fold with nothing held out."""

from collections.abc import Iterable, Iterator, Mapping, Sequence
from dataclasses import dataclass

import numpy as np

from cotaxa import methods
from cotaxa.arrays import Floats, Ints
from cotaxa.data.dataset import Dataset
from cotaxa.methods.base import Certificate
from cotaxa.methods.fitted import Fitted, fit_method
from cotaxa.prepare.recipe import Prepared, Rows
from cotaxa.validate.procedure import Procedure, predictions

Certificates = dict[str, Certificate]  # by method


@dataclass(frozen=True)
class FoldResult:
    repeat: int
    fold: int
    positions: Ints  # of the held-out samples, among all studies' samples in a row
    predicted: dict[str, Floats]  # by method: samples × responses
    certificates: Certificates


def outer_places(procedure: Procedure) -> Iterator[tuple[int, int]]:
    """Yield the repeat and the number of every outer fold."""
    for repeat in range(procedure.settings.repeats):
        for fold in range(procedure.outer_folds(repeat).count):
            yield repeat, fold


def fit_fold(procedure: Procedure, repeat: int, fold: int) -> FoldResult:
    """Prepare, tune and fit every method without one outer fold, and predict that fold."""
    train_rows, test_rows = procedure.outer_folds(repeat).split(fold)
    positions = positions_of(procedure.dataset, test_rows)
    if not len(positions):  # samples that are held out together can leave fewer folds than asked
        nothing = np.empty((0, len(procedure.dataset.responses)))
        return FoldResult(
            repeat, fold, positions, dict.fromkeys(procedure.settings.methods, nothing), {}
        )
    recipe, training = procedure.training(train_rows, repeat, fold)
    held_out = procedure.preparer.apply(recipe, test_rows)
    training = training.predicting([len(rows) > 0 for rows in test_rows])
    predicted, certificates = {}, {}
    for name in procedure.settings.methods:
        fit = fit_method(name, training, procedure.dataset.kinds)
        predicted[name] = predictions(fit, recipe, held_out)
        certificates[name] = fit.certificate
    return FoldResult(repeat, fold, positions, predicted, certificates)


def prepare_final(procedure: Procedure) -> Prepared:
    """Learn the recipe from all samples, and return it with their standardised matrices."""
    return procedure.preparer.prepare(procedure.preparer.all_rows())


def fit_final(procedure: Procedure, prepared: Prepared | None = None) -> dict[str, Fitted]:
    """Tune and fit every method that is saved, on the result of `prepare_final`."""
    _, training = procedure.training(procedure.preparer.all_rows(), prepared=prepared)
    saved = methods.saved(procedure.settings.methods)
    return {name: fit_method(name, training, procedure.dataset.kinds) for name in saved}


def fit_optimistic(procedure: Procedure, finals: Mapping[str, Fitted]) -> list[FoldResult]:
    """Fit the folds again, at the penalties that were tuned once on all samples.

    This leaks the held-out responses on purpose, as many published figures do.
    """
    results = []
    for repeat, fold in outer_places(procedure):
        train_rows, test_rows = procedure.outer_folds(repeat).split(fold)
        recipe, blocks = procedure.preparer.learn(train_rows)
        held_out = procedure.preparer.apply(recipe, test_rows)
        predicted, certificates = {}, {}
        for name, final in with_coefficients(finals).items():
            fit = final.refit(blocks)
            predicted[name] = predictions(fit, recipe, held_out)
            certificates[name] = fit.certificate
        positions = positions_of(procedure.dataset, test_rows)
        results.append(FoldResult(repeat, fold, positions, predicted, certificates))
    return results


def with_coefficients(finals: Mapping[str, Fitted]) -> dict[str, Fitted]:
    return {name: fit for name, fit in finals.items() if methods.get(name).has_coefficients}


def study_slices(dataset: Dataset) -> list[slice]:
    """Return where each study's samples lie among all studies' samples in a row."""
    ends = np.cumsum([len(study.samples) for study in dataset.studies])
    return [slice(end - len(s.samples), end) for end, s in zip(ends, dataset.studies, strict=True)]


def positions_of(dataset: Dataset, rows: Rows) -> Ints:
    """Turn each study's rows into positions among all studies' samples in a row."""
    pairs = zip(study_slices(dataset), rows, strict=True)
    return np.concatenate([part.start + study_rows for part, study_rows in pairs])


def pool(dataset: Dataset, results: Iterable[FoldResult]) -> dict[str, Floats]:
    """Return each method's out-of-fold predictions, as repeats × samples × responses."""
    results = list(results)
    repeats = 1 + max(result.repeat for result in results)
    shape = (repeats, study_slices(dataset)[-1].stop, len(dataset.responses))
    pooled = {name: np.full(shape, np.nan) for name in results[0].predicted}
    for result in results:
        for name, predicted in result.predicted.items():
            pooled[name][result.repeat, result.positions] = predicted
    return pooled


def folds_of_samples(dataset: Dataset, results: Sequence[FoldResult]) -> Ints:
    """Return the fold that held each sample out, as repeats × samples."""
    repeats = 1 + max(result.repeat for result in results)
    folds = np.zeros((repeats, study_slices(dataset)[-1].stop), dtype=np.int64)
    for result in results:
        folds[result.repeat, result.positions] = result.fold
    return folds


def add_up(certificates: Iterable[Certificates]) -> Certificates:
    total: Certificates = {}
    for by_method in certificates:
        for name, certificate in by_method.items():
            total[name] = total.get(name, Certificate()) + certificate
    return total
