"""The lines and the numbers of a table, as a spreadsheet saves it in any locale."""

import csv
import io
import itertools
import re
from collections.abc import Callable, Iterable, Iterator

from .maps.lengths import parse_number

SUMMARY = re.compile(r"\W*((grand |sub-?)?totals?|sum(me)?|gesamt|average|mean)\W*", re.I)

_HEADER_LINES = 20  # within which the header stands, below any title
_DECIMAL_COMMA = re.compile(r"(,\d\d?|,\d{4,}|(\d{4}|^[+-]?0),\d{3})$")  # unlike that of 1,200

Row = tuple[int, list[str]]  # a line's number, and its cells


def find_header(
    text: str, is_header: Callable[[list[str]], bool]
) -> tuple[list[str], Iterator[Row]] | None:
    """The header's cells and the lines below it, under whichever delimiter gives one."""
    for delimiter in ",;\t|":
        lines = _lines(text, delimiter)
        for _, cells in itertools.islice(lines, _HEADER_LINES):
            if is_header(cells):
                return cells, lines
    return None


def has_decimal_commas(cells: Iterable[str]) -> bool:
    return any(_DECIMAL_COMMA.search(cell) for cell in cells)


def number_in(cell: str, decimal_commas: bool) -> float:
    """Raises ValueError for what is no number, or could be two."""
    if decimal_commas and re.fullmatch(r"[+-]?[1-9]\d{0,2}\.\d{3}", cell):
        raise ValueError("among decimal commas, its point may mark thousands")
    return parse_number(cell.replace(",", ".") if decimal_commas and "." not in cell else cell)


def _lines(text: str, delimiter: str) -> Iterator[Row]:
    reader = csv.reader(io.StringIO(text), delimiter=delimiter, skipinitialspace=True)
    return ((reader.line_num, [cell.strip() for cell in row]) for row in reader)
