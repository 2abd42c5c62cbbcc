"""Fits responses that all studies measure in the same units, with the studies as one.

Nothing is centred within a study, so the model also learns how high a study's values lie.
"""

from collections.abc import Sequence
from dataclasses import replace

import numpy as np
from scipy.sparse import csr_array

from cotaxa import methods
from cotaxa.arrays import Floats
from cotaxa.data.dataset import Dataset, StudyData
from cotaxa.methods.base import Certificate
from cotaxa.methods.fitted import Fitted, fit_method
from cotaxa.prepare.recipe import Rows
from cotaxa.validate.left_out import TrainingStudies, experiments
from cotaxa.validate.nested import positions_of
from cotaxa.validate.procedure import Procedure

STUDY = "all studies"
FEWEST_TO_TUNE_ACROSS = 3  # experiments


def fit_in_units(procedure: Procedure, responses: Sequence[str]) -> dict[str, Fitted]:
    """The final fits, for the saved models."""
    merged = as_one_study(procedure, responses, procedure.preparer.all_rows())
    _, training = merged.training(merged.preparer.all_rows())
    names = methods.travelling(procedure.settings.methods)
    return {
        name: fit_method(name, training.predicting([True]), merged.dataset.kinds) for name in names
    }


def predict_in_units(
    procedure: Procedure, responses: Sequence[str], others: Rows, left_out: Sequence[int]
) -> dict[str, tuple[list[Floats], Certificate]]:
    """By method, each left-out study's samples × these responses."""
    dataset, every = procedure.dataset, procedure.preparer.all_rows()
    source = TrainingStudies(
        as_one_study(procedure, responses, others), [positions_of(dataset, others)]
    )
    found = {}
    for name in methods.travelling(procedure.settings.methods) if source.studies else ():
        predicted = []
        for study in left_out:
            rows = [own if m == study else own[:0] for m, own in enumerate(every)]
            shifts = source.predict_known(name, 0, positions_of(dataset, rows))
            predicted.append(source.recipe.studies[0].original_scale(shifts))
        found[name] = predicted, source.certificate(name)
    return found


def as_one_study(procedure: Procedure, responses: Sequence[str], training: Rows) -> Procedure:
    """All samples in a row. Inner folds hold out whole experiments, if `training` has enough."""
    dataset = procedure.dataset
    studies, columns = dataset.studies, [dataset.responses.index(name) for name in responses]
    names = experiments(dataset)
    count = len({name for name, rows in zip(names, training, strict=True) if len(rows)})
    groups = [
        name if count >= FEWEST_TO_TUNE_ACROSS else f"{name}\t{label}"
        for name, study in zip(names, studies, strict=True)
        for label in study.declared_units()[1]
    ]
    merged = StudyData(
        name=STUDY,
        samples=tuple(sample for study in studies for sample in study.samples),
        taxa=np.arange(len(dataset.shareable)),
        abundances=_stacked(dataset),
        depths=np.concatenate([study.depths for study in studies]),
        responses=np.vstack([study.responses[:, columns] for study in studies]),
        response_transforms=tuple(_transform(dataset, k) for k in columns),
        covariate_columns=(),
        covariates=np.empty((len(groups), 0)),
        groups=tuple(groups),
        times=None,
        link=STUDY,
    )
    kinds = tuple(dataset.kinds[k] for k in columns)
    one = replace(dataset, studies=(merged,), responses=tuple(responses), kinds=kinds)
    return Procedure(one, procedure.settings, procedure.threads)


def _transform(dataset: Dataset, response: int) -> str:
    """The config is refused if the studies that have the response transform it differently."""
    having = (study for study in dataset.studies if np.isfinite(study.responses[:, response]).any())
    return next(having, dataset.studies[0]).response_transforms[response]


def _stacked(dataset: Dataset) -> csr_array:
    tables = [study.abundances for study in dataset.studies]
    lengths = np.concatenate([np.diff(table.indptr) for table in tables])
    values = np.concatenate([table.data for table in tables])
    taxa = np.concatenate([study.taxa[study.abundances.indices] for study in dataset.studies])
    shape = len(lengths), len(dataset.shareable)
    return csr_array((values, taxa, np.r_[0, np.cumsum(lengths)]), shape=shape)
