"""How well each method predicts a study that it never saw, and which study helps it to."""

from collections.abc import Iterator
from typing import Any

import numpy as np
import pandas as pd

from cotaxa import methods
from cotaxa.arrays import Floats
from cotaxa.kinds import KINDS
from cotaxa.prepare.recipe import MIN_TRAINING_VALUES
from cotaxa.results.outcomes import Outcomes
from cotaxa.validate.influence import chosen_method
from cotaxa.validate.intervals import bootstrap_draws, interval, units_of_samples
from cotaxa.validate.left_out import experiments
from cotaxa.validate.own_samples import FEWEST_SCORED
from cotaxa.validate.transfer import LeftOut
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


def left_out_studies(outcomes: Outcomes, method: str) -> list[LeftOut]:
    jobs = (job.by_method[method] for job in outcomes.transfers if method in job.by_method)
    return sorted((own for job in jobs for own in job.studies), key=lambda own: own.study)


def signature_studies(outcomes: Outcomes) -> list[LeftOut]:
    every = (own for job in outcomes.transfers for own in job.signature.studies)
    return sorted(every, key=lambda own: own.study)


class _Scorer:
    """Each score is an array: its value on the samples as they are, then on each resample."""

    def __init__(self, outcomes: Outcomes) -> None:
        self.dataset = outcomes.dataset
        self._weights, self.units = bootstrap_draws(outcomes.procedure)
        for study, draws in enumerate(self._weights):
            self._weights[study] = np.vstack([np.ones(draws.shape[1]), draws])
        self._sample_units = units_of_samples(outcomes.procedure)

    def scores(self, study: int, response: int, shifts: Floats) -> dict[str, Floats]:
        kind, observed = KINDS[self.dataset.kinds[response]], self.dataset.studies[study].responses
        return transfer_scores(kind, observed[:, response], shifts, self._weights[study])

    def with_intervals(self, study: int, response: int, scores: dict[str, Floats]) -> Record:
        record: Record = {}
        for name, values in scores.items():
            low, high = _interval(values, self.units[study, response])
            record |= {name: values[0], f"{name}_low": low, f"{name}_high": high}
        kind, observed = KINDS[self.dataset.kinds[response]], self.dataset.studies[study].responses
        lead = kind.words.score
        least = kind.least_interval(record[lead], observed[:, response], self._sample_units[study])
        if least is not None:
            record[f"{lead}_low"] = np.minimum(record[f"{lead}_low"], least[0])
            record[f"{lead}_high"] = np.maximum(record[f"{lead}_high"], least[1])
        return record


def _interval(values: Floats, units: float) -> tuple[float, float]:
    low, high = interval(values[1:], units if np.isfinite(values[0]) else 0)
    return float(low), float(high)


def transfer_by_method_table(outcomes: Outcomes) -> pd.DataFrame:
    return outcomes.once(_scored_tables)[0]


def transfer_summary_table(outcomes: Outcomes) -> pd.DataFrame:
    return outcomes.once(_scored_tables)[1]


def _scored_tables(outcomes: Outcomes) -> tuple[pd.DataFrame, pd.DataFrame]:
    scorer, rows, summaries = _Scorer(outcomes), [], []
    for method in methods.travelling(outcomes.methods):
        alike: dict[tuple[int, int], list[tuple[Record, Floats, float]]] = {}
        for own, k, count, shifts in _trials(outcomes, method):
            scores = scorer.scores(own.study, k, shifts)
            row = _row(outcomes, own, k, count, shifts) | scorer.with_intervals(
                own.study, k, scores
            )
            lead = scores[KINDS[row["kind"]].words.score]
            if np.isfinite(lead[0]):
                alike.setdefault((k, count), []).append((row, lead, scorer.units[own.study, k]))
            else:
                row["note"] = _why_not_scored(outcomes, own, k, count)
            rows.append({"method": method} | row)
        summaries += [{"method": method} | _summary(alike[key]) for key in sorted(alike)]
    return pd.DataFrame(rows, columns=BY_METHOD), pd.DataFrame(summaries, columns=SUMMARY)


def _trials(outcomes: Outcomes, method: str) -> Iterator[tuple[LeftOut, int, int, Floats]]:
    """Each study, response and number of own samples, with its shifts as draws × samples."""
    for own in left_out_studies(outcomes, method):
        for k in outcomes.measured(own.study):
            for count, shifts in ({0: own.new.in_batch[None]} | own.with_own).items():
                yield own, k, count, shifts[..., k]


def _row(outcomes: Outcomes, own: LeftOut, k: int, count: int, shifts: Floats) -> Record:
    dataset, same_units = outcomes.dataset, outcomes.config["same_units"]
    study, response = dataset.studies[own.study], dataset.responses[k]
    observed, r2_same_units = study.responses[:, k], np.nan
    if own.in_units is not None and response in same_units and not count and np.nanstd(observed):
        errors = own.in_units[:, same_units.index(response)] - observed
        r2_same_units = 1 - np.mean(errors[np.isfinite(observed)] ** 2) / np.nanvar(observed)
    return {
        "study": study.name,
        "response": response,
        "own_samples": count,
        "n": int(np.isfinite(observed + shifts).sum(axis=1).max()),
        "kind": dataset.kinds[k],
        "training_studies": own.training_studies,
        "r2_same_units": r2_same_units,
        "note": "",
    }


def _why_not_scored(outcomes: Outcomes, own: LeftOut, k: int, count: int) -> str:
    if len(set(experiments(outcomes.dataset))) == 1:
        return (
            "All other studies are linked to this one, by its subjects or its calendar, which "
            "leaves none to train on."
        )
    if not own.training_studies:
        return (
            "The other studies hold the same subjects or specimens, which leaves none to train on."
        )
    if not outcomes.recipe.studies[own.study].is_fitted[k]:
        return "This study has too few different values of the response to score."
    if not count:
        return "No training study has enough values of this response."
    if count < MIN_TRAINING_VALUES:
        return f"A model needs at least {MIN_TRAINING_VALUES} of a study's samples to learn from."
    return f"Adding {count} samples leaves under {FEWEST_SCORED} to score, or only one value."


def _summary(studies: list[tuple[Record, Floats, float]]) -> Record:
    """The mean over the left-out studies. Its interval is for these studies, not for the next."""
    rows, scores, units = zip(*studies, strict=True)
    words = KINDS[rows[0]["kind"]].words
    mean = np.mean([np.where(np.isnan(own), own[0], own) for own in scores], axis=0)
    low, high = _interval(mean, sum(units))
    return {key: rows[0][key] for key in ("response", "own_samples", "kind")} | {
        "metric": words.score,
        "studies": len(rows),
        "score": mean[0],
        "score_low": low,
        "score_high": high,
        "worst": min(own[0] for own in scores),
        "best": max(own[0] for own in scores),
        "studies_above_chance": sum(row[f"{words.score}_low"] > words.chance for row in rows),
    }


def transfer_table(outcomes: Outcomes) -> pd.DataFrame:
    dataset, rows = outcomes.dataset, []
    for own in signature_studies(outcomes):
        study = dataset.studies[own.study]
        for k in outcomes.measured(own.study):
            observed, shifts = study.responses[:, k], own.new.in_batch[None, :, k]
            found = transfer_scores(
                KINDS[dataset.kinds[k]], observed, shifts, np.ones(shifts.shape)
            )
            count = int(np.isfinite(observed + shifts).sum())
            scores = found["correlation"][0], found["r2"][0]
            rows.append((study.name, dataset.responses[k], count, *scores))
    return pd.DataFrame(rows, columns=["study", "response", "n", "correlation", "r2"])


def study_influence_table(outcomes: Outcomes) -> pd.DataFrame:
    every = [own for job in outcomes.computed.get("influence", []) for own in job.predictions]
    dataset, method, rows = outcomes.dataset, chosen_method(outcomes.methods), []
    if not (every and method):
        return pd.DataFrame(columns=INFLUENCE)
    scorer = _Scorer(outcomes)
    with_all = {own.study: own.new.in_batch for own in left_out_studies(outcomes, method)}
    for study, removed, predicted in sorted(every, key=lambda own: own[:2]):
        for k in outcomes.measured(study):
            metric = KINDS[dataset.kinds[k]].words.score
            before, after = (
                scorer.scores(study, k, own[None, :, k])[metric]
                for own in (with_all[study], predicted)
            )
            names = dataset.studies[study].name, dataset.studies[removed].name, dataset.responses[k]
            change = after[0] - before[0], *_interval(after - before, scorer.units[study, k])
            rows.append((method, *names, metric, before[0], after[0], *change))
    return pd.DataFrame(rows, columns=INFLUENCE)
