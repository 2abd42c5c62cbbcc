import json
import os
import re
from dataclasses import replace

import pytest

from cotaxa import InputError
from cotaxa.config import resolve_config
from cotaxa.files.bundled import PACKAGE, ROOT
from cotaxa.files.writing import write_json
from cotaxa.pipeline import checksums
from cotaxa.pipeline.ownership import start_afresh
from cotaxa.pipeline.plan import Plan
from cotaxa.pipeline.resources import estimate_resources
from cotaxa.pipeline.settings import rule_settings
from cotaxa.pipeline.stages import STAGES_BY_RULE
from cotaxa.validate.procedure import Settings

FITS = {"fit_final", "fit_fold", "fit_subsamples", "fit_optimistic", "fit_permutations"}
PREPARING = {"prepare_matrices"}
WATCHED = FITS | PREPARING | {"read_inputs", "simulate_scenario"}
WRITING = {"gather", "write_report"}


@pytest.fixture
def make_plan(tmp_path):
    for name in ("table", "metadata"):
        (tmp_path / name).write_text(name)

    def make(**settings):
        study = {"table": "table", "metadata": "metadata"}
        config = {"responses": ["ph"], "studies": {"a": study}, "output": tmp_path / "out"}
        config["methods"] = ["joint", "lasso"]
        return Plan(resolve_config(config | settings, tmp_path, "test"))

    return make


@pytest.mark.parametrize(
    ("settings", "rules"),
    [
        ({"validation": {"permutations": 9}}, set()),
        ({"validation": {"subsamples": 9}}, {"fit_subsamples"}),
        ({"validation": {"repeats": 2}}, {"fit_optimistic", "fit_permutations"}),
        ({"validation": {"folds": 3}}, {"fit_fold", "fit_optimistic", "fit_permutations"}),
        ({"taxa": {"also_test": ["family"]}}, set()),
        ({"methods": ["lasso"]}, FITS),
        ({"methods": ["lasso", "joint"]}, set()),
        ({"solver": {"algorithm": "paper"}}, FITS | PREPARING | {"simulate_scenario"}),
        ({"taxa": {"max_taxa": 9}}, FITS | PREPARING),
        ({"taxa": {"level": "family"}}, {"read_inputs"}),
        ({"seed": 2}, FITS | PREPARING | {"simulate_scenario"}),
        ({"simulation": {"n": [15]}}, set()),
    ],
)
def test_a_setting_is_a_param_only_of_the_rules_that_use_it(make_plan, settings, rules):
    before, after = make_plan().config, make_plan(**settings).config
    changed = {
        rule for rule in WATCHED if rule_settings(before, rule) != rule_settings(after, rule)
    }
    assert changed == rules


def test_an_edit_of_any_file_reaches_a_rule_and_one_of_the_results_spares_the_fits(monkeypatch):
    code, rules = checksums._code(), WATCHED | WRITING
    before = {rule: checksums.code_checksum(rule) for rule in rules}

    def reached(file):
        assert file in code
        monkeypatch.setattr(checksums, "_code", lambda: code | {file: "edited"})
        return {rule for rule in rules if checksums.code_checksum(rule) != before[rule]}

    assert reached("report/templates/style.css") == {"write_report"}
    assert reached("results/performance.py") == reached("pipeline/computing.py") == WRITING
    assert reached("methods/catalog/joint.py") == reached("read/__init__.py") == rules


@pytest.mark.parametrize("folder", [part for part in checksums.RULES_THAT_RUN if "." not in part])
def test_no_fit_imports_code_that_its_rule_does_not_watch(folder):
    above_the_fits = {"cli", "pipeline", "api.py", "__init__.py", *checksums.RULES_THAT_RUN}
    files = (file for file in PACKAGE.rglob("*.py"))
    fitting = (file for file in files if file.relative_to(PACKAGE).parts[0] not in above_the_fits)
    pattern = rf"from cotaxa\.{folder}\b|from cotaxa import .*\b{folder}\b"
    assert [file for file in fitting if re.search(pattern, file.read_text())] == []


def test_each_stage_has_a_rule_that_is_written_out_and_documented():
    text = "".join(file.read_text() for file in (ROOT / "workflow/rules").glob("*.smk"))
    documented = re.findall(r'^(?:rule|checkpoint) (\w+):\n    """', text, re.M)
    assert set(STAGES_BY_RULE) <= set(documented)
    assert len(documented) == len(re.findall(r"^\s*(?:rule|checkpoint)\b.*:$", text, re.M))


def test_the_jobs_see_every_setting_of_the_procedure(make_plan):
    config = make_plan(
        taxa={"max_taxa": 9}, validation={"rule": "one-standard-error", "repeats": 2}
    ).config
    whole = Settings.of(config)
    seen = Settings.of_keys(rule_settings(config, "fit_permutations"))
    assert seen == replace(whole, methods=sorted(whole.methods))


def test_an_edit_that_keeps_a_large_files_size_and_date_is_noticed(tmp_path):
    table = tmp_path / "table"
    table.write_bytes(bytes(25_000_000))
    before, status = checksums.checksum(table), table.stat()
    with table.open("r+b") as file:
        file.seek(12_000_000)
        file.write(b"1")
    os.utime(table, ns=(status.st_atime_ns, status.st_mtime_ns))
    assert checksums.checksum(table) != before


def test_a_folders_checksum_covers_the_names_and_contents_that_it_shows(tmp_path):
    seen = []
    for name, text in [("a", "1"), ("a", "2"), ("b", "2"), (".hidden", "3")]:
        (tmp_path / name).write_text(text)
        seen.append(checksums.checksum(tmp_path))
    (tmp_path / "b").rename(tmp_path / "c")
    assert len({*seen, checksums.checksum(tmp_path)}) == 4
    assert seen[2] == seen[3]


@pytest.mark.parametrize("count", [1, 10, 999, 99999])
def test_batches_hold_each_permutation_once(make_plan, count):
    files = make_plan(validation={"permutations": count}).stage_results("permutations", int)
    ends = [map(int, file.stem.split("-")) for file in files]
    assert [n for first, last in ends for n in range(first, last + 1)] == [*range(1, count + 1)]
    assert len(files) <= 100


@pytest.mark.parametrize("resource", ["mem_mb", "runtime"])
def test_resources_grow_with_the_data_and_the_attempt(make_plan, tmp_path, resource):
    plan = make_plan()
    plan.layout.work.mkdir(parents=True)
    asked = []
    for size in (100, 5000):
        design = {
            "units": 10,
            "responses": 1,
            "samples": size,
            "columns": size,
            "cells": size * size,
        }
        plan.layout.design.write_text(json.dumps(design | {"unfiltered_cells": 0}))
        (tmp_path / "table").write_bytes(bytes(size * 2000))
        for rule in ("read_inputs", "fit_fold", "fit_permutations"):
            estimate = estimate_resources(plan, rule)[resource]
            assert estimate(None, 2) == 2 * estimate(None, 1)
            asked.append(estimate(None, 1))
    assert all(small < large for small, large in zip(asked[:3], asked[3:], strict=True))


def test_a_method_that_looks_past_a_narrow_filter_asks_for_more(make_plan):
    design = {"units": 10, "responses": 1, "samples": 5000, "columns": 10, "cells": 50_000}
    write_json(make_plan().layout.design, design | {"unfiltered_cells": 15_000_000})
    narrow, wide = (
        estimate_resources(make_plan(methods=[name]), "fit_fold") for name in ("lasso", "ensemble")
    )
    assert wide["mem_mb"](None, 1) >= narrow["mem_mb"](None, 1) + 5 * 120  # five dense copies
    assert wide["runtime"](None, 1) > narrow["runtime"](None, 1)


def test_a_huge_text_table_asks_for_no_more_than_a_common_node_has(make_plan, tmp_path):
    plan = make_plan()
    os.truncate(tmp_path / "table", 850_000_000)
    assert estimate_resources(plan, "read_inputs")["mem_mb"](None, 1) == 8000


def test_a_file_where_a_folder_must_go_is_refused(make_plan, tmp_path):
    (tmp_path / "out").mkdir()
    (tmp_path / "out/figures").write_text("mine")
    with pytest.raises(InputError, match="figures is a file"):
        make_plan().check_output("test")


def test_a_result_cannot_be_an_input(make_plan):
    plan = make_plan(studies={"a": {"table": "table", "metadata": "out/samples.tsv"}})
    with pytest.raises(InputError, match="also a result"):
        plan.check_output("test")


def test_an_earlier_result_that_the_run_would_remove_cannot_be_an_input(make_plan, tmp_path):
    start_afresh(tmp_path / "out", "analysis", [tmp_path / "out/old.tsv"])
    plan = make_plan(studies={"a": {"table": "table", "metadata": "out/old.tsv"}})
    with pytest.raises(InputError, match="also a result"):
        plan.check_output("test")


def test_only_our_own_files_inside_the_output_are_removed(tmp_path):
    output = tmp_path / "out"
    output.mkdir()
    for path in (tmp_path / "outside", output / "ours", output / "theirs"):
        path.touch()
    listed = ["ours", "../outside", str(tmp_path / "outside")]
    (output / ".cotaxa-analysis.json").write_text(json.dumps(listed))
    start_afresh(output, "analysis", [])
    assert {path.name for path in tmp_path.rglob("[!.]*")} == {"out", "outside", "theirs"}
