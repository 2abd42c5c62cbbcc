"""Sets a method's predictions out for judging, by response and study."""

from typing import NamedTuple

import numpy as np

from cotaxa.arrays import Floats
from cotaxa.data.caution import Caution
from cotaxa.kinds import KINDS
from cotaxa.results.outcomes import Outcomes
from cotaxa.validate.causes import Causes
from cotaxa.validate.dependence import undeclared_dependence
from cotaxa.validate.gains import Trial
from cotaxa.validate.intervals import Bootstrap
from cotaxa.validate.left_out import LeftOut, is_within_experiment
from cotaxa.validate.nested import folds_of_samples, study_slices
from cotaxa.validate.thresholds import ABSURD_R2
from cotaxa.validate.transfer import left_out_studies
from cotaxa.validate.transfer_scores import on_own_scale

CONSTANT = "The model found nothing to use, and predicts the same for all samples."
OVERFITTED = "The covariates are too many for these samples, which ruins every method's score."


class Trials(NamedTuple):
    """The studies that measured one response."""

    judged: list[Trial]
    unjudged: dict[int, str]  # the reason, by study


def bootstrap(outcomes: Outcomes) -> Bootstrap:
    return Bootstrap(outcomes.procedure)


def causes(outcomes: Outcomes) -> Causes:
    return Causes(outcomes.dataset)


def dependence(outcomes: Outcomes) -> dict[Caution, set[int]]:
    return undeclared_dependence(outcomes.procedure)


def unjudged_scores(outcomes: Outcomes) -> dict[tuple[int, int], str]:
    """Return why a cross-validated score cannot be judged, by study and response."""
    squares, draws, reasons = outcomes.squares, outcomes.once(bootstrap), {}
    is_scored = np.isfinite(squares.r2("mean")[0])
    baseline = "covariates" if "covariates" in outcomes.methods else "mean"
    is_overfitted = squares.r2_against(baseline, "mean")[0] < ABSURD_R2
    for study in range(len(is_scored)):
        for response in outcomes.measured(study):
            if reason := draws.why_unjudged(study, response):
                reasons[study, response] = reason
            elif not is_scored[study, response]:
                reasons[study, response] = "No prediction could be scored."
            elif is_overfitted[study, response]:
                reasons[study, response] = OVERFITTED
    return reasons


def left_out(outcomes: Outcomes, method: str) -> list[LeftOut]:
    """Return the method's predictions of studies that it never saw.

    Where all studies are one experiment, each was left out while the others stayed in training.
    """
    return left_out_studies(outcomes.transfers, method, is_within_experiment(outcomes.dataset))


def in_known_studies(outcomes: Outcomes, method: str, response: int) -> Trials:
    trials, reasons = Trials([], {}), outcomes.once(unjudged_scores)
    for study, part in enumerate(study_slices(outcomes.dataset)):
        if (study, response) in reasons:
            trials.unjudged[study] = reasons[study, response]
        elif response in outcomes.measured(study):
            predicted, reference = (outcomes.pooled[name][:, part] for name in (method, "mean"))
            both = predicted[..., response], reference[..., response]
            trials.judged.append(_trial(outcomes, study, response, *both, is_left_out=False))
    return trials


def in_new_studies(outcomes: Outcomes, method: str, response: int) -> Trials:
    trials, kind = Trials([], {}), KINDS[outcomes.dataset.kinds[response]]
    for new in left_out(outcomes, method):
        if response in outcomes.measured(new.study):
            observed = outcomes.dataset.studies[new.study].responses[:, response]
            predicted, mean, _ = on_own_scale(kind, observed, new.in_batch[:, response])
            reason = outcomes.once(bootstrap).why_unjudged(new.study, response)
            if reason or np.isnan(mean):
                trials.unjudged[new.study] = reason or why_not_predicted(new, response)
            else:
                both = predicted[None], np.full((1, len(predicted)), mean)
                trials.judged.append(_trial(outcomes, new.study, response, *both, is_left_out=True))
    return trials


def why_not_predicted(new: LeftOut, response: int) -> str:
    if not new.training_studies:
        return "The other studies hold the same subjects or specimens, so none is left to train on."
    if np.isnan(new.in_batch[:, response]).all():
        return "No training study has enough values of this response."
    return "This study has too few different values of the response to score."


def _trial(
    outcomes: Outcomes,
    study: int,
    response: int,
    predicted: Floats,
    reference: Floats,
    is_left_out: bool,
) -> Trial:
    dataset = outcomes.dataset
    kind, observed = KINDS[dataset.kinds[response]], dataset.studies[study].responses[:, response]
    scored = np.asarray(np.isfinite(observed + predicted).all(axis=0))
    folds = folds_of_samples(dataset, outcomes.folds)[:, study_slices(dataset)[study]]
    return Trial(
        kind,
        dataset.studies[study],
        study,
        response,
        scored,
        observed[scored],
        reference[:, scored],
        kind.shifts(predicted[:, scored], reference[:, scored]),
        folds[: len(predicted), scored],
        is_left_out,
        outcomes.once(bootstrap),
        outcomes.once(causes),
    )
