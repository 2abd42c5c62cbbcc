"""Predicts left-out studies again, without each training study in turn."""

from collections.abc import Sequence
from dataclasses import dataclass
from typing import NamedTuple

import numpy as np

from cotaxa import methods
from cotaxa.arrays import Floats
from cotaxa.validate.left_out import TrainingStudies, left_out_sets
from cotaxa.validate.nested import Certificates, add_up
from cotaxa.validate.procedure import Procedure
from cotaxa.validate.units import rows_apart_from


class PredictionWithout(NamedTuple):
    study: int  # that is predicted
    removed: int  # from its training studies
    predicted: Floats


@dataclass(frozen=True)
class Influence:
    predictions: list[PredictionWithout]
    certificates: Certificates


def chosen_method(names: Sequence[str]) -> str | None:
    """Choose only one method, since every pair of studies takes a fit."""
    # Sorted, since a job does not know the config's order.
    return methods.lead(sorted(methods.saved(names)))


def influence_on(procedure: Procedure, place: int, most_sets: int | None) -> Influence:
    """Predict the set of studies at this place once without each of the other studies."""
    method = chosen_method(procedure.settings.methods)
    sets = left_out_sets(procedure, most_sets, by_link=True)
    if method is None or place >= len(sets):
        return Influence([], {})
    left_out = sets[place]
    rows = rows_apart_from(procedure.dataset, left_out)
    predictions, certificates = [], []
    for removed in np.flatnonzero(list(map(len, rows))).tolist():
        others = TrainingStudies(
            procedure, [*rows[:removed], rows[removed][:0], *rows[removed + 1 :]]
        )
        for study in left_out if others.studies else ():
            predicted = others.predict_new(method, study).in_batch
            predictions.append(PredictionWithout(study, removed, predicted))
        certificates.append(others.certificates)
    return Influence(predictions, add_up(certificates))
