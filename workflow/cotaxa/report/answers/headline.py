"""The report's first sentence, and the words in the tile of each study."""

from collections.abc import Iterator
from typing import Any

from cotaxa.kinds.base import Words
from cotaxa.report.analysis import FIRM, Analysis
from cotaxa.report.answers import Reply
from cotaxa.report.answers.questions import answer, first_question
from cotaxa.report.wording import NOT_YES, brief, counted, extremes, part_of


def grade(score: float, words: Words) -> str:
    moderate, good = words.grades
    return "well" if score >= good else "moderately" if score >= moderate else "weakly"


def tile_words(analysis: Analysis, verdict: Any) -> str:
    """Word one study's row of verdicts.tsv."""
    if verdict.verdict == "doubtful" and verdict.causes:
        return f"doubtful: {brief(verdict.causes.partition('; ')[0].removeprefix('column '), 20)}"
    if verdict.verdict in NOT_YES:
        return NOT_YES[verdict.verdict]
    return f"predicted {grade(verdict.score, analysis.words(verdict.response))}"


def headline(analysis: Analysis) -> Reply:
    if (question := first_question(analysis)) == "forecasts":
        given = answer(analysis, question)
        return Reply(given.short, (*given.details, *_forecast_scores(analysis)))
    overall = analysis.overall(question)
    yes, doubtful, no = (
        list(overall.loc[overall["verdict"] == verdict, "response"])
        for verdict in ("yes", "doubtful", "no")
    )
    only = brief(overall["response"].iloc[0]) if len(overall) == 1 else ""
    if yes:
        short = f"The taxa {_extent(analysis, yes, len(overall))}."
    elif doubtful:
        subject = only or part_of(len(doubtful), len(overall), "responses")
        short = f"It is doubtful whether the taxa predict {subject}."
    elif no:
        short = f"The taxa do not clearly predict {only or 'any response'}."
    else:
        return Reply("It cannot be judged whether the taxa predict.", (overall["reason"].iloc[0],))
    details = [" ".join(_scores(analysis))]
    if only and (analysis.levels or not yes):
        details.insert(0, overall["reason"].iloc[0])
    if in_general := _predicted_in_general(analysis, yes):
        details.append(in_general)
    if yes and doubtful:
        details.append(f"For {counted(len(doubtful), 'more response')}, the answer is doubtful.")
    if analysis.is_time_series:
        details.append("These scores are not forecasts: the models learned from later samples too.")
    return Reply(short, tuple(details))


def _predicted_in_general(analysis: Analysis, predicted: list[str]) -> str:
    """Say how many of the responses that pass here also do so for studies in general."""
    summary = analysis.response_summary
    q = summary.loc[(summary["method"] == analysis.lead) & summary["response"].isin(predicted), "q"]
    if len(analysis.studies) == 1 or len(predicted) == 1 or (q < FIRM).all():
        return ""
    return (
        f"Of the {len(predicted)} predicted responses, {(q < FIRM).sum() or 'none'} can be said to "
        "be predicted in studies in general."
    )


def _forecast_scores(analysis: Analysis) -> Iterator[str]:
    """A forecast can be of use even where the taxa add nothing to it."""
    skill = analysis.mean_skill.loc[analysis.mean_skill["method"] == analysis.lead, "skill"]
    if skill.empty:
        return
    text = (
        f"The forecasts, which also use history, have a skill of {extremes(list(skill))}, where 0 "
        "is no better than repeating the last value and 1 is perfect."
    )
    if analysis.responses == analysis.numeric_responses[:1]:
        scores = analysis.forecast_scores.dropna(subset="skill")
        errors = scores.loc[scores["method"] == analysis.lead, "rmse"]
        scale = analysis.scale(analysis.responses[0])
        text += f" Their RMSE is {extremes(list(errors))}{f', on the {scale}' * bool(scale)}"
        text += ", depending on the study and horizon." if len(errors) > 1 else "."
    yield text


def _extent(analysis: Analysis, predicted: list[str], responses: int) -> str:
    """Say how well, what and where the taxa predict."""
    scores = analysis.by_study("predicts")
    passed = scores[scores["verdict"] == "yes"]
    grades = {grade(row.score, analysis.words(row.response)) for row in passed.itertuples()}
    verb = "weakly predict" if grades == {"weakly"} else "predict"
    what = part_of(len(predicted), responses, "responses") if responses > 1 else brief(predicted[0])
    if len(analysis.studies) == 1 or len(predicted) < responses:
        return f"{verb} {what}"
    if passed.empty:
        return f"{verb} {what} on average, though in no single study"
    if len(analysis.responses) == 1 and len(scores) > 1:
        return f"{verb} {what} in {part_of(len(passed), len(scores), 'studies')}"
    if len(passed) < len(scores):
        return f"{verb} {what}, though not everywhere"
    is_complete = len(scores) == len(analysis.studies) * len(analysis.responses)
    return f"{verb} {what} in every study{'' if is_complete else ' that has the data'}"


def _scores(analysis: Analysis) -> Iterator[str]:
    """Every judged score counts here, as those that pass are also the lucky ones."""
    table = analysis.by_study("predicts").query("verdict != 'unjudged'")
    for kind, responses in analysis.responses_by_kind.items():
        scores = table[table["response"].isin(responses)]
        if values := list(scores["score"].dropna()):
            rivals = scores["rival_score"]
            without = f", and {extremes(list(rivals))} without taxa" if rivals.notna().all() else ""
            name, meaning = kind.words.score_name, kind.words.meaning
            yield f"On new samples, {name} is {extremes(values)}{without}. It is {meaning}."
