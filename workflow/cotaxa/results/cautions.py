"""Warns of the known traps, where the data show them."""

from collections.abc import Iterator

import numpy as np
import pandas as pd

from cotaxa import methods
from cotaxa.arrays import Floats
from cotaxa.data.caution import Caution
from cotaxa.errors import examples
from cotaxa.methods import BASELINES
from cotaxa.results.confounders import confounder_cautions
from cotaxa.results.outcomes import Outcomes
from cotaxa.validate.dependence import undeclared_dependence
from cotaxa.validate.design import design_cautions
from cotaxa.validate.left_out import experiments
from cotaxa.validate.nested import study_slices
from cotaxa.validate.permutations import unswappable
from cotaxa.validate.scores import correlation, mean_of_known

CLOCK = 0.8  # correlation of the taxa's first principal component with time
NOTABLE = 0.5  # rank correlation with time or depth
_CHANCE = 3.0  # and at least this many standard errors from zero


def warnings_table(outcomes: Outcomes) -> pd.DataFrame:
    found = [
        *_uncertified(outcomes),
        *(Caution("input", "", "", text) for text in outcomes.intake.warnings),
        *design_cautions(outcomes.procedure),
        *undeclared_dependence(outcomes.procedure),
        *confounder_cautions(outcomes.procedure, outcomes.table("performance")),
        *_one_experiment(outcomes),
        *_clock(outcomes),
        *_trend(outcomes),
        *_unswappable(outcomes),
        *_depth(outcomes),
        *_transfer(outcomes),
        *_specific(outcomes.table("coefficients"), outcomes.table("taxa")),
        *_grid_edge(outcomes.table("tuning")),
    ]
    return pd.DataFrame(found, columns=Caution._fields)


def _uncertified(outcomes: Outcomes) -> Iterator[Caution]:
    for method, own in sorted(outcomes.certificates.items()):
        if own.missed:
            yield Caution("gap", "", "", own.complaint(method, methods.get(method).is_certified))


def _linked_sets(outcomes: Outcomes) -> list[list[str]]:
    """The sets of studies that read one table or are linked."""
    by_link: dict[str, list[str]] = {}
    for study in outcomes.dataset.studies:
        by_link.setdefault(study.link, []).append(study.name)
    return [names for names in by_link.values() if len(names) > 1]


def _one_experiment(outcomes: Outcomes) -> Iterator[Caution]:
    validation = outcomes.config["validation"]
    for names in _linked_sets(outcomes):
        message = (
            f"The studies {examples(names)} read one table or are linked, so they may be one "
            "experiment. Agreement between them is then not replication."
        )
        if not (validation["group"] or validation["time"]):
            message += (
                " If they share subjects or sampling days, these folds flatter the joint methods: "
                "set validation.group or validation.time."
            )
        yield Caution("one experiment", "", "", message)


def _clock(outcomes: Outcomes) -> Iterator[Caution]:
    for m, study in enumerate(outcomes.dataset.studies):
        if study.times is not None:
            columns = outcomes.kept_columns(m)
            first_component = np.linalg.svd(columns, full_matrices=False)[0][:, 0]
            r = abs(correlation(first_component, study.times))
            if r >= CLOCK:
                message = (
                    f"In {study.name!r} the taxa act as a clock: their first principal component "
                    f"correlates {r:.2f} with time. A model may only be reading the date; "
                    "compare with the baseline 'time'."
                )
                yield Caution("clock", study.name, "", message)


def _notable(first: Floats, second: Floats) -> float | None:
    """Spearman's correlation, if it is both large and beyond chance."""
    ranks = pd.DataFrame({"first": first, "second": second}).dropna().rank().to_numpy()
    r = correlation(ranks[:, 0], ranks[:, 1])
    return (
        r if len(ranks) > 1 and abs(r) >= max(NOTABLE, _CHANCE / np.sqrt(len(ranks) + 7)) else None
    )


def _trend(outcomes: Outcomes) -> Iterator[Caution]:
    for m, study in enumerate(outcomes.dataset.studies):
        if outcomes.nulls and study.times is not None:
            for k in outcomes.measured(m):
                if r := _notable(study.responses[:, k], study.times):
                    response = outcomes.dataset.responses[k]
                    message = (
                        f"{response!r} has a trend in {study.name!r} (rank correlation {r:.2f} "
                        "with time). Cyclic shifts assume none, so its p-value may be too small."
                    )
                    yield Caution("trend", study.name, response, message)


def _unswappable(outcomes: Outcomes) -> Iterator[Caution]:
    for m in unswappable(outcomes.dataset) if outcomes.nulls else ():
        name = outcomes.dataset.studies[m].name
        message = (
            f"Only groups of equal size are swapped, and most samples of {name!r} are in a group "
            "with no equal. Its p-values can miss a signal that lies between groups."
        )
        yield Caution("permutations", name, "", message)


def _depth(outcomes: Outcomes) -> Iterator[Caution]:
    dataset = outcomes.dataset
    # What the taxa add: fold means and covariates can follow depth by themselves.
    baseline = outcomes.pooled.get("covariates", outcomes.pooled["mean"])
    added = {
        method: mean_of_known(outcomes.pooled[method] - baseline, axis=0)
        for method in outcomes.methods
        if method not in BASELINES
    }
    for m, (study, part) in enumerate(zip(dataset.studies, study_slices(dataset), strict=True)):
        for k in outcomes.measured(m):
            found = {
                method: r
                for method, values in added.items()
                if (r := _notable(values[part, k].round(9), study.depths))
            }
            if found:
                method = max(found, key=lambda name: abs(found[name]))
                message = (
                    f"Predictions of {dataset.responses[k]!r} in {study.name!r} follow read depth "
                    f"(rank correlation {found[method]:.2f} for {method}). The model may be "
                    "reading sequencing effort. Raise taxa.min_prevalence, or add depth as a "
                    "covariate."
                )
                yield Caution("depth", study.name, dataset.responses[k], message)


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
        if len(set(names)) < len(names):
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
