"""Collect all that the config says about one study's responses, covariates, groups and times."""

from collections.abc import Mapping, Sequence
from dataclasses import dataclass, field
from typing import Any

from cotaxa.data.declared import class_pairs, declared_levels, declared_transform

_DEFAULT_LOG = {"time": None, "window": 0, "decimal": None, "date_order": None}


@dataclass(frozen=True)
class ColumnSettings:
    """Every field is plain JSON, so a saved model can keep it and read new samples alike.

    Fields that are not explained are the config keys of the same names.
    """

    responses: Sequence[str] = ()
    covariates: Sequence[str] = ()
    categorical: Sequence[str] = ()
    group: str | None = None
    time: str | None = None
    is_forecast: bool = False  # nothing measured after a sample may then become its covariate
    levels: Mapping[str, Sequence[str]] = field(default_factory=dict)  # as in Dataset
    classes: Mapping[str, Mapping[str, Any]] = field(default_factory=dict)
    response_transform: Mapping[str, str] = field(default_factory=dict)
    detection_limits: Mapping[str, float] = field(default_factory=dict)
    columns: Mapping[str, str | None] = field(default_factory=dict)
    measurements: Sequence[Mapping[str, Any]] = ()  # the options of each file, in order
    where: Mapping[str, Sequence[str]] = field(default_factory=dict)
    missing_values: Sequence[str] = ()
    decimal: str | None = None
    date_order: str | None = None
    exclude_samples: Sequence[str] = ()  # for a forecast, whose history must do without them

    @classmethod
    def of(
        cls, config: Mapping[str, Any], study: str, responses: Sequence[str]
    ) -> "ColumnSettings":
        section = config["studies"][study]
        transforms = section["response_transform"], config["response_transform"]
        study_keys = ("classes", "detection_limits", "columns", "where", "decimal", "date_order")
        return cls(
            responses=list(responses),
            group=config["validation"]["group"],
            time=config["validation"]["time"],
            is_forecast=bool(config["forecast"]["horizons"]),
            levels=declared_levels(config),
            response_transform={name: declared_transform(name, *transforms) for name in responses},
            measurements=[
                {key: value for key, value in log.items() if key != "file"}
                for log in section["measurements"]
                for _ in log["file"]
            ],
            exclude_samples=section["exclude_samples"] if config["forecast"]["horizons"] else [],
            **{key: config[key] for key in ("covariates", "categorical", "missing_values")},
            **{key: section[key] for key in study_keys},
        )

    def header(self, name: str | None) -> str | None:
        """Return the study's name for a column of the config, or None if it has none."""
        return self.columns.get(name, name) if name else None

    def log_options(self, count: int) -> list[Mapping[str, Any]]:
        """Return the options of `count` log files. Extra files get those of the last saved one."""
        options = self.measurements or [_DEFAULT_LOG]
        return [options[min(position, len(options) - 1)] for position in range(count)]

    def labels(self, response: str) -> Mapping[str, Sequence[str]] | None:
        """Return the labels of each class, or None for a numeric response."""
        entry = self.classes.get(response)
        return entry and entry.get("levels", entry)

    def contrasts(self, response: str) -> dict[str, tuple[str, str]]:
        """Return the negative and positive class of each binary response made from this one."""
        if response in self.levels:
            return class_pairs(response, self.levels[response])
        return {response: ("negative", "positive")} if response in self.classes else {}

    def modelled(self) -> dict[str, str]:
        """Map each response of the dataset to the response of the config that it comes from."""
        return {
            name: response
            for response in self.responses
            for name in self.contrasts(response) or [response]
        }

    def transform(self, response: str) -> str:
        """Return the transform that models record. `log-lod` is a plain log once it is read."""
        return self.response_transform[response].removesuffix("-lod")
