"""Every answer of an analysis: whether the taxa predict, carry over, and gain from joining."""

from typing import NamedTuple

import numpy as np
import pandas as pd
from scipy.special import ndtr

from cotaxa import methods
from cotaxa.data.dataset import Dataset
from cotaxa.data.declared import class_pairs
from cotaxa.errors import examples
from cotaxa.results.forecasts import forecast_verdicts
from cotaxa.results.judging import (
    DOUBTFUL,
    NO,
    UNJUDGED,
    VERDICTS,
    YES,
    Judgement,
    Verdict,
    judge,
    passing,
)
from cotaxa.results.outcomes import Outcomes
from cotaxa.results.trials import bootstrap, in_known_studies, in_new_studies
from cotaxa.validate.gains import Gain, pooled_z
from cotaxa.validate.intervals import STANDARD_ERRORS, Estimate, mean_over_studies

COLUMNS = (
    *("question", "response", "study", "verdict", "reason", "method", "reference"),
    *("score", "score_low", "score_high", "rival_score", "causes"),
)
# A joint method and its twin that fits each study alone, the fairest pair first.
JOINED_AND_ALONE = (
    ("joint", "lasso"),
    ("joint-per-response", "lasso"),
    ("joint", "multivariate-lasso"),
    ("sparse-group", "lasso"),
    ("consensus", "elastic-net"),
)


class Answer(NamedTuple):
    judgements: list[Judgement]  # by response
    method: str = ""  # it is fixed in advance, since choosing the best scorer would flatter it
    reference: str = ""


def answers(outcomes: Outcomes) -> dict[str, Answer]:
    """Answer each question for each response."""
    with_taxa = [name for name in outcomes.methods if name not in methods.BASELINES]
    lead, transfer_lead = methods.lead(with_taxa), methods.lead(methods.saved(with_taxa))
    pairs = [pair for pair in JOINED_AND_ALONE if set(pair) <= set(with_taxa)]

    def unasked(reason: str) -> Answer:
        return Answer([Judgement(Verdict(UNJUDGED, reason), {})] * len(outcomes.dataset.responses))

    predicts = unasked("None of the methods that ran uses the taxa.")
    carries_over = unasked("None of the methods that ran can be applied to a new study.")
    joining = unasked("That takes a joint method and its twin that fits each study alone.")
    if lead:
        predicts = Answer(judge(outcomes, lead, in_known_studies), lead)
    if len(outcomes.dataset.studies) == 1:
        carries_over = joining = unasked("That takes a second study.")
    else:
        if transfer_lead:
            carries_over = Answer(judge(outcomes, transfer_lead, in_new_studies), transfer_lead)
        if pairs:
            joining = Answer(_judge_joining(outcomes, *pairs[0]), *pairs[0])
    return {"predicts": predicts, "carries_over": carries_over, "joining_helps": joining}


def verdicts_table(outcomes: Outcomes) -> pd.DataFrame:
    dataset, rows = outcomes.dataset, []
    for question, (judgements, method, reference) in outcomes.once(answers).items():
        by_place = {}
        for response, judgement in zip(dataset.responses, judgements, strict=True):
            by_place[response, ""] = judgement.overall
            for study, found in sorted(judgement.by_study.items()):
                by_place[response, dataset.studies[study].name] = found
        rows += _rows(dataset, question, by_place, method, reference)
    forecasts = {(row[1], row[2]): Verdict(row[3], row[4]) for row in forecast_verdicts(outcomes)}
    lead = outcomes.once(answers)["predicts"].method
    return pd.DataFrame(rows + _rows(dataset, "forecasts", forecasts, lead, ""), columns=COLUMNS)


def _rows(
    dataset: Dataset,
    question: str,
    by_place: dict[tuple[str, str], Verdict],
    method: str,
    reference: str,
) -> list[tuple[object, ...]]:
    """Return a row for each response and study, and for each response with several classes."""
    for response, classes in dataset.levels.items():
        pairs = class_pairs(response, classes)
        of_pair = {
            f"{second} vs {first}": by_place[name, ""]
            for name, (first, second) in pairs.items()
            if (name, "") in by_place
        }
        passed = [pair for pair, found in of_pair.items() if found.verdict == YES]
        reason = f"It holds for {len(passed)} of {len(pairs)} pairs of classes: {examples(passed)}."
        if best := min(of_pair.values(), key=lambda v: VERDICTS.index(v.verdict), default=None):
            whole = Verdict(best.verdict, reason if passed else best.reason, best.causes)
            by_place = by_place | {(response, ""): whole}
    return [
        (question, *place, verdict, reason, method, reference, *score, rival, "; ".join(causes))
        for place, (verdict, reason, causes, score, rival) in by_place.items()
    ]


def _judge_joining(outcomes: Outcomes, joined: str, alone: str) -> list[Judgement]:
    """Joining helps if it raises the score, of a method that really predicts.

    On noise a joint method often beats its twin, merely by overfitting less.
    """
    predicts, draws = judge(outcomes, joined, in_known_studies), outcomes.once(bootstrap)
    by_response = []
    for k in range(len(predicts)):
        trials = (in_known_studies(outcomes, name, k).judged for name in (joined, alone))
        gains = {}
        for first, second in zip(*trials, strict=True):
            difference = first.score - second.score
            found = draws.estimate(difference, first.study, k)
            gains[first.study] = Gain(difference, found, len(first.observed))
        by_response.append(gains)
    z = [pooled_z(list(gains.values())) if gains else np.nan for gains in by_response]
    is_better = np.array(passing(ndtr(np.negative(z)))) & (np.array(z) > STANDARD_ERRORS)
    judgements = []
    for k, (gains, useful) in enumerate(zip(by_response, predicts, strict=True)):
        units = draws.units[list(gains), k].sum()
        mean = mean_over_studies([gain.resampled for gain in gains.values()], units, False)
        overall = _joining(mean, is_better[k], useful.overall) if gains else useful.overall
        by_study = {
            study: _joining(gain.estimate, gain.is_clear and is_better[k], useful.overall)
            for study, gain in gains.items()
        }
        judgements.append(Judgement(overall, useful.by_study | by_study))
    return judgements


def _joining(difference: Estimate, is_better: bool, predicts: Verdict) -> Verdict:
    if is_better and predicts.verdict == YES:
        found = Verdict(YES, "The score is clearly higher with the studies joined.")
    elif is_better and predicts.verdict == DOUBTFUL:
        found = predicts._replace(rival_score=np.nan)
    elif is_better:
        found = Verdict(NO, "Joining raises the score, but the taxa still do not clearly predict.")
    elif difference.low > 0:
        found = Verdict(DOUBTFUL, "Joining raises this score, but that could be luck.", ("luck",))
    elif difference.high < 0:
        found = Verdict(NO, "The score is clearly lower with the studies joined.")
    else:
        found = Verdict(NO, "Joining the studies makes no clear difference.")
    return found._replace(score=difference)
