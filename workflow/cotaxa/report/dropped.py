"""What went in and what was left out, by study and reason."""

import json
from collections.abc import Iterator
from typing import NamedTuple

import pandas as pd

from cotaxa.report.analysis import Analysis

MOST_REASONS = 8  # A study's further reasons share one row.
OTHER_REASONS = "other reasons"
ALTOGETHER, IN_PART = "for all responses", "for one response"


class StudyCounts(NamedTuple):
    study: str
    samples_used: int
    samples_dropped: int
    common: int
    specific: int
    taxa_dropped: int
    unnamed_reads: float | None  # This is their share.


class Reason(NamedTuple):
    cause: str
    by_study: dict[str, int]


class LabelCounts(NamedTuple):
    """The number of samples with each label."""

    study: str
    response: str
    positive: dict[str, int]
    negative: dict[str, int]
    left_out: dict[str, int]


def dropped_samples(analysis: Analysis) -> pd.DataFrame:
    """Return the samples that were left out altogether, but not those of another study."""
    table = analysis.samples
    rows = table[(table["belongs"] == "true") & (table["used"] != "true")]
    return _with_commonest_causes(rows.assign(extent=ALTOGETHER))


def missing_responses(analysis: Analysis) -> pd.DataFrame:
    """Return a row for each response that a sample was left out of, though it was used."""
    table = analysis.samples[analysis.samples["missing_responses"] != ""]
    rows = table.assign(name=table["missing_responses"].map(json.loads)).explode("name")
    causes = [f"no value or class of {analysis.titles.get(name, name)}" for name in rows["name"]]
    return _with_commonest_causes(rows.assign(reason=causes, cause=causes, extent=IN_PART))


def dropped_taxa(analysis: Analysis) -> pd.DataFrame:
    rows = analysis.taxa[analysis.taxa["role"] == "dropped"]
    return _with_commonest_causes(rows.assign(cause=rows["reason"]))


def _with_commonest_causes(rows: pd.DataFrame) -> pd.DataFrame:
    commonest = rows.value_counts(["study", "cause"]).groupby(level="study").head(MOST_REASONS)
    is_named = pd.MultiIndex.from_frame(rows[["study", "cause"]]).isin(commonest.index)
    return rows.assign(cause=rows["cause"].astype(str).where(is_named, OTHER_REASONS))


def reasons(dropped: pd.DataFrame) -> list[Reason]:
    """Count the rows by cause and study, with the commonest cause first."""
    found = [
        Reason(str(cause), rows["study"].value_counts().sort_index().to_dict())
        for cause, rows in dropped.groupby("cause")
    ]
    return sorted(found, key=lambda row: (row.cause == OTHER_REASONS, -sum(row.by_study.values())))


def study_counts(analysis: Analysis, dropped: pd.DataFrame) -> list[StudyCounts]:
    used = analysis.samples.loc[analysis.samples["used"] == "true", "study"].value_counts()
    lost, taxa = dropped["study"].value_counts(), analysis.taxa.groupby(["study", "role"]).size()
    return [
        StudyCounts(
            study,
            used.get(study, 0),
            lost.get(study, 0),
            taxa.get((study, "common"), 0),
            taxa.get((study, "specific"), 0),
            taxa.get((study, "dropped"), 0),
            analysis.provenance["unnamed_reads"].get(study),
        )
        for study in analysis.studies
    ]


def label_counts(analysis: Analysis) -> Iterator[LabelCounts]:
    for study, responses in analysis.provenance["classes"].items():
        for response, labels in responses.items():
            yield LabelCounts(study, response, *(labels[name] for name in LabelCounts._fields[2:]))
