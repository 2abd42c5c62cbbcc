"""Gathers the warnings, with the strongest doubt first."""

from collections.abc import Iterator

import numpy as np
import pandas as pd

from cotaxa import methods
from cotaxa.data.caution import Caution
from cotaxa.errors import examples
from cotaxa.intake.plausibility import rank_warnings, unit_warnings
from cotaxa.kinds import KINDS
from cotaxa.results.doubts import absurd_scores, explanations, unknown_depth
from cotaxa.results.outcomes import Outcomes
from cotaxa.results.trials import dependence
from cotaxa.validate.design import design_cautions
from cotaxa.validate.left_out import experiments, is_within_experiment
from cotaxa.validate.permutations import unswappable
from cotaxa.validate.resemblance import standard_ranks
from cotaxa.validate.scores import correlation
from cotaxa.validate.thresholds import MOSTLY_UNNAMED, SMALL_CLASS, TREND, VERDICT_LEVEL


def warnings_table(outcomes: Outcomes) -> pd.DataFrame:
    """List the warnings by how much they threaten an answer. One with no summary is no threat."""
    untested_ranks = rank_warnings(outcomes.dataset, outcomes.config["taxa"]["also_test"])
    found = [
        *outcomes.once(dependence),
        *_uncertified(outcomes),
        *explanations(outcomes),
        *absurd_scores(outcomes),
        *_unlike_units(outcomes),
        *design_cautions(outcomes.procedure),
        *_one_experiment(outcomes),
        *(_permutations(outcomes) if outcomes.nulls else ()),
        *_small_classes(outcomes),
        *_unnamed_reads(outcomes),
        *unknown_depth(outcomes),
        *(Caution("input", "", "", text) for text in (*outcomes.intake.warnings, *untested_ranks)),
        *_transfer(outcomes),
        *_specific(outcomes.table("coefficients"), outcomes.table("taxa")),
        *_grid_edge(outcomes.table("tuning")),
    ]
    found.sort(key=lambda caution: not caution.summary)
    return pd.DataFrame(found, columns=Caution._fields)


def _uncertified(outcomes: Outcomes) -> Iterator[Caution]:
    for method, certificate in sorted(outcomes.certificates.items()):
        if certificate.missed:
            message = certificate.complaint(method, methods.get(method).is_certified)
            summary = "Some fits did not converge, so their results may be off."
            yield Caution("gap", "", "", message, summary)


def _unlike_units(outcomes: Outcomes) -> Iterator[Caution]:
    for message in unit_warnings(outcomes.dataset, outcomes.config["same_units"]):
        summary = "A response that is predicted in its own units seems to be in different units."
        yield Caution("input", "", "", message, summary)


def _linked_sets(outcomes: Outcomes) -> list[list[str]]:
    """Return the sets of studies that read one table or are linked."""
    by_link: dict[str, list[str]] = {}
    for study in outcomes.dataset.studies:
        by_link.setdefault(study.link, []).append(study.name)
    return [names for names in by_link.values() if len(names) > 1]


def _one_experiment(outcomes: Outcomes) -> Iterator[Caution]:
    validation = outcomes.config["validation"]
    advice = (
        "If they share subjects or sampling days, these folds flatter the joint methods: set "
        "validation.group or validation.time."
    ) * (not (validation["group"] or validation["time"]))
    for names in _linked_sets(outcomes):
        message = (
            f"The studies {examples(names)} read one table or are linked, so they may be one "
            f"experiment. Agreement between them is then not replication. {advice}"
        )
        summary = "Some studies may be one experiment, so their agreement is not replication."
        summary *= not validation["linked"]  # whoever links studies knows this
        yield Caution("one experiment", "", "", message.strip(), summary, advice, "one experiment")


def _permutations(outcomes: Outcomes) -> Iterator[Caution]:
    """Warn where the permutation test is too lax, or cannot pass."""
    dataset = outcomes.dataset
    for m, study in enumerate(dataset.studies):
        for k in outcomes.measured(m) if study.is_time_series else ():
            pairs = np.column_stack([study.responses[:, k], np.asarray(study.times)])
            pairs, response = pairs[np.isfinite(pairs[:, 0])], dataset.responses[k]
            r = correlation(*standard_ranks(pairs).T)
            if abs(r) >= max(TREND, 3 / np.sqrt(len(pairs) + 7)):
                message = (
                    f"{response!r} has a trend in {study.name!r} (rank correlation {r:.2f} with "
                    "time). Cyclic shifts assume none, so its p-value may be too small."
                )
                yield Caution("trend", study.name, response, message)
    for m in unswappable(dataset):
        name = dataset.studies[m].name
        message = (
            f"Only groups of equal size are swapped, and most samples of {name!r} are in a group "
            "with no equal. Its p-values can miss a signal that lies between groups."
        )
        yield Caution("permutations", name, "", message)
    if (smallest := outcomes.table("performance")["p_smallest"].max()) > VERDICT_LEVEL:
        message = (
            f"In at least one study no p-value can fall below {smallest:.2g}: the design or "
            "`validation.permutations` allows too few permutations. The verdicts ignore them there."
        )
        yield Caution("permutations", "", "", message)


def _small_classes(outcomes: Outcomes) -> Iterator[Caution]:
    dataset, names = outcomes.dataset, []
    has_classes = [KINDS[kind].has_classes for kind in dataset.kinds]
    for study in dataset.studies:
        labels = study.responses[:, has_classes]
        counts = np.array([np.sum(labels == label, axis=0) for label in (0, 1)])
        if (counts.min(axis=0)[counts.any(axis=0)] < SMALL_CLASS).any():
            names.append(study.name)
    if names:
        where = examples(names, 3)
        message = f"A class has under {SMALL_CLASS} samples in {where}, so scores there are rough."
        yield Caution("small class", names[0] * (len(names) == 1), "", message, message)


def _unnamed_reads(outcomes: Outcomes) -> Iterator[Caution]:
    shares = outcomes.intake.unnamed_reads
    if names := [study for study, share in shares.items() if share >= MOSTLY_UNNAMED]:
        message = (
            f"In {examples(names, 3)}, up to {max(shares.values()):.0%} of the reads have no name "
            "at the rank where taxa are matched."
        )
        yield Caution("unnamed", names[0] * (len(names) == 1), "", message, message)


def _transfer(outcomes: Outcomes) -> Iterator[Caution]:
    count = len(outcomes.dataset.studies)
    if count == 1:
        yield Caution("transfer", "", "", "With one study, transfer cannot be tested.")
    if count == 2:
        message = (
            "With two studies, each transfer score rests on a model of one study. It shows little "
            "about a third."
        )
        yield Caution("transfer", "", "", message)
    if _linked_sets(outcomes):
        message = (
            "A study left out has relatives from the same table or experiment in training, so "
            "transfer shows little about another plant or cohort."
        )
        names = experiments(outcomes.dataset)
        if len(set(names)) < len(names) and not is_within_experiment(outcomes.dataset):
            message += (
                " That applies to transfer.tsv. The other tables leave studies that share subjects "
                "or a calendar out together."
            )
        yield Caution("transfer", "", "", message)


def _specific(coefficients: pd.DataFrame, taxa: pd.DataFrame) -> Iterator[Caution]:
    selected = set(coefficients.loc[coefficients["role"] == "specific", "term"])
    if selected:
        seen = taxa[taxa["taxon"].isin(selected) & (taxa["prevalence"] > 0)]
        message = (
            '"Specific" means that a taxon passed the filter in too few studies, not that it '
            "matters in one only."
        )
        if seen["taxon"].duplicated().any():
            message += " Some of those selected also occur in another study."
        yield Caution("specific", "", "", message)


_EDGES = {
    "smallest penalty": "the smallest penalty of its grid, so a denser model might do better",
    "largest penalty": "the largest penalty of its grid, at which few or no taxa enter",
    "smallest ratio": "the smallest γ/λ of its grid, so more specific taxa might do better",
    "largest ratio": "the largest γ/λ of its grid, so fewer specific taxa might do better",
}


def _grid_edge(tuning: pd.DataFrame) -> Iterator[Caution]:
    for (method, edge), rows in tuning[tuning["edge"] != ""].groupby(
        ["method", "edge"], sort=False
    ):
        places = [" / ".join(filter(None, pair)) for pair in rows[["study", "response"]].to_numpy()]
        where = f" ({examples(places, most=3)})" if any(places) else ""
        yield Caution("grid edge", "", "", f"{method} chose {_EDGES[edge]}{where}.")
