"""What every pooled method fits: a linear part and trees, for known studies and for a new one."""

from dataclasses import dataclass

import numpy as np

from cotaxa.arrays import Floats, Ints
from cotaxa.methods.pooled.columns import PooledColumns
from cotaxa.methods.pooled.trees import Trees
from cotaxa.prepare.blocks import Block

_ROUNDING = 1e-9


@dataclass(frozen=True)
class SpreadRule:
    """Centres one response's scores in a new study, and scales them by their spread there."""

    spread: float | None = None  # of the shifts, if the scores vary as they did in training
    spread_power: float = 0.0  # how far the shifts follow scores that vary more, or less

    def apply(self, scores: Floats) -> Floats:
        shifts, found = scores - scores.mean(), float(scores.std())
        if found < _ROUNDING or not self.spread:
            return np.asarray(shifts)
        # The power acts on the ratio of signal to noise, so the result stays under 1.
        signal = self.spread * (found / self.spread) ** self.spread_power
        wanted = signal / np.sqrt(signal**2 + max(1 - self.spread**2, 0))
        return np.asarray(shifts * wanted / found)


@dataclass(frozen=True)
class Formula:
    """The shift is intercept + coefficients · columns + trees × their mean + covariates · W."""

    intercept: float
    coefficients: Floats
    trees: float
    covariates: Floats

    def of_taxa(self, columns: Floats, from_trees: Floats) -> Floats:
        # Row sums, not a matrix product, whose last digits would depend on the batch.
        return np.asarray((columns * self.coefficients).sum(axis=1) + self.trees * from_trees)


@dataclass(frozen=True)
class ResponseModel:
    trees: Trees
    known: dict[int, Formula]  # for the studies that fitted this response
    new: Formula  # in standard deviations, or in log odds
    batch: SpreadRule


@dataclass(frozen=True)
class PooledModel:
    """Predicts the training studies and, as a `NewStudyModel`, any other."""

    taxa: Ints
    columns: PooledColumns
    responses: tuple[ResponseModel | None, ...]  # None where no study could fit it

    def predict(self, study: int, block: Block) -> Floats:
        assert block.profiles is not None
        values, totals = block.profiles.values_of(self.taxa), block.profiles.totals
        predicted = self.in_study(study, values, totals)
        for index, response in enumerate(self.responses):
            if response and (formula := response.known.get(study)):
                predicted[:, index] += formula.intercept + block.W @ formula.covariates
        return predicted

    def in_study(self, study: int, values: Floats, totals: Floats) -> Floats:
        """Return the taxa's part of a known study's shifts, as samples × responses."""
        columns = self.columns.in_study(study, values, totals)
        abundances = self.columns.abundances(values, totals)
        predicted = np.zeros((len(values), len(self.responses)))
        for index, response in enumerate(self.responses):
            if response and (formula := response.known.get(study)):
                predicted[:, index] = formula.of_taxa(columns, response.trees.predict(abundances))
        return predicted

    def in_batch(self, values: Floats, totals: Floats) -> Floats:
        scores = self._new(self.columns.in_batch(values, totals), values, totals)
        rules = [response.batch if response else SpreadRule() for response in self.responses]
        return np.column_stack(list(map(SpreadRule.apply, rules, scores.T)))

    def alone(self, values: Floats, totals: Floats) -> Floats:
        count = len(self.columns.studies)
        columns = sum(self.columns.in_study(study, values, totals) for study in range(count))
        return self._new(np.asarray(columns) / count, values, totals)

    def _new(self, columns: Floats, values: Floats, totals: Floats) -> Floats:
        abundances = self.columns.abundances(values, totals)
        predicted = np.zeros((len(values), len(self.responses)))
        for index, response in enumerate(self.responses):
            if response:
                from_taxa = response.new.of_taxa(columns, response.trees.predict(abundances))
                predicted[:, index] = response.new.intercept + from_taxa
        return predicted
