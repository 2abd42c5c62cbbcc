"""What to try when nothing is predicted."""

from collections.abc import Iterator

from cotaxa.report.analysis import Analysis
from cotaxa.report.wording import brief, listed

FEW_SAMPLES = 50  # In a study smaller than this, only a strong signal shows.
SKEWED = 2.0
_COARSER = {"feature": "genus", "species": "genus", "genus": "family"}


def things_to_try(analysis: Analysis) -> Iterator[str]:
    """Yield the steps that this run leaves open, with the likeliest to help first."""
    taxa, counts = analysis.config["taxa"], analysis.scores(analysis.lead)["n"]
    if counts.median() < FEW_SAMPLES:
        yield (
            f"Add samples or studies. A typical score here rests on {counts.median():.0f} samples, "
            "among which only a strong signal shows."
        )
    if skewed := _skewed_responses(analysis):
        yield (
            f"A few large values dominate {listed(list(map(brief, skewed)), 2)}. Set "
            "`response_transform` to `log`, or to `log1p` if there are zeros."
        )
    is_filtered = analysis.lead not in analysis.unfiltered_methods
    if is_filtered and "auto" not in (taxa["min_prevalence"], taxa["min_studies"]):
        yield "Let rarer taxa in: under `taxa`, set `min_prevalence` and `min_studies` to `auto`."
    if not analysis.has_functions and (coarser := _COARSER.get(analysis.named_rank)):
        yield f"Merge related taxa: under `taxa`, set `level: {coarser}`."
    yield "Check that the sample ids of each table and its metadata name the same samples."


def _skewed_responses(analysis: Analysis) -> list[str]:
    table, numeric = analysis.lead_predictions, analysis.numeric_responses
    observed = table[table["response"].isin(numeric)].astype({"observed": float})
    by_place = observed.groupby(["response", "study"])["observed"]
    skewed = {response for response, _ in by_place.skew()[lambda skew: skew > SKEWED].index}
    lowest = observed.groupby("response")["observed"].min()
    return [name for name in numeric if name in skewed and lowest[name] >= 0]
