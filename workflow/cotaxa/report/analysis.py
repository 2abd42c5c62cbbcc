"""One finished analysis, read back from its result files."""

import json
import re
from functools import cache, cached_property
from typing import Any

import pandas as pd

from cotaxa import methods
from cotaxa.data.declared import class_pairs, declared_levels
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
    *("stand_in", "source", "question", "verdict", "causes", "summary", "advice", "cause"),
    *("belongs", "missing_responses", "only_study", "leading_member", "beyond_leader"),
    *("members_found", "members_missing", "class", "other_class", "pattern", "specific_to"),
)
# The word on its own, and not as part of a config key, a file name, an attribute or an address.
_TAXON = re.compile(r"""(?<![\w"#`/+=-])([Tt])ax(on|a)(?![\w`/+=-]|\.\w|</code>)""")


class Analysis:
    """The results in a folder. Each table in `TABLES` is an attribute, read when first used.

    In these tables a response goes by its title, so that the whole page names it alike.
    """

    def __init__(self, layout: Layout) -> None:
        self._layout = layout
        self.provenance: dict[str, Any] = json.loads(layout.provenance.read_bytes())
        self.config: dict[str, Any] = self.provenance["config"]
        self.validation: dict[str, Any] = self.config["validation"]
        self.levels = declared_levels(self.config)
        self.titles = _response_titles(self.provenance)
        self.response_ids = {title: name for name, title in self.titles.items()}

    def __getattr__(self, name: str) -> pd.DataFrame:
        if name not in TABLES:
            return self.__getattribute__(name)  # This raises the usual error.
        classes = ("observed", "predicted") if name == "confusion" else ()
        table = read_tsv(self._layout.table(name), _TEXT_COLUMNS + classes)
        for column in table.columns.intersection(
            ["label", "correlates", "stand_in", "leading_member"]
        ):
            table[column] = table[column].map(cache(without_echo))
        if "response" in table:
            table["response"] = table["response"].map(lambda name: self.titles.get(name, name))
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
        return [name for alike in self.responses_by_kind.values() for name in alike]

    def in_order(self, responses: Any) -> list[str]:
        """Return the distinct names among `responses`, in the order of the report."""
        present = set(responses)
        return [name for name in self.responses if name in present]

    @cached_property
    def kinds(self) -> dict[str, Kind]:
        """The responses come in the order of the config here."""
        table = self.performance
        # A run with numbers alone has no such column.
        names = table["kind"] if "kind" in table else [NUMERIC.name] * len(table)
        by_response = dict(zip(table["response"], names, strict=True))
        return {name: KINDS[by_response[name]] for name in self.response_ids if name in by_response}

    @cached_property
    def responses_by_kind(self) -> dict[Kind, list[str]]:
        """Within each kind, the response with the best score over the studies comes first."""
        table = self.response_summary[self.response_summary["method"] == self.lead]
        scores = table.set_index("response")["score"].reindex(list(self.kinds)).astype(float)
        grouped: dict[Kind, list[str]] = {kind: [] for kind in self.kinds.values()}
        for name in scores.sort_values(ascending=False, kind="stable").index:
            grouped[self.kinds[name]].append(name)
        return grouped

    @cached_property
    def class_responses(self) -> list[str]:
        return [name for name in self.responses if self.kinds[name].has_classes]

    @cached_property
    def numeric_responses(self) -> list[str]:
        return [name for name in self.responses if not self.kinds[name].has_classes]

    @cached_property
    def pairs(self) -> dict[str, tuple[str, str]]:
        """Each of these responses compares two of several classes, negative and then positive."""
        by_response = (class_pairs(name, classes) for name, classes in self.levels.items())
        return {name: pair for pairs in by_response for name, pair in pairs.items()}

    def overall(self, question: str) -> pd.DataFrame:
        """Return the verdict over all studies for each response that the user named."""
        table = self.verdicts[
            (self.verdicts["question"] == question) & (self.verdicts["study"] == "")
        ]
        has_parents = table["response"].isin(list(self.levels)).any()
        return table[~table["response"].isin(list(self.pairs))] if has_parents else table

    def response_verdicts(self, question: str) -> dict[str, str]:
        table = self.verdicts[
            (self.verdicts["question"] == question) & (self.verdicts["study"] == "")
        ]
        return dict(zip(table["response"], table["verdict"], strict=True))

    def by_study(self, question: str) -> pd.DataFrame:
        return self.verdicts[
            (self.verdicts["question"] == question) & (self.verdicts["study"] != "")
        ]

    def words(self, response: str) -> Words:
        return self.kinds[response].words

    def labels(self, response: str, side: str) -> dict[str, int]:
        """Count a response's samples by label. `side` is positive, negative or left_out."""
        counts: dict[str, int] = {}
        for responses in self.provenance["classes"].values():
            for label, count in responses.get(response, {}).get(side, {}).items():
                counts[label] = counts.get(label, 0) + count
        return dict(sorted(counts.items(), key=lambda item: -item[1]))

    def class_name(self, response: str, side: str = "positive") -> str:
        """Name a class by its commonest labels."""
        return listed([brief(label, 24) for label in self.labels(response, side)], 1, "or")

    def transform(self, response: str, study: str) -> str:
        name: str = self.provenance["response_transforms"][study][self.response_ids[response]]
        return name

    def scale(self, response: str) -> str:
        """Say what a response's values are: two classes or logarithms. Else it is empty."""
        if response in self.pairs:
            return ""  # Its name says it.
        if self.kinds[response].has_classes:
            return f"{self.class_name(response)} vs {self.class_name(response, 'negative')}"
        transforms = {self.transform(response, study) for study in self.studies} - {"none"}
        return f"{listed(sorted(transforms), word='or')} scale" if transforms else ""

    def effect_unit(self, response: str) -> str:
        return ", ".join(filter(None, [self.words(response).effect, self.scale(response)]))

    @property
    def is_time_series(self) -> bool:
        """With a group as well, the folds hold out whole groups and not blocks of time."""
        return bool(self.validation["time"] and not self.validation["group"])

    @property
    def time_unit(self) -> str:
        has_dates = not pd.api.types.is_numeric_dtype(self.samples["time"])
        return "days" if has_dates else f"units of {self.validation['time']}"

    @property
    def has_functions(self) -> bool:
        return self.provenance.get("features") == "functions"

    @cached_property
    def _is_reworded(self) -> bool:
        """Rewording cannot tell our words from a user's, so it is off if a name holds the word."""
        if not self.has_functions:
            return False
        settings = [self.config[key] for key in ("studies", "covariates", "validation")]
        messages = " ".join([*self.warnings["message"], *self.provenance["notes"]])
        names = [
            json.dumps([settings, self.provenance["classes"]]).replace('"', " "),
            *re.findall(r"(?<!\w)'[^']+'", messages),  # Messages quote the user's names.
            *(*self.responses, *self.samples["sample"], *self.taxa["label"], *self.taxa["taxon"]),
            *(*self.clades["label"], *self.clades["members_missing"]),
        ]
        return not _TAXON.search(" ".join(names))

    def worded(self, text: str) -> str:
        """Our sentences speak of taxa. This makes them speak of functions where those were read."""
        if not self._is_reworded:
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
    def transfer_lead(self) -> str | None:
        """This method leads among those that can predict a new study."""
        return methods.lead(methods.saved(self.methods))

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
        return _findings_first(self.associations)

    @cached_property
    def clades(self) -> pd.DataFrame:
        table = self.associations_by_clade
        # The user chose the guilds, so all of them are one family of tests.
        is_guild = table["rank"] == "guild"
        table = _findings_first(table.assign(q_replicated=table["q_replicated"].mask(is_guild)))
        table["is_apart"] &= table["rank"] != "guild"
        order = (~table["is_firm"]) * 2 + (table["rank"] != "guild")
        return table.loc[order.sort_values(kind="stable").index]

    @cached_property
    def contrasts(self) -> pd.DataFrame:
        """This is class_contrasts.tsv by pattern and strength, with the pattern in words."""
        table = self.class_contrasts
        words = [
            f"specific to {row.specific_to}" if row.specific_to else row.pattern
            for row in table.itertuples()
        ]
        table = table.assign(finding=words, best_q=table[["class_q", "other_class_q"]].min(axis=1))
        return table.sort_values(["pattern", "best_q"], kind="stable")

    @cached_property
    def firm(self) -> pd.DataFrame:
        return self.evidence[self.evidence["is_firm"]]

    @cached_property
    def mean_skill(self) -> pd.DataFrame:
        """This is the forecasts' skill over the studies, each weighted by its forecasts."""
        table = self.forecast_scores.dropna(subset="skill")
        table = table.assign(skill=table["skill"] * table["n"])
        sums = table.groupby(["method", "response", "horizon"], as_index=False)[
            ["skill", "n"]
        ].sum()
        return sums.assign(skill=sums["skill"] / sums["n"])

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

    @property
    def has_dependence(self) -> bool:
        """This holds if a warning says that samples are alike in a way that the folds ignored."""
        return "dependence" in set(self.warnings["kind"])

    @property
    def has_weak_transfer(self) -> bool:
        """This holds if a study was predicted from others of the same experiment."""
        return bool(self.provenance["transfer_within_experiment"])

    def coefficient_unit(self, kind: Kind) -> str:
        is_scaled = kind.has_classes or self.config["scale_responses"]
        return kind.words.coefficient_unit if is_scaled else "units of the response"

    def scores(self, method: str) -> pd.DataFrame:
        return self.performance[self.performance["method"] == method]

    def with_leading_score(self, table: pd.DataFrame) -> pd.DataFrame:
        """Add `value`, `low` and `high`, which hold each row's R² or AUC as suits its response."""
        added = pd.DataFrame(float("nan"), table.index, ["value", "low", "high"])
        for kind, responses in self.responses_by_kind.items():
            columns = [kind.words.score + end for end in ("", "_low", "_high")]
            rows = table["response"].isin(responses)
            added[rows] = table[rows].reindex(columns=columns).to_numpy(float)
        return table.join(added)


def _response_titles(provenance: dict[str, Any]) -> dict[str, str]:
    """Title each response. One from a table gets a study's heading too, as its id says little."""
    config, titles = provenance["config"], {}
    tabled = [
        columns
        for study, columns in provenance["response_columns"].items()
        if config["studies"][study]["response_table"]
    ]
    for name in provenance["responses"]:
        headings = [found[name] for found in tabled if found.get(name) not in (None, name)]
        is_titled = headings and name not in config["classes"]
        titles[name] = f"{min(headings, key=len)} ({name})" if is_titled else name
    return titles


def _findings_first(tests: pd.DataFrame) -> pd.DataFrame:
    """Put replicated findings first, and then the others. `q_replicated` replaces `q` if given."""
    replicated = tests["q_replicated"].astype(float)
    tests = tests.assign(q=replicated.fillna(tests["q"]), is_replicated=replicated.notna())
    tests["is_firm"] = tests["q"] < FIRM
    tests["is_apart"] = ~tests["is_replicated"] & tests["is_replicated"].any()
    tests["tier"] = (~tests["is_replicated"]).astype(int).where(tests["is_firm"], 2)
    return tests.sort_values(["tier", "q", "p"], kind="stable", ignore_index=True)
