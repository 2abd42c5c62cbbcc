"""Gather what intake has to tell the user, so that every problem is told at once."""

from collections.abc import Iterator
from contextlib import contextmanager
from dataclasses import dataclass, field
from pathlib import PurePath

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


def base_name(source: str) -> str:
    """Return a file's name without its folder, so that no result depends on where it lies."""
    return PurePath(source).name if PurePath(source).is_absolute() else source
