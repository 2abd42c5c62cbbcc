"""What the pooled methods share: one table of all studies, and one response at a time.

A pooled method fits the response's standardised residuals on the covariates, which are on one
scale in all studies. Its prediction of them is a *score*, which the kind calibrates to a shift.
"""

from collections.abc import Callable
from dataclasses import dataclass, field
from typing import cast

import numpy as np

from cotaxa.arrays import Floats, Ints
from cotaxa.kinds.base import Adjusted, Kind
from cotaxa.methods.base import Certificate, Fit, Importance, Training
from cotaxa.methods.pooled.columns import PooledColumns, choose_taxa
from cotaxa.methods.pooled.model import Formula, PooledModel, ResponseModel, SpreadRule
from cotaxa.methods.pooled.trees import Trees
from cotaxa.prepare.profiles import Profiles

MOST_FOLDS = 5


@dataclass(frozen=True)
class TaxaScore:
    """A score: coefficients · columns + trees × the mean of the trees."""

    coefficients: Floats  # studies × taxa
    trees: float
    held_out: Floats  # its linear part, for each sample when that was held out


@dataclass(frozen=True)
class PooledTask:
    """The samples that have one response, study after study."""

    kind: Kind
    studies: list[Adjusted]  # the response in each study that has it
    taxa: Ints  # of the columns, as positions in Dataset.taxa
    columns: Floats  # standardised, with mean 0 in each study
    abundances: Floats  # what the trees read
    are_proportions: bool
    folds: Ints  # the inner fold that holds each sample out, from 0 and with no gap
    seed: int
    responses: int  # how many are being fitted
    is_final: bool

    @property
    def n_folds(self) -> int:
        return int(self.folds.max()) + 1

    @property
    def residuals(self) -> Floats:
        return np.concatenate([study.residuals for study in self.studies])

    @property
    def study_of_row(self) -> Ints:
        sizes = [len(study.residuals) for study in self.studies]
        return np.repeat(np.arange(len(sizes)), sizes)

    def by_study(self, rows: Floats) -> list[Floats]:
        return np.split(rows, np.cumsum([len(study.residuals) for study in self.studies])[:-1])

    def centred(self, rows: Floats) -> Floats:
        """Subtract each study's mean from its rows."""
        return np.concatenate([part - part.mean(axis=0) for part in self.by_study(rows)])

    def score(self, by_fit: Floats, trees: float) -> TaxaScore:
        """Make a score from coefficients as studies × taxa × fits.

        The fits are those without each inner fold in turn, and then the fit to all samples.
        """
        pairs = zip(self.by_study(self.columns), by_fit, strict=True)
        scores = np.vstack([columns @ coefficients for columns, coefficients in pairs])
        return TaxaScore(by_fit[..., -1], trees, scores[np.arange(len(scores)), self.folds])


@dataclass(frozen=True)
class Learned:
    """What a pooled method makes of a `PooledTask`."""

    known: TaxaScore  # for the training studies
    new: TaxaScore  # for a new study, so with the same coefficients for all studies
    trees: Trees
    trees_held_out: Floats
    spread_power: float = 0.0  # of a new study's `SpreadRule`; at 0 its scores are only centred
    importance: Importance | None = None
    certificate: Certificate = field(default_factory=Certificate)


@dataclass(frozen=True)
class PooledLearner:
    """Builds the pooled table, and has `learn` fit each response on it."""

    learn: Callable[[PooledTask], Learned]

    def fit(self, training: Training) -> Fit:
        assert training.preparation is not None
        profiles = [cast(Profiles, block.profiles) for block in training.blocks]
        taxa = choose_taxa(profiles, training.shareable, training.preparation)
        values, totals = [p.values_of(taxa) for p in profiles], [p.totals for p in profiles]
        columns = PooledColumns.learn(training.preparation.transform, values, totals)
        responses: list[ResponseModel | None] = []
        certificate, importance = Certificate(), {}
        for k in range(training.blocks[0].Y.shape[1]):
            observed = [np.flatnonzero(np.isfinite(block.Y[:, k])) for block in training.blocks]
            rows_of = {m: rows for m, rows in enumerate(observed) if len(rows)}
            if not (rows_of and len(taxa)):
                responses.append(None)
                continue
            samples = {m: (values[m][rows], totals[m][rows]) for m, rows in rows_of.items()}
            task, means = _task(training, k, rows_of, taxa, columns, samples)
            learned = self.learn(task)
            responses.append(_response_model(task, learned, means))
            certificate += learned.certificate
            if learned.importance:
                importance[k] = learned.importance
        return Fit(PooledModel(taxa, columns, tuple(responses)), certificate, None, importance)


def _task(
    training: Training,
    response: int,
    rows_of: dict[int, Ints],
    taxa: Ints,
    columns: PooledColumns,
    samples: dict[int, tuple[Floats, Floats]],
) -> tuple[PooledTask, dict[int, Floats]]:
    """Return the task, and by study the means that were subtracted from its columns.

    `rows_of` has each study's rows with the response, and `samples` their values and totals.
    """
    blocks, kind = training.blocks, training.kind
    standardised = {m: columns.in_study(m, *samples[m]) for m in rows_of}
    means = {m: standardised[m].mean(axis=0) for m in rows_of}
    task = PooledTask(
        kind,
        [
            kind.adjust(blocks[m].W[rows], blocks[m].Y[rows, response])
            for m, rows in rows_of.items()
        ],
        taxa,
        np.vstack([standardised.pop(m) - means[m] for m in rows_of]),
        np.vstack([columns.abundances(*samples[m]) for m in rows_of]),
        are_proportions=not columns.is_as_given,
        folds=_few_folds(np.concatenate([training.inner[m][rows] for m, rows in rows_of.items()])),
        seed=training.seed,
        responses=blocks[0].Y.shape[1],
        is_final=training.wanted is None,
    )
    return task, means


def _few_folds(inner: Ints) -> Ints:
    """Renumber the inner folds from 0, and merge them into at most MOST_FOLDS."""
    folds = np.unique(inner, return_inverse=True)[1]
    # A response that one inner fold holds whole has to be split sample by sample.
    return (folds if folds.any() else np.arange(len(folds))) % MOST_FOLDS


def _response_model(task: PooledTask, learned: Learned, means: dict[int, Floats]) -> ResponseModel:
    """Turn the scores into shifts. Each study's training samples score 0 on average."""
    tree_means = np.array([part.mean() for part in task.by_study(learned.trees_held_out)])

    def held_out(score: TaxaScore) -> list[Floats]:
        return task.by_study(task.centred(score.held_out + score.trees * learned.trees_held_out))

    def centres(score: TaxaScore) -> Floats:
        linear = (score.coefficients * np.array(list(means.values()))).sum(axis=1)
        return np.asarray(linear + score.trees * tree_means)

    known, new, formulas = learned.known, learned.new, {}
    calibrations = task.kind.calibrate(task.studies, held_out(known))
    for study, (intercept, slope, effects), centre, coefficients in zip(
        means, calibrations, centres(known), known.coefficients, strict=True
    ):
        intercept = float(intercept - slope * centre)
        formulas[study] = Formula(intercept, slope * coefficients, slope * known.trees, effects)
    scores = held_out(new)
    slope = task.kind.new_study_slope(task.studies, scores)
    intercept = -slope * float(centres(new).mean())
    formula = Formula(intercept, slope * new.coefficients[0], slope * new.trees, np.empty(0))
    # Log odds mean the same in any study, so only numbers are brought to a batch's spread.
    rescales = learned.spread_power and not task.kind.has_classes
    spread = slope * float(np.concatenate(scores).std()) if rescales else None
    return ResponseModel(learned.trees, formulas, formula, SpreadRule(spread, learned.spread_power))
