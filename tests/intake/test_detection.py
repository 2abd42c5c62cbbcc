"""A limit of detection that is estimated must not carry a held-out response into training."""

import numpy as np

from cotaxa.validate.nested import fit_fold
from cotaxa.validate.procedure import Procedure, Settings
from cotaxa.validate.same_units import as_one_study

SAMPLES = [f"s{number:02}" for number in range(24)]
SETTINGS = {"response_transform": "log-lod", "methods": ["lasso"], "validation": {"folds": 3}}


def procedure_for(project, values):
    project.add(samples=SAMPLES, fields={"y": values})
    return Procedure(project.load(**SETTINGS).dataset, Settings.of(project.config(**SETTINGS)))


def test_a_held_out_response_moves_no_prediction(project):
    values = np.where(np.arange(24) % 3, np.arange(24.0), 0)
    before = procedure_for(project, values)
    training, (held_out,) = before.outer_folds(0).split(0)
    values[held_out[0]] = 0.001
    after = procedure_for(project, values)
    assert after.dataset.studies[0].stand_ins < before.dataset.studies[0].stand_ins
    np.testing.assert_equal(fit_fold(after, 0, 0).predicted, fit_fold(before, 0, 0).predicted)
    merged = (as_one_study(procedure, ["y"], training) for procedure in (before, after))
    np.testing.assert_equal(*(each.dataset.studies[0].responses[training[0]] for each in merged))
