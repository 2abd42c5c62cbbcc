"""Fits a method to all responses. Its learners see one kind of response at a time."""

import logging
import time
from collections.abc import Sequence
from dataclasses import dataclass, replace
from typing import cast

import numpy as np

from cotaxa import methods
from cotaxa.arrays import Floats, Ints
from cotaxa.kinds import KINDS, by_kind
from cotaxa.methods.base import Certificate, Fit, Linear, Training, with_responses
from cotaxa.methods.new_study import NewStudyModel, Signature
from cotaxa.methods.penalised import Penalised
from cotaxa.methods.pooled.model import PooledModel
from cotaxa.prepare.blocks import Block
from cotaxa.prepare.recipe import Preparer, Recipe

logger = logging.getLogger(__name__)


@dataclass(frozen=True)
class KindFit:
    """A method's fit to the responses of one kind."""

    kind: str
    responses: Ints  # positions among all responses
    fit: Fit


@dataclass(frozen=True)
class Fitted:
    """A method's fits to all responses."""

    method: str
    parts: list[KindFit]

    @property
    def certificate(self) -> Certificate:
        return sum((part.fit.certificate for part in self.parts), Certificate())

    def predict(self, study: int, block: Block) -> Floats:
        return self._side_by_side([part.fit.model.predict(study, block) for part in self.parts])

    def _side_by_side(self, by_part: Sequence[Floats]) -> Floats:
        """Join one array for each part along the last axis, in the order of the responses."""
        order = np.argsort(np.concatenate([part.responses for part in self.parts]))
        return np.concatenate(by_part, axis=-1).take(order, axis=-1)

    def for_new_study(self, recipe: Recipe, preparer: Preparer) -> NewStudyModel:
        if methods.get(self.method).has_coefficients:
            shareable = preparer.dataset.shareable
            return Signature.of(self.linear(), recipe, shareable, preparer.settings)
        return self.pooled()

    def pooled(self) -> PooledModel:
        """Return a pooled method's model of all responses. The kinds share taxa and columns."""
        models = [cast(PooledModel, part.fit.model) for part in self.parts]
        responses = self._side_by_side([np.array(model.responses) for model in models])
        return replace(models[0], responses=tuple(responses))

    # The rest is for a method with coefficients.

    def learner(self, part: KindFit) -> Penalised:
        return cast(Penalised, methods.get(self.method).learner(part.kind))

    def linear(self) -> Linear:
        """Return the coefficients of all responses."""
        models = [cast(Linear, part.fit.model) for part in self.parts]

        def joined(field: str) -> list[Floats]:
            by_study = zip(*(getattr(model, field) for model in models), strict=True)
            return [self._side_by_side(by_part) for by_part in by_study]

        return Linear(joined("alpha"), joined("B"), joined("C"), joined("G"))

    def refit(self, blocks: list[Block]) -> "Fitted":
        """Fit other samples at the grid points that this fit chose."""
        parts = []
        for part in self.parts:
            of_kind = with_responses(blocks, part.responses)
            fit = self.learner(part).refit(of_kind, KINDS[part.kind], part.fit)
            parts.append(replace(part, fit=fit))
        return Fitted(self.method, parts)


def fit_method(name: str, training: Training, kinds: Sequence[str]) -> Fitted:
    """Tune and fit the method of this name. `kinds` names the kind of each response."""
    method, start = methods.get(name), time.process_time()
    if not method.is_from_paper:  # reading the config has warned of this
        training = replace(training, algorithm="fast")
    parts = []
    for kind, responses in by_kind(kinds):
        fit = method.learner(kind.name).fit(training.of_kind(kind, responses))
        parts.append(KindFit(kind.name, responses, fit))
    fitted = Fitted(name, parts)
    fitted.certificate.log(name, method.is_certified)
    logger.info("%s took %.2f s of CPU", name, time.process_time() - start)
    return fitted
