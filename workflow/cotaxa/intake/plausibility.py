"""Warn of values that can be read, but can hardly be right. Nothing here changes a value."""

from collections.abc import Iterator, Mapping, Sequence

import numpy as np

from cotaxa.arrays import Bools, Floats
from cotaxa.data.dataset import Dataset, StudyData
from cotaxa.errors import examples
from cotaxa.intake.findings import Findings, base_name
from cotaxa.intake.tables import FEWEST_SAMPLES, SortedTable
from cotaxa.intake.values import share_of_whole
from cotaxa.kinds import KINDS
from cotaxa.kinds.numeric import TRANSFORMS
from cotaxa.taxa.lookup import group_by_rank

# Rules of thumb, set so that the responses of the public collections draw almost no warning.
_MOST_STRAY = 0.3  # the share of a column's values that may be slips
_GAP = 2  # the ratio of the lowest stray value to the highest of the rest
_FACTOR = 5  # and to their geometric mean
_STANDARD_DEVIATIONS = 4.5  # of the rest's logs, between their mean and a stray value
_OTHER_LEVEL, _OTHER_SPREAD = 3, 20  # ratios of two studies' medians, and of their middle halves
_QUANTILES = (0.05, 0.25, 0.5, 0.75, 0.95)
_LEAST_SHARE = 0.6  # of a whole, that a typical sample's proportions should add up to


def stray_value_warnings(dataset: Dataset) -> Iterator[str]:
    """Name the few values of a response or covariate that are off by a factor of ten or so."""
    for study in dataset.studies:
        columns = {
            f"the response {name!r}": (_as_measured(study, at), study.response_transforms[at])
            for at, name in enumerate(dataset.responses)
        } | {
            f"the covariate {term.name!r}": (values, "none")
            for term, values in zip(study.covariate_columns, study.covariates.T, strict=True)
        }
        for column, (values, transform) in columns.items():
            # A response is logged for its long tail, in which wider gaps are ordinary.
            gap = _GAP if transform == "none" else _FACTOR
            is_stray = _far_above(values, gap) | _far_below(values)
            if len(rows := np.flatnonzero(is_stray)):
                rest = values[~is_stray & np.isfinite(values)]
                listed = examples(f"{study.samples[row]} = {values[row]:g}" for row in rows)
                yield (
                    f"Study {study.name!r}: {column} lies between {rest.min():g} and "
                    f"{rest.max():g}, except for {listed}. That looks like a misplaced decimal "
                    "point, another unit or a failed measurement, and a few such values can decide "
                    "a fit. Check them."
                )


def _as_measured(study: StudyData, response: int) -> Floats:
    return TRANSFORMS[study.response_transforms[response]].back(study.responses[:, response])


def _far_below(values: Floats) -> Bools:
    """Mark a few zeros or lowest values, if they are outliers on the linear scale too.

    On the log scale alone, any concentration that comes close to zero would look like a slip.
    """
    is_low = _far_above(np.divide(1, values, out=np.zeros_like(values), where=values > 0))
    is_low |= values == 0
    rest = values[~is_low & np.isfinite(values)]
    if not 0 < is_low.sum() <= _MOST_STRAY * (len(rest) + is_low.sum()) or len(set(rest)) <= 2:
        return np.zeros_like(is_low)
    highest = min(rest.min() / _FACTOR, rest.mean() - _STANDARD_DEVIATIONS * rest.std())
    return is_low & (values <= highest)


def _far_above(values: Floats, gap: float = _GAP) -> Bools:
    """Mark the few highest values, if a wide gap parts them from a close rest on the log scale."""
    logs = np.log10(np.sort(values[values > 0]))
    if len(logs) >= FEWEST_SAMPLES and np.sum(values < 0) <= _MOST_STRAY * len(logs):
        for first in np.flatnonzero(np.diff(logs) >= np.log10(gap)) + 1:
            rest, high = logs[:first], logs[first:]
            are_few = len(high) <= _MOST_STRAY * len(logs) and len(np.unique(rest)) > 2
            least = max(np.log10(_FACTOR), _STANDARD_DEVIATIONS * rest.std())
            if are_few and high[0] - rest.mean() >= least:
                return values > 10 ** ((rest[-1] + high[0]) / 2)
    return np.zeros(len(values), dtype=bool)


def unit_warnings(dataset: Dataset, same_units: Sequence[str]) -> Iterator[str]:
    """Name the responses under `same_units` whose values seem to be in different units."""
    for response in same_units:
        at = dataset.responses.index(response)
        quantiles = {
            study.name: np.nanquantile(_as_measured(study, at), _QUANTILES)
            for study in dataset.studies
            if np.isfinite(study.responses[:, at]).sum() >= 3
        }
        names = sorted(quantiles, key=lambda name: np.abs(quantiles[name]).sum())
        if names and _are_unlike(small := quantiles[names[0]], large := quantiles[names[-1]]):
            yield (
                f"`same_units` lists {response!r}, but its units seem to differ: most values lie "
                f"between {small[0]:.4g} and {small[-1]:.4g} in {names[0]!r}, and between "
                f"{large[0]:.4g} and {large[-1]:.4g} in {names[-1]!r}. Convert them to one unit, "
                "or remove it from `same_units`."
            )


def _are_unlike(small: Floats, large: Floats) -> bool:
    """Tell whether two studies' quantiles differ much in level or in spread."""
    are_apart = small[-1] < large[0] or large[-1] < small[0]
    has_other_level = are_apart and abs(large[2]) >= _OTHER_LEVEL * abs(small[2])
    return bool(has_other_level or np.ptp(large[1:4]) >= _OTHER_SPREAD * np.ptp(small[1:4]) > 0)


def rank_warnings(dataset: Dataset, also_test: Sequence[str]) -> Iterator[str]:
    """Name the ranks under `taxa.also_test` at which there is nothing to test."""
    if empty := [rank for rank in also_test if not group_by_rank(dataset.taxa, rank)]:
        yield (
            f"`taxa.also_test` lists {examples(empty)}, but no taxon has a name of that rank, so "
            "nothing is tested there. List ranks above `taxa.level`, or choose a finer level."
        )


def label_conflict_warnings(dataset: Dataset) -> Iterator[str]:
    """Name the specimens whose copies are in different classes."""
    values = {
        (study.name, sample): responses
        for study in dataset.studies
        for sample, responses in zip(study.samples, study.responses, strict=True)
    }
    for at, (response, kind) in enumerate(zip(dataset.responses, dataset.kinds, strict=True)):
        conflicts = [
            " = ".join(sample for _, sample in specimen)
            for specimen in dataset.copies
            if KINDS[kind].has_classes and {0, 1} <= {values[copy][at] for copy in specimen}
        ]
        if conflicts:
            yield (
                f"Copies of one specimen have different class labels for {response!r}: "
                f"{examples(conflicts)}. Correct the labels, check each study's `classes`, or drop "
                "these samples with `exclude_samples`."
            )


def incomplete_tables(tables: Mapping[str, SortedTable], findings: Findings) -> dict[str, float]:
    """Warn of proportions that add up to far less than a whole, and return that sum by study."""
    shares = {study: share_of_whole(table.values, table.scale) for study, table in tables.items()}
    incomplete = {study: share for study, share in shares.items() if share < _LEAST_SHARE}
    findings.warnings.extend(
        f"{base_name(tables[study].source)} was read as proportions, but a typical sample adds "
        f"up to only {share:.0%} of a whole. The rest counts as unnamed, and each taxon is taken "
        "as a share of what is there. If taxa were removed, give the whole table."
        for study, share in incomplete.items()
    )
    return incomplete
