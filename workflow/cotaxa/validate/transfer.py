"""Leaves whole studies out, and predicts them from the others."""

from collections.abc import Iterable, Sequence
from dataclasses import dataclass

from cotaxa import methods
from cotaxa.validate.left_out import LeftOut, TrainingStudies, is_within_experiment, left_out_sets
from cotaxa.validate.nested import Certificates, add_up
from cotaxa.validate.own_samples import with_own_samples
from cotaxa.validate.procedure import Procedure
from cotaxa.validate.same_units import predict_in_units
from cotaxa.validate.units import rows_apart_from

RELEASED_METHOD = "consensus"  # transfer.tsv has always shown it, whatever the config's methods


@dataclass(frozen=True)
class Transfer:
    """The result of one job, which leaves out one set of studies."""

    predictions: list[LeftOut]  # a study's whole experiment was left out with it
    singly: list[LeftOut]  # its linked studies stayed in training, which is a weaker test
    certificates: Certificates


def left_out_studies(jobs: Iterable[Transfer], method: str, singly: bool = False) -> list[LeftOut]:
    """Gather a method's predictions from all jobs, in the order of the studies.

    Those made `singly` exist where `is_within_experiment`, since no other test is possible there.
    """
    every = (left_out for job in jobs for left_out in (job.singly if singly else job.predictions))
    of_method = (left_out for left_out in every if left_out.method == method)
    return sorted(of_method, key=lambda left_out: left_out.study)


def released_studies(jobs: Iterable[Transfer]) -> list[LeftOut]:
    """Gather the predictions behind transfer.tsv, which leaves a study out from linked ones too."""
    return left_out_studies(jobs, RELEASED_METHOD, singly=True)


def transfer_to(
    procedure: Procedure,
    place: int,
    most_sets: int | None = None,
    own_samples: Sequence[int] = (),
    same_units: Sequence[str] = (),
) -> Transfer:
    """Leave out the set of studies at this place, and predict it with every saved method."""
    dataset, names = procedure.dataset, methods.saved(procedure.settings.methods)
    single_set = left_out_sets(procedure, most_sets, by_link=False)[place]
    others = TrainingStudies(procedure, rows_apart_from(dataset, single_set))
    single_names = dict.fromkeys([RELEASED_METHOD, *names * is_within_experiment(dataset)])
    singly = [others.predict_new(name, study) for name in single_names for study in single_set]

    linked_sets = left_out_sets(procedure, most_sets, by_link=True)
    if place >= len(linked_sets):  # links make fewer sets than there are jobs
        return Transfer([], singly, others.certificates)
    left_out, certificates = linked_sets[place], []
    if left_out != single_set:
        certificates.append(others.certificates)
        others = TrainingStudies(procedure, rows_apart_from(dataset, left_out))
    predicted = {(name, m): others.predict_new(name, m) for name in names for m in left_out}
    certificates.append(others.certificates)

    for study in left_out:
        for count in sorted(set(own_samples) - {0}):
            by_method, certificate = with_own_samples(procedure, names, others.rows, study, count)
            certificates.append(certificate)
            for name, shifts in by_method.items():
                predicted[name, study].with_own_samples[count] = shifts
    if same_units:
        in_units, certificate = predict_in_units(procedure, same_units, others.rows, left_out)
        certificates.append(certificate)
        for key, values in in_units.items():
            predicted[key].in_units = values
    return Transfer(list(predicted.values()), singly, add_up(certificates))
