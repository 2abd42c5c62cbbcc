"""The baselines, which show what can be predicted without taxa."""

from dataclasses import dataclass
from functools import partial

import numpy as np

from cotaxa.arrays import Bools, Floats
from cotaxa.kinds import Kind
from cotaxa.methods.base import Fit, Linear, Split, Training
from cotaxa.prepare.blocks import Block
from cotaxa.prepare.scaling import Scaling


class Mean:
    def fit(self, training: Training) -> Fit:
        return Fit(Linear.zeros(training.blocks))


class Covariates:
    def fit(self, training: Training) -> Fit:
        model = Linear.zeros(training.blocks)
        for study, block in enumerate(training.blocks):
            intercepts, model.G[study] = training.kind.regress(block.W, block.Y)
            model.alpha[study] = np.nan_to_num(intercepts)
        return Fit(model.as_shifts(training.blocks, training.kind))


def _trend_and_interpolation(train: Block, test: Block, kind: Kind) -> Floats:
    """Return both candidates' predictions on a linear model's scale, as 2 × samples × responses."""
    predicted = np.zeros((2, len(test.X), train.Y.shape[1])) + kind.null_intercepts(train.Y)
    if train.times is None or test.times is None or not len(train.times):
        return predicted
    scaling = Scaling.learn(train.times[:, None])
    intercepts, slopes = kind.regress(scaling.apply(train.times[:, None]), train.Y)
    predicted[0] = np.nan_to_num(intercepts) + scaling.apply(test.times[:, None]) * slopes
    for index, response in enumerate(train.Y.T):
        observed = np.isfinite(response)
        if observed.any():
            days, day = np.unique(train.times[observed], return_inverse=True)
            daily_means = np.bincount(day, response[observed]) / np.bincount(day)
            nearby = np.interp(test.times, days, daily_means)
            predicted[1, :, index] = kind.link(nearby, response[:, None])
    return predicted


def _held_out_deviances(split: Split, kind: Kind) -> Floats:
    """Return the deviances of the trend and the interpolation, as studies × 2 × responses."""
    return np.array(
        [
            np.nansum(kind.deviance(test.Y, _trend_and_interpolation(train, test, kind), units), 1)
            for train, test, units in zip(split.train, split.test, split.units, strict=True)
        ]
    )


@dataclass(frozen=True)
class Calendar:
    """Predicts from the time alone, by a straight trend or by interpolating the training days."""

    train: list[Block]
    kind: Kind
    interpolates: Bools  # studies × responses

    def predict(self, study: int, block: Block) -> Floats:
        train = self.train[study]
        trend, interpolation = _trend_and_interpolation(train, block, self.kind)
        predicted = np.where(self.interpolates[study], interpolation, trend)
        return predicted - self.kind.null_intercepts(train.Y)


class Time:
    def fit(self, training: Training) -> Fit:
        by_split = training.over_splits(partial(_held_out_deviances, kind=training.kind))
        deviances = np.sum(list(by_split), axis=0)
        return Fit(Calendar(training.blocks, training.kind, deviances[:, 1] < deviances[:, 0]))
