"""This module finds the separator of delimited text, and splits its lines into cells."""

import csv
import re
from collections import Counter
from collections.abc import Iterator
from itertools import islice
from statistics import median

from cotaxa.errors import InputError
from cotaxa.read import limits
from cotaxa.read.containers.sheet import Sheet, SheetRow, first_few
from cotaxa.read.containers.source import Source
from cotaxa.read.containers.text import check_line_count, numbered_lines, open_text

_EXCEL_HINT = re.compile(r'"?sep=(.)"?\s*', re.IGNORECASE)
_TAB_BETWEEN_CELLS = re.compile(r"[^\s,;] *\t\s*[^\s,;]")
_QUOTED = re.compile(r'"[^"]*"')
_CONTENT = re.compile(r'[^\s,;"]')
_ROW = re.compile(r'(?!\s*"?#)[\s,;"]*+[^\s,;"]')  # neither blank nor a comment


def read_delimited(source: Source) -> Sheet:
    check_line_count(source)
    filled = (line for _, line in numbered_lines(source) if _CONTENT.search(line))
    lines = first_few(filled, len)
    if not lines:
        raise InputError(f"{source.name} is empty but for blank lines. Copy or export it again.")
    hint = _EXCEL_HINT.fullmatch(lines[0])
    separator = hint[1] if hint and hint[1] != '"' else _find_separator(lines)
    return Sheet(
        source.name,
        "text",
        separator,
        lambda: _rows(source, separator),
        lambda count: _has_more_rows(source, count),
    )


def _has_more_rows(source: Source, count: int) -> bool:
    if source.line_ends < count:
        return False
    with open_text(source) as text:
        rows = filter(_ROW.match, text)
        return next(islice(rows, count, None), None) is not None


def _find_separator(lines: list[str]) -> str:
    """Return the separator that splits these first lines most evenly. Tabs are preferred."""
    prose = ("# ", '"# ')
    lines = [line for line in lines if not line.startswith(prose)] or lines
    uncommented = [line for line in lines if not line.startswith(("#", '"#'))] or lines
    lines = [_QUOTED.sub("q", line) for line in lines]
    body = [_QUOTED.sub("q", line) for line in uncommented]
    tabbed = [bool(_TAB_BETWEEN_CELLS.search(line)) for line in body]
    if 2 * sum(tabbed) + tabbed[-1] > len(body):  # on a tie, trust the last line over a title
        return "\t"

    def first_at(separator: str) -> float:
        return median(len(line.partition(separator)[0].rstrip()) for line in body[len(body) // 2 :])

    def fit(separator: str) -> float:
        return _agreement(body, lines, separator)

    # On a tie the id decides: it comes first and seldom holds a separator.
    best = max("\t,;|", key=lambda separator: (fit(separator), -first_at(separator)))
    if fit(best) == 0 or (fit(" ") > fit(best) and first_at(" ") < first_at(best)):
        return " " if fit(" ") >= len(body) / 2 else "\t"
    return best


def _agreement(body: list[str], lines: list[str], separator: str) -> float:
    """Count the lines that split into the body's usual number of cells."""

    def width(line: str) -> int:
        return len(line.split()) if separator == " " else line.count(separator) + 1

    split = [cells for cells in map(width, body) if cells > 1]
    if len(split) < len(body) / 2:
        return 0
    usual = Counter(reversed(split)).most_common(1)[0][0]
    widths = [width(line) for line in lines]
    above = widths[: widths.index(usual)]
    short_header = usual > 2 and above[-1:] == [usual - 1]  # as R writes it
    return widths.count(usual) + short_header / 2


def _rows(source: Source, separator: str) -> Iterator[SheetRow]:
    lines = numbered_lines(source)
    for number, line in lines:
        if not _CONTENT.search(line) or (number == 1 and _EXCEL_HINT.fullmatch(line)):
            continue
        if len(line) > limits.MAX_COLUMNS:
            count = len(line.split()) - 1 if separator == " " else line.count(separator)
            limits.check_limit(source.name, count, limits.MAX_COLUMNS, "columns beside its ids")
        ended = line.endswith("\n")
        if separator == " ":
            line = line.replace("\t", " ").strip().replace("#OTU ID ", '"#OTU ID" ', 1)
        if '"' in line and not line.startswith("# "):
            cells = _split_quoted(f"{source.name}, line {number}", line, lines, separator)
        else:
            cells = line.split() if separator == " " else line.rstrip("\n").split(separator)
        if any(cell.strip() for cell in cells):
            yield SheetRow(number, cells, ended)


def _split_quoted(
    place: str, line: str, later: Iterator[tuple[int, str]], separator: str
) -> list[str]:
    """Split a line that has quotes. A quoted cell may go on in the `later` lines."""
    continued = False

    def record() -> Iterator[str]:
        nonlocal continued
        yield line
        continued = True
        for _, following in later:
            # A whole row inside a cell means two stray quotes, not a note of several lines.
            if separator == "\t" and following.count("\t") == line.count("\t") > 1:
                return
            yield following

    # Except before a quote, spaces may be the indentation of a Kraken report.
    padded = separator == " " or bool(re.search(f'(^|{re.escape(separator)}) +"', line))
    try:
        return next(csv.reader(record(), delimiter=separator, skipinitialspace=padded, strict=True))
    except csv.Error:
        if not continued:
            # Text follows a closing quote, as in mothur's "Bacteroidetes"(100).
            try:
                return next(csv.reader([line.rstrip("\n")], delimiter=separator))
            except csv.Error as error:
                raise InputError(f"{place}: {error}. Check the quotes on this line.") from None
    raise InputError(
        f'{place}: a quote (") opens a cell and is not closed. '
        "Close or remove it; if the file was cut short, copy it again."
    )
