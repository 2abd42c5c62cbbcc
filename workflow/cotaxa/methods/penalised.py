"""A linear method whose penalties are tuned on the inner folds."""

from dataclasses import dataclass
from functools import partial

import numpy as np

from cotaxa.arrays import Floats
from cotaxa.kinds import Kind
from cotaxa.methods.base import Certificate, Fit, Linear, Split, Training, Tuning
from cotaxa.methods.choice import Errors, choose_point
from cotaxa.methods.families import Family, Options
from cotaxa.methods.grid import Grid
from cotaxa.prepare.blocks import Block


@dataclass(frozen=True)
class Penalised:
    """Scores a grid of penalties on the inner folds, and fits all training samples at the best."""

    family: type[Family]
    grid: Grid
    per_study: bool = False  # whether each study chooses a grid point for itself
    per_response: bool = False

    def fit(self, training: Training) -> Fit:
        training = training.wanted_only() if self.family.fits_alone else training
        options = Options(training.kind, self.per_response, training.algorithm)
        by_split = training.over_splits(partial(self._score_split, options))
        deviances, counts, certificates = zip(*by_split, strict=True)
        errors, weights = self.choose(np.array(deviances), np.array(counts), training)
        solved, model = self._solve_chosen(training.blocks, options, weights)
        lam, gamma = (np.broadcast_to(v, errors.shape) for v in solved.penalties(self.grid))
        tuning = Tuning(errors, weights, lam, gamma, training.algorithm)
        return Fit(model, sum(certificates, solved.certificate), tuning)

    def refit(self, blocks: list[Block], kind: Kind, tuned: Fit) -> Fit:
        """Fit other samples at the grid points that an earlier fit chose."""
        assert tuned.tuning is not None
        options = Options(kind, self.per_response, tuned.tuning.algorithm)
        solved, model = self._solve_chosen(blocks, options, tuned.tuning.weights)
        return Fit(model, solved.certificate)

    def _solve_chosen(
        self, blocks: list[Block], options: Options, weights: Floats
    ) -> tuple[Family, Linear]:
        points = np.flatnonzero(weights.any(axis=(1, 2)))
        solved = self.family(blocks, self.grid[points], options)
        shape = (len(points), len(blocks), blocks[0].Y.shape[1])
        model = solved.average(np.broadcast_to(weights[points], shape))
        return solved, model.as_shifts(blocks, options.kind)

    def _score_split(self, options: Options, split: Split) -> tuple[Floats, Floats, Certificate]:
        """Return the summed test deviances (points × studies × responses), and their counts."""
        solved = self.family(split.train, self.grid, options)
        deviances = np.zeros((len(self.grid), *split.units.shape))
        counts = np.zeros_like(split.units)
        for study, block in enumerate(split.test):
            if len(block.Y):
                predicted = np.nan_to_num(solved.predict(study, block))
                by_sample = options.kind.deviance(block.Y, predicted, split.units[study])
                deviances[:, study] = np.nansum(by_sample, axis=1)
                counts[study] = np.isfinite(block.Y).sum(axis=0)
        return deviances * self._size_factor(solved, split), counts, solved.certificate

    def _size_factor(self, solved: Family, split: Split) -> Floats | float:
        """Return the factor by which a model's size raises its inner error."""
        return 1.0

    def choose(
        self, deviances: Floats, counts: Floats, training: Training
    ) -> tuple[Floats, Floats]:
        """Return every grid point's inner error, and its weight in the final model.

        The arguments are the results of `_score_split`, stacked over the inner folds.
        """
        observed = np.maximum(counts.sum(axis=0), 1)
        shared_axes = (-2,) * (not self.per_study) + (-1,) * (not self.per_response)
        by_fold = (deviances / (2 * observed)).sum(axis=shared_axes, keepdims=True)
        shares = (counts / observed).sum(axis=shared_axes, keepdims=True)
        weights = np.zeros(by_fold.shape[1:])
        for study, response in np.ndindex(weights.shape[1:]):
            errors = Errors(by_fold[:, :, study, response], shares[:, study, response])
            weights[choose_point(errors, self.grid, training.rule), study, response] = 1
        return by_fold.sum(axis=0), weights
