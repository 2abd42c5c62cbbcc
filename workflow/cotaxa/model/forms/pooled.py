"""A pooled model: all studies share its taxa and trees. Long lists follow `signature.taxa`."""

from collections.abc import Iterator
from functools import cached_property
from typing import Any

import numpy as np

from cotaxa.arrays import Floats
from cotaxa.methods.pooled.columns import PooledColumns
from cotaxa.methods.pooled.model import Formula, PooledModel, ResponseModel, SpreadRule
from cotaxa.methods.pooled.trees import LEAF, Trees
from cotaxa.model.forms import Document, FinalFit, Form, transform_fields, transform_of

USUAL = 0.2  # A taxon is usual in a study if this share of its samples hold it; a rule of thumb.
_LARGEST = 1e100  # of any number, so that sums and squares of them stay finite


class PooledForm(Form):
    @staticmethod
    def fields(final: FinalFit) -> Document:
        model, dataset = final.fitted.pooled(), final.preparer.dataset
        zero = Formula(0.0, np.zeros(len(model.taxa)), 0.0, np.empty(0))
        responses = {
            name: response or ResponseModel(Trees.none(), {}, zero, SpreadRule())
            for name, response in zip(dataset.responses, model.responses, strict=True)
        }
        studies = {}
        for m, (study, table) in enumerate(
            zip(dataset.studies, final.preparer.abundances, strict=True)
        ):
            prevalence, _ = table.prevalence_and_abundance(np.arange(len(study.samples)))
            usual = np.flatnonzero(np.isin(model.taxa, study.taxa[prevalence >= USUAL]))
            studies[study.name] = transform_fields(model.columns.studies[m]) | {
                "usual": usual.tolist(),
                "responses": {k: _fields(r.known.get(m, zero)) for k, r in responses.items()},
            }
        signature = {
            "taxa": final.ids(model.taxa),
            "spreads": model.columns.spreads.tolist(),
            "responses": {k: _fields(r.new) | vars(r.batch) for k, r in responses.items()},
        }
        trees = {
            name: {key: values.tolist() for key, values in vars(response.trees).items()}
            for name, response in responses.items()
        }
        return {"studies": studies, "signature": signature, "trees": trees}

    def problems(self) -> Iterator[str]:
        width, signature = len(self.taxa(None)), self.document["signature"]
        for name, part in [*self.document["studies"].items(), ("signature", signature)]:
            usual = part.get("usual", [])
            if not (_are(usual, int) and all(0 <= at < width for at in usual)):
                yield f"{name!r} (a usual taxon is not among the taxa)"
            for response, saved in part["responses"].items():
                coefficients = saved["coefficients"]
                if len(coefficients) != width or not _are(coefficients, int, float):
                    yield f"{name!r}, {response!r} (it lacks a number for each taxon)"
        if self.document["trees"].keys() != signature["responses"].keys():
            yield "'trees' (their responses are not the model's)"
        for response, trees in self.document["trees"].items():
            if not _are_sound(trees, width):
                yield f"'trees', {response!r} (a branch leads nowhere)"

    def taxa(self, study: str | None) -> list[str]:
        return list(self.document["signature"]["taxa"])

    def usual_taxa(self, study: str | None) -> list[str]:
        """For a new study, return the taxa that are usual in most training studies."""
        taxa, studies = self.taxa(study), self.document["studies"]
        usual = [part["usual"] for name, part in studies.items() if study in (None, name)]
        counts = np.bincount([at for places in usual for at in places], minlength=len(taxa))
        return [taxa[at] for at in np.flatnonzero(counts > len(usual) / 2)]

    @cached_property
    def _model(self) -> PooledModel:
        studies, signature = self.document["studies"].values(), self.document["signature"]
        name = PooledColumns.transform_for(self.document["preparation"]["transform"])
        transforms = tuple(transform_of(name, study) for study in studies)
        responses = tuple(
            ResponseModel(
                _trees(self.document["trees"][k]),
                {
                    m: _formula(s["responses"][k])
                    for m, s in enumerate(studies)
                    if k in s["responses"]
                },
                _formula(saved),
                SpreadRule(saved["spread"], saved.get("spread_power", 0.0)),
            )
            for k, saved in signature["responses"].items()
        )
        columns = PooledColumns(np.array(signature["spreads"], dtype=float), transforms)
        return PooledModel(np.arange(len(signature["taxa"])), columns, responses)

    def columns(self, study: str, values: Floats, totals: Floats) -> Floats:
        place = list(self.document["studies"]).index(study)
        return self._model.columns.in_study(place, values, totals)

    def in_study(self, study: str, values: Floats, totals: Floats) -> dict[str, Floats]:
        shifts = self._model.in_study(list(self.document["studies"]).index(study), values, totals)
        return dict(zip(self.document["signature"]["responses"], shifts.T, strict=True))

    def for_new_study(self) -> PooledModel:
        return self._model

    def doubts(self, values: Floats, totals: Floats, in_batch: bool) -> dict[str, str]:
        return {
            name: "the model uses no taxon for this response, so every value is the same"
            for name, saved in self.document["signature"]["responses"].items()
            if not (saved["trees"] or any(saved["coefficients"]))
        }


def _fields(formula: Formula) -> Document:
    return {key: np.asarray(value).tolist() for key, value in vars(formula).items()}


def _formula(saved: Document) -> Formula:
    coefficients, covariates = (np.array(saved[k], float) for k in ("coefficients", "covariates"))
    return Formula(saved["intercept"], coefficients, saved["trees"], covariates)


def _trees(saved: Document) -> Trees:
    whole = {key: np.array(saved[key], dtype=np.int64) for key in ("roots", "taxa", "skips")}
    return Trees(values=np.array(saved["values"], dtype=float), **whole)


def _are(values: list[Any], *types: type) -> bool:
    """Check a long list here, since the schema would take minutes over millions of numbers."""
    return set(map(type, values)) <= set(types) and max(map(abs, values), default=0) < _LARGEST


def _are_sound(saved: Document, width: int) -> bool:
    """Say whether every walk stays among the taxa and in its own tree, and moves forward."""
    whole, nodes = [*saved["roots"], *saved["taxa"], *saved["skips"]], len(saved["taxa"])
    if not (_are(whole, int) and _are(saved["values"], int, float)):
        return False
    if len(saved["values"]) != nodes or len(saved["skips"]) != nodes:
        return False
    if min(whole, default=0) < LEAF or max(whole, default=0) > max(nodes, width):
        return False
    trees = _trees(saved)
    bounds = np.r_[trees.roots, nodes]
    if bounds[0] != 0 or (np.diff(bounds) <= 0).any() or (trees.taxa >= width).any():
        return False
    forks, ends = np.flatnonzero(trees.taxa != LEAF), np.repeat(bounds[1:], np.diff(bounds))
    return bool(((trees.skips[forks] > 0) & (forks + trees.skips[forks] < ends[forks])).all())


FORM = PooledForm
