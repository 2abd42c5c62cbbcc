"""The evidence as tables: pooled, and by study."""

from collections.abc import Sequence

import numpy as np
import pandas as pd
from scipy.special import ndtri

from cotaxa.associations.evidence import Evidence
from cotaxa.associations.pooling import CONFIDENCE, pool, q_values, without_each_study
from cotaxa.data.dataset import Dataset

FINDING = 0.05  # the q below which a taxon is a finding
_POOLED = (
    "taxon label response kind n_studies n_agree n effect effect_low effect_high se p q tau2 i2 "
    "new_study_low new_study_high q_without_one weakest_without survives depth_adjusted"
)
_BY_STUDY = "taxon study response n effect se n_present overlap label"


def pooled_table(dataset: Dataset, evidence: Sequence[Evidence]) -> pd.DataFrame:
    """By response, and then from the strongest evidence to the weakest."""
    parts = [_pooled(dataset, response, own) for response, own in enumerate(evidence)]
    return _joined(parts, _POOLED)


def by_study_table(dataset: Dataset, evidence: Sequence[Evidence]) -> pd.DataFrame:
    parts = [_by_study(dataset, response, own) for response, own in enumerate(evidence)]
    return _joined(parts, _BY_STUDY)


def _joined(parts: list[pd.DataFrame], columns: str) -> pd.DataFrame:
    if not (filled := [part for part in parts if len(part)]):
        return pd.DataFrame(columns=columns.split())
    return pd.concat(filled, ignore_index=True)[columns.split()]


def _pooled(dataset: Dataset, response: int, own: Evidence) -> pd.DataFrame:
    pooled, is_tested = pool(own.effects, own.variances), np.isfinite(own.variances)
    margin = ndtri((1 + CONFIDENCE) / 2) * pooled.se
    new_margin = pooled.new_study_margin((is_tested / own.overlap).sum(axis=0))
    q, (worst_q, weakest) = q_values(pooled.p), without_each_study(own.effects, own.variances)
    names, has_others = np.array([study.name for study in dataset.studies]), np.isfinite(worst_q)
    columns = {
        "taxon": [dataset.taxa[taxon].id for taxon in own.taxa],
        "label": [dataset.taxa[taxon].label for taxon in own.taxa],
        "response": dataset.responses[response],
        "kind": dataset.kinds[response],
        "n_studies": is_tested.sum(axis=0),
        "n_agree": (is_tested & (own.effects * pooled.effect > 0)).sum(axis=0),
        "n": own.samples @ is_tested,
        **pooled._asdict(),
        "effect_low": pooled.effect - margin,
        "effect_high": pooled.effect + margin,
        "p": pooled.p,
        "q": q,
        "new_study_low": pooled.effect - new_margin,
        "new_study_high": pooled.effect + new_margin,
        "q_without_one": worst_q,
        "weakest_without": np.where(has_others, names[weakest], ""),
        "survives": np.where(has_others, np.maximum(q, worst_q) < FINDING, np.array(None)),
        "depth_adjusted": own.is_depth_adjusted,
    }
    # Rounding keeps the last bits from ordering taxa that have the same counts.
    strength = np.abs(pooled.effect / pooled.se).round(9)
    return pd.DataFrame(columns).iloc[np.argsort(-strength, kind="stable")]


def _by_study(dataset: Dataset, response: int, own: Evidence) -> pd.DataFrame:
    columns, studies = np.nonzero(np.isfinite(own.variances).T)
    taxa = [dataset.taxa[taxon] for taxon in own.taxa]
    return pd.DataFrame(
        {
            "taxon": np.array([taxon.id for taxon in taxa], dtype=object)[columns],
            "study": np.array([study.name for study in dataset.studies], dtype=object)[studies],
            "response": dataset.responses[response],
            "n": own.samples[studies],
            "effect": own.effects[studies, columns],
            "se": np.sqrt(own.variances[studies, columns]),
            "n_present": own.present[studies, columns],
            "overlap": own.overlap[studies, columns],
            "label": np.array([taxon.label for taxon in taxa], dtype=object)[columns],
        }
    )
