"""Filters and transforms one study's taxa."""

from dataclasses import dataclass

import numpy as np

from cotaxa.arrays import Floats, Ints
from cotaxa.prepare.scaling import Scaling
from cotaxa.prepare.settings import AUTO_LARGEST_SHARE, AUTO_SAMPLES, AUTO_SHARE, Preparation

KEPT, ABSENT, RARE, SCARCE, BEYOND_MAX = range(5)
# Counts and their proportions differ in the last bits, which must not decide a tie.
_DECIMALS = 12


def verdicts(prevalence: Floats, abundance: Floats, samples: int, settings: Preparation) -> Ints:
    """Return, for each taxon, KEPT or the first test that it fails."""
    abundance = abundance.round(_DECIMALS)
    verdict = np.full(len(prevalence), KEPT)
    verdict[abundance < settings.min_abundance] = SCARCE
    needed = np.round(settings.prevalence_needed(samples), _DECIMALS)
    verdict[prevalence.round(_DECIMALS) < needed] = RARE
    verdict[prevalence == 0] = ABSENT
    passed = np.flatnonzero(verdict == KEPT)
    if settings.max_taxa is not None and len(passed) > settings.max_taxa:
        by_abundance = passed[np.argsort(-abundance[passed], kind="stable")]
        verdict[by_abundance[settings.max_taxa :]] = BEYOND_MAX
    return verdict


def reason(verdict: int, samples: int, settings: Preparation) -> str:
    """Say why a taxon was dropped from a study of this many samples."""
    needed = settings.prevalence_needed(samples)
    is_count = settings.min_prevalence == "auto" and AUTO_SHARE < needed < AUTO_LARGEST_SHARE
    least = f"{AUTO_SAMPLES} samples" if is_count else f"{needed:.4g} of the samples"
    return {
        KEPT: "",
        ABSENT: "no reads in the samples used",
        RARE: f"in under {least} (taxa.min_prevalence)",
        SCARCE: f"mean proportion under {settings.min_abundance:.4g} (taxa.min_abundance)",
        BEYOND_MAX: f"not among the {settings.max_taxa} most abundant (taxa.max_taxa)",
    }[verdict]


@dataclass(frozen=True)
class Transform:
    """Turns the kept taxa's values into standardised columns, each sample by itself."""

    name: str
    zero_replacement: float
    scaling: Scaling

    @classmethod
    def learn(cls, name: str, values: Floats, totals: Floats) -> tuple["Transform", Floats]:
        """Return the transform, and its result on these samples. `totals` count dropped taxa."""
        proportions = values / totals[:, None]
        zero_replacement = float(_without_zeros(proportions, 1.0).min(initial=1.0)) / 2
        transformed = _transformed(name, values, totals, zero_replacement)
        scaling = Scaling.learn(transformed)
        return cls(name, zero_replacement, scaling), scaling.apply(transformed)

    def apply(self, values: Floats, totals: Floats) -> Floats:
        return self.scaling.apply(_transformed(self.name, values, totals, self.zero_replacement))


def _transformed(name: str, values: Floats, totals: Floats, zero_replacement: float) -> Floats:
    if name == "none" or values.size == 0:
        return values
    proportions = values / totals[:, None]
    if name == "relative":
        return proportions
    logs = np.log(_without_zeros(proportions, zero_replacement))
    return logs - logs.mean(axis=1, keepdims=True) if name == "clr" else logs


def _without_zeros(proportions: Floats, replacement: float) -> Floats:
    """Replace all but the positive values. `np.where` is far slower on scattered zeros."""
    return np.fmax(proportions, ~(proportions > 0) * replacement)
