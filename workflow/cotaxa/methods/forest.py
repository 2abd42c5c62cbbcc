"""A random forest for each study and response. On 0 and 1 it is a probability forest."""

from dataclasses import dataclass

import numpy as np
from sklearn.ensemble import RandomForestRegressor

from cotaxa.arrays import Floats
from cotaxa.kinds import Kind
from cotaxa.methods.base import Fit, Training
from cotaxa.prepare.blocks import Block

TREES = 300
# The defaults of ranger and of R's randomForest for regression; out-of-bag error picks one.
COLUMNS_PER_SPLIT = ("sqrt", 1 / 3)
SMALLEST_SPLIT = 5


def _columns(block: Block) -> Floats:
    return np.hstack([block.taxa, block.W])


@dataclass(frozen=True)
class Forests:
    grown: dict[tuple[int, int], RandomForestRegressor]  # by study and response
    train: list[Block]
    kind: Kind

    def predict(self, study: int, block: Block) -> Floats:
        predicted = np.zeros((len(block.X), self.train[study].Y.shape[1]))
        for (m, response), forest in self.grown.items():
            if m == study and len(block.X):
                trained_on = self.train[study].Y[:, [response]]
                linear = self.kind.link(forest.predict(_columns(block)), trained_on)
                predicted[:, response] = linear - self.kind.null_intercepts(trained_on)
        return predicted


class Forest:
    def fit(self, training: Training) -> Fit:
        grown = {}
        for study, block in enumerate(training.wanted_only().blocks):
            columns = _columns(block)
            for index, response in enumerate(block.Y.T):
                observed = np.isfinite(response)
                if observed.any() and columns.size:
                    grown[study, index] = _grow(
                        columns[observed], response[observed], training.seed
                    )
        return Fit(Forests(grown, training.blocks, training.kind))


def _grow(columns: Floats, response: Floats, seed: int) -> RandomForestRegressor:
    # One thread: several would sum the trees in a varying order, and change the last digits.
    candidates = (
        RandomForestRegressor(
            TREES,
            max_features=share,
            min_samples_split=SMALLEST_SPLIT,
            oob_score=True,
            random_state=seed,
        ).fit(columns, response)
        for share in COLUMNS_PER_SPLIT
    )
    return max(candidates, key=lambda forest: forest.oob_score_)
