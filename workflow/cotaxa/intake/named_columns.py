"""The metadata columns that the config names for one study, and their values."""

import re
from collections.abc import Mapping, Sequence
from functools import partial
from typing import Any

import numpy as np

from cotaxa.arrays import Floats
from cotaxa.data.caution import as_yaml, lacking_column
from cotaxa.data.dataset import Covariate
from cotaxa.errors import examples
from cotaxa.intake.covariates import encode_covariate, learn_covariate
from cotaxa.intake.findings import Findings
from cotaxa.intake.responses import check_magnitude, read_response
from cotaxa.intake.sheets import Column, JoinedMetadata, near_twins
from cotaxa.read.cells import parse_times

_WHOLE_NUMBER = re.compile(r"^(\d+)\.0$")
_FEWEST_IN_CATEGORY = 3
_WITHOUT_IT = {
    "response": "it then has no part in that response",
    "covariate": "the covariate is then left out of this study only",
    "group": "each of its samples is then a group",
    "time": "its folds are then random",
}


def if_unrecorded(role: str, name: str) -> str:
    line = lacking_column(name)
    return f"If this study did not record the {role}, add {line} to the study: {_WITHOUT_IT[role]}."


class NamedColumns:
    """Every problem goes to `findings`, so that all are told at once."""

    def __init__(
        self, study: str, config: Mapping[str, Any], metadata: JoinedMetadata, findings: Findings
    ) -> None:
        self._study, self._metadata, self._findings = study, metadata, findings
        self._settings, self._responses = config["studies"][study], config["responses"]
        validation = config["validation"]
        names = {"response": self._responses, "covariate": config["covariates"]}
        names |= {
            role: [validation[role]] if validation[role] else [] for role in ("group", "time")
        }
        # By role, and by the name in the config; less those that this study lacks.
        self.by_role = {role: self._find(role, own) for role, own in names.items()}

    def _find(self, role: str, names: Sequence[str]) -> dict[str, Column]:
        columns = {}
        for name in names:
            header = self._settings["columns"].get(name, name)
            advice = (
                f" Give this study's name for the {role} as `columns: {{{as_yaml(name)}: NAME}}`. "
                + if_unrecorded(role, name)
            )
            if "," in name:
                advice = f" To name several, write them as a list: [{name}]."
            if header is not None:
                with self._findings.collecting(self._study):
                    columns[name] = self._metadata.column(header, advice)
        return columns

    def headers(self) -> set[str]:
        return {column.name for own in self.by_role.values() for column in own.values()}

    def responses(self, samples: Sequence[str], must_vary: bool) -> Floats:
        responses = np.full((len(samples), len(self._responses)), np.nan)
        for name, column in self.by_role["response"].items():
            with self._findings.collecting(self._study):
                values, doubt = read_response(name, column, samples, self._settings, must_vary)
                responses[:, self._responses.index(name)] = values
                if doubt:
                    self._findings.warnings.append(f"Study {self._study!r}: {doubt}")
        return responses

    def covariates(self, samples: Sequence[str]) -> tuple[tuple[Covariate, ...], Floats]:
        terms: list[Covariate] = []
        blocks, decimal = [np.empty((len(samples), 0))], self._settings["decimal"]
        for name, column in self.by_role["covariate"].items():
            with self._findings.collecting(self._study):
                if own := learn_covariate(name, column, samples, decimal):
                    encoded = encode_covariate(own, column, samples, decimal)
                    check_magnitude(encoded[:, 0], column, samples)
                    blocks.append(encoded)
                    terms += own
                    self._warn_of_rare_categories(own, encoded)
                else:
                    self._findings.notes.append(
                        f"Study {self._study!r}: the covariate {name!r} is constant, so it is left "
                        "out there."
                    )
        return tuple(terms), np.hstack(blocks)

    def _warn_of_rare_categories(self, terms: Sequence[Covariate], encoded: Floats) -> None:
        counts = zip(terms, encoded.sum(axis=0), strict=True)
        if rare := [term.level for term, n in counts if term.level and n < _FEWEST_IN_CATEGORY]:
            self._findings.warnings.append(
                f"Study {self._study!r}: the covariate {terms[0].name!r} has categories with under "
                f"{_FEWEST_IN_CATEGORY} samples ({examples(rare)}), whose effects cannot be "
                "learned. If they stand for no value, add them to `missing_values`."
            )

    def groups(self, samples: Sequence[str]) -> tuple[str, ...] | None:
        if not self.by_role["group"]:
            return None
        (column,) = self.by_role["group"].values()
        # A subject saved as 7 in one file and as 7.0 in another must stay in one fold.
        groups = tuple(_WHOLE_NUMBER.sub(r"\1", column.cells[one].text) for one in samples)
        if twins := near_twins(groups):
            self._findings.warnings.append(
                f"Study {self._study!r}: the groups {examples(twins)} differ only in letter case "
                "or punctuation, and count as different groups. Spell them alike if they are one."
            )
        return groups

    def times(self, samples: Sequence[str]) -> Floats | None:
        options = {key: self._settings[key] for key in ("decimal", "date_order")}
        for column in self.by_role["time"].values():
            with self._findings.collecting(self._study):
                return column.parsed(samples, partial(parse_times, **options))
        return None
