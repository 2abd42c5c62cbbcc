"""ADMM runs on a working set, with one singular value decomposition per study and run.

With z = shrink(s), a step moves the state s by (H + ρ)⁻¹ (correlations at z − ρ (s − z)). H only
has to be near the loss's curvature, or above it, so one iteration serves every loss.
"""

import numpy as np

from cotaxa.arrays import Bools, Floats
from cotaxa.solver.plain.gradients import LogisticGradient, QuadraticGradient
from cotaxa.solver.plain.penalty import Groups
from cotaxa.solver.task import PathTask, TaskResult
from cotaxa.solver.tuning import ANDERSON_DAMPING, RELAXATION

MAX_ITERATIONS, FIRST_RUN = 10_000, 100
RHO_CYCLE = (1.0, 0.2, 5.0, 0.03)  # A run that fails had perhaps a poor ρ.
MEMORY = 8  # steps that Anderson acceleration mixes
FORCING = 0.05  # Where H or the slopes will change, a run cuts the gap only to this share.


def solve_task(task: PathTask) -> TaskResult:
    solver = PlainSolver(task)
    gaps, weights, free = np.zeros(len(task.penalty_rows)), [], []
    for point, penalty_rows in enumerate(task.penalty_rows):
        groups = Groups(task.columns, penalty_rows)
        gaps[point], lasso = solver.solve(groups, 0.0, 0.0), solver.weights
        if task.decay[0]:
            gaps[point] = solver.solve(groups, *task.decay)
        weights.append(solver.weights)
        free.append(solver.loss.free.copy())
        solver.move_to(lasso)
    used = np.flatnonzero(np.any(weights, axis=0))
    return TaskResult(
        used, np.transpose(weights)[used], np.transpose(free), gaps, {"admm": solver.steps}
    )


class PlainSolver:
    """This solves one point at a time, starting from the weights of the last."""

    def __init__(self, task: PathTask) -> None:
        self._task, self._baseline, columns = task, task.baseline(), task.columns
        self.loss: QuadraticGradient | LogisticGradient = (
            QuadraticGradient(task)
            if task.samples is None
            else LogisticGradient(task, task.samples.tolist())
        )
        by_study = [np.flatnonzero(columns.study == m) for m in range(len(columns.rows))]
        self._studies = [
            (members, array[columns.position[members]], slice(start, start + array.shape[1]))
            for members, array, start in zip(by_study, columns.arrays, columns.start, strict=False)
        ]
        groups = Groups(columns, task.penalty_rows[0])
        squares = columns.by_column([np.square(array).sum(axis=1) for array in columns.arrays])
        if task.precisions:
            squares *= np.concatenate([P.curvature_bound for P in task.precisions])[columns.study]
        self._mean_square = groups.totals(squares) / groups.counts
        self._root = groups.spread(np.sqrt(self._mean_square))
        self.steps, self._is_concave = 0, False
        self.move_to(np.zeros(len(columns)))

    def move_to(self, weights: Floats) -> None:
        """Take up these weights, and compute their correlations."""
        fit = np.concatenate([weights[members] @ A for members, A, _ in self._studies])
        residual = self.loss.residual(fit)
        self.weights, self._correlations = weights, np.empty_like(weights)
        for members, A, rows in self._studies:
            self._correlations[members] = A @ residual[rows]

    def solve(self, groups: Groups, decay: float, concavity: float) -> float:
        """Reach the tolerance, and return the relative gap or distance from stationarity."""
        limit, failures, tol = self.steps + MAX_ITERATIONS, 0, self._task.tol
        self._is_concave = decay > 0
        forcing = FORCING if decay or self._task.samples is not None else 0.0
        while True:
            lengths, slopes = groups.lengths(self.weights), groups.threshold
            if decay:  # Each run minimises the penalty's tangent, which lies above it.
                slopes = np.clip(decay * (concavity * slopes - lengths), 0, slopes)
            gap = self._optimality_gap(groups, slopes, self._correlations)
            budget = min(FIRST_RUN * (1 + failures), limit - self.steps)
            if not gap > tol or budget <= 0:
                return gap
            chosen = groups.candidates(lengths, self._correlations)
            start, goal = self.weights, max(forcing * gap, 0.9 * tol)
            reached = self._run(groups, slopes, chosen, failures, goal, budget)
            failures += not reached <= goal
            if not reached <= gap:
                self.move_to(start)

    def _optimality_gap(self, groups: Groups, slopes: Floats, correlations: Floats) -> float:
        if self._is_concave:
            distances = groups.distances(self.weights, correlations, slopes)
            return (distances / np.sqrt(2 * self._baseline * self._mean_square)).max(initial=0)
        scale, scaled, unscaled = groups.gaps(self.weights, correlations)
        return max(min(scaled + self.loss.gap(scale), unscaled), 0) / self._baseline

    def _systems(self, working: Bools, rho: float, curvature: Floats) -> list[tuple]:
        """Return each study's working columns, and the V for which ρ (H + ρ)⁻¹ = I − VVᵀ."""
        systems = []
        for members, A, rows in self._studies:
            columns = members[working[members]]
            weighted = A[working[members]] * np.sqrt(curvature[rows]) / self._root[columns, None]
            U, singular, _ = np.linalg.svd(weighted, full_matrices=False)
            systems.append((columns, U * (singular / np.sqrt(singular**2 + rho))))
        return systems

    def _run(
        self, groups: Groups, slopes: Floats, chosen: Bools, failures: int, goal: float, budget: int
    ) -> float:
        """Iterate with Anderson acceleration, and return the working set's optimality gap."""
        mean_square, root, working = self._mean_square, self._root, groups.spread(chosen)
        curvature, typical = self.loss.curvature(bounded=failures % 2 == 1)
        ratios = np.minimum(
            (groups.threshold + groups.lam1) ** 2 / (2 * self._baseline * mean_square), 1
        )
        rho = np.sqrt(ratios[chosen].sum()) + np.sqrt(np.mean(groups.ridge / mean_square))
        rho = np.clip(rho * np.sqrt(typical), 1e-7, 1e2) * RHO_CYCLE[failures // 2 % len(RHO_CYCLE)]
        systems, inverse_rho = self._systems(working, rho, curvature), 1 / (rho * mean_square)
        state = self.weights + groups.spread(inverse_rho) * self._correlations * working
        images: list[Floats] = []
        steps: list[Floats] = []
        gap = change = np.inf
        for iteration in range(1, budget + 1):
            self.steps += 1
            self.move_to(groups.shrink(state, inverse_rho, slopes))
            correlations = self._correlations * working
            if iteration % 3 == 0 or iteration == budget:
                gap = self._optimality_gap(groups, slopes, correlations)
                if not gap > goal:
                    break
            step = correlations / (rho * root) - root * (state - self.weights)
            for columns, V in systems:
                step[columns] -= V @ (step[columns] @ V)
            if len(images) > 1 and not step @ step <= 2 * change:
                state, images, steps = images[-1], [], []
                continue
            change = step @ step
            images = [*images, state + RELAXATION * step / root][-MEMORY:]
            steps = [*steps, step][-MEMORY:]
            products = np.inner(steps, steps)
            products += np.diag(ANDERSON_DAMPING * (np.diag(products) + change) + 1e-200)
            shares = np.linalg.solve(products, np.ones(len(steps)))
            state = shares / shares.sum() @ np.array(images)
        return gap
