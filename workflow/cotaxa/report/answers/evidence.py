"""Which taxa have firm evidence, and which the model selected."""

from typing import NamedTuple

from cotaxa.report.analysis import FIRM, Analysis
from cotaxa.report.answers import Answer, caveat
from cotaxa.report.wording import counted


class SelectedTaxa(NamedTuple):
    """Counts of distinct taxa. A taxon is stable if it is so for any study and response."""

    selected: int
    stable: int

    @classmethod
    def of(cls, analysis: Analysis, method: str | None, *roles: str) -> "SelectedTaxa":
        table = analysis.selected
        table = table[(table["method"] == method) & table["role"].isin(roles)]
        return cls(table["term"].nunique(), table.loc[table["stable"], "term"].nunique())


def firm_evidence(analysis: Analysis) -> Answer:
    if not analysis.config["associations"]:
        return Answer("Not tested.", ("Set `associations: true` to test each taxon.",))
    tested, firm = analysis.associations["taxon"].nunique(), analysis.firm["taxon"].nunique()
    if not tested:
        return Answer("Not tested.", ("No taxon is in enough samples to test.",))
    if not firm:
        why = f"Of {counted(tested, 'taxon', 'taxa')} tested, none stands out beyond chance."
        return Answer("None.", (why,))
    details = [f"About 1 in {1 / FIRM:.0f} of those named for a response may be a false lead."]
    replicated = analysis.firm.loc[analysis.firm["n_studies"] > 1, "taxon"].nunique()
    if replicated:
        robust = analysis.firm.loc[analysis.firm["survives"] == "true", "taxon"].nunique()
        stay = counted(robust, "stays", "stay") if robust else "None stays"
        details.append(f"{stay} firm without each of the studies in turn.")
    if len(analysis.studies) > 1 and firm > replicated:
        details.append(f"{counted(firm - replicated, 'was', 'were')} tested in one study only.")
    if lucky := int(FIRM * len(analysis.responses)):
        details.append(
            f"Up to about {counted(lucky, 'response')} can have such taxa by chance alone."
        )
    count = f"{firm:,} of {counted(tested, 'taxon', 'taxa')} tested"
    return Answer(f"{count}{caveat(analysis)}.", tuple(details))


def direction(analysis: Analysis) -> str:
    """Where a taxon with a positive effect is more abundant."""
    places = ["with a higher value"] * bool(analysis.numeric_responses)
    if len(analysis.class_responses) > 1:
        places.append("in the class named first")
    elif analysis.class_responses:
        places.append(f"in “{analysis.class_name(analysis.class_responses[0])}”")
    return ", or ".join(places)
