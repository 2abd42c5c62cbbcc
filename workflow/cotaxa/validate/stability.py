"""How often each taxon is selected, and with which sign, when half of the data is left out."""

import math
from collections.abc import Mapping
from dataclasses import dataclass

import numpy as np

from cotaxa.arrays import Ints
from cotaxa.methods.fitted import Fitted
from cotaxa.validate.folds import deal, has_classes
from cotaxa.validate.nested import Certificates, add_up, with_coefficients
from cotaxa.validate.procedure import Procedure, Stream
from cotaxa.validate.units import resampling_units


@dataclass(frozen=True)
class Selections:
    """How many subsamples gave a coefficient each sign. Each study has its taxa × responses."""

    positive: list[Ints]
    negative: list[Ints]


@dataclass(frozen=True)
class Stability:
    subsamples: int
    selections: dict[str, Selections]  # by method
    certificates: Certificates


def run_subsamples(
    procedure: Procedure, finals: Mapping[str, Fitted], subsamples: int
) -> Stability:
    """Prepare each subsample anew, and fit it at the grid points that the final model chose."""
    dataset, finals = procedure.dataset, with_coefficients(finals)

    def zeros() -> list[Ints]:
        shapes = ((len(study.taxa), len(dataset.responses)) for study in dataset.studies)
        return [np.zeros(shape, dtype=np.int64) for shape in shapes]

    selections = {name: Selections(zeros(), zeros()) for name in finals}
    certificates = []
    for number in range(subsamples):
        recipe, blocks = procedure.preparer.learn(subsample(procedure, number))
        for name, final in finals.items():
            fit = final.refit(blocks)
            model = fit.linear()
            certificates.append({name: fit.certificate})
            for study, learned in enumerate(recipe.studies):
                coefficients = recipe.by_kept_taxon(study, model.B[study], model.C[study])
                selections[name].positive[study][learned.kept] += coefficients > 0
                selections[name].negative[study][learned.kept] += coefficients < 0
    return Stability(subsamples, selections, add_up(certificates))


def subsample(procedure: Procedure, number: int) -> list[Ints]:
    """Draw half of the units. Larger draws overlap so much that chance correlates look stable."""
    rng = procedure.settings.rng(Stream.SUBSAMPLE, number)
    rows: dict[int, Ints] = {}
    dataset, every = procedure.dataset, procedure.preparer.all_rows()
    for units in resampling_units(dataset, every):
        if has_classes(dataset):
            # Half of each class, or a rare one would often be lost.
            is_kept = deal(dataset, every, units, 2, rng) == number % 2
        else:
            is_kept = rng.permutation(units.count) < math.ceil(units.count / 2)
        rows |= {study: np.flatnonzero(is_kept[unit]) for study, unit in units.of_rows.items()}
    return [rows[study] for study in range(len(rows))]
