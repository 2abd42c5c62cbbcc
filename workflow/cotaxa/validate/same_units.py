"""Fits responses that all studies measure in the same units, with the studies as one.

Nothing is centred within a study, so the model also learns how high a study's values lie.
"""

from collections.abc import Sequence
from dataclasses import replace

import numpy as np
from scipy.sparse import csr_array, eye_array, vstack

from cotaxa import methods
from cotaxa.arrays import Floats
from cotaxa.data.dataset import Dataset, StudyData
from cotaxa.methods.fitted import Fitted, fit_method
from cotaxa.prepare.recipe import Rows
from cotaxa.validate.left_out import TrainingStudies, experiments
from cotaxa.validate.nested import Certificates, positions_of, study_slices
from cotaxa.validate.procedure import Procedure

STUDY = "all studies"
FEWEST_TO_TUNE_ACROSS = 3  # experiments


def fit_in_units(procedure: Procedure, responses: Sequence[str]) -> dict[str, Fitted]:
    """Make the final fits of these responses, for the saved models."""
    merged = as_one_study(procedure, responses, procedure.preparer.all_rows())
    _, training = merged.training(merged.preparer.all_rows())
    names = methods.saved(procedure.settings.methods)
    return {
        name: fit_method(name, training.predicting([True]), merged.dataset.kinds) for name in names
    }


def predict_in_units(
    procedure: Procedure, responses: Sequence[str], others: Rows, left_out: Sequence[int]
) -> tuple[dict[tuple[str, int], Floats], Certificates]:
    """Train on the rows `others`, and return the predicted values by method and left-out study."""
    dataset, predicted = procedure.dataset, {}
    merged = as_one_study(procedure, responses, others)
    source = TrainingStudies(merged, [positions_of(dataset, others)])
    for name in methods.saved(procedure.settings.methods) if source.studies else ():
        for study in left_out:
            shifts = source.predict_known(name, 0, np.r_[study_slices(dataset)[study]])
            predicted[name, study] = source.recipe.studies[0].original_scale(shifts)
    return predicted, source.certificates


def as_one_study(procedure: Procedure, responses: Sequence[str], training: Rows) -> Procedure:
    """Merge the studies. Inner folds hold out whole experiments, if `training` has enough."""
    dataset = procedure.dataset
    studies, columns = dataset.studies, [dataset.responses.index(name) for name in responses]
    names = experiments(dataset)
    count = len({name for name, rows in zip(names, training, strict=True) if len(rows)})
    groups = [
        name if count >= FEWEST_TO_TUNE_ACROSS else f"{name}\t{label}"
        for name, study in zip(names, studies, strict=True)
        for label in study.declared_units()[1]
    ]
    known = [
        study.responses_known_from(rows) for study, rows in zip(studies, training, strict=True)
    ]
    merged = StudyData(
        name=STUDY,
        samples=tuple(sample for study in studies for sample in study.samples),
        taxa=np.arange(len(dataset.shareable)),
        abundances=_stacked(dataset),
        depths=np.concatenate([study.depths for study in studies]),
        responses=np.vstack(known)[:, columns],
        response_transforms=tuple(_transform(dataset, k) for k in columns),
        covariate_columns=(),
        covariates=np.empty((len(groups), 0)),
        groups=tuple(groups),
        times=None,
        link=STUDY,
    )
    kinds = tuple(dataset.kinds[k] for k in columns)
    return procedure.on(
        replace(dataset, studies=(merged,), responses=tuple(responses), kinds=kinds)
    )


def _transform(dataset: Dataset, response: int) -> str:
    """Return the response's transform. Reading the config made sure that the studies agree."""
    having = (study for study in dataset.studies if np.isfinite(study.responses[:, response]).any())
    return next(having, dataset.studies[0]).response_transforms[response]


def _stacked(dataset: Dataset) -> csr_array:
    """Stack the studies' tables, with a column for every taxon of the dataset."""
    columns = eye_array(len(dataset.shareable), format="csr")
    return csr_array(vstack([study.abundances @ columns[study.taxa] for study in dataset.studies]))
