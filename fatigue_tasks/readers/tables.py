"""The one reader of delimited tables, as people and spreadsheets save them."""

import csv
import io
import re
import sys
from collections.abc import Iterator, Sequence
from dataclasses import dataclass, field
from difflib import get_close_matches
from itertools import islice

import numpy as np

from fatigue_tasks.arrays import Floats
from fatigue_tasks.errors import InputError, listing
from fatigue_tasks.readers.files import decode, digest, read_bytes
from fatigue_tasks.readers.numbers import DecimalMarks, parse_numbers
from fatigue_tasks.readers.units import conversion, parse_unit

_DELIMITERS = ",;\t| "
_TITLE_ROWS = 50  # at most, above the header
_BATCH = 20_000  # rows held as text at a time
_HEADING = re.compile(r"(.*?)\s*(?:[(\[](.*)[)\]])?", re.DOTALL)


@dataclass(frozen=True)
class Column:
    name: str
    numeric: bool = False
    required: bool = True
    may_be_blank: bool = False


@dataclass
class Table:
    location: str
    digest: str
    delimiter: str
    lines: list[int] = field(default_factory=list)
    texts: dict[str, list[str]] = field(default_factory=dict)
    numbers: dict[str, Floats] = field(default_factory=dict)
    units: dict[str, str] = field(default_factory=dict)  # those that the header states
    marks: DecimalMarks = field(default_factory=DecimalMarks)

    def error(self, row: int, problem: object) -> InputError:
        return InputError(f"{self.location}, line {self.lines[row]}: {problem}")

    def numbers_in(self, name: str, unit: str, stated: str | None = None) -> Floats:
        """A column converted to `unit`, from the header's unit, else `stated`, else `unit`."""
        try:
            return self.numbers[name] * conversion(self.units.get(name) or stated or unit, unit)
        except InputError as error:
            raise InputError(f"{self.location}, column {name}: {error}") from None

    def refuse_ambiguous_numbers(self) -> None:
        if found := self.marks.ambiguous(self.delimiter):
            raise InputError(
                f"{self.location}, line {found[0]}: {found[1]!r} may hold a decimal mark or a "
                "thousands separator. Save the table with decimal points and no separators."
            )


def read_table(location: str, columns: Sequence[Column], notes: list[str]) -> Table:
    content = read_bytes(location)
    if content.startswith((b"PK\x03\x04", b"\xd0\xcf\x11\xe0")):
        raise InputError(f"{location} is a spreadsheet workbook. Save the sheet as CSV.")
    text = decode(content).rstrip("\x1a")
    delimiter, header_line, headings = _find_header(location, text, columns)
    table = Table(location, digest(content), delimiter)
    places = _place_columns(table, headings, columns, notes)

    parts: dict[str, list[Floats]] = {column.name: [] for column in places if column.numeric}
    rows = _data_rows(table, text, header_line, len(headings))
    while batch := list(islice(rows, _BATCH)):
        if not table.lines and _take_units(table, places, batch[0][1]):
            del batch[0]
        lines = [line for line, _ in batch]
        for column, place in places.items():
            cells = [cells[place] for _, cells in batch]
            if "" in cells and not column.may_be_blank:
                raise InputError(
                    f"{location}, line {lines[cells.index('')]}: the column {column.name} is "
                    "empty. Fill it in, or delete the row."
                )
            if column.numeric:
                parts[column.name].append(_numbers(table, column, cells, lines))
            else:
                table.texts.setdefault(column.name, []).extend(map(sys.intern, cells))
        table.lines += lines
    if not table.lines:
        raise InputError(f"{location} has a header but no rows. Add at least one.")
    table.numbers = {name: np.concatenate(batches) for name, batches in parts.items()}
    table.refuse_ambiguous_numbers()
    return table


def _rows(text: str, delimiter: str) -> Iterator[tuple[int, list[str]]]:
    reader = csv.reader(io.StringIO(text, newline=None), delimiter=delimiter, skipinitialspace=True)
    for cells in reader:
        yield reader.line_num, [cell.strip() for cell in cells]


def _name_and_unit(heading: str) -> tuple[str, str]:
    match = _HEADING.fullmatch(heading.lstrip("#\ufeff "))
    assert match is not None
    return re.sub(r"[\s_-]+", "", match[1].casefold()), match[2] or ""


def _find_header(location: str, text: str, columns: Sequence[Column]) -> tuple[str, int, list[str]]:
    """The delimiter, line and cells of the row that names the most columns."""
    wanted = {_name_and_unit(column.name)[0] for column in columns}
    best, found = (0, 0), None
    for delimiter in _DELIMITERS:
        try:
            for line, cells in islice(_rows(text[:100_000], delimiter), _TITLE_ROWS):
                named = len(wanted.intersection(_name_and_unit(cell)[0] for cell in cells))
                # A comment may list the columns too, among other words.
                score = named, named - sum(map(bool, cells))
                if named and (found is None or score > best):
                    best, found = score, (delimiter, line, cells)
        except csv.Error:
            continue
    if found is None:
        raise InputError(
            f"{location} has no header row. Start the table with the line "
            f"{','.join(column.name for column in columns if column.required)}"
        )
    return found


def _place_columns(
    table: Table, headings: list[str], columns: Sequence[Column], notes: list[str]
) -> dict[Column, int]:
    by_name = {_name_and_unit(column.name)[0]: column for column in columns}
    places: dict[Column, int] = {}
    others: dict[str, str] = {}
    for place, heading in enumerate(headings):
        name, unit = _name_and_unit(heading)
        if name not in by_name:
            others[name] = heading
        elif by_name[name] in places:
            raise InputError(f"{table.location} has two columns {heading!r}. Delete one of them.")
        else:
            places[by_name[name]] = place
            table.units[by_name[name].name] = unit
    others.pop("", None)
    for name, column in by_name.items():
        near = get_close_matches(name, others, n=1, cutoff=0.6 if column.required else 0.75)
        if column not in places and (column.required or near):
            remedy = f"Is {others[near[0]]!r} meant? Rename it." if near else "Add it."
            raise InputError(f"{table.location} has no column {column.name!r}. {remedy}")
    if others:
        notes.append(f"{table.location}: these columns are not used: {listing(others.values())}.")
    return places


def _take_units(table: Table, places: dict[Column, int], cells: list[str]) -> bool:
    """Whether a row holds the units of the header above it; if so, they are noted."""
    numeric = [cells[place] for column, place in places.items() if column.numeric]
    try:
        for cell in numeric:
            parse_unit(cell)
    except InputError:
        return False
    if not any(re.search("[A-Za-z]", cell) for cell in numeric) or "1" in numeric:
        return False
    for column, place in places.items():
        table.units[column.name] = table.units[column.name] or cells[place].strip("()[]- ")
    return True


def _data_rows(
    table: Table, text: str, header_line: int, width: int
) -> Iterator[tuple[int, list[str]]]:
    line = 0
    try:
        for line, cells in _rows(text, table.delimiter):
            if line <= header_line or not any(cells):
                continue
            if cells[0].startswith("#") and sum(map(bool, cells)) < min(width, 3):
                continue
            if any(cells[width:]):
                raise InputError(
                    f"{table.location}, line {line}: the row has more cells than the header. "
                    "Put quotes around a cell that holds the delimiter or a decimal comma."
                )
            yield line, cells + [""] * (width - len(cells))
    except csv.Error as error:
        raise InputError(
            f"{table.location}, after line {line}: {error}. Look for a quote that is not closed."
        ) from None


def _numbers(table: Table, column: Column, cells: list[str], lines: list[int]) -> Floats:
    numbers = parse_numbers(cells)
    for row in np.flatnonzero(np.isnan(numbers)):
        if cells[row]:
            raise InputError(
                f"{table.location}, line {lines[row]}: {cells[row]!r} in the column {column.name} "
                "is not a finite number. Write a plain number, with no unit or separators."
            )
    table.marks.watch(cells, lines)
    return numbers
