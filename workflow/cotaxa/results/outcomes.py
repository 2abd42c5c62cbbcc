"""Everything that was computed for one analysis."""

from collections.abc import Callable, Mapping, Sequence
from dataclasses import dataclass, field
from functools import cached_property
from importlib import import_module
from typing import Any, TypeVar, cast

import numpy as np
import pandas as pd

from cotaxa.arrays import Floats
from cotaxa.data.dataset import Dataset
from cotaxa.intake import Intake
from cotaxa.methods.base import Linear
from cotaxa.methods.fitted import Fitted
from cotaxa.prepare.blocks import Block
from cotaxa.prepare.recipe import Prepared, Recipe
from cotaxa.results import TABLES
from cotaxa.validate.nested import Certificates, FoldResult, add_up, pool, with_coefficients
from cotaxa.validate.permutations import NullScores
from cotaxa.validate.procedure import Procedure
from cotaxa.validate.scores import Squares
from cotaxa.validate.stability import Stability
from cotaxa.validate.transfer import Transfer

T = TypeVar("T")


@dataclass(frozen=True)
class Outcomes:
    config: Mapping[str, Any]
    intake: Intake
    procedure: Procedure
    computed: Mapping[str, list[Any]]  # by stage, its jobs' results; a stage not run has none
    _known: dict[Any, Any] = field(default_factory=dict, init=False)

    def table(self, name: str) -> pd.DataFrame:
        """Return the result table of this name. One table may build on another through this."""
        module = import_module(f"cotaxa.results.{TABLES[name]}")
        return self.once(getattr(module, f"{name}_table"))

    def once(self, compute: Callable[["Outcomes"], T]) -> T:
        """Return `compute(self)`, which runs only the first time that it is asked for."""
        if compute not in self._known:
            self._known[compute] = compute(self)
        return cast(T, self._known[compute])

    @property
    def folds(self) -> list[FoldResult]:
        return self.computed["folds"]

    @cached_property
    def finals(self) -> dict[str, Fitted]:
        """The saved methods' final fits, in the config's order."""
        fits = {name: fit for job in self.computed["final"] for name, fit in job.items()}
        return {name: fits[name] for name in self.methods if name in fits}

    @property
    def stability(self) -> Stability:
        return cast(Stability, self.computed["stability"][0])

    @property
    def transfers(self) -> list[Transfer]:
        return self.computed.get("transfer", [])

    @property
    def optimistic(self) -> list[FoldResult]:
        return [fold for job in self.computed.get("optimistic", []) for fold in job]

    @property
    def nulls(self) -> list[NullScores]:
        return self.computed.get("permutations", [])

    @property
    def dataset(self) -> Dataset:
        return self.intake.dataset

    @property
    def methods(self) -> Sequence[str]:
        return self.procedure.settings.methods

    @cached_property
    def models(self) -> dict[str, Linear]:
        """The final models of the methods with coefficients."""
        return {name: fit.linear() for name, fit in with_coefficients(self.finals).items()}

    @property
    def prepared(self) -> Prepared:
        """The final fit's recipe and matrices."""
        return cast(Prepared, self.computed["matrices"][0])

    @property
    def recipe(self) -> Recipe:
        return self.prepared.recipe

    @property
    def blocks(self) -> list[Block]:
        return self.prepared.blocks

    @cached_property
    def pooled(self) -> dict[str, Floats]:
        return pool(self.dataset, self.folds)

    @cached_property
    def squares(self) -> Squares:
        return Squares.of(self.dataset, self.pooled)

    @cached_property
    def certificates(self) -> Certificates:
        parts: list[Any] = [*self.folds, *self.transfers, *self.optimistic, *self.nulls]
        parts += self.computed.get("influence", [])
        jobs = [self.finals, *self.computed.get("same_units", [])]
        finals = [{name: fit.certificate for name, fit in job.items()} for job in jobs]
        return add_up([*finals, self.stability.certificates, *(p.certificates for p in parts)])

    def coefficients(self, method: str, study: int) -> Floats:
        """Return the final coefficients as the study's kept taxa × responses."""
        model = self.models[method]
        return self.recipe.by_kept_taxon(study, model.B[study], model.C[study])

    def kept_columns(self, study: int) -> Floats:
        """Return the standardised abundances as the study's samples × kept taxa."""
        block = self.blocks[study]
        return self.recipe.by_kept_taxon(study, block.X.T, block.Z.T).T

    def measured(self, study: int) -> list[int]:
        """Return the positions of the responses of which a study has values."""
        responses = self.dataset.studies[study].responses
        return [int(index) for index in np.flatnonzero(np.isfinite(responses).any(axis=0))]
