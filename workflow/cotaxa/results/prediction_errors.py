"""The errors that a saved model states: all come from samples or studies that were held out."""

from collections.abc import Sequence

import numpy as np

from cotaxa.arrays import Floats
from cotaxa.kinds import KINDS, NUMERIC
from cotaxa.kinds.numeric import TRANSFORMS
from cotaxa.model.forms import Document
from cotaxa.results.outcomes import Outcomes
from cotaxa.validate.left_out import LeftOut, experiments
from cotaxa.validate.nested import study_slices
from cotaxa.validate.scores import mean_of_known
from cotaxa.validate.transfer_scores import on_own_scale

COVERAGE = 0.9


def margin(errors: Sequence[Floats]) -> float:
    """The size that 90% of further errors should not pass. Each set of errors has an equal say."""
    sizes = [np.abs(own[np.isfinite(own)]) for own in errors if np.isfinite(own).any()]
    if not sizes:
        return np.nan
    weights = np.concatenate([np.full(len(own), 1 / len(own)) for own in sizes])
    order = np.argsort(every := np.concatenate(sizes))
    # A further error passes the i-th smallest of n with a chance of 1 − i / (n + 1).
    below = np.cumsum(weights[order]) / weights.sum() * len(order) / (len(order) + 1)
    return float(np.interp(COVERAGE, below, every[order]))


def in_known_study(outcomes: Outcomes, method: str, m: int, k: int) -> Document:
    study = outcomes.dataset.studies[m]
    observed, predicted = study.responses[:, k], _nested(outcomes, method, m, k)
    by_repeat = [_rmse(study.response_transforms[k], observed, own) for own in predicted]
    return _plain(
        rmse=mean_of_known(np.array(by_repeat), axis=0),
        r2_vs_mean=outcomes.squares.r2_against(method, "mean")[0, m, k],
        margin=_nested_margin(outcomes, method, m, k),
    )


def in_new_study(
    outcomes: Outcomes, method: str, k: int, shifts: Sequence[tuple[int, Floats]]
) -> Document:
    """From each left-out study's shifts. A number's errors are in its study's deviations."""
    dataset, kind = outcomes.dataset, KINDS[outcomes.dataset.kinds[k]]
    errors, gains, known = [], [], []
    for m, own in shifts:
        observed = dataset.studies[m].responses[:, k]
        predicted, _, spread = on_own_scale(kind, observed, own[:, k])
        if np.isfinite(spread):
            errors.append((observed - predicted) / (spread if kind is NUMERIC else 1))
            gains.append(1 - np.nanmean((observed - predicted) ** 2) / spread**2)
            known.append(_nested_margin(outcomes, method, m, k) / spread)
    if not errors:
        return _plain(rmse=np.nan, r2_vs_mean=np.nan, margin=np.nan)
    return _plain(
        rmse=np.sqrt(np.mean([np.nanmean(own**2) for own in errors])),
        r2_vs_mean=np.mean(gains),
        margin=_no_narrower(margin(errors), known) if kind is NUMERIC else np.nan,
    )


def in_same_units(
    outcomes: Outcomes, method: str, k: int, transform: str, left_out: Sequence[LeftOut]
) -> Document:
    """A left-out study is compared with the mean of the others, since its own is not given."""
    studies, names = outcomes.dataset.studies, experiments(outcomes.dataset)
    column = outcomes.config["same_units"].index(outcomes.dataset.responses[k])
    errors, squares, gains, known = [], [], [], []
    for own in left_out:
        observed = studies[own.study].responses[:, k]
        if own.in_units is not None and np.isfinite(observed + own.in_units[:, column]).any():
            predicted = own.in_units[:, column]
            others = (s for s, name in zip(studies, names, strict=True) if name != names[own.study])
            mean = np.nanmean(np.concatenate([study.responses[:, k] for study in others]))
            errors.append(observed - predicted)
            squares.append(_rmse(transform, observed, predicted) ** 2)
            gains.append([np.nanmean(errors[-1] ** 2), np.nanmean((observed - mean) ** 2)])
            known.append(_nested_margin(outcomes, method, own.study, k))
    if not errors:
        return _plain(rmse=np.nan, r2_vs_mean=np.nan, margin=np.nan)
    ours, theirs = np.sum(gains, axis=0)
    return _plain(
        rmse=np.sqrt(np.mean(squares)),
        r2_vs_mean=1 - ours / theirs if theirs else np.nan,
        margin=_no_narrower(across_studies(errors), known),
    )


def across_studies(errors: Sequence[Floats]) -> float:
    """A study's errors share an offset, and a few studies understate how large the next may be."""
    return margin(errors) * float(np.sqrt(1 + 1 / len(errors)))


def _nested(outcomes: Outcomes, method: str, m: int, k: int) -> Floats:
    return outcomes.pooled[method][:, study_slices(outcomes.dataset)[m], k]


def _nested_margin(outcomes: Outcomes, method: str, m: int, k: int) -> float:
    if KINDS[outcomes.dataset.kinds[k]] is not NUMERIC:
        return np.nan
    errors = _nested(outcomes, method, m, k) - outcomes.dataset.studies[m].responses[:, k]
    return float(mean_of_known(np.array([margin([own]) for own in errors]), axis=0))


def _no_narrower(new: float, known: Sequence[float]) -> float:
    """A study never seen is not easier than the known ones, whatever a few left out suggest."""
    return float(np.fmax(new, mean_of_known(np.array(known), axis=0)))


def _rmse(transform: str, observed: Floats, predicted: Floats) -> float:
    """In the response's own units."""
    back = TRANSFORMS[transform].back
    with np.errstate(over="ignore"):
        return float(np.sqrt(mean_of_known((back(predicted) - back(observed)) ** 2, axis=0)))


def _plain(**values: float | Floats) -> Document:
    return {name: float(value) if np.isfinite(value) else None for name, value in values.items()}
