import re

import pytest
import yaml

from cotaxa.cli.main import main
from cotaxa.config import load_config, resolve_config
from cotaxa.files.bundled import ROOT

PAGES = [*ROOT.glob("*.md"), *ROOT.glob("docs/*.md"), ROOT / "config" / "README.md"]


def test_the_python_example_runs(tmp_path, monkeypatch):
    (code,) = re.findall(r"```python\n(.*?)```", (ROOT / "docs" / "python.md").read_text(), re.S)
    monkeypatch.chdir(tmp_path)
    assert main(["init", "."]) == 0
    names = {}
    exec(code, names)
    assert names["result"].performance.query("method == 'joint'")["r2"].min() > 0.4
    assert names["predicted"]["sample"].tolist() == ["C01", "C02", "C03"]


def test_every_key_is_listed_in_its_own_section_with_its_default():
    top = yaml.safe_load((ROOT / "workflow/schemas/config.schema.yaml").read_text())["properties"]
    sections = {
        f"`{name}`": top[name]["properties"] for name in ("taxa", "validation", "simulation")
    }
    sections |= {"Top level": top, "A study": top["studies"]["additionalProperties"]["properties"]}
    parts = re.split(r"^## (.*)", (ROOT / "config/README.md").read_text(), flags=re.M)[1:]
    texts = dict(zip(parts[::2], parts[1::2], strict=True))
    for heading, keys in sections.items():
        rows = re.findall(r"^\| (`.*?) \|(?: `([^`|]*)` \|(?= ))?", texts[heading], re.M)
        listed = {key: shown for names, shown in rows for key in re.findall(r"`(\w+)`", names)}
        assert listed.keys() == keys.keys()
        for key, shown in listed.items():
            assert not shown or yaml.safe_load(shown) == keys[key]["default"], key


@pytest.mark.parametrize("page", ["README.md", "config/README.md", "docs/own-studies.md"])
def test_the_configs_shown_are_valid(page):
    blocks = re.findall(r"```yaml\n(.*?)```", (ROOT / page).read_text(), re.S)
    assert blocks
    for block in blocks:
        assert resolve_config(yaml.safe_load(block), ".", page)["studies"]


def test_the_papers_design_is_a_valid_config():
    config = load_config(ROOT / "config" / "paper-application.yaml")
    assert (len(config["methods"]), config["validation"]["folds"]) == (5, "loo")


@pytest.mark.parametrize("page", PAGES, ids=lambda page: str(page.relative_to(ROOT)))
def test_links_lead_somewhere(page):
    broken = []
    for file, anchor in re.findall(r"\]\((?!http)([^)#]*)#?([^)]*)\)", page.read_text()):
        target = page.parent / file if file else page
        if not target.exists():
            broken.append(file)
        elif anchor:
            headings = re.findall(r"^#+ (.*)", target.read_text(), re.M)
            slugs = [
                re.sub(r"[^a-z0-9_ -]", "", text.lower()).replace(" ", "-") for text in headings
            ]
            broken += [f"{file}#{anchor}"] * (anchor not in slugs)
    assert broken == []
