"""Every taxon's effects and standard errors, in all studies and for each response."""

from dataclasses import dataclass

import numpy as np

from cotaxa.arrays import Bools, Floats, Ints
from cotaxa.associations.depth import allow_for_depth
from cotaxa.associations.observed import Observed, observe
from cotaxa.associations.panel import Panel
from cotaxa.data.dataset import Dataset
from cotaxa.kinds import KINDS
from cotaxa.validate.units import units_of

_MOST_TIME_POINTS = 400  # a longer series is taken in runs of neighbouring time points


@dataclass(frozen=True)
class Evidence:
    """For one response. Matrices are studies × tested taxa."""

    taxa: Ints  # positions in Dataset.taxa
    is_depth_adjusted: Bools  # per taxon
    samples: Ints  # per study: how many have the response
    present: Ints  # how many of those hold the taxon
    effects: Floats
    variances: Floats  # infinite where a study did not test the taxon
    overlap: Floats  # the factor in a variance that is owed to linked studies


def weigh_evidence(dataset: Dataset) -> list[Evidence]:
    """One for each response."""
    rows = [np.arange(len(study.samples)) for study in dataset.studies]
    units = [
        own.in_blocks(_MOST_TIME_POINTS) if own.kind == "time point" else own
        for own in units_of(dataset, rows)
    ]
    of_rows = {index: own for shared in units for index, own in shared.of_rows.items()}
    shape, evidence = (len(dataset.studies), len(dataset.shareable)), []
    studies: dict[int, Observed] = {}
    for response, kind in enumerate(dataset.kinds):
        earlier, studies = studies, {}
        for index, study in enumerate(dataset.studies):
            values = study.responses[:, response]
            if own := observe(study, of_rows[index], values, KINDS[kind], earlier.get(index)):
                studies[index] = own
        evidence.append(_weigh(Panel(studies, units, shape), np.array(dataset.shareable)))
    return evidence


def _weigh(panel: Panel, is_shareable: Bools) -> Evidence:
    panel = panel.against_reference()
    estimates, is_depth_adjusted = allow_for_depth(panel, panel.estimate())
    samples, present = np.zeros(panel.shape[0], np.int64), np.zeros(panel.shape, np.int64)
    for study, own in panel.studies.items():
        samples[study], present[study, own.taxa] = len(own.response), own.present
    studies = np.isfinite(estimates.variances).sum(axis=0)
    # The reads that each study could not name are not one taxon.
    taxa = np.flatnonzero((studies == 1) | ((studies > 1) & is_shareable))
    tested = (matrix[:, taxa] for matrix in estimates)
    return Evidence(taxa, is_depth_adjusted[taxa], samples, present[:, taxa], *tested)
