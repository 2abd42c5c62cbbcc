"""What the pooled methods share: one table of all studies, and one response at a time."""

from collections.abc import Callable
from dataclasses import dataclass, field
from typing import cast

import numpy as np

from cotaxa.arrays import Floats, Ints
from cotaxa.kinds import Kind
from cotaxa.methods.base import Certificate, Fit, Importance, Training
from cotaxa.methods.pooled.columns import PooledColumns, choose_taxa
from cotaxa.methods.pooled.model import Formula, PooledModel, ResponseModel
from cotaxa.methods.pooled.spread import SpreadRule
from cotaxa.methods.pooled.targets import TARGETS, Target
from cotaxa.methods.pooled.trees import Trees
from cotaxa.prepare.profiles import Profiles

MOST_FOLDS = 5


@dataclass(frozen=True)
class TaxaScore:
    """A prediction of the target's values: coefficients · columns + trees × their mean."""

    coefficients: Floats  # studies × taxa
    trees: float
    held_out: Floats  # its linear part, for each sample when that was held out


@dataclass(frozen=True)
class PooledTask:
    """The samples that have one response, study after study."""

    kind: Kind
    target: Target
    taxa: Ints  # of the columns, as positions in Dataset.taxa
    columns: Floats  # standardised, with mean 0 in each study
    abundances: Floats
    are_proportions: bool
    sizes: list[int]
    folds: Ints  # the inner fold that holds each sample out, from 0 and with no gap
    seed: int
    responses: int  # how many are being fitted
    is_final: bool

    @property
    def n_folds(self) -> int:
        return int(self.folds.max()) + 1

    @property
    def studies(self) -> Ints:
        return np.repeat(np.arange(len(self.sizes)), self.sizes)

    def by_study(self, rows: Floats) -> list[Floats]:
        return np.split(rows, np.cumsum(self.sizes)[:-1])

    def centred(self, rows: Floats) -> Floats:
        return np.concatenate([own - own.mean(axis=0) for own in self.by_study(rows)])

    def score(self, by_fit: Floats, trees: float) -> TaxaScore:
        """`by_fit` is studies × taxa × fits: without each inner fold, then to all samples."""
        pairs = zip(self.by_study(self.columns), by_fit, strict=True)
        scores = np.vstack([columns @ own for columns, own in pairs])
        return TaxaScore(by_fit[..., -1], trees, scores[np.arange(len(scores)), self.folds])


@dataclass(frozen=True)
class Learned:
    known: TaxaScore
    new: TaxaScore  # with the same coefficients for all studies
    trees: Trees
    trees_held_out: Floats
    spread_power: float = 0.0  # of a new study's `SpreadRule`; at 0 its scores are only centred
    importance: Importance | None = None
    certificate: Certificate = field(default_factory=Certificate)


@dataclass(frozen=True)
class PooledLearner:
    learn: Callable[[PooledTask], Learned]

    def fit(self, training: Training) -> Fit:
        assert training.preparation is not None
        profiles = [cast(Profiles, block.profiles) for block in training.blocks]
        taxa = choose_taxa(profiles, training.shareable, training.preparation)
        values, totals = [own.values_of(taxa) for own in profiles], [p.totals for p in profiles]
        columns = PooledColumns.learn(training.preparation.transform, values, totals)
        responses: list[ResponseModel | None] = []
        certificate, importance = Certificate(), {}
        for index in range(training.blocks[0].Y.shape[1]):
            observed = [np.flatnonzero(np.isfinite(b.Y[:, index])) for b in training.blocks]
            rows = {study: own for study, own in enumerate(observed) if len(own)}
            if not (rows and len(taxa)):
                responses.append(None)
                continue
            samples = {m: (values[m][own], totals[m][own]) for m, own in rows.items()}
            task, means = _task(training, index, rows, taxa, columns, samples)
            learned = self.learn(task)
            responses.append(_response_model(task, learned, means))
            certificate += learned.certificate
            if learned.importance:
                importance[index] = learned.importance
        return Fit(PooledModel(taxa, columns, tuple(responses)), certificate, None, importance)


def _task(
    training: Training,
    response: int,
    rows: dict[int, Ints],
    taxa: Ints,
    columns: PooledColumns,
    samples: dict[int, tuple[Floats, Floats]],
) -> tuple[PooledTask, dict[int, Floats]]:
    """The task, and by study the means that were taken from its columns."""
    blocks = training.blocks
    standardised = {m: columns.in_study(m, *own) for m, own in samples.items()}
    means = {m: own.mean(axis=0) for m, own in standardised.items()}
    target = TARGETS[training.kind.name](
        [blocks[m].Y[own, response] for m, own in rows.items()],
        [blocks[m].W[own] for m, own in rows.items()],
    )
    task = PooledTask(
        training.kind,
        target,
        taxa,
        np.vstack([standardised.pop(m) - means[m] for m in rows]),
        np.vstack([columns.abundances(*own) for own in samples.values()]),
        are_proportions=not columns.is_as_given,
        sizes=[len(own) for own in rows.values()],
        folds=_few_folds(np.concatenate([training.inner[m][own] for m, own in rows.items()])),
        seed=training.seed,
        responses=blocks[0].Y.shape[1],
        is_final=training.wanted is None,
    )
    return task, means


def _few_folds(inner: Ints) -> Ints:
    folds = np.unique(inner, return_inverse=True)[1]
    # A response that one inner fold holds whole has to be split sample by sample.
    return (folds if folds.any() else np.arange(len(folds))) % MOST_FOLDS


def _response_model(task: PooledTask, learned: Learned, means: dict[int, Floats]) -> ResponseModel:
    """Turns the scores into shifts. Each study's training samples score 0 on average."""
    tree_means = [own.mean() for own in task.by_study(learned.trees_held_out)]

    def held_out(score: TaxaScore) -> list[Floats]:
        return task.by_study(task.centred(score.held_out + score.trees * learned.trees_held_out))

    def centres(score: TaxaScore) -> Floats:
        linear = (score.coefficients * np.array(list(means.values()))).sum(axis=1)
        return np.asarray(linear + score.trees * np.array(tree_means))

    known, new = learned.known, learned.new
    calibrations = task.target.calibrate(held_out(known))
    formulas = {
        study: Formula(float(intercept - slope * centre), slope * own, slope * known.trees, effects)
        for study, (intercept, slope, effects), centre, own in zip(
            means, calibrations, centres(known), known.coefficients, strict=True
        )
    }
    scores = held_out(new)
    slope = task.target.new_study_slope(scores)
    intercept = -slope * float(centres(new).mean())
    formula = Formula(intercept, slope * new.coefficients[0], slope * new.trees, np.empty(0))
    rescales = learned.spread_power and task.target.is_in_own_spreads
    spread = slope * float(np.concatenate(scores).std()) if rescales else None
    return ResponseModel(learned.trees, formulas, formula, SpreadRule(spread, learned.spread_power))
