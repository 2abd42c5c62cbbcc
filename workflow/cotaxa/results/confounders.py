"""Warns where something that no model adjusts for predicts a response about as well as the taxa."""

from collections.abc import Iterator
from itertools import islice
from typing import NamedTuple

import numpy as np
import pandas as pd

from cotaxa.arrays import Floats, Ints
from cotaxa.data.caution import Caution, as_yaml, lacking_column
from cotaxa.data.column_names import role_of
from cotaxa.data.dataset import Dataset, StudyData
from cotaxa.errors import examples
from cotaxa.kinds import KINDS, NUMERIC
from cotaxa.kinds.base import Words
from cotaxa.methods import BASELINES
from cotaxa.validate.confounding import ColumnScore, restates, score_column, screen
from cotaxa.validate.procedure import Procedure
from cotaxa.validate.resemblance import unexplained_ranks
from cotaxa.validate.units import resampling_units, unit_numbers

ABOUT_AS_WELL = 0.7  # the column's lead over chance, as a share of the taxa's
LEAST = {"r2": 0.1, "auc": 0.65}  # a weaker column explains little, however the taxa do
EXACT = 0.98  # adjusting for such a column would leave nothing to predict
LEVEL = 0.01  # for all columns of one study and response together
MOST_SCORED = 6  # a sheet of metabolites has hundreds of columns that go with a response
_BEYOND_THE_MEAN = {"r2": "r2_vs_mean", "auc": "auc"}  # columns of the performance table


class Candidate(NamedTuple):
    name: str | None  # None for read depth
    is_text: bool
    values: Floats


class _Suspects:
    """One study's read depth and unused columns, against each of its responses."""

    def __init__(self, dataset: Dataset, study: StudyData, folds: Ints, units: Ints) -> None:
        self._study, self._folds, self._units = study, folds, units
        self._candidates = list(_candidates(dataset, study))
        ranks = unexplained_ranks(study.covariates, study.responses)
        rough = [
            screen(one.values, one.is_text, ranks, study.covariates) for one in self._candidates
        ]
        self._rough = np.reshape(rough, (len(rough), ranks.shape[1]))

    def beyond_chance(self, response: int) -> Iterator[tuple[Candidate, ColumnScore]]:
        values, rough = self._study.responses[:, response], self._rough[:, response]
        promising = (
            self._candidates[at]
            for at in np.argsort(rough, kind="stable")
            if rough[at] <= 5 * LEVEL
        )
        for one in islice((one for one in promising if not _is_response(one, values)), MOST_SCORED):
            score = score_column(
                one.values, one.is_text, values, self._study.covariates, self._folds, self._units
            )
            if score and score.p <= LEVEL / len(self._candidates):
                yield one, score


def confounder_cautions(procedure: Procedure, performance: pd.DataFrame) -> Iterator[Caution]:
    dataset, rows = procedure.dataset, procedure.preparer.all_rows()
    folds, units = procedure.outer_folds(0).of_rows, unit_numbers(resampling_units(dataset, rows))
    of_taxa = performance[~performance["method"].isin(BASELINES)]
    for study, own_folds, own_units in zip(dataset.studies, folds, units, strict=True):
        suspects = _Suspects(dataset, study, own_folds, own_units)
        for response, own in of_taxa[of_taxa["study"] == study.name].groupby(
            "response", sort=False
        ):
            index = dataset.responses.index(response)
            words, taxa = _best_of_taxa(own, study, KINDS[dataset.kinds[index]].words)
            measure, lead = words.score, ABOUT_AS_WELL * (taxa - words.chance)
            needed = np.maximum(LEAST[measure], words.chance + lead)  # NaN if never scored
            scores = (
                (one, getattr(score, measure)) for one, score in suspects.beyond_chance(index)
            )
            if found := sorted((pair for pair in scores if pair[1] >= needed), key=lambda p: -p[1]):
                message = _message(study.name, response, found, measure)
                yield Caution("confounder", study.name, response, message)


def _candidates(dataset: Dataset, study: StudyData) -> Iterator[Candidate]:
    if np.isfinite(study.depths).any():
        yield Candidate(None, False, study.depths)
    if own := dataset.metadata.get(study.name):
        for name, kind, values in zip(own.names, own.kinds, own.values.T, strict=True):
            # The time baseline already stands for the calendar, and a serial number is no cause.
            role = "time" if kind == "date" else role_of(name)
            is_serial = role == "subject" and len(np.unique(values)) > len(values) / 5
            if not (is_serial or (role == "time" and study.times is not None)):
                yield Candidate(name, kind == "text", values)


def _best_of_taxa(rows: pd.DataFrame, study: StudyData, words: Words) -> tuple[Words, float]:
    """With covariates, only R² says what is added to them."""
    if study.covariate_columns:
        return NUMERIC.words, rows["r2_vs_covariates"].max()
    return words, rows[_BEYOND_THE_MEAN[words.score]].max()


def _is_response(candidate: Candidate, values: Floats) -> bool:
    """A batch or a site that matches the classes exactly is the worst confounder, not a synonym."""
    can_be = candidate.name is not None and role_of(candidate.name) is None
    return can_be and restates(candidate.values, candidate.is_text, values)


def _message(study: str, response: str, found: list[tuple[Candidate, float]], measure: str) -> str:
    (best, score), rest = found[0], [one.name for one, _ in found[1:]]
    what = "read depth" if best.name is None else f"the column {examples([best.name])}"
    others = ["read depth" * (None in rest), examples(filter(None, rest), 3)]
    also = f" The same holds for {' and '.join(filter(None, others))}." if rest else ""
    if score >= EXACT:
        advice = "Unless it only restates the response, no analysis can tell the two apart."
    elif best.name is None:
        advice = (
            "To see what they add, put the depth into a metadata column and make it a covariate."
        )
    else:
        advice = (
            f"Unless it follows from the response, add `covariates: [{as_yaml(best.name)}]` to see "
            f"what they add. A study without it needs {lacking_column(best.name)}."
        )
    figure = f"AUC {score:.2f}" if measure == "auc" else f"it removes {score:.0%} of the error"
    return (
        f"In {study!r}, {what} alone predicts {response!r} about as well as the taxa do, or better "
        f"({figure}).{also} The taxa may "
        f"only reflect it. {advice}"
    )
