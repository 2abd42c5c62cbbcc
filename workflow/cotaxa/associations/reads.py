"""A study's table as whole reads, also where it was given as proportions."""

import numpy as np

from cotaxa.arrays import Floats
from cotaxa.data.dataset import StudyData

_MOST_READS_IN_SMALLEST = 50
_VALUES_TRIED = 20
_ROUNDING = 0.02  # of one read
_SAME_DEPTH = 0.01


def whole_reads(study: StudyData) -> Floats:
    """One count for each stored value of the study's abundances."""
    table, depths = study.abundances, study.depths
    values = np.array(table.data, dtype=float)
    # Equal depths may be counts per million, which hide the true depth as proportions do.
    if not (np.isfinite(depths).all() and np.ptp(depths) > _SAME_DEPTH * depths.max()):
        for own in np.split(values, table.indptr[1:-1]):
            if len(own):
                own /= _one_read(own, has_zeros=len(own) < table.shape[1])
    return np.maximum(np.rint(values), 1)


def _one_read(values: Floats, has_zeros: bool) -> float:
    """The step of which a sample's values are multiples, or else its limit of detection."""
    smallest = np.unique(values)[:_VALUES_TRIED]
    steps = smallest[0] / np.arange(1, _MOST_READS_IN_SMALLEST + 1)
    reads = smallest / steps[:, None]
    fits = (np.abs(reads - np.rint(reads)) < _ROUNDING).all(axis=1)
    step = float(steps[fits.argmax()])
    if fits.any() and not _is_decimal_place(step):
        return step
    # A sample in which every taxon was seen shows no limit of detection, and is taken as deep.
    return float(steps[0] if has_zeros else steps[-1] / _MOST_READS_IN_SMALLEST)


def _is_decimal_place(step: float) -> bool:
    """Values written with few decimals are all multiples of the last, whatever their depth."""
    places = -np.log10(step)
    return bool(places > 0.5 and abs(places - round(places)) < 1e-6)
