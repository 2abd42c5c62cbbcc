"""Gather what intake has to tell the user, so that every problem is told at once."""

from collections.abc import Callable, Hashable, Iterator
from contextlib import contextmanager
from dataclasses import dataclass, field
from pathlib import PurePath
from typing import Any

from cotaxa.errors import InputError, examples


@dataclass
class Findings:
    """Problems stop the run. Warnings and notes are only passed on."""

    problems: list[tuple[InputError, str | None]] = field(default_factory=list)  # with the study
    warnings: list[str] = field(default_factory=list)
    notes: list[str] = field(default_factory=list)

    @contextmanager
    def collecting(self, study: str | None = None) -> Iterator[None]:
        """Keep an InputError for later and leave the block."""
        try:
            yield
        except InputError as problem:
            self.problems.append((problem, study))

    def refuse(self, problem: str, study: str | None = None) -> None:
        self.problems.append((InputError(problem), study))

    def raise_problems(self) -> None:
        """Raise one error with all problems. Those of a file that studies share are told once."""
        distinct: list[tuple[InputError, set[str | None]]] = []
        for problem, study in self.problems:
            for at, (known, holders) in enumerate(distinct):
                if both := known.joined(problem):
                    distinct[at] = both, holders | {study}
                    break
            else:
                distinct.append((problem, {study}))
        errors = []
        for problem, holders in distinct:
            studies = sorted(filter(None, holders))
            subject = f"{'Study' if len(studies) == 1 else 'Studies'} {examples(studies)}: "
            errors.append(InputError(f"{subject if studies else ''}{problem}"))
        if errors:
            raise InputError.of_all(errors)


class SharedReads:
    """Reads each input once however many studies use it, and remembers who lacks an input."""

    def __init__(self, findings: Findings) -> None:
        self._findings = findings
        self._contents: dict[Hashable, Any] = {}
        self.failed: set[str] = set()  # the studies

    def once(self, study: str, key: Hashable, read: Callable[[], Any]) -> Any:
        """Return the result of the first `read` with this key, or None if it was refused."""
        if key not in self._contents:
            self._contents[key] = None
            with self._findings.collecting():
                self._contents[key] = read()
        if self._contents[key] is None:
            self.failed.add(study)
        return self._contents[key]


def base_name(source: str) -> str:
    """Return a file's name without its folder, so that no result depends on where it lies."""
    return PurePath(source).name if PurePath(source).is_absolute() else source
