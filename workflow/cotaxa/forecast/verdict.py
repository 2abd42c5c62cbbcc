"""Answers, for one response, whether the taxa forecast it better than its own history does."""

import numpy as np
import pandas as pd

from cotaxa.forecast.constants import FEWEST_UNITS
from cotaxa.forecast.scores import ErrorReduction, gain
from cotaxa.forecast.tables import HISTORY, PERSISTENCE, independent_units, squares
from cotaxa.validate.intervals import LEVEL

SIGNIFICANCE = (1 - LEVEL) / 2  # one-sided, so that a yes agrees with the interval


def verdict(forecasts: pd.DataFrame, unit: str, responses: int = 1) -> tuple[str, str]:
    """Return the verdict and its reason, from one method's forecasts of one response.

    `unit` follows a horizon in the reason, as in " days". `responses` is how many are judged.
    """
    by_horizon = dict(iter(forecasts.groupby("horizon")))
    gains = {horizon: _pooled_gain(part, horizon, HISTORY) for horizon, part in by_horizon.items()}
    judged = {horizon: found for horizon, found in gains.items() if np.isfinite(found.p)}
    if not judged:
        return "unjudged", (
            f"Too few forecasts could be checked: they must span {FEWEST_UNITS} horizons or "
            f"{FEWEST_UNITS} subjects that vary independently, with a value measured near the time "
            "that each was for."
        )
    horizon = min(judged, key=lambda horizon: judged[horizon].p)
    best = judged[horizon]
    finding = (
        f"they cut the squared error by {best.value:.0%} ({best.low:.0%} to {best.high:.0%}) "
        f"at a horizon of {horizon:g}{unit.removesuffix('s') if horizon == 1 else unit}"
    )
    if best.value <= 0:
        return "no", "The taxa add nothing to a forecast from the response's own history."
    if best.p > SIGNIFICANCE:
        return "no", f"The taxa do not clearly beat the response's own history. At best, {finding}."
    # Bonferroni's correction: 2.5% for one response over its horizons, and 5% for all responses.
    if best.p * len(judged) * max(responses / 2, 1) > SIGNIFICANCE:
        doubt = f"it could be luck, as {len(judged) * responses} forecasts were tried"
    elif not _pooled_gain(by_horizon[horizon], horizon, PERSISTENCE).value > 0:
        doubt = "repeating the last value does better still"
    else:
        return "yes", f"The taxa beat the response's own history: {finding}."
    return "doubtful", f"The taxa may help: {finding}, but {doubt}."


def _pooled_gain(forecasts: pd.DataFrame, horizon: float, rival: str) -> ErrorReduction:
    """Pool the studies, each in units of its own errors."""
    both = np.array([squares(forecasts, "predicted"), squares(forecasts, rival)])
    study = pd.factorize(forecasts["study"])[0]
    sizes = np.bincount(study, both.sum(axis=0)) / np.bincount(study)
    errors, rival_errors = both / np.where(sizes > 0, sizes, 1)[study]
    return gain(errors, rival_errors, independent_units(forecasts, horizon))
