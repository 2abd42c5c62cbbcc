"""What every pooled method fits: a linear part and trees, for known studies and for a new one."""

from dataclasses import dataclass, replace
from typing import TYPE_CHECKING, cast

import numpy as np

from cotaxa.arrays import Floats, Ints
from cotaxa.methods.pooled.columns import PooledColumns
from cotaxa.methods.pooled.spread import SpreadRule
from cotaxa.methods.pooled.trees import Trees
from cotaxa.prepare.blocks import Block

if TYPE_CHECKING:
    from cotaxa.methods.fitted import Fitted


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
    taxa: Ints
    columns: PooledColumns
    responses: tuple[ResponseModel | None, ...]  # None where no study could fit it

    @classmethod
    def of(cls, fitted: "Fitted") -> "PooledModel":
        """The responses of all kinds. They share their taxa and columns."""
        responses: dict[int, ResponseModel | None] = {}
        for part in fitted.parts:
            model = cast(PooledModel, part.fit.model)
            responses.update(zip(part.responses.tolist(), model.responses, strict=True))
        return replace(model, responses=tuple(responses[k] for k in sorted(responses)))

    def predict(self, study: int, block: Block) -> Floats:
        assert block.profiles is not None
        values, totals = block.profiles.values_of(self.taxa), block.profiles.totals
        predicted = self.in_study(study, values, totals)
        for index, response in enumerate(self.responses):
            if response and (formula := response.known.get(study)):
                predicted[:, index] += formula.intercept + block.W @ formula.covariates
        return predicted

    def in_study(self, study: int, values: Floats, totals: Floats) -> Floats:
        """The taxa's part of a known study's shifts, as samples × responses."""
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
