"""The tables and verdicts of the forecasts."""

from collections import defaultdict
from dataclasses import replace

import pandas as pd

from cotaxa import methods
from cotaxa.data.times import time_text
from cotaxa.forecast import tables
from cotaxa.forecast.origins import leftover_procedure, targets_of
from cotaxa.forecast.record import records
from cotaxa.forecast.verdict import verdict
from cotaxa.results.outcomes import Outcomes
from cotaxa.validate.nested import prepare_final

MOST_TAXA = 20  # for each method, response and horizon
TAXA_COLUMNS = "method response horizon taxon label rank importance direction weight"


def gathered_forecasts(outcomes: Outcomes) -> pd.DataFrame:
    if not (origins := outcomes.computed.get("forecast")):
        return pd.DataFrame(columns=tables.COLUMNS.split())
    return tables.gather(outcomes.dataset, outcomes.config["forecast"]["horizons"], origins)


def _has_dates(outcomes: Outcomes) -> bool:
    return any(study.has_dates for study in outcomes.dataset.studies)


def forecasts_table(outcomes: Outcomes) -> pd.DataFrame:
    table = outcomes.once(gathered_forecasts)[tables.COLUMNS.split()]
    if _has_dates(outcomes):
        return table.assign(**table[["time", "due"]].map(time_text, is_date=True))
    return table


def forecast_scores_table(outcomes: Outcomes) -> pd.DataFrame:
    return tables.scores(outcomes.once(gathered_forecasts))


def leftover_outcomes(outcomes: Outcomes) -> Outcomes:
    """Return the final fits to what history leaves, as if they were an analysis of their own."""
    final, horizons = outcomes.computed["forecast"][-1], outcomes.config["forecast"]["horizons"]
    targets = targets_of(outcomes.dataset, horizons)
    procedure = leftover_procedure(outcomes.procedure, targets, final.left)
    intake = replace(outcomes.intake, dataset=procedure.dataset)
    computed = {"matrices": [prepare_final(procedure)], "final": [final.finals]}
    return Outcomes(outcomes.config, intake, procedure, computed)


def forecast_taxa_table(outcomes: Outcomes) -> pd.DataFrame:
    """Rank taxa by their importance, or else by the size of their mean coefficient."""
    if not (origins := outcomes.computed.get("forecast")):
        return pd.DataFrame(columns=TAXA_COLUMNS.split())
    dataset, leftover, rows = outcomes.dataset, outcomes.once(leftover_outcomes), []
    keys = ["method", "response", "taxon", "label"]
    coefficients = leftover.table("coefficients").rename(columns={"term": "taxon"})
    importance = leftover.table("importance").set_index(keys)
    signed = {
        **coefficients.groupby(keys)["coefficient"].sum() / len(dataset.studies),
        **importance["importance"] * importance["direction"].map({"higher": 1, "lower": -1}),
    }
    ranked = defaultdict(list)
    for (method, target, *taxon), size in sorted(signed.items(), key=lambda item: -abs(item[1])):
        ranked[method, target].append((taxon, size))
    targets = targets_of(dataset, outcomes.config["forecast"]["horizons"])
    for method in leftover.finals:
        *_, record = records(dataset, origins, method)
        for (k, horizon), target, weight in zip(
            targets, leftover.dataset.responses, record.weights, strict=True
        ):
            used = ranked[method, target][:MOST_TAXA] if weight else []
            for rank, (taxon, size) in enumerate(used, start=1):
                measured = rank, abs(size), "higher" if size > 0 else "lower", weight
                rows.append((method, dataset.responses[k], horizon, *taxon, *measured))
    return pd.DataFrame(rows, columns=TAXA_COLUMNS.split())


def forecast_verdicts(outcomes: Outcomes) -> list[tuple[str, str, str, str, str]]:
    """Return the question, response, study, verdict and reason, for the leading method."""
    if not outcomes.computed.get("forecast"):
        return []
    forecasts, unit = outcomes.once(gathered_forecasts), " days" * _has_dates(outcomes)
    names, lead = outcomes.dataset.responses, methods.lead(outcomes.config["methods"])
    found = dict.fromkeys(names, ("unjudged", "None of the methods that ran uses the taxa."))
    if lead in outcomes.computed["forecast"][0].from_taxa:
        forecasts = forecasts[forecasts["method"] == lead]
        if any(outcomes.config["forecast"]["horizons"]):  # To tell today's value is no warning.
            forecasts = forecasts[forecasts["horizon"] > 0]
        for name in names:
            found[name] = verdict(forecasts[forecasts["response"] == name], unit, len(names))
    return [("forecasts", name, "", *found[name]) for name in names]
