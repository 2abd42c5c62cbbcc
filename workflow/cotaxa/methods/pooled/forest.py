"""One random forest on all studies as one table, for the response centred in each study."""

import numpy as np
from sklearn.ensemble import RandomForestRegressor

from cotaxa.arrays import Bools
from cotaxa.methods.pooled.learner import Learned, PooledTask, TaxaScore
from cotaxa.methods.pooled.trees import Trees, smallest_leaf

TREES = 300  # as in the forest of each study; a rule of thumb


def learn(task: PooledTask) -> Learned:
    values = task.residuals

    def grow(rows: Bools, trees: int) -> Trees:
        forest = RandomForestRegressor(
            trees,
            max_features="sqrt",
            min_samples_leaf=smallest_leaf(len(values)),
            random_state=task.seed,
        )
        return Trees.of(forest.fit(task.abundances[rows], values[rows]).estimators_)

    # Out-of-bag predictions would be free, but they see a subject's other samples.
    held_out = np.zeros(len(values))
    for fold in range(task.n_folds):
        rows = task.folds == fold
        held_out[rows] = grow(~rows, TREES // 10).predict(task.abundances[rows])
    coefficients = np.zeros((len(task.studies), task.columns.shape[1]))
    score = TaxaScore(coefficients, 1.0, np.zeros(len(values)))
    return Learned(score, score, grow(task.folds >= 0, TREES), held_out)
