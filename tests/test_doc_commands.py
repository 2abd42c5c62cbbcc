"""Every command that the docs show is run here, or else is covered by one of the rules below."""

import argparse
import re
import runpy
import shlex
import shutil
import sys
from importlib.util import find_spec
from pathlib import Path

import pytest

from cotaxa.cli.main import main
from cotaxa.files.bundled import ROOT
from workflow.harness import COTAXA, SMALL, SNAKEMAKE, run

PAGES = [*ROOT.glob("*.md"), *ROOT.glob("docs/*.md"), *ROOT.glob("[cr]*/**/README.md")]
PROGRAMS = r"(\w+=\S+ )*(cotaxa|snakemake|snakedeploy|python3?|pip|pytest|bash|conda|Rscript) "
# What cannot run here, with a file that runs it and the words there that show so.
INSTALLS, RESULTS = "tests/workflow/test_installs.py", "tests/workflow/test_results.py"
FORECASTS = "tests/forecast/test_saved_forecast.py"
ELSEWHERE = {
    r"python3 -m venv \.venv": (".ci/run", "python3 -m venv .venv"),
    r'pip install -e "\.\[test\]"': (".ci/run", 'pip install -e ".[test]"'),
    r"pytest -n 2": (".ci/run", "pytest -n 2"),
    r"snakemake --lint": (".ci/run", "snakemake --lint"),
    r"pip install (\.|git\+URL)": (INSTALLS, "def test_an_installed_package"),
    r"cotaxa predict forecasts/.*": (FORECASTS, "def test_a_stored_forecast"),
    r"snakedeploy deploy-workflow .*": (INSTALLS, "def test_a_deployed_workflow_fetches"),
    r"snakemake --cores 2 --sdm conda.*": (INSTALLS, "def test_a_deployed_workflow_with_conda"),
    r'pip install "\.\[slurm\]"|cotaxa run \S+ --profile slurm': (RESULTS, "_on_real_slurm("),
}
# These only set up the shell, or are another program's own usage.
NOT_OURS = r"cd demo|source \.venv/bin/activate|export COTAXA_\w+=\S+|conda list --explicit --md5"
# The files that the docs suppose a reader to have.
SUPPOSED = {
    "my.yaml": "config.yaml",
    "new.biom": "example/plant_a.biom",
    "other_plant.biom": "example/plant_a.biom",
    "table.biom": "example/plant_a.biom",
    "metadata.tsv": "example/plant_a.metadata.tsv",
}


def commands_in(text):
    """From shell blocks, and from indented lines and inline code that start with a program."""
    blocks = re.findall(r"^ *```(\w*)\n(.*?)```", text, re.S | re.M)
    lines = [
        line
        for language, block in blocks
        for line in block.replace("\\\n", " ").splitlines()
        if language in ("sh", "bash", "shell", "console")
        or re.match(PROGRAMS, line * (not language))
    ]
    prose = re.sub(r"```.*?```", "", text, flags=re.S)
    quoted = re.findall(r"^    +(\S.*)", prose, re.M) + re.findall(r"`([^`]+)`", prose)
    lines += [code for code in quoted if re.match(PROGRAMS, code)]
    parts = (part for line in lines for part in re.sub(r"(^|\s)#.*", "", line).split("&&"))
    return [" ".join(part.split()).removeprefix(".venv/bin/") for part in parts if part.strip()]


COMMANDS = sorted({command for page in PAGES for command in commands_in(page.read_text())})


@pytest.fixture(scope="module")
def demo(tmp_path_factory):
    """The example after one run, with few folds. test_example.py runs it with the defaults."""
    folder = tmp_path_factory.mktemp("docs") / "demo"
    assert main(["init", str(folder)]) == 0
    with (folder / "config.yaml").open("a") as config:
        config.write(f"validation: {SMALL}\n")
    for name, source in SUPPOSED.items():
        shutil.copy(folder / source, folder / name)
    run(folder, *COTAXA, "run", "config.yaml", "--cores", "2")
    return folder


def run_cotaxa(words, request):
    if len(words) == 2 or "--help" in words:  # the docs only name it
        with pytest.raises(SystemExit, match="0"):
            main([*words[1:], "--help"])
    elif words[1] == "run":
        run(request.getfixturevalue("demo"), *COTAXA, *words[1:])
    else:
        folder = request.getfixturevalue("tmp_path" if words[1] == "init" else "demo")
        request.getfixturevalue("monkeypatch").chdir(folder)
        assert main(words[1:]) == 0


def plan_snakemake(words, request):
    """These repeat what `cotaxa run` does, or take many minutes, so Snakemake only plans them."""
    folder = request.getfixturevalue("demo" if "--configfile" in words else "tmp_path")
    run(folder, *SNAKEMAKE, "--snakefile", ROOT / "Snakefile", "--dry-run", *words[1:])


class Parsed(Exception):
    pass


def parse_script(words, request):
    """A benchmark takes minutes, so it is loaded, and is stopped once it has read its arguments."""
    is_module = words[1] == "-m"
    name, *arguments = words[1 + is_module :]
    path = Path(find_spec(name).origin) if is_module else ROOT / name
    load, target = (runpy.run_module, name) if is_module else (runpy.run_path, str(path))
    source, parse = path.read_text(), argparse.ArgumentParser.parse_args
    assert '__name__ == "__main__"' in source

    def parse_and_stop(parser, *given):
        raise Parsed(parse(parser, *given))

    patch = request.getfixturevalue("monkeypatch")
    patch.syspath_prepend(ROOT if is_module else path.parent)
    patch.delitem(sys.modules, name, raising=False)
    patch.setattr(sys, "argv", [name, *arguments])
    patch.setattr(argparse.ArgumentParser, "parse_args", parse_and_stop)
    if "parse_args" in source:
        with pytest.raises(Parsed):
            load(target, run_name="__main__")
    else:
        assert not arguments or "sys.argv" in source
        load(target)


def check_shell_script(words, request):
    """It installs the benchmarks' peers, so only its syntax is checked."""
    run(ROOT, "bash", "-n", words[1])


RUNNERS = {
    "cotaxa": run_cotaxa,
    "snakemake": plan_snakemake,
    "python": parse_script,
    "bash": check_shell_script,
}


@pytest.mark.parametrize("command", [line for line in COMMANDS if not re.fullmatch(NOT_OURS, line)])
def test_command(command, request):
    for pattern, (file, proof) in ELSEWHERE.items():
        if re.fullmatch(pattern, command):
            assert proof in (ROOT / file).read_text()
            return
    words = shlex.split(re.sub(r"^(\w+=\S+ )+", "", command))
    assert words[0] in RUNNERS, "No rule covers this command. Add one to this file."
    RUNNERS[words[0]](words, request)


def test_every_file_and_column_of_the_results_is_described(demo):
    prose = re.sub("```.*?```", "", " ".join(page.read_text() for page in PAGES), flags=re.S)
    named = set(re.findall(r"\w+", " ".join(re.findall(r"`([^`]+)`", prose))))
    listing = (ROOT / "docs/results.md").read_text()
    for table in (demo / "results").glob("*.tsv"):
        assert f"`{table.name}`" in listing
        columns = table.read_text().partition("\n")[0].split("\t")
        stems = {re.sub("_(low|high)$", "", column) for column in columns if column not in named}
        assert stems <= named, table.name


def test_commands_are_found_wherever_a_page_may_show_them():
    page = (
        "Run `cotaxa check\nmy.yaml` on `lasso`.\n\n    python -m a.b\n\n    minimise x\n\n"
        "```sh\n.venv/bin/make a && make \\\n  b  # why\n```\n```yaml\nseed: 1\n```\n"
    )
    assert commands_in(page) == ["make a", "make b", "python -m a.b", "cotaxa check my.yaml"]
