"""The sentences on how single taxa were tested, and how the studies were compared."""

from collections.abc import Iterator

from cotaxa.report.analysis import FIRM, Analysis
from cotaxa.report.references import CITE
from cotaxa.report.wording import listed


def sentences(analysis: Analysis) -> Iterator[str]:
    if len(analysis.associations):
        yield from _associations(analysis)
    yield (
        "Communities were compared by principal coordinates of Bray–Curtis distances and by "
        f"PERMANOVA ({CITE['anderson']}), with scikit-bio."
    )
    if analysis.numeric_responses:
        yield "For this, a numeric response was cut into thirds within each study."


def _associations(analysis: Analysis) -> Iterator[str]:
    config, validation = analysis.config, analysis.validation
    terms = [*config["covariates"], *["a trend in time"] * bool(validation["time"])]
    adjusted = f", adjusting for {listed(terms)}" if terms else ""
    designs = {
        "repeated samples of a group": validation["group"],
        "serial correlation": analysis.is_time_series,
        "linked studies": "one experiment" in set(analysis.warnings["kind"]),
    }
    allowed = listed([words for words, applies in designs.items() if applies])
    errors = f", with standard errors that allow for {allowed}" if allowed else ""
    yield (
        "Each taxon found in at least 5% of a study's samples, and in three or more, was also "
        "tested alone; where depth followed the response, it had to be so after thinning. Its log "
        "abundance, taken as the expected value after thinning samples to a common depth and "
        "measured against prevalent taxa that showed no association, was related to each "
        f"response within each study{adjusted}{errors}."
    )
    if len(analysis.studies) > 1:
        yield (
            f"Effects were pooled with random effects ({CITE['dersimonian']}), with a prediction "
            f"interval for a new study ({CITE['higgins']})."
        )
    yield (
        f"The false discovery rate was held at {FIRM} over the taxa of each response "
        f"({CITE['benjamini']})."
    )
