"""Trains on a few labelled samples of a left-out study too, and predicts the rest of it."""

from collections.abc import Sequence
from dataclasses import replace

import numpy as np

from cotaxa.arrays import Floats, Ints
from cotaxa.methods.new_study import portable_units
from cotaxa.prepare.recipe import MIN_TRAINING_VALUES, Rows
from cotaxa.prepare.scaling import Scaling
from cotaxa.validate.intervals import units_of_samples
from cotaxa.validate.left_out import TrainingStudies
from cotaxa.validate.nested import Certificates, add_up
from cotaxa.validate.procedure import Procedure, Stream

DRAWS = 3
FEWEST_SCORED = 8
_TRIES = 30  # for each draw, to find samples that vary


def with_own_samples(
    procedure: Procedure, methods: Sequence[str], others: Rows, study: int, count: int
) -> tuple[dict[str, Floats], Certificates]:
    """Add `count` samples of a study to the rows `others`, and predict the study's other samples.

    Each method's shifts are draws × samples × responses, with NaN where a draw scores nothing.
    They are centred, in a new study's units and made without the study's covariates, so that they
    compare with the prediction that saw none of its samples.
    """
    procedure = _without_covariates(procedure, study)
    responses = procedure.dataset.studies[study].responses
    predicted = {name: np.full((DRAWS, *responses.shape), np.nan) for name in methods}
    units, certificates = units_of_samples(procedure)[study], []
    has_others = any(len(rows) >= MIN_TRAINING_VALUES for rows in others)
    for draw in range(DRAWS if has_others and count >= MIN_TRAINING_VALUES else 0):
        rng = procedure.settings.rng(Stream.OWN_SAMPLES, study, draw)
        splits = (_split(units, count, rng) for _ in range(_TRIES))
        labelled, scored = max(splits, key=lambda split: _usefulness(responses, *split))
        if len(scored) < FEWEST_SCORED:
            continue
        source = TrainingStudies(procedure, [*others[:study], labelled, *others[study + 1 :]])
        recipe = source.recipe.studies[source.studies.index(study)]
        scale = recipe.response_units / portable_units(recipe)
        for name in methods:
            shifts = source.predict_known(name, study, scored) * scale
            predicted[name][draw, scored] = shifts - shifts.mean(axis=0)
        certificates.append(source.certificates)
    return predicted, add_up(certificates)


def _split(units: Ints, count: int, rng: np.random.Generator) -> tuple[Ints, Ints]:
    """Return `count` samples of a few subjects or stretches of time, and all of the others."""
    order = np.argsort(rng.permutation(units.max() + 1)[units], kind="stable")
    labelled = np.sort(order[:count])
    return labelled, np.flatnonzero(~np.isin(units, units[labelled]))


def _usefulness(responses: Floats, labelled: Ints, scored: Ints) -> tuple[bool, int]:
    """Rank a split. Someone who labels samples sees to it that they are not all alike."""
    varies = [Scaling.learn(responses[rows]).spreads > 0 for rows in (labelled, scored)]
    return len(scored) >= FEWEST_SCORED, int((varies[0] & varies[1]).sum())


def _without_covariates(procedure: Procedure, index: int) -> Procedure:
    studies = list(procedure.dataset.studies)
    nothing = studies[index].covariates[:, :0]
    studies[index] = replace(studies[index], covariate_columns=(), covariates=nothing)
    return procedure.on(replace(procedure.dataset, studies=tuple(studies)))
