"""What a method's earlier forecasts say: how far to trust its taxa, and how wide an interval is.

A job cannot know this, as it sees no other origin. Here each origin is given the forecasts of those
before it, and judges them only by the outcomes that it knew.
"""

from collections.abc import Iterator, Sequence
from typing import NamedTuple

import numpy as np
from scipy import special

from cotaxa.arrays import Floats
from cotaxa.data.dataset import Dataset
from cotaxa.forecast.constants import FIRMNESS, FIRST_WEIGHT, LATEST_ERRORS
from cotaxa.forecast.origins import Origin, times_of
from cotaxa.validate.nested import study_slices

COVERAGE = 0.9


class Record(NamedTuple):
    weights: Floats  # by target: the share of the taxa's part that is added to history
    margins: Floats  # studies × targets: half the width of the interval; NaN with no errors yet


def records(dataset: Dataset, origins: Sequence[Origin], method: str) -> Iterator[Record]:
    """Yield what was known at each origin. A method that the origins lack is history alone."""
    parts = study_slices(dataset)
    in_order = [
        part.start + np.argsort(times_of(study), kind="stable")
        for part, study in zip(parts, dataset.studies, strict=True)
    ]
    from_taxa = np.zeros_like(origins[0].left)
    for origin in origins:
        weights = _weights([(origin.left[part], from_taxa[part]) for part in parts])
        errors = origin.left - weights * from_taxa
        margins = [[_margin(column) for column in errors[rows].T] for rows in in_order]
        yield Record(weights, np.array(margins))
        from_taxa[origin.positions] = origin.from_taxa.get(method, 0.0)


def _weights(studies: Sequence[tuple[Floats, Floats]]) -> Floats:
    """Return the slope of what history left on the taxa's forecasts of it, kept within 0 to 1."""
    products, squares = FIRMNESS * FIRST_WEIGHT, FIRMNESS
    for left, from_taxa in studies:
        is_known = np.isfinite(left)
        total = np.nansum(left**2, axis=0)
        precision = is_known.sum(axis=0) / np.where(total > 0, total, np.inf)
        products += precision * np.nansum(left * from_taxa, axis=0)
        squares += precision * (is_known * from_taxa**2).sum(axis=0)
    return np.asarray(np.clip(np.divide(products, squares), 0, 1))


def _margin(errors: Floats) -> float:
    """Return half an interval's width, which grows soon after an upset and shrinks slowly."""
    known = errors[np.isfinite(errors)]
    if not len(known):
        return np.nan
    return max(
        float(np.sqrt(np.mean(latest**2)) * special.stdtrit(len(latest), (1 + COVERAGE) / 2))
        for latest in (known[-count:] for count in LATEST_ERRORS)
    )
