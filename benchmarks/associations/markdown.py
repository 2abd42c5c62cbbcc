"""Prints a benchmark's rows as they come."""

from collections.abc import Iterator, Sequence

Rows = Iterator[Sequence[str]]


def print_table(rows: Rows) -> None:
    """Print the rows as a Markdown table, with the first as its header."""
    for number, row in enumerate(rows):
        rule = "\n" + "|---" * len(row) + "|"
        print("| " + " | ".join(row) + " |" + rule * (number == 0), flush=True)
