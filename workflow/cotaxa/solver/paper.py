"""This is Algorithm 1 of Kawano, Fukushima, Nakagawa and Oshiki, stopped on the duality gap.

H is a copy of the common coefficients B, and D of the specific ones C. U and V are their scaled
duals. With each study's rows divided by √n, an iteration is

    B ← (XᵀX + ρI)⁻¹ [Xᵀ(y − ZC) + ρ(H + U)]
    C ← (ZᵀZ + ρI)⁻¹ [Zᵀ(y − XB) + ρ(D − V)]
    D ← soft-threshold(C + V, γ/ρ)              V ← V + C − D
    H ← group-soft-threshold(B − U, λ/ρ)        U ← U + H − B

The paper's step for the intercept does nothing here, since the columns and y come centred, with
any covariates projected out. Every point of a path starts from zero. The points iterate side by
side, as the rows of each array, because numpy multiplies matrices far faster than vectors.
"""

import numpy as np

from cotaxa.arrays import Bools, Floats
from cotaxa.solver.structs import GAMMA, LAM
from cotaxa.solver.task import PathTask, TaskResult

RHO = 1.0
MAX_ITERATIONS = 200_000
CHECK_EVERY = 20


def solve_task(task: PathTask) -> TaskResult:
    """Iterate each point until the gap of its sparse copies H and D is within the tolerance."""
    admm, points = PaperADMM(task), len(task.penalty_rows)
    weights, gaps = np.zeros((len(task.columns), points)), np.zeros(points)
    running, steps = np.arange(points), 0
    for iteration in range(0, MAX_ITERATIONS + 1, CHECK_EVERY):
        gaps[running] = admm.gaps() / task.baseline()
        done = (gaps[running] <= task.tol) | (iteration + CHECK_EVERY > MAX_ITERATIONS)
        if done.any():
            weights[:, running[done]] = admm.take_out(done).T
            running = running[~done]
        if not len(running):
            break
        for _ in range(CHECK_EVERY):
            admm.iterate()
        steps += CHECK_EVERY * len(running)
    used = np.flatnonzero(weights.any(axis=1))
    return TaskResult(used, weights[used], np.zeros((0, points)), gaps, {"paper": steps})


class _Ridge:
    """This is the step for B or for C in one study. `columns` has a row for each column of A."""

    def __init__(self, columns: Floats) -> None:
        self.columns = columns
        # (AᵀA + ρI)⁻¹(Aᵀr + ρv) = v + (AᵀA + ρI)⁻¹Aᵀ(r − Av), at the cost of the smaller side.
        left, singular, right = np.linalg.svd(columns.T, full_matrices=False)
        self._gain = left * (singular / (singular**2 + RHO)) @ right

    def solve(self, targets: Floats, centres: Floats) -> Floats:
        """Minimise ‖target − Aw‖² + ρ‖w − centre‖² for each row of the arguments."""
        return centres + (targets - centres @ self.columns) @ self._gain


class PaperADMM:
    """This is the algorithm's state for one response, at the points that are still running.

    H and U have shape (points, studies, common taxa). C, D and V have shape (points, specific
    taxa), with the studies side by side.
    """

    def __init__(self, task: PathTask) -> None:
        columns, groups = task.columns, task.columns.common_groups
        common = columns.first[groups]
        self._group = np.repeat(np.arange(groups), np.diff(columns.first[: groups + 1]))
        self._study = columns.study[:common]
        bounds = np.searchsorted(columns.study[common:], np.arange(len(columns.arrays) + 1))
        self._studies = []
        for m, array in enumerate(columns.arrays):
            X, in_study = np.zeros((groups, array.shape[1])), self._study == m
            X[self._group[in_study]] = array[columns.position[:common][in_study]]
            specific = slice(bounds[m], bounds[m + 1])
            Z = array[columns.position[common:][specific]]
            y = task.target[columns.start[m] : columns.start[m + 1]]
            self._studies.append((_Ridge(X), _Ridge(Z), y, specific))
        self.lam, self.gamma = task.penalty_rows[:, [LAM]], task.penalty_rows[:, [GAMMA]]
        self.H, self.U = np.zeros((2, len(task.penalty_rows), len(self._studies), groups))
        self.C, self.D, self.V = np.zeros((3, len(task.penalty_rows), len(columns) - common))

    def iterate(self) -> None:
        B, C, centres = self.H + self.U, self.C, self.D - self.V
        for m, (X, Z, y, specific) in enumerate(self._studies):
            B[:, m] = X.solve(y - C[:, specific] @ Z.columns, B[:, m])
            C[:, specific] = Z.solve(y - B[:, m] @ X.columns, centres[:, specific])
        shifted = C + self.V
        self.V = np.clip(shifted, -self.gamma / RHO, self.gamma / RHO)
        self.D = shifted - self.V
        shifted = B - self.U
        norms = _group_norms(shifted)
        kept = np.maximum(norms - self.lam / RHO, 0) / np.where(norms > 0, norms, 1)
        self.H = shifted * kept[:, None]
        self.U = self.H - shifted

    def gaps(self) -> Floats:
        """Return primal minus dual value, at the residual scaled to be a feasible dual point."""
        common, specific, loss = np.empty_like(self.H), np.empty_like(self.D), 0.0
        for m, (X, Z, y, span) in enumerate(self._studies):
            residual = y - self.H[:, m] @ X.columns - self.D[:, span] @ Z.columns
            common[:, m], specific[:, span] = residual @ X.columns.T, residual @ Z.columns.T
            loss += np.square(residual).sum(axis=1) / 2
        excess = np.hstack([_group_norms(common) / self.lam, np.abs(specific) / self.gamma])
        scale = 1 / excess.max(axis=1, initial=1)
        penalty = (self.lam * _group_norms(self.H)).sum(axis=1)
        penalty += (self.gamma * np.abs(self.D)).sum(axis=1)
        overlap = (self.H * common).sum(axis=(1, 2)) + (self.D * specific).sum(axis=1)
        return np.maximum(penalty - scale * overlap + (1 - scale) ** 2 * loss, 0)

    def take_out(self, done: Bools) -> Floats:
        """Stop these points, and return their estimates in the order of the task's columns."""
        weights = np.hstack([self.H[done][:, self._study, self._group], self.D[done]])
        state = self.lam, self.gamma, self.H, self.U, self.C, self.D, self.V
        self.lam, self.gamma, self.H, self.U, self.C, self.D, self.V = (a[~done] for a in state)
        return weights


def _group_norms(values: Floats) -> Floats:
    return np.sqrt(np.einsum("pmj,pmj->pj", values, values))
