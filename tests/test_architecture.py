"""What CONTRIBUTING.md says of the package's shape is true."""

import ast
import re
from collections import Counter

from cotaxa.files.bundled import PACKAGE, ROOT

TREES = {path: ast.parse(path.read_text()) for path in PACKAGE.rglob("*.py")}


def imported_parts(tree):
    for node in ast.walk(tree):
        if isinstance(node, ast.ImportFrom) and node.module == "cotaxa":
            yield from (alias.name for alias in node.names)
        elif isinstance(node, ast.ImportFrom) and node.module.startswith("cotaxa."):
            yield node.module.split(".")[1]


def test_a_folder_imports_only_those_above_it():
    listed = re.findall(r"^\| `(\w+)(?:/|\.py)` \|", (ROOT / "CONTRIBUTING.md").read_text(), re.M)
    assert {path.parent.name for path in PACKAGE.glob("*/__init__.py")} <= set(listed)
    rank = {name: number for number, name in enumerate(listed)} | {"__main__": len(listed)}
    upward = [
        (str(path.relative_to(PACKAGE)), part)
        for path, tree in TREES.items()
        for part in imported_parts(tree)
        if rank.get(part, -1) > rank.get(path.relative_to(PACKAGE).parts[0].removesuffix(".py"), -1)
    ]
    assert upward == []


def test_no_two_classes_share_a_name():
    nodes = (node for tree in TREES.values() for node in tree.body)
    names = Counter(node.name for node in nodes if isinstance(node, ast.ClassDef))
    assert [name for name, count in names.items() if count > 1] == []
