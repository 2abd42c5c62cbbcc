"""The tables of verdicts, of scores and of samples."""

from collections.abc import Iterator

import pandas as pd

from cotaxa.report.analysis import Analysis
from cotaxa.report.answers.questions import QUESTIONS
from cotaxa.report.findings import leading
from cotaxa.report.tables.packing import Choice, PageTable, TableColumn

_SEARCH = "Search responses"
_RESPONSE, _STUDY = Choice("response", "All responses"), Choice("study", "All studies")


def _with_interval(name: str, title: str) -> TableColumn:
    return TableColumn(name, title, "score", (f"{name}_low", f"{name}_high"))


def response_table(analysis: Analysis) -> PageTable:
    """Give each response one row, for when there are too many to show study by study."""
    summary = analysis.response_summary
    rows = summary[summary["method"] == analysis.lead].set_index("response")
    rows = rows.reindex(analysis.responses).assign(
        measure=lambda table: [analysis.words(name).score_name for name in table.index],
        predicts=pd.Series(analysis.response_verdicts("predicts")),
        carries_over=pd.Series(analysis.response_verdicts("carries_over")),
        firm=leading(analysis.firm)["response"].value_counts(),
    )
    rows = rows.fillna({"firm": 0}).astype({"firm": int}).reset_index(names="response")
    columns = [
        TableColumn("response", "Response", "name"),
        TableColumn("predicts", "Predicted here?"),
        TableColumn("measure", "Measure"),
        _with_interval("score", "Pooled score"),
        TableColumn("q", "q in general", "precise"),
    ]
    if len(analysis.studies) > 1:
        columns.append(TableColumn("n_studies", "Studies", "count"))
        columns.append(TableColumn("i2", "Spread (I²)", "score"))
        columns.append(TableColumn("carries_over", "Carries over?"))
    if analysis.config["associations"]:
        columns.append(TableColumn("firm", "Taxa with firm evidence", "count"))
    return PageTable("responses", "response_summary.tsv", rows, columns, [], _SEARCH)


def verdict_table(analysis: Analysis) -> PageTable:
    table = analysis.verdicts
    rows = table.assign(
        question=table["question"].map(QUESTIONS), where=table["study"].replace("", "all studies")
    )
    columns = [
        TableColumn("response", "Response", "name", below=("question",)),
        TableColumn("where", "Study"),
        TableColumn("verdict", "Verdict", below=("reason",)),
        _with_interval("score", "Score or change"),
        TableColumn("rival_score", "Without taxa", "score"),
    ]
    choices = [
        Choice("question", "All questions"),
        Choice("verdict", "Any verdict"),
        _RESPONSE,
        _STUDY,
    ]
    return PageTable(
        "verdicts", "verdicts.tsv", rows, columns, choices, _SEARCH, groups=("response",)
    )


def forecast_table(analysis: Analysis) -> PageTable:
    columns = [
        TableColumn("response", "Response", "name"),
        TableColumn("study", "Study"),
        TableColumn("method", "Method"),
        TableColumn("horizon", "Horizon", "count"),
        TableColumn("n", "n", "count"),
        _with_interval("skill", "Skill"),
        _with_interval("gain", "Gain over history"),
        TableColumn("coverage", "Inside the 90% interval", "score"),
    ]
    rows, choices = (
        analysis.forecast_scores,
        [Choice("method", "All methods", analysis.lead), _RESPONSE, _STUDY],
    )
    return PageTable("forecast-scores", "forecast_scores.tsv", rows, columns, choices, _SEARCH)


def confusion_matrices(analysis: Analysis) -> Iterator[tuple[str, pd.DataFrame]]:
    """Count the samples of each response with `levels`, by observed and most probable class."""
    for response, classes in analysis.levels.items():
        table = analysis.confusion
        table = table[(table["method"] == analysis.lead) & (table["response"] == response)]
        counts = table.pivot_table("n", "observed", "predicted", aggfunc="sum")
        yield response, counts.reindex(index=classes, columns=classes).fillna(0)


def score_table(analysis: Analysis) -> PageTable:
    table = analysis.performance
    rows = table.sort_values("method", key=lambda names: names != analysis.lead, kind="stable")
    columns = [
        TableColumn("response", "Response", "name"),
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
    choices = [Choice("method", "All methods"), _RESPONSE, _STUDY]
    return PageTable(
        "scores", "performance.tsv", rows, columns, choices, _SEARCH, groups=("response",)
    )


def sample_table(dropped: pd.DataFrame) -> PageTable:
    columns = [
        TableColumn("sample", "Sample", "name"),
        TableColumn("study", "Study"),
        TableColumn("reason", "Left out because"),
    ]
    choices = [_STUDY, Choice("extent", "For any response"), Choice("cause", "Any reason")]
    return PageTable("dropped-samples", "samples.tsv", dropped, columns, choices, "Search samples")
