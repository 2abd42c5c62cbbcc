"""This module finds the object of an R file that is meant: the one named, or the only one."""

from collections.abc import Iterator
from contextlib import suppress
from typing import Any

from cotaxa.errors import InputError, examples
from cotaxa.read.containers.r_file import RFile, reporting_bad_structure
from cotaxa.read.formats import find_format
from cotaxa.read.formats.base import Format
from cotaxa.read.formats.plain import PlainSheet
from cotaxa.read.options import TableOptions, setting
from cotaxa.read.tables import FileKind, Taxonomy

_KINDS: tuple[FileKind, ...] = ("table", "taxonomy", "metadata", "sequences")


class RObjects:
    def __init__(self, file: RFile) -> None:
        self.name = file.name
        self._objects = file.objects
        self._formats: dict[str, Format[Any]] = {}

    def choose(
        self, wanted: str | None, kind: FileKind | None, options: TableOptions
    ) -> Format[Any]:
        """Return the reader of the object that holds this kind, or any kind if that is None.

        `wanted` is the user's name for the table's object. The table must come from it, and the
        other kinds do if it holds them.
        """
        must_be_wanted = wanted is not None and kind in ("table", None)
        if must_be_wanted and wanted not in self._objects:
            raise self._no_such_object(str(wanted))
        if must_be_wanted or len(self._objects) == 1:
            return self._format(str(wanted) if must_be_wanted else next(iter(self._objects)))
        found = (
            self._objects_holding(candidate, options) for candidate in ((kind,) if kind else _KINDS)
        )
        titles = next(filter(None, found), [])
        if len(titles) > 1 and wanted in titles and isinstance(self._format(wanted), PlainSheet):
            titles.remove(wanted)  # a plain frame that is the table is nothing else
        if wanted in titles or (wanted in self._objects and not titles):
            return self._format(str(wanted))
        if wanted is None and kind != "table" and len(titles) > 1:
            tables = self._objects_holding("table", options)
            titles = tables if len(tables) == 1 and tables[0] in titles else titles
        if len(titles) == 1:
            return self._format(titles[0])
        advice = f"Choose one with {setting('object', 'NAME')}"
        if wanted in self._objects:
            advice = "Save the one that you mean in a file of its own, with saveRDS()"
        raise InputError(
            f"{self.name} holds {'several objects' if titles else 'no object'} that could be the "
            f"{kind or 'table'}. It has {examples(titles or self._objects, most=30) or 'none'}. "
            f"{advice}."
        )

    def taxonomies(self) -> Iterator[Taxonomy]:
        """Yield the objects that are a taxonomy and nothing else."""
        for title in self._objects_holding("taxonomy", TableOptions()):
            with suppress(InputError):
                if self._format(title).kind(TableOptions()) == "taxonomy":
                    yield self._format(title).taxonomy()

    def _format(self, title: str) -> Format[Any]:
        if title not in self._formats:
            self._formats[title] = find_format(self._objects[title])
        return self._formats[title]

    def _objects_holding(self, kind: FileKind, options: TableOptions) -> list[str]:
        titles = []
        for title, value in self._objects.items():
            # An object that nobody asked for may hold anything.
            with suppress(InputError), reporting_bad_structure(value.name):
                if self._format(title).holds(kind, options):
                    titles.append(title)
        return titles

    def _no_such_object(self, wanted: str) -> InputError:
        if list(self._objects) == [""]:
            return InputError(
                f"{self.name} holds one object, which has no name. "
                f"Remove {setting('object', wanted)}."
            )
        return InputError(
            f"{self.name} has no object {wanted!r}. It has {examples(self._objects, most=30)}. "
            f"Choose one with {setting('object', 'NAME')}."
        )
