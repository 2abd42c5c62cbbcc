"""Which taxa have firm evidence, and which the model selected."""

from typing import NamedTuple

from cotaxa.report.analysis import FIRM, Analysis
from cotaxa.report.answers import Reply
from cotaxa.report.findings import leading
from cotaxa.report.wording import brief, counted, listed


class SelectedTaxa(NamedTuple):
    """Counts of distinct taxa. A taxon is stable if it is so for any study and response."""

    selected: int
    stable: int

    @classmethod
    def of(cls, analysis: Analysis, method: str | None, *roles: str) -> "SelectedTaxa":
        table = analysis.selected
        table = table[(table["method"] == method) & table["role"].isin(roles)]
        return cls(table["term"].nunique(), table.loc[table["stable"], "term"].nunique())


def firm_evidence(analysis: Analysis) -> Reply:
    if not analysis.config["associations"]:
        return Reply("Not tested.", ("Set `associations: true` to test each taxon.",))
    if (tests := analysis.evidence.query("not is_apart")).empty:
        return Reply("Not tested.", ("No taxon could be tested.",))
    among = f"{counted(tests['taxon'].nunique(), 'taxon', 'taxa')} tested"
    if can_replicate := tests["is_replicated"].any():
        among += f" in {analysis.config['evidence']['min_studies']} or more studies"
    if not (firm := tests.loc[tests["is_firm"], "taxon"].nunique()):
        if groups := leading(analysis.clades)["taxon"].nunique():
            found = counted(groups, "guild or clade", "guilds or clades")
            return Reply(f"{found}.", (f"Of {among}, none is firm by itself.",))
        return Reply(f"None of {among}.")
    details = [f"About 1 in {1 / FIRM:.0f} may be a false lead."]
    if len(analysis.studies) > 1 and not can_replicate:
        details.append("None was tested in enough independent studies to replicate.")
    if lucky := int(FIRM * len(analysis.responses)):
        details.append(f"About {counted(lucky, 'response')} can have such taxa by chance alone.")
    caveat = ", if the samples are independent" * analysis.has_dependence
    return Reply(f"{firm:,} of {among}{caveat}.", tuple(details))


def unreplicated(analysis: Analysis) -> str:
    """Count the findings that stand apart from the replicated ones, and name their studies."""
    apart = analysis.firm[analysis.firm["is_apart"]]
    if apart.empty:
        return ""
    counts = apart.loc[apart["only_study"] != "", "only_study"].value_counts().head(2)
    places = [f"{count:,} from {brief(study)} alone" for study, count in counts.items()]
    if places and (rest := len(apart) - counts.sum()):
        places.append(f"{rest:,} from elsewhere")
    text = f"{counted(len(apart), 'further finding is', 'further findings are')} not replicated"
    return f"{text}: {listed(places)}." if places else f"{text}."


def direction(analysis: Analysis) -> str:
    """Say where a taxon with a positive effect is more abundant."""
    places = ["with a higher value"] * bool(analysis.numeric_responses)
    if len(analysis.class_responses) > 1:
        places.append("in the class named first")
    elif analysis.class_responses:
        places.append(f"in “{analysis.class_name(analysis.class_responses[0])}”")
    return ", or ".join(places)
