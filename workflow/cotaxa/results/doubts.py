"""Words the doubts about the scores as warnings, one for each cause, the most threatening first."""

from collections import defaultdict
from collections.abc import Iterator, Sequence

import numpy as np

from cotaxa.data.caution import Caution, as_yaml, lacking_column
from cotaxa.data.dataset import Dataset
from cotaxa.errors import examples
from cotaxa.results.judging import Doubt, cause_id, subject
from cotaxa.results.outcomes import Outcomes
from cotaxa.results.trials import OVERFITTED, causes, in_known_studies, unjudged_scores
from cotaxa.results.verdicts import answers
from cotaxa.validate.causes import COVARIATES, DEPTH, SEASON, TIME, Cause
from cotaxa.validate.gains import Explanation
from cotaxa.validate.thresholds import ABSURD_R2, INSEPARABLE

_KINDS = {DEPTH: "depth", TIME: "clock", SEASON: "clock"}
_ADVICE = {
    DEPTH: "Rarefy the read counts to one depth, or sequence the shallow samples again.",
    SEASON: "More years may show whether the taxa also tell one year from another.",
    TIME: "A longer series, in which the response both rises and falls, can tell the two apart.",
}


def explanations(outcomes: Outcomes) -> list[Caution]:
    """Warn of each cause that may explain a score. Columns that explain the same are merged."""
    by_cause: dict[Cause, list[Doubt]] = defaultdict(list)
    for answer in outcomes.once(answers).values():
        for doubt in (doubt for judgement in answer.judgements for doubt in judgement.doubts):
            for explanation in doubt.trial.explanations:
                by_cause[explanation.cause].append(doubt)
    by_cause.pop(COVARIATES, None)  # the user declared them, and the verdict is a plain no
    ranked = sorted(by_cause, key=lambda cause: _threat(cause, by_cause[cause]), reverse=True)
    merged: list[list[Cause]] = []
    for cause in ranked:
        twins = (
            group
            for group in merged
            if cause.is_column
            and group[0].is_column
            and any(_places(by_cause[cause]) & _places(by_cause[other]) for other in group)
        )
        if group := next(twins, None):
            group.append(cause)
        else:
            merged.append([cause])
    return [
        _caution(outcomes, group, [doubt for cause in group for doubt in by_cause[cause]])
        for group in merged
    ]


def _places(doubts: Sequence[Doubt]) -> set[tuple[int, int]]:
    return {(doubt.trial.study, doubt.trial.response) for doubt in doubts}


def _threat(cause: Cause, doubts: Sequence[Doubt]) -> tuple[bool, bool, float]:
    """Rank a cause by whether it changes an answer or is followed, then by the gain it takes."""
    found = list(_explanations_by(cause, doubts))
    return (
        any(doubt.is_decisive and explanation.is_followed for doubt, explanation in found),
        any(explanation.is_followed for _, explanation in found),
        sum(doubt.trial.gain.value - explanation.remaining.value for doubt, explanation in found),
    )


def _explanations_by(cause: Cause, doubts: Sequence[Doubt]) -> Iterator[tuple[Doubt, Explanation]]:
    for doubt in doubts:
        yield from ((doubt, found) for found in doubt.trial.explanations if found.cause == cause)


def _caution(outcomes: Outcomes, group: Sequence[Cause], doubts: Sequence[Doubt]) -> Caution:
    dataset = outcomes.dataset
    cause, others = group[0], [other.name for other in group[1:]]
    studies = list(dict.fromkeys(dataset.studies[doubt.trial.study].name for doubt in doubts))
    responses = list(dict.fromkeys(dataset.responses[doubt.trial.response] for doubt in doubts))
    (trial, _), strongest = max(_explanations_by(cause, doubts), key=lambda p: p[1].rival_score)
    rival_score = strongest.rival_score
    summary = (
        f"{subject(cause)} may explain the score for {examples(responses, 1)} in "
        f"{examples(studies, 2)}."
    )
    detail = (
        f"In {dataset.studies[trial.study].name!r}, a model that knows it but no taxa predicts "
        f"{dataset.responses[trial.response]!r} with {trial.kind.words.score_name} "
        f"{rival_score:.2f}, against {trial.score[0]:.2f} with the taxa"
        f"{', when that study is left out' * trial.is_left_out}."
    )
    detail += f" The same holds for {examples(others, 5)}." * bool(others)
    advice = _ADVICE.get(cause) or _advice_on_column(outcomes, cause, rival_score)
    return Caution(
        _KINDS.get(cause, "confounder"),
        studies[0] * (len(studies) == 1),
        responses[0] * (len(responses) == 1),
        f"{summary} {detail} {advice}",
        summary,
        advice,
        "; ".join(map(cause_id, group)),
    )


def _advice_on_column(outcomes: Outcomes, cause: Cause, rival_score: float) -> str:
    if rival_score >= INSEPARABLE:
        return "Unless it only restates the response, no analysis can tell the two apart."
    dataset, key = outcomes.dataset, "categorical" if cause.is_label else "covariates"
    listed = ", ".join(map(as_yaml, [*outcomes.config[key], cause.name]))
    is_lacking = any(cause.name not in other.names for other in dataset.metadata.values())
    has_gaps = any(
        np.isnan(other.values[:, other.names.index(cause.name)]).any()
        for other in dataset.metadata.values()
        if cause.name in other.names
    )
    return (
        "Unless it follows from the response or measures the same thing, set "
        f"`{key}: [{listed}]` to see what the taxa add."
        + " Samples without a value are then left out." * has_gaps
        + f" A study without it needs {lacking_column(cause.name)}." * is_lacking
    )


def unknown_depth(outcomes: Outcomes) -> Iterator[Caution]:
    pairs = zip(outcomes.dataset.studies, outcomes.once(causes).lacks_depth, strict=True)
    if names := [study.name for study, lacks_depth in pairs if lacks_depth]:
        advice = "Give read counts, or the number of reads as a covariate."
        message = (
            f"Read depth cannot be known from the values of {examples(names)}, so it cannot be "
            f"ruled out as the cause of a score. {advice}"
        )
        yield Caution("depth", names[0] * (len(names) == 1), "", message, "", advice)


def absurd_scores(outcomes: Outcomes) -> Iterator[Caution]:
    """Say why a score is far below that of guessing."""
    dataset, method = outcomes.dataset, outcomes.once(answers)["predicts"].method
    unjudged = outcomes.once(unjudged_scores)
    if overfitted := [place for place in unjudged if unjudged[place] == OVERFITTED]:
        study = dataset.studies[overfitted[0][0]]
        yield _absurd(
            dataset,
            overfitted,
            "the covariates are too many for the samples",
            f"They are fitted without a penalty, in {study.name!r} as "
            f"{len(study.covariate_columns)} columns for {len(study.samples)} samples. Alone they "
            "more than double the error of guessing. Such scores stay out of all means.",
            "Use fewer covariates, or merge their categories.",
        )
    trials = [
        trial
        for response in range(len(dataset.responses) * bool(method))
        for trial in in_known_studies(outcomes, method, response).judged
    ]
    below = [t for t in trials if t.kind.has_classes and t.gain.estimate.high < 0]
    if below:
        yield _absurd(
            dataset,
            [(trial.study, trial.response) for trial in below],
            "the AUC is below chance, which most often means that there is no signal",
            "If the classes are alike as a whole, any chance difference between them in the "
            "training folds is reversed in the held-out fold. That moves an AUC further than its "
            "interval allows.",
            "If the other studies also predict this one below chance, check its labels.",
        )
    if wild := [t for t in trials if np.isfinite(t.score[0]) and t.score[0] < ABSURD_R2]:
        yield _absurd(
            dataset,
            [(trial.study, trial.response) for trial in wild],
            "the held-out samples lie far from those that trained the model",
            f"R² is below {ABSURD_R2:g}, as when a response drifts over time, differs between a "
            "few groups, or has some extreme values.",
            "Read `r2_vs_mean`, which compares the model with guessing on the same folds.",
        )


def _absurd(
    dataset: Dataset, places: Sequence[tuple[int, int]], cause: str, detail: str, advice: str
) -> Caution:
    studies = list(dict.fromkeys(dataset.studies[study].name for study, _ in places))
    responses = list(dict.fromkeys(dataset.responses[response] for _, response in places))
    summary = f"For {examples(responses, 1)} in {examples(studies, 2)}, {cause}."
    study, response = (names[0] * (len(names) == 1) for names in (studies, responses))
    message = f"{summary} {detail} {advice}"
    return Caution("absurd score", study, response, message, summary, advice)
