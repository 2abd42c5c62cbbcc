"""Read YAML with every value as text, since YAML itself turns `no` to false and `010` to 8."""

import re
from collections.abc import Mapping, Sequence
from contextlib import suppress
from dataclasses import dataclass, field
from pathlib import Path
from typing import Any, ClassVar

import yaml

from cotaxa.errors import InputError
from cotaxa.files.decoding import decode

Keys = tuple[str | int, ...]
MAX_BYTES = 5_000_000
MAX_VALUES = 500_000  # aliases can make a small file endless
_NULL, _MERGE = "tag:yaml.org,2002:null", "tag:yaml.org,2002:merge"
# Text pasted from a web page or a word processor has no-break spaces, which YAML takes for letters.
_SPACE = "[ \u00a0\u2002-\u200a\u202f\u3000]"
_LAYOUT = re.compile(
    r"""(?P<quoted>(?<!\w)(?:"[^"\n]*"|'[^'\n]*'))"""
    rf"|^{_SPACE}*-{_SPACE}+|(?:^|[:,\[{{]){_SPACE}+|(?<!{_SPACE}){_SPACE}+(?=[#\]}}\r]|$)",
    re.MULTILINE,
)


@dataclass(frozen=True)
class Document:
    """The settings of one file, with the line of each key for messages."""

    values: Any
    folder: Path
    source: str
    lines: Mapping[Keys, int] = field(default_factory=dict)

    def depth(self, keys: Sequence[str | int]) -> int:
        """Count how many of the keys, from the first, lead somewhere in this document."""
        value = self.values
        for depth, key in enumerate(keys):
            if not isinstance(value, Mapping) or key not in value:
                return depth
            value = value[key]
        return len(keys)

    def locate(self, keys: Sequence[str | int]) -> tuple[int, str]:
        """Return a key's line, or 0 if it has none, and the words that name its place."""
        line = self.lines.get(tuple(keys[: self.depth(keys)]), 0)
        name = ".".join(key for key in keys if isinstance(key, str))
        return line, ", ".join(filter(None, [self.source, f"line {line}" if line else "", name]))


class _TextLoader(yaml.SafeLoader):
    yaml_implicit_resolvers: ClassVar[dict[Any, Any]] = {  # type: ignore[misc]
        first: [(tag, pattern) for tag, pattern in resolvers if tag in (_NULL, _MERGE)]
        for first, resolvers in yaml.SafeLoader.yaml_implicit_resolvers.items()
    }


def read_document(path: Path) -> Document:
    text = _LAYOUT.sub(
        lambda match: match["quoted"] or re.sub(_SPACE, " ", match[0]), _read_text(path)
    )
    try:
        root = yaml.compose(text, _TextLoader)
        if root is None:
            raise InputError(f"{path}: the config is empty. `cotaxa init DIR` writes one to edit.")
        lines = _key_lines(root, path)
        return Document(_TextLoader("").construct_document(root), path.parent, str(path), lines)
    except yaml.MarkedYAMLError as error:
        line = f", line {error.problem_mark.line + 1}" if error.problem_mark else ""
        raise InputError(
            f"{path}{line}: this is not valid YAML ({error.problem}). Indent with spaces, and put "
            "single quotes around text that holds a backslash or any of : # [ ] { } ,"
        ) from None
    except (yaml.YAMLError, RecursionError, ValueError) as error:
        if isinstance(error, InputError):
            raise
        raise InputError(f"{path}: this is not a YAML config. Save it as plain text.") from None


def _read_text(path: Path) -> str:
    try:
        with path.open("rb") as file:
            content = file.read(MAX_BYTES + 1)
    except OSError as error:
        raise InputError(
            f"{path}: cannot read the config ({error.strerror}). Check the path."
        ) from None
    if len(content) > MAX_BYTES:
        raise InputError(f"{path}: over {MAX_BYTES:,} bytes is too large for a config.")
    # A bare Snakemake lacks the library behind `decode`, and itself takes only UTF-8 configs.
    with suppress(UnicodeDecodeError):
        return content.decode("utf-8-sig")
    return decode(content)


def _key_lines(root: yaml.Node, path: Path) -> dict[Keys, int]:
    """Return the line of each key. Refuse a repeated key, of which YAML would keep the last."""
    lines: dict[Keys, int] = {}
    pending: list[tuple[Keys, yaml.Node]] = [((), root)]
    seen = 0
    while pending:
        keys, node = pending.pop()
        seen += 1
        if seen > MAX_VALUES or len(keys) > 50:
            raise InputError(f"{path}: the config is too large once its aliases are expanded.")
        if isinstance(node, yaml.SequenceNode):
            pending += [((*keys, index), item) for index, item in enumerate(node.value)]
        elif isinstance(node, yaml.MappingNode):
            for key, value in node.value:
                if key.tag == _NULL:
                    key.tag = "tag:yaml.org,2002:str"
                here, line = (*keys, str(key.value)), key.start_mark.line + 1
                if here in lines and key.tag != _MERGE:
                    raise InputError(
                        f"{path}, line {line}: the key {key.value!r} is already on line "
                        f"{lines[here]}. Rename one, or join the two."
                    )
                lines[here] = line
                pending.append((here, value))
    return lines
