"""The sentences on how the forecasts were made and judged."""

from collections.abc import Iterator

from cotaxa.report.analysis import Analysis
from cotaxa.report.wording import listed


def sentences(analysis: Analysis) -> Iterator[str]:
    settings = analysis.config["forecast"]
    if not settings["horizons"]:
        return
    horizons = listed([f"{horizon:g}" for horizon in settings["horizons"]])
    yield (
        f"Forecasts for {horizons} {analysis.time_unit} ahead were made from up to "
        f"{settings['origins']} rolling origins over the last 60% of the sampling times, each "
        "learning only from values measured before it. A sample was paired with the value measured "
        "nearest to the horizon, within a quarter of it."
    )
    covariates = ", with a ridge regression on the covariates" * bool(analysis.config["covariates"])
    yield (
        "The rival, “history”, was a non-negative mixture of the last value, recent means and the "
        f"long-run mean{covariates}. Each method was fitted to what history left, and added with a "
        "weight learned from its earlier forecasts."
    )
    yield (
        "Skill is 1 − SSE/SSE of repeating the last value. The gain over history was tested with "
        "stretches of the calendar (and subjects, if any) as units, and with Bonferroni's "
        "correction for the horizons."
    )
