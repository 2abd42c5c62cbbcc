"""The predictions of responses with three or more classes, joined from those of their pairs."""

from collections.abc import Iterator

import numpy as np
import pandas as pd

from cotaxa.arrays import Floats, Ints
from cotaxa.data.declared import class_pairs
from cotaxa.kinds.classes import class_probabilities
from cotaxa.results.outcomes import Outcomes
from cotaxa.validate.nested import study_slices

_PLACE = ["method", "repeat", "study", "sample", "response"]


def class_predictions_table(outcomes: Outcomes) -> pd.DataFrame:
    columns = [*_PLACE, "observed", "class", "probability"]
    parts = list(_class_predictions(outcomes))
    return pd.concat(parts, ignore_index=True)[columns] if parts else pd.DataFrame(columns=columns)


def confusion_table(outcomes: Outcomes) -> pd.DataFrame:
    """Count the samples by their class and their most probable class, averaged over the repeats."""
    keys = ["method", "study", "response", "observed", "predicted"]
    table = outcomes.table("class_predictions").rename(columns={"class": "predicted"})
    is_best = table.index.isin(table.groupby(_PLACE, sort=False)["probability"].idxmax())
    counts = table.assign(n=is_best).groupby(keys, sort=False, as_index=False)["n"].sum()
    return counts.assign(n=counts["n"] / outcomes.procedure.settings.repeats)


def _class_predictions(outcomes: Outcomes) -> Iterator[pd.DataFrame]:
    dataset = outcomes.dataset
    for method in outcomes.methods:
        for study, rows in zip(dataset.studies, study_slices(dataset), strict=True):
            for response, classes in dataset.levels.items():
                pairs = [dataset.responses.index(name) for name in class_pairs(response, classes)]
                observed = observed_classes(study.responses[:, pairs], len(classes))
                by_pair = outcomes.pooled[method][:, rows][..., pairs]
                probabilities = class_probabilities(by_pair, len(classes))
                is_known = np.isfinite(probabilities) & (observed >= 0)[:, None]
                repeat, sample, level = np.nonzero(is_known)
                columns = {
                    "repeat": repeat + 1,
                    "sample": np.array(study.samples, object)[sample],
                    "observed": np.array(classes, object)[observed[sample]],
                    "class": np.array(classes, object)[level],
                    "probability": probabilities[is_known],
                }
                if is_known.any():
                    place = {"method": method, "study": study.name, "response": response}
                    yield pd.DataFrame(place | columns)


def observed_classes(by_pair: Floats, classes: int) -> Ints:
    """Return each sample's class from its 0, 1 or NaN in every pair, or −1 if it has none."""
    negative, positive = np.triu_indices(classes, 1)
    return np.asarray(np.select([by_pair == 0, by_pair == 1], [negative, positive], -1).max(axis=1))
