"""One finished analysis, read back from its result files."""

import json
import re
from functools import cache, cached_property
from typing import Any

import pandas as pd

from cotaxa import methods
from cotaxa.files.output import Layout
from cotaxa.files.tsv import read_tsv
from cotaxa.kinds import KINDS, NUMERIC
from cotaxa.kinds.base import Kind, Words
from cotaxa.report.wording import brief, listed, without_echo
from cotaxa.results import TABLES

FIRM = 0.05  # Evidence for a taxon is firm below this q.
MIN_FREQUENCY, MIN_SIGN_CONSISTENCY = 0.8, 0.9  # A stable taxon needs both. They are conventions.
# These stay text even where they look like numbers, as a sample called 007 does.
_TEXT_COLUMNS = (
    *("method", "reference", "study", "response", "sample", "term", "taxon", "role", "label"),
    *("lineage", "reason", "used", "kind", "message", "edge", "signs_agree", "correlates"),
    *("note", "direction", "without", "weakest_without", "survives", "model", "selection"),
    *("stand_in", "source"),
)
# The word on its own, and not as part of a config key, a file name, an attribute or an address.
_TAXON = re.compile(r"""(?<![\w"#`/+=-])([Tt])ax(on|a)(?![\w`/+=-]|\.\w|</code>)""")


class Analysis:
    """The results in a folder. Each table in `TABLES` is an attribute, read when first used."""

    def __init__(self, layout: Layout) -> None:
        self._layout = layout
        self.provenance: dict[str, Any] = json.loads(layout.provenance.read_bytes())
        self.config: dict[str, Any] = self.provenance["config"]
        self.validation: dict[str, Any] = self.config["validation"]

    def __getattr__(self, name: str) -> pd.DataFrame:
        if name not in TABLES:
            return self.__getattribute__(name)  # type: ignore[no-any-return]  # It raises.
        table = read_tsv(self._layout.table(name), _TEXT_COLUMNS)
        for column in table.columns.intersection(["label", "correlates", "stand_in"]):
            table[column] = table[column].map(cache(without_echo))
        setattr(self, name, table)
        return table

    @cached_property
    def methods(self) -> list[str]:
        """The configured methods come first, and then the baselines."""
        return list(self.performance["method"].unique())

    @cached_property
    def studies(self) -> list[str]:
        return list(self.performance["study"].unique())

    @cached_property
    def responses(self) -> list[str]:
        return self.in_order(self.performance["response"])

    def in_order(self, responses: Any) -> list[str]:
        """Returns the distinct names among `responses`, in the order of the config."""
        present = set(responses)
        return [name for name in self.config["responses"] if name in present]

    @cached_property
    def kinds(self) -> dict[str, Kind]:
        table = self.performance
        # A run with numbers alone has no such column.
        names = table["kind"] if "kind" in table else [NUMERIC.name] * len(table)
        by_response = dict(zip(table["response"], names, strict=True))
        return {response: KINDS[by_response[response]] for response in self.responses}

    @cached_property
    def responses_by_kind(self) -> dict[Kind, list[str]]:
        grouped: dict[Kind, list[str]] = {}
        for name, kind in self.kinds.items():
            grouped.setdefault(kind, []).append(name)
        return grouped

    @cached_property
    def class_responses(self) -> list[str]:
        return [name for name, kind in self.kinds.items() if kind.has_classes]

    @cached_property
    def numeric_responses(self) -> list[str]:
        return [name for name, kind in self.kinds.items() if not kind.has_classes]

    def words(self, response: str) -> Words:
        return self.kinds[response].words

    def labels(self, response: str, side: str) -> dict[str, int]:
        """Counts a response's samples by label. `side` is positive, negative or left_out."""
        counts: dict[str, int] = {}
        for responses in self.provenance["classes"].values():
            for label, count in responses.get(response, {}).get(side, {}).items():
                counts[label] = counts.get(label, 0) + count
        return dict(sorted(counts.items(), key=lambda item: -item[1]))

    def class_name(self, response: str, side: str = "positive") -> str:
        """Names a class by its commonest labels."""
        return listed([brief(label, 24) for label in self.labels(response, side)], 1, "or")

    def transform(self, response: str, study: str) -> str:
        name: str = self.config["studies"][study]["response_transform"].get(response, "none")
        return name

    def scale(self, response: str) -> str:
        """Says what a response's values are: two classes or logarithms. Else it is empty."""
        if self.kinds[response].has_classes:
            return f"{self.class_name(response)} vs {self.class_name(response, 'negative')}"
        transforms = {self.transform(response, study) for study in self.studies} - {"none"}
        return f"{listed(sorted(transforms), word='or')} scale" if transforms else ""

    @property
    def is_time_series(self) -> bool:
        """With a group as well, the folds hold out whole groups and not blocks of time."""
        return bool(self.validation["time"] and not self.validation["group"])

    @property
    def has_functions(self) -> bool:
        return self.provenance.get("features") == "functions"

    def worded(self, text: str) -> str:
        """Our sentences speak of taxa. This makes them speak of functions where those were read."""
        if not self.has_functions:
            return text
        initials, endings = {"t": "f", "T": "F"}, {"on": "unction", "a": "unctions"}
        return _TAXON.sub(lambda match: initials[match[1]] + endings[match[2]], text)

    @cached_property
    def methods_with_taxa(self) -> list[str]:
        return [name for name in self.methods if name not in methods.BASELINES]

    @cached_property
    def lead(self) -> str:
        """The verdicts are about this method."""
        return methods.lead(self.methods_with_taxa) or "mean"

    @cached_property
    def travelling_lead(self) -> str | None:
        """This method leads among those that can predict a new study."""
        return methods.lead(methods.travelling(self.methods))

    @cached_property
    def baselines(self) -> list[str]:
        """These methods use no taxa, but know more than the mean."""
        return [name for name in methods.BASELINES[1:] if name in self.methods]

    @cached_property
    def linear_methods(self) -> list[str]:
        return [name for name in self.methods if methods.get(name).has_coefficients]

    @cached_property
    def unfiltered_methods(self) -> list[str]:
        """These methods choose their own taxa, and use many that the filter drops."""
        return [name for name in self.methods if methods.get(name).reads_profiles]

    @cached_property
    def short_list(self) -> str | None:
        return methods.short_list(self.methods)

    @property
    def drawn_method(self) -> str | None:
        """The figures show this method's coefficients."""
        return self.short_list or next(iter(self.linear_methods), None)

    @cached_property
    def selected(self) -> pd.DataFrame:
        """This has every non-zero coefficient, with how often the subsamples selected it."""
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
    def evidence(self) -> pd.DataFrame:
        """This is associations.tsv with the replicated findings first, and then the others.

        `q` is replaced by `q_replicated` wherever there is one.
        """
        table = self.associations
        replicated = table.reindex(columns=["q_replicated"])["q_replicated"].astype(float)
        table = table.assign(q=replicated.fillna(table["q"]), is_replicated=replicated.notna())
        table["is_firm"] = table["q"] < FIRM
        table["tier"] = (~table["is_replicated"]).astype(int).where(table["is_firm"], 2)
        return table.sort_values(["tier", "q", "p"], kind="stable", ignore_index=True)

    @cached_property
    def firm(self) -> pd.DataFrame:
        return self.evidence[self.evidence["is_firm"]]

    @cached_property
    def kept_taxa(self) -> pd.DataFrame:
        return self.taxa[self.taxa["role"] != "dropped"]

    @cached_property
    def lead_predictions(self) -> pd.DataFrame:
        """This has one repeat, as a mean over repeats would look better than any single model."""
        table = self.predictions
        return table[(table["method"] == self.lead) & (table["repeat"] == 1)]

    @property
    def scored_samples(self) -> int:
        """So many samples were scored for at least one response."""
        return len(self.lead_predictions.drop_duplicates(["study", "sample"]))

    @property
    def named_rank(self) -> str:
        """This is the level, or genus where the features are genera and have `unnamed_reads`."""
        level: str = self.provenance["level"]
        return "genus" if level == "feature" and self.provenance["unnamed_reads"] else level

    @cached_property
    def dependence(self) -> list[str]:
        """These warnings say that samples are alike in a way that the folds ignored."""
        return list(self.warnings.loc[self.warnings["kind"] == "dependence", "message"])

    def coefficient_unit(self, kind: Kind) -> str:
        is_scaled = kind.has_classes or self.config["scale_responses"]
        return kind.words.coefficient_unit if is_scaled else "units of the response"

    def scores(self, method: str) -> pd.DataFrame:
        return self.performance[self.performance["method"] == method]

    def with_leading_score(self, table: pd.DataFrame) -> pd.DataFrame:
        """Adds `value`, `low` and `high`, which hold each row's R² or AUC as suits its response."""
        added = pd.DataFrame(float("nan"), table.index, ["value", "low", "high"])
        for kind, responses in self.responses_by_kind.items():
            columns = [kind.words.score + end for end in ("", "_low", "_high")]
            rows = table["response"].isin(responses)
            added[rows] = table[rows].reindex(columns=columns).to_numpy(float)
        return table.join(added)
