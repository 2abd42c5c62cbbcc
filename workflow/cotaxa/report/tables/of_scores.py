"""The tables of scores and of samples."""

import pandas as pd

from cotaxa.report.analysis import Analysis
from cotaxa.report.answers import caveat
from cotaxa.report.answers.carry_over import lead_summary
from cotaxa.report.answers.verdicts import Verdicts
from cotaxa.report.tables.packing import Choice, PageTable, TableColumn

_SEARCH = "Search responses"
_STUDY = Choice("study", "All studies")


def _with_interval(name: str, title: str) -> TableColumn:
    return TableColumn(name, title, "score", (f"{name}_low", f"{name}_high"))


def response_table(analysis: Analysis, verdicts: Verdicts) -> PageTable:
    """One row for each response, for when there are too many to show study by study."""
    cells = pd.DataFrame(
        [(response, own.score.value, bool(own.grade)) for (_, response), own in verdicts.items()],
        columns=["response", "value", "predicted"],
    ).groupby("response")
    summary = lead_summary(analysis)[["score", "score_low", "score_high"]].astype(float)
    rows = pd.DataFrame(
        {
            "measure": {name: analysis.words(name).score_name for name in analysis.responses},
            "predicted": cells["predicted"].sum(),
            "studies": cells.size(),
            "value": cells["value"].mean(),
            "firm": analysis.firm["response"].value_counts(),
        },
        analysis.responses,
    )
    rows = rows.fillna({"firm": 0}).astype({"firm": int}).join(summary)
    rows = rows.reset_index(names="response").sort_values("value", ascending=False, kind="stable")
    columns = [
        TableColumn("response", "Response", "name"),
        TableColumn("studies", "Studies", "count"),
        TableColumn("predicted", f"Predicted in{caveat(analysis)}", "count"),
        TableColumn("measure", "Score"),
        TableColumn("value", "Mean within studies", "score"),
    ]
    if len(summary):
        columns.append(_with_interval("score", "Mean in a new study"))
    if analysis.config["associations"]:
        columns.append(TableColumn("firm", "Taxa with firm evidence", "count"))
    return PageTable("responses", "performance.tsv", rows, columns, [], _SEARCH, "-predicted")


def score_table(analysis: Analysis, verdicts: Verdicts) -> PageTable:
    table = analysis.performance
    is_lead = table["method"] == analysis.lead
    words = [verdicts[place].words for place in zip(table["study"], table["response"], strict=True)]
    rows = table.assign(verdict=pd.Series(words, table.index).where(is_lead, ""))
    rows = pd.concat([rows[is_lead], rows[~is_lead]])
    columns = [
        TableColumn("response", "Response", "name", below=("verdict",)),
        TableColumn("study", "Study"),
        TableColumn("method", "Method"),
        TableColumn("n", "n", "count"),
    ]
    if analysis.class_responses:
        columns += [_with_interval("auc", "AUC"), TableColumn("brier", "Brier score", "precise")]
        columns.append(TableColumn("log_loss", "Log loss", "precise"))
        columns.append(_with_interval("log_loss_vs_mean", "Log loss removed"))
    if analysis.numeric_responses:
        columns += [_with_interval("r2", "R²"), _with_interval("r2_vs_mean", "Error removed")]
        columns.append(TableColumn("rmse", "RMSE", "precise"))
    if analysis.validation["permutations"]:
        columns.append(TableColumn("p_value", "p", "precise"))
        columns.append(TableColumn("p_adjusted", "p, adjusted", "precise"))
    if "r2_optimistic" in table:
        columns.append(TableColumn("r2_optimistic", "Optimistic R²", "score"))
    choices = [Choice("method", "All methods"), Choice("response", "All responses"), _STUDY]
    return PageTable("scores", "performance.tsv", rows, columns, choices, _SEARCH)


def sample_table(dropped: pd.DataFrame) -> PageTable:
    columns = [
        TableColumn("sample", "Sample", "name"),
        TableColumn("study", "Study"),
        TableColumn("reason", "Left out because"),
    ]
    choices = [_STUDY, Choice("cause", "Any reason")]
    return PageTable("dropped-samples", "samples.tsv", dropped, columns, choices, "Search samples")
