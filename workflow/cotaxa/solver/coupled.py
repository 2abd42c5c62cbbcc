"""The covariance-weighted loss, tr(RΩRᵀ) / 2n, couples all responses into one task."""

from collections.abc import Iterator, Sequence

import numpy as np

from cotaxa.arrays import Floats
from cotaxa.solver.columns import UNGROUPED, GroupedColumns
from cotaxa.solver.design import Design
from cotaxa.solver.dispatch import solve_task
from cotaxa.solver.losses import Request, ResponseFit
from cotaxa.solver.precision import Precision


class CoupledLoss:
    """This poses all responses as one task, given each study's precision matrix in `omegas`.

    `designs` hold every response once. In the task, response k of study m is study m q + k, with a
    row for each of m's samples.
    """

    def __init__(self, designs: Sequence[Design], omegas: Sequence[Floats]) -> None:
        owner = {k: design for design in designs for k in design.responses}
        self._designs = [owner[k] for k in range(len(owner))]
        self._precisions, self._targets, arrays, positions, labels = [], [], [], [], []
        for m, omega in enumerate(omegas):
            shared = {d: (d.parts[m].by_sample(d.parts[m].columns), d.study == m) for d in designs}
            parts, targets = [design.parts[m] for design in self._designs], []
            for k, (design, part) in enumerate(zip(self._designs, parts, strict=True)):
                array, in_study = shared[design]
                is_common = np.flatnonzero(in_study) < design.first[design.common_groups]
                arrays.append(array)
                positions.append(design.position[in_study])
                labels.append(np.where(is_common, positions[-1] * len(parts) + k, UNGROUPED))
                targets.append(part.by_sample(part.targets[[design.responses.index(k)]]))
            observed = np.array([part.observed for part in parts])
            bases = [part.by_sample(part.basis) for part in parts]
            self._precisions.append(Precision(omega, observed, bases))
            self._targets.append(np.vstack(targets))
        self._columns = GroupedColumns(
            arrays,
            positions,
            labels,
            max(d.longest for d in designs),
            max(d.longest_dropped for d in designs),
        )
        pairs = zip(self._precisions, self._targets, strict=True)
        self._residuals = [precision.times(y) for precision, y in pairs]

    def residuals(self, design: Design) -> Floats:
        """Return minus the loss's gradient at the free terms' fit, as (responses, rows)."""
        residuals = np.zeros_like(design.targets)
        for start, part, by_response in zip(
            design.start, design.parts, self._residuals, strict=False
        ):
            values = by_response[design.responses][:, np.flatnonzero(part.observed)]
            residuals[:, start : start + values.shape[1]] = values
        return residuals

    def fits(self, request: Request) -> Iterator[ResponseFit]:
        """Yield every response's solutions. They share each point's gap."""
        target = np.concatenate(self._targets, axis=None)
        bases = [precision.free for precision in self._precisions]
        found = solve_task(
            request.task(self._columns, target, bases=bases, precisions=self._precisions)
        )
        scores = np.split(found.free, np.cumsum([len(basis) for basis in bases])[:-1])
        shifts = [P.shifts(values) for P, values in zip(self._precisions, scores, strict=True)]
        study, response = np.divmod(self._columns.study[found.used], len(self._designs))
        position = self._columns.position[found.used]
        for k, design in enumerate(self._designs):
            mask, shift = response == k, np.vstack([by_response[k] for by_response in shifts])
            target_number = design.responses.index(k)
            pieces = design.pieces(
                target_number,
                request.points,
                study[mask],
                position[mask],
                found.weights[mask],
                shift,
            )
            yield ResponseFit(pieces, found.gaps, {} if k else found.steps)
