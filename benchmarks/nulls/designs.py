"""The designs of the benchmark, and the forms of table in which each is analysed."""

from dataclasses import replace

from benchmarks.nulls.simulation import FORMS, Design

_SUBJECTS = Design(samples=60, dependence="subjects", declared=("subject",))
_SERIES = Design(dependence="series", declared=("day",))
_DEPTH = Design(depth=-0.95)  # cases have 15% of the controls' reads
_CURVE = Design(confounder="curve", declared=("other",))

NULLS = {
    "independent samples": Design(),
    "one study": Design(studies=1, samples=60),
    "11 samples a study": Design(studies=4, samples=11, cases=0.64),
    "few cases or a skewed response": Design(samples=60, cases=0.1, skewed=True),
    "ten responses": Design(responses=10),
    "depth follows the response": _DEPTH,
    "depth follows it weakly": Design(depth=-0.4),
    "depth, with 70% of taxa absent": replace(_DEPTH, absent=0.7),
    "depth, with few cases or a skewed response": Design(depth=-0.5, cases=0.1, skewed=True),
    "depth, with contaminants": Design(depth=0.5, contaminants=5),
    "a straight covariate": Design(confounder="line", declared=("other",)),
    "a curved covariate": _CURVE,
    "a numbered batch as a covariate": Design(confounder="batch", declared=("other",)),
    "a batch that is not declared": Design(confounder="batch"),
    "a curve that is not declared": Design(confounder="curve"),
    "repeated subjects": _SUBJECTS,
    "only six subjects": replace(_SUBJECTS, samples=30),
    "visits that drift within subjects": replace(_SUBJECTS, dependence="visits"),
    "subjects that are not declared": replace(_SUBJECTS, declared=()),
    "subjects that no column names": replace(_SUBJECTS, declared=(), hidden=("subject",)),
    "short series of subjects": replace(_SUBJECTS, studies=2, visits=6, declared=("day",)),
    "autocorrelated series": _SERIES,
    "series that drift slowly": replace(_SERIES, memory=(0.95, 0.99)),
    "series with trends": replace(_SERIES, trend=True),
    "series that are not declared": replace(_SERIES, declared=()),
    "linked by subjects": replace(_SUBJECTS, linked=True),
    "linked by days": replace(_SERIES, linked=True),
}
# Here the taxa do predict the response, yet all but the blooming one have no effect to be found.
NULLS_OF_ASSOCIATIONS = {
    "one bloom": Design(bloom=2.0),
    "effects that differ by study and average zero": Design(studies=4, scatter=0.3),
}
SIGNALS = {
    "a weak signal": Design(planted=0.3),
    "a clear signal": Design(planted=0.5),
    "a signal in one study": Design(studies=1, samples=60, planted=0.5),
    "a signal beside a covariate": Design(planted=0.5, covariate=1.0, declared=("other",)),
    "a signal beside a curved confounder": replace(_CURVE, planted=0.7),
    "a signal beside depth": Design(planted=0.5, depth=-0.2),
    "a signal in repeated subjects": replace(_SUBJECTS, planted=0.6),
    "a signal in series": replace(_SERIES, planted=0.6),
    "lower richness": Design(lost=0.3),
}


def forms_of(design: Design) -> list[str]:
    """Return the forms that matter: a form only changes how well read depth shows."""
    if design == _DEPTH:
        return list(FORMS)
    return ["counts", "proportions"] if design.depth or design.lost else ["counts"]
