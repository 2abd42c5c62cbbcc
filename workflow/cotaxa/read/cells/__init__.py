"""This package tells what the text of a cell means: a number, a date, or no value."""

from cotaxa.read.cells.columns import parse_numbers, parse_times
from cotaxa.read.cells.missing import is_missing

__all__ = ["is_missing", "parse_numbers", "parse_times"]
