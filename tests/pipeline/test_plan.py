import inspect
import json
import os
import re
from types import SimpleNamespace

import pytest

from cotaxa import InputError, stages
from cotaxa.config import resolve_config
from cotaxa.files.bundled import PACKAGE
from cotaxa.files.writing import write_json
from cotaxa.pipeline import stamps
from cotaxa.pipeline.ownership import start_afresh
from cotaxa.pipeline.plan import Plan
from cotaxa.pipeline.resources import needs
from cotaxa.pipeline.settings import FITTING_SOURCE, READING_SOURCE, job_settings
from cotaxa.validate.procedure import Settings

FITS = {"final", "folds", "stability", "optimistic", "permutations"}
WATCHED = FITS | {"inputs", "results", "report", "solver", "scenarios", "simulation"}
RESULTS = {"results", "report"}


@pytest.fixture
def make_plan(tmp_path):
    for name in ("table", "metadata"):
        (tmp_path / name).write_text(name)

    def make(**settings):
        study = {"table": "table", "metadata": "metadata"}
        config = {"responses": ["ph"], "studies": {"a": study}, "output": tmp_path / "out"}
        config["methods"] = ["joint", "lasso"]
        plan = Plan(resolve_config(config | settings, tmp_path, "test"))
        plan.stamp_inputs()
        return plan

    return make


def reached(before, after):
    return {name for name in WATCHED if before.settings_file(name) != after.settings_file(name)}


@pytest.mark.parametrize(
    ("settings", "names"),
    [
        ({"validation": {"permutations": 9}}, set()),
        ({"validation": {"subsamples": 9}}, {"stability"}),
        ({"validation": {"repeats": 2}}, {"optimistic", "permutations"}),
        ({"validation": {"folds": 3}}, {"folds", "optimistic", "permutations"}),
        ({"methods": ["lasso"]}, FITS),
        ({"methods": ["lasso", "joint"]}, set()),
        ({"taxa": {"max_taxa": 9}}, FITS),
        ({"taxa": {"level": "family"}}, FITS | {"inputs"}),
        ({"seed": 2}, FITS | {"scenarios", "simulation"}),
        ({"simulation": {"n": [15]}}, {"simulation"}),
    ],
)
def test_a_setting_reaches_only_its_jobs(make_plan, settings, names):
    assert reached(make_plan(), make_plan(**settings)) == names | RESULTS


@pytest.mark.parametrize(
    ("file", "names"),
    [
        ("report/templates/style.css", {"report"}),
        ("results/performance.py", RESULTS),
        ("methods/catalog/forest.py", set()),
        ("stages/stability.py", RESULTS | {"stability"}),
        ("methods/catalog/joint.py", RESULTS | FITS | {"scenarios", "simulation"}),
        ("pipeline/fitting.py", RESULTS | FITS),
        ("pipeline/reading.py", RESULTS | FITS | {"inputs"}),
        ("read/__init__.py", RESULTS | FITS | {"inputs"}),
    ],
)
def test_an_edit_of_the_source_reaches_only_its_jobs(make_plan, monkeypatch, file, names):
    assert (PACKAGE / file).is_file()
    before, checksum = make_plan(), stamps.checksum
    assert before.settings
    monkeypatch.setattr(stamps, "checksum", lambda path: path == PACKAGE / file or checksum(path))
    try:
        stamps.source_checksums.cache_clear()
        assert reached(before, make_plan()) == names
    finally:
        stamps.source_checksums.cache_clear()


@pytest.mark.parametrize("name", stages.every())
def test_a_stages_source_holds_all_that_it_imports(name):
    parts = (*READING_SOURCE, *FITTING_SOURCE, *stages.get(name).source)
    files = {file for part in parts for file in stamps.source_files(part)}
    texts = [file.read_text() for file in files if file.stem not in ("api", "__main__")]
    texts.append(inspect.getsource(stages.get(name).run))
    modules = re.findall(r"from cotaxa\.(?!methods\.catalog)([\w.]+) import", "".join(texts))
    paths = (PACKAGE / module.replace(".", "/") for module in modules)
    used = {path / "__init__.py" if path.is_dir() else path.with_suffix(".py") for path in paths}
    assert used - files == set()


def test_the_jobs_see_every_setting_of_the_procedure(make_plan):
    config = make_plan(
        taxa={"max_taxa": 9}, validation={"rule": "one-standard-error", "repeats": 2}
    ).config
    seen = job_settings(config, stages.get("permutations").settings)
    assert Settings.of_keys(seen) == Settings.of(config)


def test_an_edit_that_keeps_a_large_files_size_and_date_is_noticed(make_plan, tmp_path):
    table = tmp_path / "table"
    os.truncate(table, 25_000_000)
    before, status = make_plan(), table.stat()
    with table.open("r+b") as file:
        file.seek(12_000_000)
        file.write(b"1")
    os.utime(table, ns=(status.st_atime_ns, status.st_mtime_ns))
    assert "inputs" in reached(before, make_plan())


def test_a_folder_is_stamped_by_the_names_and_contents_that_it_shows(tmp_path):
    seen = []
    for name, text in [("a", "1"), ("a", "2"), ("b", "2"), (".hidden", "3")]:
        (tmp_path / name).write_text(text)
        seen.append(stamps.checksum(tmp_path))
    (tmp_path / "b").rename(tmp_path / "c")
    assert len({*seen, stamps.checksum(tmp_path)}) == 4
    assert seen[2] == seen[3]


def test_a_cluster_job_takes_the_stamps_of_its_run(make_plan, tmp_path):
    plan = make_plan()
    write_json(plan.settings_file("inputs"), plan.settings["inputs"])
    (tmp_path / "table").unlink()
    in_job = Plan(plan.config)
    in_job.stamp_inputs(reuse=True)
    assert in_job.settings_file("folds") == plan.settings_file("folds")


@pytest.mark.parametrize("count", [1, 10, 999, 99999])
def test_batches_hold_each_permutation_once(make_plan, count):
    files = make_plan(validation={"permutations": count}).computed("permutations", int)
    ends = [map(int, file.stem.split("-")) for file in files]
    assert [n for first, last in ends for n in range(first, last + 1)] == [*range(1, count + 1)]
    assert len(files) <= 100


@pytest.mark.parametrize("resource", ["mem_mb", "runtime"])
def test_resources_grow_with_the_data_and_the_attempt(make_plan, tmp_path, resource):
    plan, batch = make_plan(), SimpleNamespace(first="1", last="10")
    plan.layout.work.mkdir(parents=True)
    asked = []
    for size in (100, 5000):
        design = {"counts": {"folds": 10}, "samples": size, "columns": size, "cells": size * size}
        plan.layout.design.write_text(json.dumps(design | {"unfiltered_cells": 0}))
        (tmp_path / "table").write_bytes(bytes(size * 2000))
        for rule in ("read_inputs", "folds", "permutations"):
            estimate = needs(plan, rule)[resource]
            assert estimate(batch, 2) == 2 * estimate(batch, 1)
            asked.append(estimate(batch, 1))
    assert all(small < large for small, large in zip(asked[:3], asked[3:], strict=True))


def test_a_method_that_looks_past_a_narrow_filter_asks_for_more(make_plan):
    design = {"counts": {"folds": 10}, "samples": 5000, "columns": 10, "cells": 50_000}
    write_json(make_plan().layout.design, design | {"unfiltered_cells": 15_000_000})
    narrow, wide = (needs(make_plan(methods=[name]), "folds") for name in ("lasso", "ensemble"))
    assert wide["mem_mb"](None, 1) >= narrow["mem_mb"](None, 1) + 5 * 120  # five dense copies
    assert wide["runtime"](None, 1) > narrow["runtime"](None, 1)


def test_a_huge_text_table_asks_for_no_more_than_a_common_node_has(make_plan, tmp_path):
    plan = make_plan()
    os.truncate(tmp_path / "table", 850_000_000)
    assert needs(plan, "read_inputs")["mem_mb"](None, 1) == 8000


def test_a_file_where_a_folder_must_go_is_refused(make_plan, tmp_path):
    (tmp_path / "out").mkdir()
    (tmp_path / "out/figures").write_text("mine")
    with pytest.raises(InputError, match="figures is a file"):
        make_plan().check_output("test")


def test_a_result_cannot_be_an_input(make_plan):
    plan = make_plan(studies={"a": {"table": "table", "metadata": "out/samples.tsv"}})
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
