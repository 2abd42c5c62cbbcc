"""The sentences on how single taxa were tested, and how the studies were compared."""

from collections.abc import Iterator

from cotaxa.report.analysis import FIRM, Analysis
from cotaxa.report.references import CITE
from cotaxa.report.wording import listed, percent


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
        "tested alone. Where read depth went with the response, a taxon had to meet these limits "
        "at a common depth too. Its log "
        "abundance, taken as the expected value after thinning samples to a common depth and "
        "measured against prevalent taxa that showed no association, was related to each "
        f"response within each study{adjusted}{errors}."
    )
    yield "Read counts were recovered from processed tables where their values allowed it."
    if validation["time"] and analysis.time_unit == "days":
        yield "Series that span 1.5 years or more were also adjusted for a yearly sine and cosine."
    if config["covariates"]:
        yield (
            "Numeric covariates entered as lines, and as curves or categories where these "
            "explained the response or the taxa (p < 0.05)."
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
    if analysis.evidence["is_replicated"].any():
        floor = config["evidence"]["min_abundance"]
        abundant = f", and that had a mean proportion of at least {percent(floor)}" * bool(floor)
        yield (
            "For replicated findings, it was held over the taxa that at least "
            f"{config['evidence']['min_studies']} independent studies tested{abundant}."
        )
    if len(analysis.clades):
        groups = [
            "the guilds" if rank == "guild" else f"the clades at {rank} level"
            for rank in sorted(set(analysis.clades["rank"]))
        ]
        yield (
            f"We also tested {listed(groups)}, by the sums of their members' reads and as "
            f"{'separate families' if groups[1:] else 'a separate family'} of tests."
        )
    if analysis.levels:
        yield (
            "A taxon was called specific to a class only if that class differed both from the "
            "reference and from the other class."
        )
