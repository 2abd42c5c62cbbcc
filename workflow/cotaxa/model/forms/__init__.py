"""The forms in which a method is saved and applied. A method's `saved_as` names a file here.

A form owns the fields of a model that turn taxa into shifts. All else, such as covariates, units
and errors, is the same for every form.
"""

from abc import ABC, abstractmethod
from collections.abc import Iterator, Sequence
from importlib import import_module
from typing import Any, NamedTuple

import numpy as np

from cotaxa.arrays import Floats, Ints
from cotaxa.data.dataset import Taxon
from cotaxa.methods.fitted import Fitted
from cotaxa.methods.new_study import NewStudyModel
from cotaxa.prepare.abundance import Transform
from cotaxa.prepare.recipe import Preparer, Recipe
from cotaxa.prepare.scaling import Scaling

Document = dict[str, Any]


class FinalFit(NamedTuple):
    """A method's fit to all samples, with what is needed to save it."""

    fitted: Fitted
    preparer: Preparer
    recipe: Recipe
    taxa: Sequence[Taxon]  # of the dataset

    def ids(self, positions: Ints) -> list[str]:
        return [self.taxa[position].id for position in positions]


class Form(ABC):
    """An opened model. `study` is None for one that it has not seen."""

    def __init__(self, document: Document) -> None:
        self.document = document

    @staticmethod
    @abstractmethod
    def fields(final: FinalFit) -> Document:
        """Return the form's part of the document. A response's `covariates` are those in use."""

    @abstractmethod
    def problems(self) -> Iterator[str]:
        """Yield the damage that the schema cannot see."""

    @abstractmethod
    def taxa(self, study: str | None) -> list[str]:
        """Return the taxon of each column of the `values` that the other methods take."""

    def usual_taxa(self, study: str | None) -> list[str]:
        """Return the taxa that a table like the training data would hold."""
        return self.taxa(study)

    @abstractmethod
    def columns(self, study: str, values: Floats, totals: Floats) -> Floats:
        """Return the taxa, transformed and standardised as in that study's training."""

    @abstractmethod
    def in_study(self, study: str, values: Floats, totals: Floats) -> dict[str, Floats]:
        """Return, by response, the taxa's part of each sample's shift."""

    @abstractmethod
    def for_new_study(self) -> NewStudyModel:
        """Return the model that predicts the signature's responses, in their order."""

    @abstractmethod
    def doubts(self, values: Floats, totals: Floats, in_batch: bool) -> dict[str, str]:
        """Say, by response, why these samples of a new study cannot be predicted well."""


def form_named(name: str) -> type[Form]:
    form: type[Form] = import_module(f"{__name__}.{name}").FORM
    return form


def opened(document: Document) -> Form:
    return form_named(document.get("form", "linear"))(document)


def transform_fields(transform: Transform) -> Document:
    return {
        "means": transform.scaling.means.tolist(),
        "spreads": transform.scaling.spreads.tolist(),
        "zero_replacement": transform.zero_replacement,
    }


def transform_of(name: str, study: Document) -> Transform:
    means, spreads = (np.array(study[key], dtype=float) for key in ("means", "spreads"))
    return Transform(name, study["zero_replacement"], Scaling(means, spreads))
