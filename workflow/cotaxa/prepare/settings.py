"""The settings of the filter and the transform."""

from collections.abc import Mapping
from dataclasses import dataclass, field
from typing import Any

# What `auto` asks of a taxon: a share of a study's samples, and in a small study a few of them.
# These were tuned on the eight collections of docs/measurements.md.
AUTO_SHARE, AUTO_SAMPLES, AUTO_LARGEST_SHARE = 0.05, 3, 0.2
AUTO_STUDIES = 2


@dataclass(frozen=True)
class Preparation:
    """Holds the config keys of the same names."""

    min_prevalence: float | str
    min_abundance: float
    max_taxa: int | None
    min_studies: int | str
    transform: str
    scale_responses: bool
    wide_filter: Mapping[str, Any] = field(default_factory=dict)  # the keys that the user set

    def prevalence_needed(self, samples: int) -> float:
        """Return the share of a study's `samples` that must hold a taxon."""
        if not isinstance(self.min_prevalence, str):
            return self.min_prevalence
        return min(max(AUTO_SHARE, AUTO_SAMPLES / max(samples, 1)), AUTO_LARGEST_SHARE)

    def studies_needed(self, studies: int) -> int:
        """Return how many of the `studies` must keep a taxon to make it common."""
        named: dict[int | str, int] = {"all": studies, "auto": AUTO_STUDIES}
        return max(min(int(named.get(self.min_studies, self.min_studies)), studies), 1)
