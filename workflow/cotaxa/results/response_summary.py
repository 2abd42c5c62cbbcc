"""Which responses are predicted: each method's score for each, pooled over the studies."""

from collections import Counter

import numpy as np
import pandas as pd
from scipy.special import ndtr

from cotaxa.associations.pooling import pool, q_values
from cotaxa.kinds import KINDS
from cotaxa.methods import BASELINES
from cotaxa.results.judging import YES
from cotaxa.results.outcomes import Outcomes
from cotaxa.results.trials import dependence, in_known_studies, unjudged_scores
from cotaxa.results.verdicts import answers
from cotaxa.validate.gains import explained_p_value, is_lifted_by_chance
from cotaxa.validate.intervals import MUTUAL_TRAINING, STANDARD_ERRORS
from cotaxa.validate.left_out import experiments
from cotaxa.validate.thresholds import VERDICT_LEVEL

COLUMNS = (
    *("method", "response", "n_studies", "score", "score_low", "score_high"),
    *("i2", "p", "q", "metric"),
)


def response_summary_table(outcomes: Outcomes) -> pd.DataFrame:
    names = [name for name in outcomes.methods if name not in BASELINES]
    parts = [_pooled(outcomes, method) for method in names]
    return pd.concat(parts, ignore_index=True) if parts else pd.DataFrame(columns=COLUMNS)


def _pooled(outcomes: Outcomes, method: str) -> pd.DataFrame:
    """Pool the judged scores with random effects, and test each response against chance."""
    dataset, performance = outcomes.dataset, outcomes.table("performance")
    rows = performance[performance["method"] == method].set_index(["study", "response"])
    rows, unjudged = rows.to_dict("index"), outcomes.once(unjudged_scores)
    words, experiment = [KINDS[kind].words for kind in dataset.kinds], experiments(dataset)
    shape = len(dataset.studies), len(dataset.responses)
    scores, variances = np.zeros(shape), np.full(shape, np.inf)
    for k, response in enumerate(dataset.responses):
        judged = [
            m
            for m, study in enumerate(dataset.studies)
            if (study.name, response) in rows and (m, k) not in unjudged
        ]
        sizes = Counter(experiment[m] for m in judged)
        for m in judged:
            row, score = rows[dataset.studies[m].name, response], words[k].score
            error = (row[f"{score}_high"] - row[f"{score}_low"]) / (2 * STANDARD_ERRORS)
            # The studies of one experiment together count as much as a single one.
            scores[m, k], variances[m, k] = row[score], max(error**2, 1e-12) * sizes[experiment[m]]
    pooled = pool(scores, variances)
    with np.errstate(divide="ignore"):
        sampling_variance = 1 / (1 / variances).sum(axis=0)
    is_lifted = [is_lifted_by_chance(KINDS[kind], dataset.studies) for kind in dataset.kinds]
    mutual_variance = np.where(is_lifted, (MUTUAL_TRAINING**2 - 1) * sampling_variance, 0)
    error = np.sqrt(pooled.se**2 + mutual_variance)
    p = ndtr((np.array([of_kind.chance for of_kind in words]) - pooled.effect) / error)
    if outcomes.once(dependence):
        p = np.maximum(p, 1.0)
    # Seeking a cause is slow, and can only raise a p-value, so large ones are spared it.
    for k in np.flatnonzero(p <= VERDICT_LEVEL).tolist():
        p[k] = max(p[k], _explained_p(outcomes, method, k))
    low, high = pooled.effect - STANDARD_ERRORS * error, pooled.effect + STANDARD_ERRORS * error
    columns = (
        *(method, dataset.responses, np.isfinite(variances).sum(axis=0)),
        *(pooled.effect, low, np.minimum(high, 1), pooled.i2, p, q_values(p)),
        [of_kind.score for of_kind in words],
    )
    return pd.DataFrame(dict(zip(COLUMNS, columns, strict=True)))


def _explained_p(outcomes: Outcomes, method: str, response: int) -> float:
    """Return the p-value that is left once other causes have had their share of the score.

    A yes for the lead method shows that the taxa add something, so it stands for all methods.
    """
    judgements, lead, _ = outcomes.once(answers)["predicts"]
    p = explained_p_value(judgements[response].trials)
    if method == lead or judgements[response].overall.verdict == YES:
        return p
    return max(p, explained_p_value(in_known_studies(outcomes, method, response).judged))
