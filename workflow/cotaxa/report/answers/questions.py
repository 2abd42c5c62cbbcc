"""The questions of verdicts.tsv, each summed up over the responses."""

from collections.abc import Iterator
from itertools import islice

import pandas as pd

from cotaxa.report.analysis import Analysis
from cotaxa.report.answers import Reply
from cotaxa.report.wording import brief, counted, extremes, listed, number, part_of

MOST_NAMED = 3
QUESTIONS = {
    "forecasts": "Do the taxa warn of what comes?",
    "predicts": "Does it predict?",
    "carries_over": "Does it carry over to a new study?",
    "joining_helps": "Did joining the studies help?",
}
_MEANINGS = {
    "forecasts": "The taxa must beat a forecast from each response's own history.",
    "predicts": "This is about a sample's own time, and is not a forecast.",
    "carries_over": "Each study is predicted by a model that never saw it.",
    "joining_helps": "The same model is fitted to the studies together, and to each alone.",
}
# The best verdict that any response has is the one that a question's answer gives.
_SHORT = {"yes": "Yes", "doubtful": "Doubtful", "no": "Not clearly", "unjudged": "Not tested"}


def first_question(analysis: Analysis) -> str:
    """Return the headline's question. Whoever asks for a forecast wants that answer first."""
    return "forecasts" if analysis.config["forecast"]["horizons"] else "predicts"


def further_answers(analysis: Analysis) -> dict[str, Reply]:
    """Answer the other questions that this analysis can answer."""
    return {
        question: answer(analysis, question)
        for question in QUESTIONS
        if question != first_question(analysis)
        and set(analysis.overall(question)["verdict"]) - {"unjudged"}
    }


def answer(analysis: Analysis, question: str) -> Reply:
    """Sum up one question's verdicts over the responses."""
    rows = analysis.overall(question)
    best = next(verdict for verdict in _SHORT if verdict in set(rows["verdict"]))
    alike, short = rows[rows["verdict"] == best], _SHORT[best]
    if len(alike) < len(rows) and best != "no":
        names = [brief(name, 24) for name in alike["response"]]
        which = listed(names) if len(names) <= 2 else part_of(len(names), len(rows), "responses")
        short = f"{short} for {which}"
    elif best == "yes" and set(analysis.response_verdicts(question).values()) != {"yes"}:
        short = "Yes, for some classes"
    elif best == "yes" and set(analysis.by_study(question)["verdict"]) & {"no", "doubtful"}:
        short = "Yes, on average"
    elif question == "joining_helps" and (alike["score_high"] < 0).all():
        short = "No"
    scores = tuple(_score_ranges(analysis, question, alike))
    if question == "carries_over" and analysis.has_weak_transfer:
        weaker = "This is a weaker test, as the studies are parts of one experiment."
        return Reply(f"{short}.", (*scores, weaker))
    if question == "predicts":
        return Reply(f"{short}.", (_MEANINGS[question],))
    if best == "unjudged" or (alike["reason"].nunique() == 1 and not (best == "yes" and scores)):
        return Reply(f"{short}.", (alike["reason"].iloc[0],))
    return Reply(f"{short}.", scores or (_MEANINGS[question],))


def _score_ranges(analysis: Analysis, question: str, rows: pd.DataFrame) -> Iterator[str]:
    link = "by" if question == "joining_helps" else "is"
    ranges = [
        f"{kind.words.score_name} {link} {extremes(values)}"
        for kind, responses in analysis.responses_by_kind.items()
        if (values := list(rows.loc[rows["response"].isin(responses), "score"].dropna()))
    ]
    if ranges and question == "joining_helps":
        yield f"Joining changes {listed(ranges)}."
    elif ranges and question == "carries_over":
        yield f"In a study left out, the mean {listed(ranges)}."


def failing_studies(analysis: Analysis) -> Iterator[str]:
    """Name the studies to which a prediction does not clearly carry over, and say why."""
    table = analysis.by_study("carries_over").query("verdict != 'yes'")
    # Only a doubt needs its reason. A plain no is one sentence for all its studies.
    table = table.assign(reason=table["reason"].where(table["verdict"] != "no", ""))
    table = table.sort_values(
        "response", key=lambda names: names.map(analysis.responses.index), kind="stable"
    )
    openings = {"no": "does not clearly carry", "doubtful": "may carry", "unjudged": "may carry"}
    for _, rows in table.groupby(["response", "verdict", "reason"], sort=False):
        response, verdict, reason = rows[["response", "verdict", "reason"]].iloc[0]
        score = analysis.words(response).score_name
        names = [f"{row.study} ({score} {number(row.score)})" for row in rows.itertuples()]
        sentence = f"For {response}, it {openings[verdict]} over to {listed(names)}"
        yield f"{sentence}." if verdict == "no" else f"{sentence}, but that is {verdict}. {reason}"


def in_same_units(analysis: Analysis) -> Iterator[str]:
    """`predict` gives these responses in their units, which is harder than the usual score."""
    table = analysis.transfer_by_method.dropna(subset="r2_same_units")
    scores = table[table["method"] == analysis.transfer_lead].groupby("response", sort=False)
    for name, r2 in islice(scores["r2_same_units"], MOST_NAMED):
        yield (
            f"In its own units, where the study's level must be predicted too, {brief(str(name))} "
            f"has a mean R² of {number(r2.mean())}, and {number(r2.min())} in the worst study."
        )


def with_local_samples(analysis: Analysis) -> Iterator[str]:
    """Say what a new study gains when some of its samples join the training data."""
    most, table = max(analysis.validation["own_samples"], default=0), analysis.transfer_summary
    table = table[table["method"] == analysis.transfer_lead]
    # A small study has no samples to spare, and a mean without it would not compare.
    pairs = table[table["own_samples"] == 0].merge(
        table[table["own_samples"] == most], on=["response", "studies"], suffixes=("", "_added")
    )
    for kind, responses in analysis.responses_by_kind.items() if most else ():
        if len(alike := pairs[pairs["response"].isin(responses)]):
            before, after = (number(alike[column].mean()) for column in ("score", "score_added"))
            yield (
                f"With {counted(most, 'sample')} of its own to learn from, a new study's mean "
                f"{kind.words.score_name} goes from {before} to {after}."
            )


def influence(analysis: Analysis) -> Iterator[str]:
    """Say which study clearly helps or harms the prediction of which others."""
    table = analysis.study_influence
    for verb, rows in (
        ("harms", table[table["change_low"] > 0]),
        ("helps", table[table["change_high"] < 0]),
    ):
        largest_first = rows.sort_values("change", key=abs, ascending=False, kind="stable")
        by_study = largest_first.groupby("without", sort=False)["study"].unique()
        for name, affected in by_study.head(MOST_NAMED).items():
            others = listed(list(map(brief, affected)), MOST_NAMED)
            yield f"Training on {brief(name)} clearly {verb} a prediction in {others}."
        if (rest := len(by_study) - MOST_NAMED) > 0:
            yield f"The figure shows {counted(rest, 'more study', 'more studies')} that do so less."
