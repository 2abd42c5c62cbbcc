"""The covariance-weighted loss, tr(RΩRᵀ) / 2n, which ties all responses into one task."""

from collections.abc import Iterator, Sequence

import numpy as np

from cotaxa.arrays import Floats
from cotaxa.solver.columns import ALONE, GroupedColumns
from cotaxa.solver.design import Design
from cotaxa.solver.losses import Request, ResponseFit
from cotaxa.solver.precision import Precision
from cotaxa.solver.tracing import trace


class CoupledLoss:
    """`designs` hold every response once, and `omegas` is each study's precision matrix.

    In the task, response k of study m is study m q + k, with a row for each of m's samples.
    """

    def __init__(self, designs: Sequence[Design], omegas: Sequence[Floats]) -> None:
        owner = {k: design for design in designs for k in design.responses}
        self._designs = [owner[k] for k in range(len(owner))]
        self._precisions, self._targets, arrays, places, labels = [], [], [], [], []
        for m, omega in enumerate(omegas):
            shared = {d: (d.parts[m].by_sample(d.parts[m].columns), d.study == m) for d in designs}
            parts, targets = [design.parts[m] for design in self._designs], []
            for k, (design, part) in enumerate(zip(self._designs, parts, strict=True)):
                array, own = shared[design]
                is_common = np.flatnonzero(own) < design.first[design.common_groups]
                arrays.append(array)
                places.append(design.place[own])
                labels.append(np.where(is_common, places[-1] * len(parts) + k, ALONE))
                targets.append(part.by_sample(part.targets[[design.responses.index(k)]]))
            observed = np.array([part.observed for part in parts])
            bases = [part.by_sample(part.basis) for part in parts]
            self._precisions.append(Precision(omega, observed, bases))
            self._targets.append(np.vstack(targets))
        self._columns = GroupedColumns(
            arrays, places, labels, max(d.longest for d in designs), max(d.faint for d in designs)
        )
        pairs = zip(self._precisions, self._targets, strict=True)
        self._residuals = [precision.times(y) for precision, y in pairs]

    def residuals(self, design: Design) -> Floats:
        """Minus the loss's gradient when only the free terms are fitted: (responses, rows)."""
        residuals = np.zeros_like(design.targets)
        for start, part, own in zip(design.start, design.parts, self._residuals, strict=False):
            values = own[design.responses][:, np.flatnonzero(part.observed)]
            residuals[:, start : start + values.shape[1]] = values
        return residuals

    def fits(self, request: Request) -> Iterator[ResponseFit]:
        """Every response's solutions. They share each point's gap."""
        target = np.concatenate(self._targets, axis=None)
        bases = [precision.free for precision in self._precisions]
        found = trace(request.task(self._columns, target, bases=bases, precisions=self._precisions))
        scores = np.split(found.free, np.cumsum([len(basis) for basis in bases])[:-1])
        shifts = [P.shifts(own) for P, own in zip(self._precisions, scores, strict=True)]
        study, response = np.divmod(self._columns.study[found.used], len(self._designs))
        place = self._columns.place[found.used]
        for k, design in enumerate(self._designs):
            own, shift = response == k, np.vstack([by_response[k] for by_response in shifts])
            target_number = design.responses.index(k)
            pieces = design.pieces(
                target_number, request.points, study[own], place[own], found.weights[own], shift
            )
            yield ResponseFit(pieces, found.gaps, {} if k else found.steps)
