"""A model file with any one field deleted or spoiled is refused, or predicts as it did."""

import json
from functools import reduce
from operator import getitem
from pathlib import Path

import numpy as np
import pytest

from cotaxa import InputError, read
from cotaxa.model.apply import NewSamples, predict
from cotaxa.model.file import read_model

STORED = Path(__file__).parent / "format-2"
# Nothing else in a file tells that a study had a response, or that a taxon had a coefficient.
OPEN_ENDED = {"coefficients", "keys", "responses"}


def places(part, path=()):
    """The path of every field. Of a list, or of a map of like things, only the last counts."""
    if isinstance(part, dict | list):
        keys = list(part) if isinstance(part, dict) else range(len(part))
        is_uniform = isinstance(part, list) or {*path[-1:]} & {*OPEN_ENDED, "studies"}
        for key in keys[-1:] if is_uniform else keys:
            yield (*path, key)
            yield from places(part[key], (*path, key))


def damaged(path, value, tmp_path):
    document = json.loads((STORED / "consensus.json").read_text())
    parent = reduce(getitem, path[:-1], document)
    if value == "deleted":
        del parent[path[-1]]
    else:
        parent[path[-1]] = value
    (tmp_path / "model.json").write_text(json.dumps(document))
    return read_model(tmp_path / "model.json")


def test_no_field_can_be_deleted_unnoticed(tmp_path):
    new = NewSamples(read.DataFile(STORED / "table.tsv").table())

    def values(model):
        rows = [*predict(model, new, "b", False).rows, *predict(model, new, None, True).rows]
        return [(row.predicted, row.lower, row.rmse) for row in rows]

    whole, refused = read_model(STORED / "consensus.json"), 0
    expected = values(whole)
    for path in places(whole):
        if path[0] != "same_units" and not (len(path) > 2 and path[-2] in OPEN_ENDED):
            try:
                model = damaged(path, "deleted", tmp_path)
            except InputError:
                refused += 1
            else:
                np.testing.assert_array_equal(values(model), expected, str(path))
    assert refused > 50


@pytest.mark.parametrize(
    ("path", "value"),
    [
        ("kinds.case", "numeric"),
        ("kinds.y1", "binary"),
        ("format_version", 1),
        ("min_reads", -1),
        ("preparation.min_prevalence", 2),
        ("studies.a.spreads", [-1.0] * 16),
        ("studies.a.training.largest_distance", -1),
        ("studies.a.responses.y1.unit", 0),
        ("studies.a.responses.y1.intercept", 1e300),
        ("studies.a.responses.y1.r2_vs_mean", 2),
        ("levels", {"case": ["a", "b", "c"]}),
    ],
)
def test_an_impossible_value_is_refused(path, value, tmp_path):
    with pytest.raises(InputError, match="damaged at"):
        damaged(path.split("."), value, tmp_path)
