"""cotaxa from Python: data frames in, data frames out, through the workflow's own code."""

from collections.abc import Mapping, Sequence
from dataclasses import field, make_dataclass
from typing import Any

import pandas as pd
from threadpoolctl import threadpool_limits

from cotaxa.config import reading_settings, resolve_config
from cotaxa.errors import InputError
from cotaxa.intake import Study, studies_from_frames, study_section
from cotaxa.model.public import Model
from cotaxa.pipeline.computing import result_tables, run_stages
from cotaxa.results import TABLES
from cotaxa.results.saved_forecasts import forecast_models
from cotaxa.results.saved_models import saved_model

_SOURCE = "cotaxa.analyse"
# The tables up to `warnings` were released as the first arguments, so later ones go last.
_FIRST_TABLES = list(TABLES)[: list(TABLES).index("warnings") + 1]
_ResultFields: Any = make_dataclass(
    "_ResultFields",
    [
        *((name, pd.DataFrame) for name in _FIRST_TABLES),
        ("models", dict[str, Model]),
        ("level", str),
        ("level_reason", str),
        *(
            (name, pd.DataFrame, field(default=None))
            for name in TABLES
            if name not in _FIRST_TABLES
        ),
    ],
    frozen=True,
    repr=False,
    eq=False,
)


class Result(_ResultFields):
    """What `analyse` found.

    Attributes
    ----------
    performance, coefficients, associations, ... : pandas.DataFrame
        There is one for each result table, under the name of its file. docs/results.md describes
        their columns.
    models : dict of str to Model
        The final model of each method that can be saved, and with `forecast.horizons` its forecast,
        as "ensemble-forecast".
    level : str
        The rank at which the taxa were matched between the studies, or "feature".
    level_reason : str
        A sentence that says why that level was used.
    """

    def __repr__(self) -> str:
        return f"cotaxa.Result, with R² by method:\n{self.r2_by_method.round(2)}"


def analyse(
    studies: Mapping[str, Study], responses: Sequence[str] | Mapping[str, int], **settings: Any
) -> Result:
    """Validate and fit the methods on these studies, in this process and without writing a file.

    Parameters
    ----------
    studies : mapping of str to Study
        The studies, by name.
    responses : sequence of str, or mapping
        The columns to predict. `{"min_studies": 3}` takes every column of the response tables
        that three studies hold.
    **settings
        Any other keys of a config, as in `taxa={"level": "genus"}`.

    Returns
    -------
    Result
        The tables and models that the workflow would write for the same config.

    Raises
    ------
    InputError
        If the data or the settings cannot be used. The message names the cause and the fix.
    """
    if not isinstance(studies, Mapping) or not all(
        isinstance(name, str) and isinstance(study, Study) for name, study in studies.items()
    ):
        raise InputError(f"{_SOURCE}: pass the studies as a dict from names to cotaxa.Study.")
    entries = {name: study_section(name, study) for name, study in studies.items()}
    config = resolve_config({**settings, "responses": responses, "studies": entries}, ".", _SOURCE)
    intake = studies_from_frames(studies, reading_settings(config))
    with threadpool_limits(1):
        outcomes = run_stages(config, intake, _SOURCE)
        tables = result_tables(outcomes)
    models = {name: Model(saved_model(outcomes, name)) for name in outcomes.finals}
    models |= {name: Model(document) for name, document in forecast_models(outcomes).items()}
    return Result(**tables, models=models, level=intake.level, level_reason=intake.level_reason)
