"""A saved model as Python users see it."""

import warnings
from pathlib import Path
from typing import Any

import pandas as pd

from cotaxa.errors import InputError
from cotaxa.intake import (
    metadata_from_frame,
    table_from_frame,
    taxonomy_from_frame,
)
from cotaxa.intake.frames import sequences_from_frame
from cotaxa.model.apply import NewSamples, predict
from cotaxa.model.file import read_model, write_model
from cotaxa.model.forms import Document
from cotaxa.read.tables import FeatureTable, Taxonomy


class Model:
    """A final model, which predicts new samples. Get one from `Result.models` or `load_model`."""

    def __init__(self, document: Document) -> None:
        self._document = document

    def __repr__(self) -> str:
        method, studies = self._document["method"], list(self._document["studies"])
        return f"<cotaxa.Model {method} of {self._document['responses']} in {studies}>"

    def save(self, path: str | Path) -> None:
        """Write the model as a JSON file, for `load_model` or `cotaxa predict`.

        Parameters
        ----------
        path : str or Path
            The file to write. One that exists is replaced.
        """
        write_model(Path(path), self._document)

    def predict(
        self,
        table: pd.DataFrame,
        study: str | None = None,
        *,
        taxonomy: Any = None,
        sequences: Any = None,
        metadata: pd.DataFrame | None = None,
        new_study: bool = False,
        values: str = "auto",
        measurements: pd.DataFrame | None = None,
    ) -> pd.DataFrame:
        """Predict the responses of new samples, as `cotaxa predict` does.

        Parameters
        ----------
        table : DataFrame
            The abundances, with samples in rows and features in columns.
        study : str, optional
            The training study that the samples come from. A model of one study needs none.
        taxonomy, sequences : optional
            The features' lineages and sequences, as for `Study`.
        metadata : DataFrame, optional
            The covariates, indexed by sample, if the model has any.
        new_study : bool
            Whether the samples come from a study that the model has not seen.
        values : str
            What the table holds, as the config key `values` says it.
        measurements : DataFrame, optional
            The study's log by date, if the model reads one.

        Returns
        -------
        DataFrame
            A row for each sample and response, or for each class of a response with `levels`.
            The columns are `sample`, `response`, `predicted`, `rmse`, `unit`, `warning`, `lower`
            and `upper`, and `class` for a model with `levels`. Its `attrs` hold `missing_taxa`,
            `extra_taxa` and `notes`. Each reason for doubt is also given as a `UserWarning`.

        Raises
        ------
        InputError
            If the samples cannot be placed on the model's taxa, or the study is unknown.
        """
        sheets = [] if metadata is None else [metadata_from_frame(metadata)]
        logs = [] if measurements is None else [metadata_from_frame(measurements, "the log")]
        new = NewSamples(
            table_from_frame(table, allow_negative=True),
            None if taxonomy is None else taxonomy_from_frame(taxonomy),
            None if sequences is None else sequences_from_frame(sequences),
            sheets,
            sheets[0].columns[0] if sheets else None,
            values=values,
            measurements=logs,
        )
        if new.taxonomy and _has_features_in_rows(new.table, new.taxonomy):
            raise InputError("The table has its samples in columns. Pass `table.T`.")
        found = predict(self._document, new, study, new_study)
        for warning in found.warnings:
            warnings.warn(warning, stacklevel=2)
        header, rows = found.table()
        predicted = pd.DataFrame(rows, columns=header)
        predicted.attrs = {"missing_taxa": found.missing_taxa, "extra_taxa": found.extra_taxa}
        predicted.attrs["notes"] = found.notes
        return predicted


def _has_features_in_rows(table: FeatureTable, taxonomy: Taxonomy) -> bool:
    known = taxonomy.lineages.keys()
    return known.isdisjoint(table.feature_ids) and not known.isdisjoint(table.sample_ids)


def load_model(path: str | Path) -> Model:
    """Open a saved model. The file is plain JSON, so this runs no code from it.

    Parameters
    ----------
    path : str or Path
        A file from a run's `models` folder, or from `Model.save`, of this or an earlier release.

    Returns
    -------
    Model

    Raises
    ------
    InputError
        If the file is no model, is damaged, or comes from a later release.
    """
    return Model(read_model(Path(path)))
