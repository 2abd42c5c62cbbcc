"""Read the covariates, times and past responses of new samples, as a study's were read."""

from collections.abc import Sequence
from dataclasses import dataclass, replace

import numpy as np

from cotaxa.arrays import Floats
from cotaxa.data.dataset import Covariate, Series
from cotaxa.errors import InputError, examples, name_suggestion
from cotaxa.intake.column_settings import ColumnSettings
from cotaxa.intake.covariates import encode_covariate
from cotaxa.intake.findings import Findings
from cotaxa.intake.named_columns import NamedColumns
from cotaxa.intake.sheets import Column, Headers, JoinedMetadata
from cotaxa.read.tables import Metadata


@dataclass(frozen=True)
class NewColumns:
    """Rows are the samples in the order given. NaN, or a group of "", marks a missing value."""

    covariates: Floats
    times: Floats | None = None
    groups: tuple[str, ...] | None = None
    has_dates: bool = False
    series: tuple[Series, ...] = ()  # for a forecast, one per response of the dataset


def read_new_columns(
    settings: ColumnSettings,
    sample_ids: Sequence[str],
    metadata: Sequence[Metadata],
    logs: Sequence[Metadata],
    terms: Sequence[Covariate],
    sample_column: str | None = None,
) -> NewColumns:
    """Return what a model needs besides the taxa, with `terms` encoded as in training.

    Give `logs` in the order of the study's files. The past of `settings.responses` is read too.
    """
    covariates = np.full((len(sample_ids), len(terms)), np.nan)
    names = list(dict.fromkeys(term.name for term in terms))
    if not (names or settings.responses):
        return NewColumns(covariates)
    if not metadata:
        need = f"adjusts for {examples(names)}" if names else "forecasts from each sample's time"
        raise InputError(
            f"The model {need}, so it needs the new samples' metadata. Give it with --metadata "
            "(metadata in Python)."
        )
    settings = replace(settings, covariates=names, measurements=settings.log_options(len(logs)))
    headers = Headers(metadata)
    if not settings.responses:  # The time and the group then only serve to join a log.
        has_group = (settings.header(settings.group) or "") in Headers(logs)
        time, group = settings.time if logs else None, settings.group if has_group else None
        settings = replace(settings, time=time, group=group)
    joined = JoinedMetadata(
        metadata,
        sample_ids,
        "the table",
        sample_column=sample_column,
        where={name: wanted for name, wanted in settings.where.items() if name in headers},
        missing_values=settings.missing_values,
    )
    findings, excluded = Findings(), joined.among(joined.samples, settings.exclude_samples)
    named = NamedColumns(None, settings, joined, findings, logs=logs, excluded=excluded)
    for name, column in named.by_role["covariate"].items():
        rows = [row for row, sample in enumerate(sample_ids) if sample in column.cells]
        positions = [at for at, term in enumerate(terms) if term.name == name]
        samples, used = [sample_ids[row] for row in rows], [terms[at] for at in positions]
        with findings.collecting():
            encoded = encode_covariate(used, column, samples, settings.decimal)
            covariates[np.ix_(rows, positions)] = encoded
            if np.isnan(covariates[:, positions]).all():
                raise InputError(_no_usable_value(column, samples, used))
    times, groups, series = named.times(sample_ids), named.groups(sample_ids), named.series()
    findings.raise_problems()
    return NewColumns(covariates, times, groups, named.has_dates, series)


def _no_usable_value(column: Column, samples: Sequence[str], terms: Sequence[Covariate]) -> str:
    if samples:
        cell, levels = column.cells[samples[0]], [str(term.level) for term in terms]
        problem = f"the model was not trained on the category {cell.text!r}"
        return f"{cell.place}: {problem}. {name_suggestion(cell.text, levels)}"
    return f"The covariate {column.name!r} is missing for every sample of the table. Fill it in."
