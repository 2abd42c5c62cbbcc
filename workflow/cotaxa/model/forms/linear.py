"""A model with coefficients: each study has its own taxa, and a new study gets the signature."""

from collections.abc import Iterator

import numpy as np

from cotaxa.arrays import Floats
from cotaxa.methods.new_study import Signature
from cotaxa.model.forms import Document, FinalFit, Form, transform_fields, transform_of
from cotaxa.prepare.settings import Preparation


class LinearForm(Form):
    @staticmethod
    def fields(final: FinalFit) -> Document:
        model, recipe, dataset = final.fitted.linear(), final.recipe, final.preparer.dataset
        studies = {}
        for m, (study, learned) in enumerate(zip(dataset.studies, recipe.studies, strict=True)):
            taxa = final.ids(learned.taxa)
            coefficients = recipe.by_kept_taxon(m, model.B[m], model.C[m])
            responses = {
                name: {
                    "intercept": float(model.alpha[m][k]),
                    "coefficients": _non_zero(taxa, coefficients[:, k]),
                    "covariates": model.G[m][:, k].tolist(),
                }
                for k, name in enumerate(dataset.responses)
            }
            studies[study.name] = {"taxa": taxa, **transform_fields(learned.transform)}
            studies[study.name]["responses"] = responses
        signature = Signature.of(model, recipe, dataset.shareable, final.preparer.settings)
        taxa = final.ids(signature.taxa)
        responses = {
            name: {"coefficients": _non_zero(taxa, column)}
            for name, column in zip(dataset.responses, signature.coefficients.T, strict=True)
        }
        return {"studies": studies, "signature": {"taxa": taxa, "responses": responses}}

    def problems(self) -> Iterator[str]:
        if isinstance(self.document["preparation"]["max_taxa"], float):
            yield "'preparation' (max_taxa is not a whole number)"
        parts = [*self.document["studies"].items(), ("signature", self.document["signature"])]
        for name, part in parts:
            for response, saved in part["responses"].items():
                if not saved["coefficients"].keys() <= set(part["taxa"]):
                    yield f"{name!r}, {response!r} (a coefficient belongs to no taxon)"

    def _part(self, study: str | None) -> Document:
        part: Document = (
            self.document["signature"] if study is None else self.document["studies"][study]
        )
        return part

    def taxa(self, study: str | None) -> list[str]:
        return list(self._part(study)["taxa"])

    def _coefficients(self, study: str | None) -> dict[str, Floats]:
        taxa = self.taxa(study)
        return {
            name: np.array([saved["coefficients"].get(taxon, 0.0) for taxon in taxa], dtype=float)
            for name, saved in self._part(study)["responses"].items()
        }

    def columns(self, study: str, values: Floats, totals: Floats) -> Floats:
        name = self.document["preparation"]["transform"]
        return transform_of(name, self._part(study)).apply(values, totals)

    def in_study(self, study: str, values: Floats, totals: Floats) -> dict[str, Floats]:
        columns = self.columns(study, values, totals)
        # Row sums, not a matrix product, whose last digits would depend on the batch.
        by_response = self._coefficients(study).items()
        return {name: (columns * slopes).sum(axis=1) for name, slopes in by_response}

    def for_new_study(self) -> Signature:
        settings, taxa = Preparation(**self.document["preparation"]), self.taxa(None)
        place = {taxon: at for at, taxon in enumerate(taxa)}
        studies = [
            (
                np.array([place.get(taxon, -1) for taxon in study["taxa"]], dtype=np.int64),
                transform_of(settings.transform, study),
            )
            for study in self.document["studies"].values()
        ]
        coefficients = np.array(list(self._coefficients(None).values())).T
        return Signature(np.arange(len(taxa)), coefficients, settings, studies)

    def doubts(self, values: Floats, totals: Floats, in_batch: bool) -> dict[str, str]:
        kept = self.for_new_study().kept_in(values, totals) if in_batch else values.any(axis=0)
        doubts = {}
        for name, coefficients in self._coefficients(None).items():
            weights = np.abs(coefficients)
            if not weights.any():
                doubts[name] = "the model selected no common taxon, so every value is the same"
            elif not weights[kept].any():
                doubts[name] = "no taxon of the signature is in these samples"
            elif in_batch and weights[kept].sum() < weights.sum() / 2:
                doubts[name] = "unlike the training data: most of the signature's taxa are absent"
        return doubts


def _non_zero(taxa: list[str], values: Floats) -> dict[str, float]:
    return {taxa[index]: float(values[index]) for index in np.flatnonzero(values)}


FORM = LinearForm
