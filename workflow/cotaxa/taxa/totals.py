"""A table is summed by genus here, so that a user can check how it was read."""

from collections import defaultdict

from cotaxa.read.tables import FeatureTable
from cotaxa.taxa.features import lineage_texts
from cotaxa.taxa.lineage import PLAIN_READING
from cotaxa.taxa.ranks import GENUS


def genus_totals(table: FeatureTable) -> dict[str, float]:
    """Return each named genus with its sum over all samples. Each read must be counted once."""
    texts = lineage_texts(table.feature_ids, table.lineages)
    reading = PLAIN_READING.informed_by(texts.values())
    totals: dict[str, float] = defaultdict(float)
    for feature, total in zip(table.feature_ids, table.values.sum(axis=0).tolist(), strict=True):
        if genus := reading.parse(texts[feature])[GENUS]:
            totals[genus] += total
    return dict(sorted(totals.items()))
