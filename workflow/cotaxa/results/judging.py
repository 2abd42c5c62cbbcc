"""Judges whether the taxa predict each response, in known studies or in new ones.

A response passes if its gain over guessing is no luck, among all the responses, and survives every
explanation. A study passes if its own interval says so and its response passes, so that looking at
many studies gives luck no further chances.
"""

from collections.abc import Callable, Sequence
from typing import NamedTuple

import numpy as np

from cotaxa.associations.pooling import q_values
from cotaxa.errors import examples
from cotaxa.results.outcomes import Outcomes
from cotaxa.results.trials import CONSTANT, Trials, causes, dependence
from cotaxa.validate.causes import COVARIATES, DEPTH, SEASON, TIME, Cause
from cotaxa.validate.gains import Trial, p_value
from cotaxa.validate.intervals import Estimate, mean_over_studies
from cotaxa.validate.left_out import is_within_experiment
from cotaxa.validate.thresholds import VERDICT_LEVEL

VERDICTS = YES, DOUBTFUL, NO, UNJUDGED = "yes", "doubtful", "no", "unjudged"
_SUBJECTS = {
    COVARIATES: "The covariates",
    TIME: "The passing of time",
    SEASON: "The season",
    DEPTH: "Read depth",
}


class Verdict(NamedTuple):
    verdict: str
    reason: str
    causes: tuple[str, ...] = ()
    score: Estimate = Estimate()
    rival_score: float = np.nan


class Doubt(NamedTuple):
    """A trial whose gain would count, were it not for its explanations."""

    trial: Trial
    is_decisive: bool  # whether the answer over all studies is in doubt too


class Judgement(NamedTuple):
    overall: Verdict
    by_study: dict[int, Verdict]
    doubts: Sequence[Doubt] = ()
    trials: Sequence[Trial] = ()


_LUCK = Verdict(DOUBTFUL, "Among all the scores looked at, this one could be luck.", ("luck",))
_DEPENDENT = Verdict(
    DOUBTFUL, "Related samples were taken as independent, which inflates scores.", ("dependence",)
)
_ONE_EXPERIMENT = Verdict(
    DOUBTFUL,
    "It passes a weaker test only: the model learned from other parts of the same experiment.",
    ("one experiment",),
)
_EXPLAINS_NOTHING = Verdict(NO, "It errs less than the training mean, but its R² is not above 0.")
_SHUFFLED = Verdict(DOUBTFUL, "Shuffled responses match this score too often.", ("luck",))


def judge(outcomes: Outcomes, method: str, trials_of: Callable[..., Trials]) -> list[Judgement]:
    """Judge every response. `trials_of` is `in_known_studies` or `in_new_studies`."""
    by_response = [trials_of(outcomes, method, k) for k in range(len(outcomes.dataset.responses))]
    plain = [p_value(trials.judged, explained=False) for trials in by_response]
    explained = [
        max(p, p_value(trials.judged, explained=True)) if p <= VERDICT_LEVEL else p
        for trials, p in zip(by_response, plain, strict=True)
    ]
    return [
        _judge_response(outcomes, method, *arguments)
        for arguments in zip(by_response, passing(plain), passing(explained), strict=True)
    ]


def passing(p_values: Sequence[float]) -> list[bool]:
    """Tell which tests pass at the false discovery rate of the verdicts. NaN is no test."""
    return list(q_values(np.array(p_values)) <= VERDICT_LEVEL)


def _judge_response(
    outcomes: Outcomes, method: str, trials: Trials, passes: bool, survives: bool
) -> Judgement:
    judged = trials.judged
    by_study = {study: Verdict(UNJUDGED, reason) for study, reason in trials.unjudged.items()}
    if not judged:
        reason = next(iter(trials.unjudged.values()), "No study could be scored.")
        return Judgement(Verdict(UNJUDGED, reason), by_study)
    first, words = judged[0], judged[0].kind.words
    units = sum(first.bootstrap.units[trial.study, trial.response] for trial in judged)
    score = mean_over_studies([trial.score for trial in judged], units, first.is_left_out)
    alone = {trial.study: _by_itself(outcomes, method, trial) for trial in judged}
    is_decisive = passes and not survives
    doubts = _doubts(judged, is_decisive)
    if score.value <= words.chance and all(found.verdict == NO for found in alone.values()):
        overall = Verdict(NO, f"It is no better than {words.guessing} on average.")
        overall = _EXPLAINS_NOTHING if passes else overall
    elif not passes:
        overall = _LUCK if score.low > words.chance else _not_better(first)
    elif not survives:
        overall = _explained(_by_loss(judged))
    elif all(_is_matched_by_shuffling(outcomes, method, trial) for trial in judged):
        overall = _SHUFFLED
    else:
        overall = _passed(outcomes, judged)
    if overall.verdict == YES and len(judged) > 1 and not score.low > words.chance:
        overall = _with_caveat(overall, alone)
    for trial in judged:
        found = alone[trial.study]
        if found.verdict == YES and overall.verdict != YES:
            found = _overruled_by(overall) if passes and overall != _EXPLAINS_NOTHING else _LUCK
        estimate = first.bootstrap.estimate(
            trial.score, trial.study, trial.response, trial.is_scored
        )
        rival_score = trial.against_rival[1] if passes or trial.gain.is_clear else np.nan
        if trial.is_in_doubt:
            rival_score = max(explanation.rival_score for explanation in trial.explanations)
        by_study[trial.study] = found._replace(score=estimate, rival_score=rival_score)
    rival_score = float(np.mean([by_study[trial.study].rival_score for trial in judged]))
    overall = overall._replace(score=score, rival_score=rival_score)
    return Judgement(overall, by_study, doubts, judged)


def _doubts(judged: Sequence[Trial], is_decisive: bool) -> list[Doubt]:
    """Return the trials to warn of. `is_decisive` means that causes overturned the answer.

    A trial whose gain was never clear is named only if no clear one accounts for that.
    """
    doubts = [
        Doubt(trial, is_decisive and trial.remaining is not trial.gain)
        for trial in judged
        if trial.score[0] > trial.kind.words.chance
    ]
    clear = [doubt for doubt in doubts if doubt.trial.is_in_doubt]
    if any(doubt.is_decisive for doubt in clear):
        return clear
    return [doubt for doubt in doubts if doubt.is_decisive or doubt.trial.is_in_doubt]


def _with_caveat(overall: Verdict, alone: dict[int, Verdict]) -> Verdict:
    """Say how many studies a yes rests on, where the interval of the mean score reaches chance."""
    passed = sum(found.verdict == YES for found in alone.values())
    caveat = f"This holds in {passed} of {len(alone)} studies" if passed else "The gain is small"
    return Verdict(YES, f"{overall.reason} {caveat}, and the mean score's interval reaches chance.")


def _overruled_by(overall: Verdict) -> Verdict:
    """Return the verdict on a study that passes by itself, where its response does not."""
    if overall in (_LUCK, _DEPENDENT, _ONE_EXPERIMENT, _SHUFFLED):
        return overall
    reason = f"This study passes by itself, but the studies together do not. {overall.reason}"
    return Verdict(DOUBTFUL, reason, ("other studies",))


def _not_better(trial: Trial) -> Verdict:
    return Verdict(NO, f"It is not clearly better than {trial.kind.words.guessing}.")


def _by_itself(outcomes: Outcomes, method: str, trial: Trial) -> Verdict:
    """Judge one study as if no other had been looked at."""
    if not np.ptp(trial.shifts):
        return Verdict(NO, CONSTANT)
    if trial.gain.estimate.high < 0:
        return Verdict(NO, f"It does worse than {trial.kind.words.guessing}.")
    if not trial.gain.is_clear:
        return _not_better(trial)
    if trial.score[0] <= trial.kind.words.chance:
        return _EXPLAINS_NOTHING
    if trial.is_in_doubt:
        return _explained([explanation.cause for explanation in trial.explanations])
    if _is_matched_by_shuffling(outcomes, method, trial):
        return _SHUFFLED
    return _passed(outcomes, [trial], alone=True)


def _by_loss(trials: Sequence[Trial]) -> list[Cause]:
    """Return the causes that the predictions follow, by how much gain they take in all."""
    losses: dict[Cause, float] = {}
    for trial in trials:
        for cause, remaining, _, is_followed in trial.explanations:
            if is_followed:
                losses[cause] = losses.get(cause, 0) + trial.gain.value - remaining.value
    return sorted(losses, key=lambda cause: -losses[cause])


def _explained(found: Sequence[Cause]) -> Verdict:
    """Word the strongest cause, which comes first."""
    if not found:  # its p-value stands, but other responses no longer lend it support
        return _LUCK
    if found[0] == COVARIATES:
        return Verdict(NO, "The taxa do not clearly improve on the covariates.")
    names = tuple(dict.fromkeys(cause_id(cause) for cause in found if cause != COVARIATES))
    return Verdict(DOUBTFUL, f"{subject(found[0])} may explain the score.", names)


def cause_id(cause: Cause) -> str:
    return f"column {cause.name}" if cause.is_column else cause.name


def subject(cause: Cause) -> str:
    """Return the words that open a sentence about the cause."""
    return _SUBJECTS.get(cause) or f"The column {examples([cause.name])}"


def _passed(outcomes: Outcomes, trials: Sequence[Trial], alone: bool = False) -> Verdict:
    """Return the verdict on gains that are clear and unexplained."""
    if not alone and outcomes.once(dependence):
        return _DEPENDENT
    if not alone and trials[0].is_left_out and is_within_experiment(outcomes.dataset):
        return _ONE_EXPERIMENT
    reason = f"The taxa clearly beat {trials[0].kind.words.guessing}"
    lacks_depth = any(outcomes.once(causes).lacks_depth[trial.study] for trial in trials)
    if in_doubt := sum(trial.is_in_doubt for trial in trials):
        where = f"in {in_doubt} of {len(trials)} studies" if len(trials) > 1 else "as well"
        reason += f", though something else predicts the response {where}"
    elif alone and trials[0].against_rival[1] >= trials[0].score[0]:
        reason += ". They add to what else is known, which alone scores higher"
    elif not lacks_depth:
        reason += ", and nothing else that is known explains it"
    if lacks_depth:
        where = "" if len(trials) == 1 else " in every study"
        reason += f". Read depth cannot be known{where}, so it is not ruled out"
    return Verdict(YES, f"{reason}.")


def _is_matched_by_shuffling(outcomes: Outcomes, method: str, trial: Trial) -> bool:
    """Tell whether a permutation test was run that could have passed, and did not."""
    if trial.is_left_out or not outcomes.nulls:
        return False
    names = outcomes.dataset.studies[trial.study].name, outcomes.dataset.responses[trial.response]
    row = outcomes.once(_p_values_by_shuffling)[(method, *names)]
    return bool(row["p_value"] > VERDICT_LEVEL >= row["p_smallest"])


def _p_values_by_shuffling(outcomes: Outcomes) -> dict[tuple[str, str, str], dict[str, float]]:
    table = outcomes.table("performance").set_index(["method", "study", "response"])
    return dict(table[["p_value", "p_smallest"]].to_dict("index"))
