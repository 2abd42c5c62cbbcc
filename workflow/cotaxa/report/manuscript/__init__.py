"""The methods paragraphs for a manuscript, from the settings that the analysis ran with."""

from cotaxa.report.analysis import Analysis
from cotaxa.report.manuscript import data, evidence, forecasts, models


def methods_paragraphs(analysis: Analysis) -> list[str]:
    parts = [data.samples, data.taxa, models.fitting, models.validation]
    parts += [forecasts.sentences, evidence.sentences]
    return [text for part in parts if (text := " ".join(part(analysis)))]
