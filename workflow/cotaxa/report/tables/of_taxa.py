"""The tables of taxa: the evidence for each, its coefficients, and what the filter did with it."""

import json
import re

import numpy as np
import pandas as pd

from cotaxa.report.analysis import Analysis
from cotaxa.report.findings import badges, effects_by_study, in_the_model
from cotaxa.report.tables.packing import Choice, PageTable, TableColumn
from cotaxa.report.wording import NOT_YES
from cotaxa.taxa.phyla import other_phylum_names

MOST_LEANED_ON = 20  # The figure of importance shows as many.
_SEARCH = "Search taxa and lineages"
_RESPONSE, _STUDY = Choice("response", "All responses"), Choice("study", "All studies")
_SIGN = Choice("sign", "Either sign")
_YES_OR_NO = {"true": "yes", "false": "no", "": ""}


def _with_lineages(analysis: Analysis, table: pd.DataFrame, ids: str) -> pd.DataFrame:
    """Add `lineage`, and `feature`. Above feature level a taxon's id is only its lineage again."""
    lineages = dict(zip(analysis.taxa["taxon"], analysis.taxa["lineage"], strict=True))
    lineage = table[ids].map(lambda taxon: lineages.get(taxon, ""))
    return table.assign(lineage=lineage, feature=table[ids].where(table[ids] != lineage, ""))


def _signs(values: pd.Series) -> np.ndarray:
    return np.where(values > 0, "positive", "negative")


def renamed(analysis: Analysis) -> dict[str, str]:
    """Map each former name that a reader may search for to the name in use here."""
    phyla = set(re.findall(r"\bp__([^;]+)", ";".join(analysis.taxa["lineage"].unique())))
    return {former: name for name in sorted(phyla) for former in other_phylum_names(name)}


def _forest_rows(analysis: Analysis) -> dict[tuple[str, str], str]:
    """Return each firm finding's effects as JSON: a study's position, its effect and interval."""
    table, position = effects_by_study(analysis, analysis.firm), analysis.studies.index
    columns = ["response", "taxon", "study", "effect", "effect_low", "effect_high"]
    rows: dict[tuple[str, str], list[list[float]]] = {}
    for response, taxon, study, *effect in table[columns].dropna().round(3).to_numpy().tolist():
        rows.setdefault((response, taxon), []).append([position(study), *effect])
    return {key: json.dumps(effects, separators=(",", ":")) for key, effects in rows.items()}


def evidence_table(analysis: Analysis) -> PageTable:
    table, forests = analysis.evidence, _forest_rows(analysis)
    keys = list(zip(table["response"], table["taxon"], strict=True))
    leaning = {
        (row.response, row.taxon): f"{row.method} leans on it (rank {row.rank})"
        for row in analysis.importance.itertuples()
        if row.rank <= MOST_LEANED_ON
    }
    rows = _with_lineages(analysis, table, "taxon").assign(
        number=table.index,
        firm=badges(table),
        sign=_signs(table["effect"]),
        agree=[
            f"only {row.only_study}" if row.only_study else f"{row.n_agree} of {row.n_studies}"
            for row in table.itertuples()
        ],
        survives=table["survives"].map(_YES_OR_NO),
        selection=table["selection"].map(in_the_model),
        leaning=[leaning.get(key, "") for key in keys],
        forest=[forests.get(key, "") for key in keys],
    )
    columns = [
        TableColumn("label", "Taxon", "name", below=("lineage",), badge="firm"),
        TableColumn("response", "Response"),
        TableColumn("effect", "Effect", "effect", ("effect_low", "effect_high")),
        TableColumn("q", "q", "precise"),
    ]
    if len(analysis.studies) > 1:
        columns += [
            TableColumn("agree", "Studies that agree"),
            TableColumn("i2", "Spread (I²)", "score"),
            TableColumn("survives", "Robust"),
        ]
    if model := analysis.drawn_method:
        columns.append(TableColumn("selection", f"In {model}", below=("stand_in", "leaning")))
    choices = [_RESPONSE, Choice("firm", "Any evidence"), _SIGN]
    return PageTable(
        *("evidence", "associations.tsv", rows, columns, choices, _SEARCH),
        when_absent="is in too few samples of every study to be tested",
        unshown=("feature", "number", "forest", "new_study_low", "new_study_high"),
        groups=("response",),
    )


def coefficient_table(analysis: Analysis) -> PageTable:
    """With too many rows, the drawn method's stay, and then the largest of the others."""
    table = analysis.selected.assign(is_drawn=analysis.selected["method"] == analysis.drawn_method)
    table = table.sort_values(["is_drawn", "stable", "size"], ascending=False, kind="stable")
    verdicts = analysis.by_study("predicts").query("verdict != 'yes'").itertuples()
    doubts = {(row.study, row.response): f"{NOT_YES[row.verdict]} here" for row in verdicts}
    places = zip(table["study"], table["response"], strict=True)
    rows = _with_lineages(analysis, table, "term").assign(
        stable=np.where(table["stable"], "stable", ""),
        sign=_signs(table["coefficient"]),
        doubt=[doubts.get(place, "") for place in places],
        correlates=[text and f"May stand in for {text}" for text in table["correlates"]],
        signs_agree=table["signs_agree"].map(_YES_OR_NO),
        studies=table.groupby(["method", "response", "term", "role"])["study"].transform("size"),
    )
    columns = [
        TableColumn("label", "Taxon", "name", below=("lineage", "correlates"), badge="stable"),
        TableColumn("response", "Response", below=("doubt",)),
        TableColumn("study", "Study"),
        TableColumn("method", "Method"),
        TableColumn("role", "Role"),
        TableColumn("coefficient", "Coefficient", "effect"),
    ]
    if analysis.validation["subsamples"]:
        columns.append(TableColumn("frequency", "Frequency", "score"))
        columns.append(TableColumn("sign_consistency", "Same sign", "score"))
    if len(analysis.studies) > 1:
        columns.append(TableColumn("studies", "Studies using it", "count"))
        columns.append(TableColumn("signs_agree", "Signs agree"))
    drawn = analysis.drawn_method if table["is_drawn"].any() else None
    method = Choice("method", "All methods", drawn or "")
    choices = [method, _RESPONSE, _STUDY, Choice("role", "All roles")]
    choices += [Choice("stable", "Stable or not"), _SIGN]
    absent = "passed the filter, but no sparse model selected it"
    return PageTable(
        *("coefficients", "coefficients.tsv", rows, columns, choices, _SEARCH),
        sorted_by="-coefficient",
        when_absent=absent,
        unshown=("feature",),
        groups=("response",),
    )


def taxon_table(analysis: Analysis, dropped: pd.DataFrame) -> PageTable:
    """List every taxon of every study. With too many, each reason keeps its commonest."""
    table = analysis.taxa.assign(cause=dropped["cause"]).fillna({"cause": ""})
    table = table.sort_values("prevalence", ascending=False, kind="stable")
    columns = [
        TableColumn("label", "Taxon", "name", below=("lineage",)),
        TableColumn("study", "Study"),
        TableColumn("prevalence", "Share of samples", "score"),
        TableColumn("role", "Role", below=("reason",)),
    ]
    choices = [_STUDY, Choice("role", "All roles"), Choice("cause", "Any reason")]
    rows = _with_lineages(analysis, table, "taxon")
    return PageTable(
        *("all-taxa", "taxa.tsv", rows, columns, choices, _SEARCH),
        sorted_by="-prevalence",
        unshown=("feature",),
        groups=("study", "cause"),
    )
