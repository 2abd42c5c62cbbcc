"""What was written against a release keeps running, and keeps its numbers."""

import json
import subprocess
import sys
from pathlib import Path

import numpy as np
import pandas as pd
import pytest

from cotaxa.files.bundled import EXAMPLE_DATA

RELEASES = sorted(path.parent for path in Path(__file__).parent.glob("*/config.yaml"))
# Two solutions with a duality gap of 1e-6 can differ by about its square root.
CLOSE = {"rtol": 2e-3, "atol": 3e-3}
# A last digit can decide between two equal splits of a tree. The release itself gives log odds that
# differ by up to 0.05 between kinds of processor, though by under 0.01 on average.
WITH_TREES, LARGEST_SHIFT, MEAN_SHIFT = ("ensemble", "pooled-forest"), 0.1, 0.01
KEYS = (
    *("method", "reference", "validation", "repeat", "study", "response", "sample", "term"),
    *("taxon", "fraction", "ratio", "tau", "kappa", "blend"),
)
# The intervals of the mean over left-out studies were too narrow. Each end moved this way.
WIDENED = {("transfer_summary.tsv", "score_low"): -1, ("transfer_summary.tsv", "score_high"): 1}

pytestmark = pytest.mark.parametrize("release", RELEASES, ids=lambda path: path.name)


def assert_same_numbers(old, new, has_trees, place):
    np.testing.assert_allclose(new[~has_trees], old[~has_trees], **CLOSE, err_msg=place)
    old, new = old[has_trees], new[has_trees]
    np.testing.assert_allclose(new, old, CLOSE["rtol"], LARGEST_SHIFT, err_msg=place)
    assert np.nansum(abs(new - old)) <= MEAN_SHIFT * len(old), place


def assert_same_table(old_path, new_path):
    """A later release may add rows of other methods, and columns after the old ones."""
    old, new = (pd.read_csv(path, sep="\t") for path in (old_path, new_path))
    if new_path.name != "r2_by_method.tsv":  # it has a column for each method
        assert list(new.columns[: len(old.columns)]) == list(old.columns), new_path.name
    if new_path.name == "warnings.tsv":  # worded for people
        assert set(old["kind"]) <= set(new["kind"])
        return
    for column in {"method", "reference"} & set(old):
        new = new[new[column].isin(old[column])]
    if keys := [key for key in KEYS if key in old]:
        old, new = (table.sort_values(keys) for table in (old, new))
    assert len(new) == len(old), new_path.name
    has_trees = old["method"].isin(WITH_TREES) if "method" in old else np.zeros(len(old), bool)
    for column in old:
        place = f"{new_path.name}, {column}"
        if direction := WIDENED.get((new_path.name, column)):
            assert (direction * (new[column].to_numpy() - old[column].to_numpy()) >= 0).all(), place
        elif pd.api.types.is_float_dtype(old[column]):
            assert_same_numbers(old[column].to_numpy(), new[column].to_numpy(), has_trees, place)
        else:
            assert new[column].fillna("").tolist() == old[column].fillna("").tolist(), place


def assert_same_tables(old_folder, new_folder):
    tables = sorted(old_folder.rglob("*.tsv*"))
    assert len(tables) > 10
    for path in tables:
        name = str(path.relative_to(old_folder)).removesuffix(".gz")
        assert_same_table(path, new_folder / name)


def run(folder, *arguments):
    command = [sys.executable, *map(str, arguments)]
    done = subprocess.run(command, cwd=folder, capture_output=True, text=True)
    assert done.returncode == 0, done.stderr


def test_its_config_gives_the_same_files_and_numbers(release, tmp_path):
    run(tmp_path, "-m", "cotaxa", "run", release / "config.yaml", "--cores=2")
    old, new = release / "from-config", tmp_path / "results"
    assert_same_tables(old, new)
    files = (old / "files.txt").read_text().splitlines()
    assert [name for name in files if not (new / name).is_file()] == []
    keys = (old / "provenance-keys.txt").read_text().splitlines()
    assert set(keys) <= json.loads((new / "provenance.json").read_text()).keys()


def test_its_script_gives_the_same_numbers(release, tmp_path):
    run(tmp_path, release / "script.py", EXAMPLE_DATA, "written")
    assert_same_tables(release / "from-script", tmp_path / "written")
