"""How well each method predicts a study that it never saw, and which study helps it to."""

from collections import defaultdict
from typing import Any

import numpy as np
import pandas as pd

from cotaxa import methods
from cotaxa.arrays import Floats
from cotaxa.kinds import KINDS
from cotaxa.prepare.recipe import MIN_TRAINING_VALUES
from cotaxa.results.outcomes import Outcomes
from cotaxa.results.trials import CONSTANT, bootstrap, left_out, why_not_predicted
from cotaxa.validate.influence import chosen_method
from cotaxa.validate.intervals import mean_over_studies
from cotaxa.validate.left_out import LeftOut, is_within_experiment
from cotaxa.validate.own_samples import FEWEST_SCORED
from cotaxa.validate.transfer import left_out_studies, released_studies
from cotaxa.validate.transfer_scores import SCORES, transfer_scores

BY_METHOD = (
    *("method", "study", "response", "own_samples", "n", *SCORES),
    *(f"{name}_{end}" for name in SCORES for end in ("low", "high")),
    *("kind", "training_studies", "r2_same_units", "note"),
)
SUMMARY = (
    *("method", "response", "own_samples", "kind", "metric", "studies"),
    *("score", "score_low", "score_high", "worst", "best", "studies_above_chance"),
)
INFLUENCE = (
    *("method", "study", "without", "response", "metric"),
    *("score", "score_without", "change", "change_low", "change_high"),
)
Record = dict[str, Any]
_WEAKER_TEST = (
    "This is a weaker test: the model learned from studies with the same subjects or days."
)


def transfer_by_method_table(outcomes: Outcomes) -> pd.DataFrame:
    return outcomes.once(_scored_tables)[0]


def transfer_summary_table(outcomes: Outcomes) -> pd.DataFrame:
    return outcomes.once(_scored_tables)[1]


def _scored_tables(outcomes: Outcomes) -> tuple[pd.DataFrame, pd.DataFrame]:
    draws, rows, summaries = outcomes.once(bootstrap), [], []
    for method in methods.saved(outcomes.methods):
        # By response and number of own samples: each judged study's row, score and units.
        judged: dict[tuple[int, int], list[tuple[Record, Floats, int]]] = defaultdict(list)
        for new in left_out(outcomes, method):
            for k in outcomes.measured(new.study):
                for count, shifts in ({0: new.in_batch[None]} | new.with_own_samples).items():
                    row, score = _row(outcomes, new, k, count, shifts[..., k])
                    rows.append(row)
                    if np.isfinite(score[0]) and not draws.why_unjudged(new.study, k):
                        judged[k, count].append((row, score, draws.units[new.study, k]))
        summaries += [_summary(judged[key]) for key in sorted(judged)]
    return pd.DataFrame(rows, columns=BY_METHOD), pd.DataFrame(summaries, columns=SUMMARY)


def _resampled(outcomes: Outcomes, study: int, response: int, shifts: Floats) -> dict[str, Floats]:
    dataset, weights = outcomes.dataset, outcomes.once(bootstrap).weights[study]
    observed = dataset.studies[study].responses[:, response]
    return transfer_scores(KINDS[dataset.kinds[response]], observed, shifts, weights)


def _row(
    outcomes: Outcomes, new: LeftOut, response: int, own_samples: int, shifts: Floats
) -> tuple[Record, Floats]:
    """Return a row of transfer_by_method.tsv, and its resampled leading score."""
    dataset, same_units = outcomes.dataset, outcomes.config["same_units"]
    draws = outcomes.once(bootstrap)
    study, name = dataset.studies[new.study], dataset.responses[response]
    observed, leading = study.responses[:, response], KINDS[dataset.kinds[response]].words.score
    is_known, scores = np.isfinite(observed), _resampled(outcomes, new.study, response, shifts)
    row: Record = {
        "method": new.method,
        "study": study.name,
        "response": name,
        "own_samples": own_samples,
        "n": int(np.isfinite(observed + shifts).sum(axis=1).max()),
        "kind": dataset.kinds[response],
        "training_studies": new.training_studies,
    }
    for score, values in scores.items():
        found = draws.estimate(values, new.study, response, is_known if score == leading else None)
        row[score], row[f"{score}_low"], row[f"{score}_high"] = found
    if new.in_units is not None and name in same_units and not own_samples and np.nanstd(observed):
        errors = new.in_units[:, same_units.index(name)] - observed
        row["r2_same_units"] = 1 - np.mean(errors[is_known] ** 2) / np.nanvar(observed)
    if np.isfinite(row[leading]):
        notes = [
            _WEAKER_TEST * is_within_experiment(dataset),
            CONSTANT * bool(np.nanmax(shifts) == np.nanmin(shifts)),
            draws.why_unjudged(new.study, response),
        ]
        row["note"] = " ".join(filter(None, notes))
    elif not (own_samples and new.training_studies):
        row["note"] = why_not_predicted(new, response)
    elif own_samples < MIN_TRAINING_VALUES:
        row["note"] = f"A model needs at least {MIN_TRAINING_VALUES} of a study's samples."
    else:
        row["note"] = (
            f"Adding {own_samples} samples leaves under {FEWEST_SCORED} to score, or no variation."
        )
    return row, scores[leading]


def _summary(studies: list[tuple[Record, Floats, int]]) -> Record:
    """Average over the left-out studies. The interval is for these studies, not for the next."""
    rows, scores, units = zip(*studies, strict=True)
    words = KINDS[rows[0]["kind"]].words
    mean = mean_over_studies(scores, sum(units), left_out=True)
    return {key: rows[0][key] for key in ("method", "response", "own_samples", "kind")} | {
        "metric": words.score,
        "studies": len(rows),
        "score": mean.value,
        "score_low": mean.low,
        "score_high": mean.high,
        "worst": min(score[0] for score in scores),
        "best": max(score[0] for score in scores),
        "studies_above_chance": sum(row[f"{words.score}_low"] > words.chance for row in rows),
    }


def transfer_table(outcomes: Outcomes) -> pd.DataFrame:
    dataset, rows = outcomes.dataset, []
    for new in released_studies(outcomes.transfers):
        study = dataset.studies[new.study]
        for k in outcomes.measured(new.study):
            observed, shifts = study.responses[:, k], new.in_batch[None, :, k]
            kind, count = KINDS[dataset.kinds[k]], int(np.isfinite(observed + shifts).sum())
            found = transfer_scores(kind, observed, shifts, np.ones(shifts.shape))
            scores = found["correlation"][0], found["r2"][0]
            rows.append((study.name, dataset.responses[k], count, *scores))
    return pd.DataFrame(rows, columns=["study", "response", "n", "correlation", "r2"])


def study_influence_table(outcomes: Outcomes) -> pd.DataFrame:
    jobs = outcomes.computed.get("influence", [])
    predictions = [prediction for job in jobs for prediction in job.predictions]
    dataset, method, rows = outcomes.dataset, chosen_method(outcomes.methods), []
    if not (predictions and method):
        return pd.DataFrame(columns=INFLUENCE)
    with_all = {new.study: new.in_batch for new in left_out_studies(outcomes.transfers, method)}
    for study, removed, predicted in sorted(predictions, key=lambda prediction: prediction[:2]):
        for k in outcomes.measured(study):
            metric = KINDS[dataset.kinds[k]].words.score
            before, after = (
                _resampled(outcomes, study, k, shifts[None, :, k])[metric]
                for shifts in (with_all[study], predicted)
            )
            names = dataset.studies[study].name, dataset.studies[removed].name, dataset.responses[k]
            change = outcomes.once(bootstrap).estimate(after - before, study, k)
            rows.append((method, *names, metric, before[0], after[0], *change))
    return pd.DataFrame(rows, columns=INFLUENCE)
