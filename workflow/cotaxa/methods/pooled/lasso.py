"""One lasso on all studies as one table, with an intercept for each study."""

from collections.abc import Sequence

import numpy as np

from cotaxa.arrays import Bools, Floats
from cotaxa.kinds import Kind
from cotaxa.methods.base import TOLERANCE, Certificate
from cotaxa.methods.families import certificate_of
from cotaxa.methods.pooled.constants import LASSO_FRACTIONS
from cotaxa.methods.pooled.learner import Learned, PooledTask
from cotaxa.methods.pooled.trees import Trees
from cotaxa.solver import Path, Penalties, Problem


def learn(task: PooledTask) -> Learned:
    response = np.concatenate([study.for_loss for study in task.studies])
    offsets = [study.offsets for study in task.studies]
    # Offsets that are constant within each study would only repeat its intercept.
    terms = [np.concatenate(offsets)] if any(map(np.ptp, offsets)) else []
    by_fit, certificate = tuned_lasso(task, response, task.kind, LASSO_FRACTIONS, *terms)
    by_fit /= task.kind.usual_slope
    score = task.score(np.broadcast_to(by_fit, (len(task.studies), *by_fit.shape)), trees=0.0)
    return Learned(score, score, Trees.none(), np.zeros(len(task.folds)), certificate=certificate)


def tuned_lasso(
    task: PooledTask, response: Floats, kind: Kind, fractions: Floats, *unpenalised: Floats
) -> tuple[Floats, Certificate]:
    """Return the coefficients at the best of `fractions`, as taxa × fits.

    The fits are those without each inner fold in turn, and then the fit to all samples.
    """
    every_study, paths, deviances = range(len(task.studies)), {}, np.zeros(len(fractions))
    indicators = np.eye(len(task.studies))[task.study_of_row]

    def terms_for(studies: Sequence[int]) -> Floats:
        return np.column_stack([indicators[:, studies[1:]], *unpenalised])

    def solve(rows: Bools | slice, terms: Floats, points: int) -> Path:
        columns = task.columns[rows]
        problem = Problem(
            [columns[:, :0]], [columns], [response[rows, None]], [terms[rows]], loss=kind.loss
        )
        penalties = fractions[:points, None] * (problem.column_max[0] or 1.0)
        return problem.solve(Penalties(penalties, penalties), tol=TOLERANCE)

    for fold in range(task.n_folds):
        trained = (response[(task.folds != fold) & (marks > 0)] for marks in indicators.T)
        # A study with one class says nothing about taxa, and has no finite intercept.
        if studies := [m for m, values in enumerate(trained) if len(values) and np.ptp(values)]:
            is_in, terms = np.isin(task.study_of_row, studies), terms_for(studies)
            paths[fold] = solve(is_in & (task.folds != fold), terms, len(fractions))
            rows = is_in & (task.folds == fold)
            linear = paths[fold].predict(0, terms[rows, :0], task.columns[rows], terms[rows])
            deviances += kind.deviance(response[rows], linear[..., 0]).sum(axis=1)
    best = int(deviances.argmin())
    every_row = slice(None)  # A mask would copy the table.
    paths[task.n_folds] = solve(every_row, terms_for(every_study), best + 1)
    by_fit = np.zeros((task.columns.shape[1], task.n_folds + 1))
    for fit, path in paths.items():
        by_fit[:, [fit]] = path.average(np.eye(len(path.gaps))[:, [best]]).C[0]
    return by_fit, certificate_of(*paths.values())
