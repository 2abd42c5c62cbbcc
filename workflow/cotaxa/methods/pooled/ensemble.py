"""Averages linear fits with pooled trees. They err in unlike ways, so their mean errs less."""

import numpy as np
from scipy.optimize import nnls

from cotaxa.arrays import Floats
from cotaxa.kinds import NUMERIC
from cotaxa.methods.base import Certificate
from cotaxa.methods.pooled import constants
from cotaxa.methods.pooled.importance import importance
from cotaxa.methods.pooled.lasso import tuned_lasso
from cotaxa.methods.pooled.learner import Learned, PooledTask
from cotaxa.methods.pooled.members import extra_trees, ridge_members
from cotaxa.methods.pooled.ridge import RidgeFits
from cotaxa.methods.pooled.trees import Trees


def learn(task: PooledTask) -> Learned:
    """Fit every member, and weight them once for the known studies and once for a new one."""
    response = np.concatenate([task.kind.without_outliers(s.residuals) for s in task.studies])
    fits, missed = ridge_members(task, response)
    # Residuals are numbers whatever the kind, so this lasso has a squared loss.
    lasso, certificate = tuned_lasso(task, response, NUMERIC, constants.ENSEMBLE_LASSO_FRACTIONS)
    fits["lasso"] = RidgeFits(lasso, np.broadcast_to(lasso, (len(task.studies), *lasso.shape)))
    forests, from_trees = extra_trees(task, response), np.zeros(len(response))
    for fold, forest in enumerate(forests):
        from_trees[task.folds == fold] = forest.predict(task.abundances[task.folds == fold])

    def held_out(linear_members: Floats) -> Floats:
        """Return the held-out scores as samples × members, with the trees last."""
        linear = [task.score(member, trees=0.0).held_out for member in linear_members]
        return task.centred(np.column_stack([*linear, from_trees]))

    by_study = np.array([fit.by_study for fit in fits.values()])
    shared = np.broadcast_to([[fit.shared] for fit in fits.values()], by_study.shape)
    if_known, if_new = np.array([constants.WEIGHTS[name] for name in [*fits, "trees"]]).T
    if_known = _stacking_weights(held_out(by_study), task.residuals, if_known)
    if_new = _new_study_weights(held_out(shared), task.residuals, if_new)
    by_fit = np.tensordot(if_known[:-1], by_study, 1)
    known = task.score(by_fit, float(if_known[-1]))
    return Learned(
        known,
        task.score(np.tensordot(if_new[:-1], shared, 1), float(if_new[-1])),
        Trees.joined(forests),
        from_trees,
        spread_power=constants.SPREAD_POWER,
        importance=importance(task, known, by_fit, forests, from_trees) if task.is_final else None,
        certificate=certificate + Certificate(missed=missed, missed_ridges=missed),
    )


def _stacking_weights(members: Floats, values: Floats, prior: Floats) -> Floats:
    """Regress the values on the members' scores, with weights ≥ 0 that are drawn to `prior`."""
    if not values.any():
        return prior
    unexplained = nnls(members, values)[1] ** 2 / (values @ values)
    pull = np.sqrt(constants.PRIOR_STRENGTH * values.var() * unexplained**constants.PRIOR_POWER)
    rows = np.vstack([members, pull * np.eye(len(prior))])
    return np.asarray(nnls(rows, np.r_[values, pull * prior])[0])


def _new_study_weights(members: Floats, values: Floats, shares: Floats) -> Floats:
    """Weight the members for a new study. `shares` is the prior for members of equal spread."""
    spreads = members.std(axis=0)
    prior = _rescaled(members, values, shares / np.where(spreads > 1e-9, spreads, np.inf), 1.0)
    weights = _stacking_weights(members, values, prior)
    return _rescaled(members, values, weights if weights.any() else prior, constants.CARRIED_OVER)


def _rescaled(members: Floats, values: Floats, weights: Floats, share: float) -> Floats:
    """Scale the weights so that the score has this share of the best spread.

    The best spread of a prediction is its correlation with the values, times their spread.
    """
    mean = members @ weights
    if not (mean.any() and values.any()):
        return np.zeros_like(weights)
    found = np.corrcoef(mean, values)[0, 1]
    doubt = constants.USUAL_SAMPLES / (constants.USUAL_SAMPLES + len(values))
    expected = found + doubt * max(constants.USUAL_CORRELATION - found, 0)
    correlation = max(expected, constants.LEAST_CORRELATION)
    return np.asarray(weights * share * correlation * values.std() / mean.std())
