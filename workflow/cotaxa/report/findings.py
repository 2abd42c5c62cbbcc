"""The taxa with firm evidence, as the page, its tables and its figures list them."""

from statistics import NormalDist
from typing import Any

import pandas as pd

from cotaxa.report.analysis import Analysis

NOT_REPLICATED = "not replicated"
_Z = NormalDist().inv_cdf(0.975)


def leading(tests: pd.DataFrame) -> pd.DataFrame:
    """Keep the firm findings, but not those that stand apart from the replicated ones."""
    return tests[tests["is_firm"] & ~tests["is_apart"]]


def badges(tests: pd.DataFrame) -> pd.Series:
    return (
        tests["is_apart"]
        .map({True: NOT_REPLICATED, False: "firm"})
        .where(tests["is_firm"], "")
        .astype(str)
    )


def by_response(analysis: Analysis, findings: pd.DataFrame) -> dict[str, list[Any]]:
    """Group rows of `analysis.evidence`. The response with the most replicated ones is first."""
    grouped: dict[str, list[Any]] = {name: [] for name in analysis.in_order(findings["response"])}
    for row in findings.itertuples():
        grouped[row.response].append(row)

    def weight(name: str) -> tuple[int, int]:
        return sum(row.is_replicated for row in grouped[name]), len(grouped[name])

    return {name: grouped[name] for name in sorted(grouped, key=weight, reverse=True)}


def effects_by_study(analysis: Analysis, findings: pd.DataFrame) -> pd.DataFrame:
    """Return the findings' rows of associations_by_study.tsv, with 95% intervals."""
    table = findings[["response", "taxon"]].merge(analysis.associations_by_study)
    margin = _Z * table["se"]
    return table.assign(effect_low=table["effect"] - margin, effect_high=table["effect"] + margin)


def in_the_model(selection: str) -> str:
    """Say whether the sparse model selected a taxon that was tested alone, and if not, why."""
    reasons = {"filtered": "not in its filter", "correlate": "a correlate stands in"}
    return reasons.get(selection, selection)
