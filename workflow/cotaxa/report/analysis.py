"""One finished analysis, read back from its result files."""

import json
from dataclasses import dataclass
from functools import cache, cached_property
from typing import Any

import pandas as pd

from cotaxa import methods
from cotaxa.config.completion import binary_responses
from cotaxa.files.output import Layout
from cotaxa.files.tsv import read_tsv
from cotaxa.kinds import BINARY, NUMERIC
from cotaxa.kinds.base import Kind, Words
from cotaxa.report.wording import without_echo

FIRM = 0.05  # evidence for a taxon is firm below this q
MIN_FREQUENCY = 0.8
MIN_SIGN_CONSISTENCY = 0.9
_TEXT_COLUMNS = (
    *("method", "reference", "study", "response", "sample", "term", "taxon", "role", "label"),
    *("lineage", "reason", "used", "kind", "message", "edge", "signs_agree", "correlates"),
    *("note", "direction", "without", "weakest_without", "survives", "model", "selection"),
    *("stand_in", "source"),
)


@dataclass(frozen=True, eq=False)
class Analysis:
    performance: pd.DataFrame
    comparisons: pd.DataFrame
    predictions: pd.DataFrame
    transfer: pd.DataFrame
    transfer_by_method: pd.DataFrame
    transfer_summary: pd.DataFrame
    study_influence: pd.DataFrame
    associations: pd.DataFrame
    associations_by_study: pd.DataFrame
    importance: pd.DataFrame
    coefficients: pd.DataFrame
    stability: pd.DataFrame
    tuning: pd.DataFrame
    ordination: pd.DataFrame
    variation: pd.DataFrame
    taxa: pd.DataFrame
    samples: pd.DataFrame
    warnings: pd.DataFrame
    provenance: dict[str, Any]

    @classmethod
    def read(cls, layout: Layout) -> "Analysis":
        names = [name for name in cls.__dataclass_fields__ if name != "provenance"]
        tables = {name: read_tsv(layout.table(name), _TEXT_COLUMNS) for name in names}
        for table in tables.values():
            for column in table.columns.intersection(["label", "correlates", "stand_in"]):
                table[column] = table[column].map(cache(without_echo))
        return cls(**tables, provenance=json.loads(layout.provenance.read_bytes()))

    @property
    def config(self) -> dict[str, Any]:
        return dict(self.provenance["config"])

    @property
    def validation(self) -> dict[str, Any]:
        return dict(self.config["validation"])

    @cached_property
    def methods(self) -> list[str]:
        """The configured ones, then the baselines."""
        return list(self.performance["method"].unique())

    @cached_property
    def studies(self) -> list[str]:
        return list(self.performance["study"].unique())

    @cached_property
    def responses(self) -> list[str]:
        measured = set(self.performance["response"])
        return [name for name in self.config["responses"] if name in measured]

    @cached_property
    def kinds(self) -> dict[str, Kind]:
        binary = binary_responses(self.config)
        return {name: BINARY if name in binary else NUMERIC for name in self.responses}

    @cached_property
    def responses_by_kind(self) -> dict[Kind, list[str]]:
        grouped: dict[Kind, list[str]] = {}
        for name, kind in self.kinds.items():
            grouped.setdefault(kind, []).append(name)
        return grouped

    def words(self, response: str) -> Words:
        return self.kinds[response].words

    @cached_property
    def lead(self) -> str:
        """The method that the verdicts are about."""
        with_taxa = [name for name in self.methods if name not in methods.BASELINES]
        return methods.lead(with_taxa) or "mean"

    @cached_property
    def travelling_lead(self) -> str | None:
        """The same among the methods that can predict a new study."""
        return methods.lead(methods.travelling(self.methods))

    @cached_property
    def baselines(self) -> list[str]:
        """Those beyond the mean, which the taxa must beat too."""
        return [name for name in methods.BASELINES[1:] if name in self.methods]

    @cached_property
    def linear_methods(self) -> list[str]:
        return [name for name in self.methods if methods.get(name).has_coefficients]

    @cached_property
    def short_list(self) -> str | None:
        return methods.short_list(self.methods)

    @property
    def drawn_method(self) -> str | None:
        """The method whose coefficients are drawn."""
        return self.short_list or next(iter(self.linear_methods), None)

    @cached_property
    def selected(self) -> pd.DataFrame:
        """Every non-zero coefficient, with what the subsamples say of it."""
        keys = ["method", "study", "response", "term", "role"]
        evidence = ["frequency", "sign_consistency", "signs_agree", "correlates"]
        table = self.coefficients.merge(self.stability[keys + evidence], "left", on=keys)
        table = table.astype(dict.fromkeys(["coefficient", "frequency", "sign_consistency"], float))
        table = table.fillna({"signs_agree": "", "correlates": ""})
        return table.assign(
            size=table["coefficient"].abs(),
            stable=(table["method"] == self.short_list)
            & (table["frequency"] >= MIN_FREQUENCY)
            & (table["sign_consistency"] >= MIN_SIGN_CONSISTENCY),
        )

    @cached_property
    def firm(self) -> pd.DataFrame:
        """The associations with firm evidence, the strongest of each response first."""
        return self.associations[self.associations["q"] < FIRM]

    @cached_property
    def kept_taxa(self) -> pd.DataFrame:
        return self.taxa[self.taxa["role"] != "dropped"]

    @cached_property
    def lead_predictions(self) -> pd.DataFrame:
        """One repeat: predictions averaged over repeats would look better than any model's."""
        table = self.predictions
        return table[(table["method"] == self.lead) & (table["repeat"] == 1)]

    @cached_property
    def scored_samples(self) -> dict[str, int]:
        """By study: the samples that were scored for at least one response."""
        counts = self.lead_predictions.groupby("study")["sample"].nunique()
        return {study: int(counts.get(study, 0)) for study in self.studies}

    @property
    def named_rank(self) -> str:
        """The level, or genus for features that are genera: only those have `unnamed_reads`."""
        level: str = self.provenance["level"]
        return "genus" if level == "feature" and self.provenance["unnamed_reads"] else level

    @cached_property
    def dependence(self) -> list[str]:
        """Warnings that samples are alike in a way that the folds ignored."""
        return list(self.warnings.loc[self.warnings["kind"] == "dependence", "message"])

    def coefficient_unit(self, kind: Kind) -> str:
        is_raw = kind is NUMERIC and not self.config["scale_responses"]
        return "units of the response" if is_raw else kind.words.coefficient_unit

    def scores(self, method: str) -> pd.DataFrame:
        return self.performance[self.performance["method"] == method]

    def with_leading_score(self, table: pd.DataFrame) -> pd.DataFrame:
        """Adds `value`, `low` and `high`: each row's R² or AUC, as suits its response."""
        added = pd.DataFrame(float("nan"), table.index, ["value", "low", "high"])
        for kind, responses in self.responses_by_kind.items():
            columns = [kind.words.score + end for end in ("", "_low", "_high")]
            rows = table["response"].isin(responses)
            added[rows] = table[rows].reindex(columns=columns).to_numpy(float)
        return table.join(added)
