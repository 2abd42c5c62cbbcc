"""This module runs the simulation study of Kawano, Fukushima, Nakagawa and Oshiki."""

import zlib
from collections.abc import Iterator, Sequence
from dataclasses import replace
from typing import NamedTuple

import numpy as np

from cotaxa import methods
from cotaxa.arrays import Floats
from cotaxa.methods.base import Certificate, Linear, Split, Training
from cotaxa.prepare.blocks import Block
from cotaxa.prepare.scaling import Scaling
from cotaxa.simulate.scenarios import Scenario

TEST_SAMPLES = 1000
FOLDS = 5
_FIRST, _SECOND = [1.0] * 5 + [0.0] * 5, [0.0] * 5 + [0.5] * 5
COMMON = np.array([_FIRST, _SECOND]).T
SPECIFIC = (
    COMMON,
    COMMON[:, ::-1],
    np.array([[0.0] * 3 + [1.0] * 4 + [0.5] * 3, [1.0] * 3 + [0.5] * 4 + [0.0] * 3]).T,
)


class Score(NamedTuple):
    repeat: int
    method: str
    study: int
    response: int
    mse: float
    fpr: float
    fnr: float


def true_coefficients(scenario: Scenario, study: int) -> Floats:
    """Return a study's true coefficients, those of X above those of Z."""
    noise = np.zeros((scenario.s, 2))
    return np.vstack([COMMON, noise, SPECIFIC[study], noise])


def draw(scenario: Scenario, study: int, n: int, rng: np.random.Generator) -> Block:
    def correlated(columns: int, rho: float) -> Floats:
        lags = np.abs(np.subtract.outer(np.arange(columns), np.arange(columns)))
        return np.asarray(rng.normal(size=(n, columns)) @ np.linalg.cholesky(rho**lags).T)

    def covariates() -> Floats:
        return np.hstack(
            [correlated(len(COMMON), scenario.rho_x), rng.normal(size=(n, scenario.s))]
        )

    X, Z = covariates(), covariates()
    Y = np.hstack([X, Z]) @ true_coefficients(scenario, study) + correlated(2, scenario.rho_y)
    return Block(X, Z, X[:, :0], Y)


def _standardised(train: list[Block], test: list[Block]) -> tuple[list[Block], list[Block]]:
    """Scale the columns by the training rows, as an analysis does, and centre the responses."""
    pairs = []
    for learned_from, held_out in zip(train, test, strict=True):
        x, z, centre = (
            Scaling.learn(learned_from.X),
            Scaling.learn(learned_from.Z),
            learned_from.Y.mean(axis=0),
        )
        pairs.append(
            [
                replace(b, X=x.apply(b.X), Z=z.apply(b.Z), Y=b.Y - centre)
                for b in (learned_from, held_out)
            ]
        )
    return [pair[0] for pair in pairs], [pair[1] for pair in pairs]


def _splits(blocks: list[Block], rng: np.random.Generator) -> Iterator[Split]:
    folds = [rng.permutation(len(block.Y)) % FOLDS for block in blocks]

    def part(fold: int, held_out: bool) -> list[Block]:
        masks = ((fold_of_row == fold) == held_out for fold_of_row in folds)
        return [Block(b.X[m], b.Z[m], b.W[m], b.Y[m]) for b, m in zip(blocks, masks, strict=True)]

    for fold in range(FOLDS):
        yield Split(*_standardised(part(fold, False), part(fold, True)), np.ones((len(blocks), 2)))


def prepared(
    drawn: list[Block], unseen: list[Block], rng: np.random.Generator, seed: int
) -> tuple[Training, list[Block]]:
    """Return what the methods learn from, and the unseen samples on the same scale."""
    train, test = _standardised(drawn, unseen)
    return Training(train, list(_splits(drawn, rng)).__getitem__, FOLDS, seed=seed), test


def run_repeat(
    scenario: Scenario, repeat: int, names: Sequence[str], seed: int, algorithm: str = "fast"
) -> tuple[list[Score], Certificate]:
    """Draw one data set and score each method on it.

    The data depend on the scenario, the repeat and the seed alone, so all methods share them.
    """
    rng = np.random.default_rng([seed, zlib.crc32(scenario.name.encode()), repeat])
    drawn = [draw(scenario, study, scenario.n, rng) for study in range(scenario.M)]
    unseen = [draw(scenario, study, TEST_SAMPLES, rng) for study in range(scenario.M)]
    training, test = prepared(drawn, unseen, rng, repeat)
    scores, certificate = [], Certificate()
    for name in names:
        method = methods.get(name)
        chosen = algorithm if method.is_from_paper else "fast"
        fit = method.learner("numeric").fit(replace(training, algorithm=chosen))
        certificate += fit.certificate
        for study, block in enumerate(test):
            mse = ((block.Y - fit.model.predict(study, block)) ** 2).mean(axis=0)
            fpr = fnr = np.full(2, np.nan)
            if isinstance(fit.model, Linear):
                selected = np.vstack([fit.model.B[study], fit.model.C[study]]) != 0
                is_true = true_coefficients(scenario, study) != 0
                fpr, fnr = (
                    selected.mean(axis=0, where=~is_true),
                    (~selected).mean(axis=0, where=is_true),
                )
            scores += [
                Score(repeat, name, study + 1, k + 1, mse[k], fpr[k], fnr[k]) for k in (0, 1)
            ]
    return scores, certificate
