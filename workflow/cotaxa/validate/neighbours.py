"""Finds relatives that no column declares: near neighbours share what no model can know."""

import numpy as np

from cotaxa.arrays import Floats, Ints
from cotaxa.validate.resemblance import MOST_PAIRS, Cohort, Pairs, agreement, is_beyond_chance
from cotaxa.validate.thresholds import (
    CLOSE_NEIGHBOURS,
    FEWEST_PAIRS,
    NEIGHBOUR_LEAD,
    NEIGHBOUR_LEVEL,
    NEIGHBOUR_PENALTIES,
    NEIGHBOURHOOD,
    OTHER_NEIGHBOURS,
)


def neighbours_agree(cohort: Cohort) -> bool:
    """Tell whether a ridge regression that saw neither errs alike on a sample and its nearest."""
    if not cohort.taxa.shape[1]:
        return False
    for values in cohort.responses.T:
        rows = np.flatnonzero(np.isfinite(values))
        if len(rows) >= 3 * FEWEST_PAIRS and _agree_on(cohort, rows, values):
            return True
    return False


def _agree_on(cohort: Cohort, rows: Ints, values: Floats) -> bool:
    pairs, around = _neighbourhoods(cohort, rows)
    # The model can only explain agreement away, so it is spared where there is none.
    closest = [count for count in (pairs.shape[1] // share for share in (1, 2, 4)) if count >= 8]
    if not any(agreement(*values[pairs[:, :count]])[0] >= CLOSE_NEIGHBOURS[0] for count in closest):
        return False
    similarities = np.array(
        [cohort.similarities(np.array([pairs[0], near])) for near in around.T[1:]]
    )
    leads = similarities[0] - similarities[1:].mean(axis=0)
    # If every sample has a close neighbour there may be few subjects, and centring then gives a
    # hidden one away, as minus the sum of the rest. An intercept stops that. Elsewhere it would
    # raise false alarms, since hiding a dozen samples of one class moves it.
    has_intercept = bool(leads.mean() >= NEIGHBOUR_LEAD)
    errors = _errors(cohort.taxa[rows], values[rows], np.searchsorted(rows, around), has_intercept)
    for count in closest:
        are_close = leads[:count].mean() >= NEIGHBOUR_LEAD
        least, least_shared = CLOSE_NEIGHBOURS if are_close else OTHER_NEIGHBOURS
        first, second = errors[:count, :2].T
        correlation = float(agreement(first, second)[0])
        if correlation >= least and np.mean(first * second) >= least_shared:
            strength = correlation * np.sqrt(count)
            # Allow for having looked at every response, and at three sets of pairs.
            strength -= np.sqrt(np.log(3 * cohort.responses.shape[1])) / 2
            places = np.searchsorted(rows, pairs[:, :count])
            if is_beyond_chance(strength, values[rows, None], places, NEIGHBOUR_LEVEL):
                return True
    return False


def _neighbourhoods(cohort: Cohort, rows: Ints) -> tuple[Pairs, Ints]:
    """Pair samples with their nearest in another unit, closest first, and find those around them.

    The second result has a row for each pair: its two samples, and then the next nearest.
    """
    asked = rows[:: -(-len(rows) // (2 * MOST_PAIRS))]
    similarities = cohort.directions[asked] @ cohort.directions[rows].T
    # In a cohort of several studies, a sample is only paired with those of other studies.
    labels = (cohort.units, cohort.of_study) if len(cohort.studies) > 1 else (cohort.units,)
    is_barred = np.any([label[asked, None] == label[rows] for label in labels], axis=0)
    others = np.where(is_barred, -np.inf, similarities)
    order = np.argsort(-others.max(axis=1), kind="stable")
    pairs = cohort.apart(np.array([asked, rows[others.argmax(axis=1)]])[:, order], cohort.units)
    to_first = similarities[np.searchsorted(asked, pairs[0])]
    to_first[np.arange(len(to_first)), np.searchsorted(rows, pairs)] = -np.inf
    size = min(NEIGHBOURHOOD, len(rows) // 4) - 2
    return pairs, np.hstack([pairs.T, rows[np.argpartition(-to_first, size, axis=1)[:, :size]]])


def _errors(taxa: Floats, values: Floats, around: Ints, has_intercept: bool) -> Floats:
    """Return the errors on each neighbourhood of a ridge fitted without it, at the best penalty."""
    taxa = taxa - taxa.mean(axis=0)
    strengths, axes = np.linalg.eigh(taxa.T @ taxa)
    scores = taxa @ axes
    intercept, candidates = np.full((len(values), 1), has_intercept / len(values) ** 0.5), []
    for penalty in NEIGHBOUR_PENALTIES:
        scaled = scores / np.sqrt(np.maximum(strengths, 0) + penalty * taxa.shape[1])
        scaled = np.hstack([intercept, scaled])
        left, hidden = values - scaled @ (scaled.T @ values), scaled[around]
        unexplained = np.eye(around.shape[1]) - hidden @ hidden.transpose(0, 2, 1)
        candidates.append(np.linalg.solve(unexplained, left[around][..., None])[..., 0])
    return np.asarray(min(candidates, key=lambda errors: np.mean(errors[:, :2] ** 2)))
