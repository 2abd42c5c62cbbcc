"""Whether a new sample resembles those that a model was trained on.

A model stores how far each study's training samples reached in three measures. A new sample is
unlike the study if it lies well beyond that in any of them.
"""

import numpy as np

from cotaxa.arrays import Bools, Floats
from cotaxa.model.forms import Form

# These are rules of thumb. Training samples set their own means and spreads, so new ones lie a
# little further out.
DISTANCE_MARGIN, LOWER_MARGIN = 1.5, 0.5
_NEW_STUDY_SLACK = 3  # on every margin, since another laboratory moves all of its samples
_FEW = 0.05  # the quantile of richness, since some training samples hold next to no taxa


def training_range(form: Form, study: str, values: Floats, totals: Floats) -> dict[str, float]:
    distances, shares, richness = _measures(form, study, values, totals)
    return {
        "samples": len(values),
        "largest_distance": float(distances.max()),
        "smallest_share": float(shares.min()),
        "low_richness": float(np.quantile(richness, _FEW)),
    }


def unlike_study(form: Form, study: str, values: Floats, totals: Floats, slack: float = 1) -> Bools:
    """Mark the samples that are unlike a study. `values` has a column for each of its taxa."""
    training = form.document["studies"][study]["training"]
    distances, shares, richness = _measures(form, study, values, totals)
    # Earlier releases saved no richness. Their models flag a sample of one usual taxon or none.
    low_richness = training.get("low_richness", min(3, len(form.usual_taxa(study)) // 3))
    fewest = LOWER_MARGIN * low_richness
    fewest = max(fewest / slack, min(fewest, 2))  # no slack excuses a sample of a single taxon
    return np.asarray(
        (distances > slack * DISTANCE_MARGIN * training["largest_distance"])
        | (shares < LOWER_MARGIN / slack * training["smallest_share"])
        | (richness < fewest)
    )


def unlike_every_study(form: Form, values: Floats, totals: Floats) -> Bools:
    """Mark the samples of a new study that are like no training study."""
    column_of = {taxon: at for at, taxon in enumerate(form.taxa(None))}
    padded = np.column_stack([values, np.zeros(len(values))])  # for taxa that cannot be shared
    is_unlike = np.ones(len(values), dtype=bool)
    for study in form.document["studies"]:
        if columns := [column_of.get(taxon, -1) for taxon in form.taxa(study)]:
            is_unlike &= unlike_study(form, study, padded[:, columns], totals, _NEW_STUDY_SLACK)
    return is_unlike


def _measures(form: Form, study: str, values: Floats, totals: Floats) -> tuple[Floats, ...]:
    """Return three measures of each sample.

    They are its taxa's mean distance from the training mean in standard deviations, the share of
    its reads that falls on the model's taxa, and how many of the study's usual taxa it holds.
    """
    columns, usual = form.columns(study, values, totals), set(form.usual_taxa(study))
    is_usual = np.array([taxon in usual for taxon in form.taxa(study)], dtype=bool)
    return (
        np.abs(columns).sum(axis=1) / max(columns.shape[1], 1),
        values.sum(axis=1) / totals,
        np.count_nonzero(values[:, is_usual], axis=1).astype(float),
    )
