"""Assigns samples to folds, for the outer and the inner loop alike."""

from dataclasses import dataclass

import numpy as np

from cotaxa.arrays import Ints
from cotaxa.data.dataset import Dataset
from cotaxa.kinds import by_kind
from cotaxa.prepare.recipe import Rows
from cotaxa.validate.units import Units, units_of


@dataclass(frozen=True)
class Folds:
    rows: Rows
    of_rows: list[Ints]  # for each study, the fold that holds each of those rows out
    count: int  # no fold is empty

    def split(self, fold: int) -> tuple[list[Ints], list[Ints]]:
        """Return each study's training rows, and then its held-out rows."""
        pairs = list(zip(self.rows, self.of_rows, strict=True))
        training = [rows[folds != fold] for rows, folds in pairs]
        return training, [rows[folds == fold] for rows, folds in pairs]


def make_folds(dataset: Dataset, rows: Rows, folds: int | str, rng: np.random.Generator) -> Folds:
    """Assign the rows to `folds` folds, or with "loo" to a fold for each unit.

    With fewer units than folds, there are fewer folds.
    """
    of_rows: dict[int, Ints] = {}
    taken = 0
    for units in units_of(dataset, rows):
        if isinstance(folds, str):
            of_rows |= {study: unit + taken for study, unit in units.of_rows.items()}
            taken += units.count
        elif units.kind == "time point":
            of_rows |= units.in_blocks(folds).of_rows
        else:
            fold_of_unit = deal(dataset, rows, units, folds, rng)
            of_rows |= {study: fold_of_unit[unit] for study, unit in units.of_rows.items()}
    count = 1 + max(int(fold.max(initial=-1)) for fold in of_rows.values())
    return Folds(rows, [of_rows[study] for study in range(len(rows))], count)


def deal(dataset: Dataset, rows: Rows, units: Units, folds: int, rng: np.random.Generator) -> Ints:
    """Return a random fold for each unit, with every study and class shared out evenly."""
    order = rng.permutation(units.count)
    strata = {study: _strata(dataset, study, rows[study]) for study in units.of_rows}
    if units.kind == "sample":
        ((study, classes),) = strata.items()
        by_unit = classes[np.argsort(units.of_rows[study])]
        return np.asarray(np.argsort(np.lexsort((order, *by_unit.T))) % folds)
    sizes = units.sizes()
    shares = np.ones(sizes.shape[1])
    if any(classes.size for classes in strata.values()):
        sizes = _stratum_sizes(units, strata)
        shares = 1 / sizes.sum(axis=0)
        # The rarest class goes first, while every fold is still open to it.
        order = order[np.argsort(-(sizes * shares).max(axis=1)[order], kind="stable")]
    loads = np.zeros((folds, sizes.shape[1]), dtype=np.int64)
    fold_of_unit = np.empty(units.count, dtype=np.int64)
    for unit in order:
        crowding = (loads * (sizes[unit] * shares**2)).sum(axis=1)
        fold_of_unit[unit] = fold = np.lexsort((loads.sum(axis=1), crowding))[0]
        loads[fold] += sizes[unit]
    return fold_of_unit


def has_classes(dataset: Dataset) -> bool:
    return bool(_strata(dataset, 0, np.arange(1)).size)


def _strata(dataset: Dataset, study: int, rows: Ints) -> Ints:
    """Return each sample's class in each response that has classes, the rarest class last."""
    responses = dataset.studies[study].responses[rows]
    strata = np.hstack([kind.strata(responses[:, at]) for kind, at in by_kind(dataset.kinds)])
    rarest = [np.bincount(labels[labels >= 0]).min(initial=len(labels)) for labels in strata.T]
    return strata[:, np.argsort(rarest, kind="stable")[::-1]]


def _stratum_sizes(units: Units, strata: dict[int, Ints]) -> Ints:
    """Count each unit's samples in each class of each response in each study."""
    columns = [
        np.bincount(units.of_rows[study][labels == label], minlength=units.count)
        for study, classes in strata.items()
        for labels in classes.T
        for label in sorted(set(labels.tolist()))
    ]
    return np.column_stack(columns)
