"""The errors that a saved model states: all come from samples or studies that were held out."""

from collections.abc import Sequence

import numpy as np

from cotaxa.arrays import Floats
from cotaxa.kinds import KINDS
from cotaxa.kinds.numeric import TRANSFORMS
from cotaxa.model.forms import Document
from cotaxa.results.outcomes import Outcomes
from cotaxa.validate.left_out import experiments
from cotaxa.validate.nested import study_slices
from cotaxa.validate.scores import mean_of_known
from cotaxa.validate.transfer import RELEASED_METHOD, left_out_studies, released_studies
from cotaxa.validate.transfer_scores import on_own_scale

COVERAGE = 0.9


def margin(errors: Sequence[Floats]) -> float:
    """Return the size that 90% of further errors should not pass. Each set has an equal say."""
    sizes = [np.abs(part[np.isfinite(part)]) for part in errors if np.isfinite(part).any()]
    if not sizes:
        return np.nan
    weights = np.concatenate([np.full(len(part), 1 / len(part)) for part in sizes])
    order = np.argsort(every := np.concatenate(sizes))
    # A further error passes the i-th smallest of n with a chance of 1 − i / (n + 1).
    below = np.cumsum(weights[order]) / weights.sum() * len(order) / (len(order) + 1)
    return float(np.interp(COVERAGE, below, every[order]))


def in_known_study(outcomes: Outcomes, method: str, m: int, k: int) -> Document:
    """Return the errors of nested validation, for study m and response k."""
    study = outcomes.dataset.studies[m]
    observed, predicted = study.responses[:, k], _nested(outcomes, method, m, k)
    by_repeat = [_rmse(study.response_transforms[k], observed, repeat) for repeat in predicted]
    return _plain(
        rmse=mean_of_known(np.array(by_repeat), axis=0),
        r2_vs_mean=outcomes.squares.r2_against(method, "mean")[0, m, k],
        margin=_nested_margin(outcomes, method, m, k),
    )


def in_new_study(outcomes: Outcomes, method: str, k: int) -> Document:
    """Return the errors in the left-out studies, for whole batches and for samples `alone`."""
    left_out = left_out_studies(outcomes.transfers, method)
    errors = _when_left_out(outcomes, method, k, {s.study: s.in_batch for s in left_out})
    if method == RELEASED_METHOD:  # its stated RMSE has always been that of transfer.tsv
        released = {s.study: s.in_batch for s in released_studies(outcomes.transfers)}
        errors["rmse"] = _when_left_out(outcomes, method, k, released)["rmse"]
    alone = _when_left_out(outcomes, method, k, {s.study: s.alone for s in left_out})
    return errors | {"alone": alone}


def _when_left_out(outcomes: Outcomes, method: str, k: int, shifts: dict[int, Floats]) -> Document:
    """Score each left-out study's shifts. A number's errors are in its study's deviations."""
    dataset, kind = outcomes.dataset, KINDS[outcomes.dataset.kinds[k]]
    errors, gains, known = [], [], []
    for m, study_shifts in shifts.items():
        observed = dataset.studies[m].responses[:, k]
        predicted, _, spread = on_own_scale(kind, observed, study_shifts[:, k])
        if np.isfinite(spread):
            errors.append((observed - predicted) / (1 if kind.has_classes else spread))
            gains.append(1 - np.nanmean((observed - predicted) ** 2) / spread**2)
            known.append(_nested_margin(outcomes, method, m, k) / spread)
    if not errors:
        return _plain(rmse=np.nan, r2_vs_mean=np.nan, margin=np.nan)
    return _plain(
        rmse=np.sqrt(np.mean([np.nanmean(study**2) for study in errors])),
        r2_vs_mean=np.mean(gains),
        margin=np.nan if kind.has_classes else _no_narrower(margin(errors), known),
    )


def in_same_units(outcomes: Outcomes, method: str, response: str, transform: str) -> Document:
    """Return the errors in the response's units. The mean to beat is that of the other studies."""
    studies, names = outcomes.dataset.studies, experiments(outcomes.dataset)
    k = outcomes.dataset.responses.index(response)
    column = outcomes.config["same_units"].index(response)
    errors, squares, gains, known = [], [], [], []
    for left_out in left_out_studies(outcomes.transfers, method):
        m, in_units = left_out.study, left_out.in_units
        observed = studies[m].responses[:, k]
        if in_units is not None and np.isfinite(observed + in_units[:, column]).any():
            others = (study for study, name in zip(studies, names, strict=True) if name != names[m])
            mean = np.nanmean(np.concatenate([study.responses[:, k] for study in others]))
            errors.append(observed - in_units[:, column])
            squares.append(_rmse(transform, observed, in_units[:, column]) ** 2)
            gains.append([np.nanmean(errors[-1] ** 2), np.nanmean((observed - mean) ** 2)])
            known.append(_nested_margin(outcomes, method, m, k))
    if not errors:
        return _plain(rmse=np.nan, r2_vs_mean=np.nan, margin=np.nan)
    of_model, of_mean = np.sum(gains, axis=0)
    return _plain(
        rmse=np.sqrt(np.mean(squares)),
        r2_vs_mean=1 - of_model / of_mean if of_mean else np.nan,
        margin=_no_narrower(across_studies(errors), known),
    )


def across_studies(errors: Sequence[Floats]) -> float:
    """Widen the margin, since a few studies understate how large the next one's offset may be."""
    return margin(errors) * float(np.sqrt(1 + 1 / len(errors)))


def _nested(outcomes: Outcomes, method: str, m: int, k: int) -> Floats:
    return outcomes.pooled[method][:, study_slices(outcomes.dataset)[m], k]


def _nested_margin(outcomes: Outcomes, method: str, m: int, k: int) -> float:
    if KINDS[outcomes.dataset.kinds[k]].has_classes:
        return np.nan
    errors = _nested(outcomes, method, m, k) - outcomes.dataset.studies[m].responses[:, k]
    return float(mean_of_known(np.array([margin([repeat]) for repeat in errors]), axis=0))


def _no_narrower(new: float, known: Sequence[float]) -> float:
    """Keep a new study's margin at least as wide as the known studies' mean margin."""
    return float(np.fmax(new, mean_of_known(np.array(known), axis=0)))


def _rmse(transform: str, observed: Floats, predicted: Floats) -> float:
    """Return the root mean squared error in the response's own units."""
    back = TRANSFORMS[transform].back
    with np.errstate(over="ignore"):
        return float(np.sqrt(mean_of_known((back(predicted) - back(observed)) ** 2, axis=0)))


def _plain(**values: float | Floats) -> Document:
    return {name: float(value) if np.isfinite(value) else None for name, value in values.items()}
