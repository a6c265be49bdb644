"""Tables with named columns, as people and spreadsheets save them."""

import re
import sys
from collections.abc import Iterator, Sequence
from dataclasses import dataclass, field
from difflib import get_close_matches
from functools import partial
from itertools import islice

import numpy as np

from fatigue_tasks.arrays import Floats
from fatigue_tasks.errors import InputError, Problems, listing
from fatigue_tasks.readers.files import digest, read_bytes, split_sheet
from fatigue_tasks.readers.numbers import DecimalMarks, parse_numbers
from fatigue_tasks.readers.sheets import Row, Sheet, find_table
from fatigue_tasks.readers.units import conversion, is_unit

BATCH = 20_000  # rows held as text at a time
_SPREADSHEET_ERROR = re.compile(r"#[^\W\d_]+(/0)?[!?]|#N/?[AVBD]|#{3,}")  # in any language
_BRACKETED = re.compile(r"(.*?)[\s_]*(?:\(([^()]*)\)|\[([^\[\]]*)\])", re.DOTALL)


@dataclass(frozen=True)
class Column:
    name: str
    numeric: bool = False
    required: bool = True
    may_be_blank: bool = False
    aliases: tuple[str, ...] = ()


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
        self.marks.refuse_ambiguous(self.location, self.delimiter)


def read_table(
    location: str, columns: Sequence[Column], notes: list[str], content: bytes | None = None
) -> Table:
    """From delimited text or an xlsx workbook. All bad cells are named at once."""
    content = read_bytes(split_sheet(location)[0]) if content is None else content
    found = find_table(location, content, partial(_find_header, _by_key(columns)))
    if found is None:
        raise InputError(
            f"{location} has no header row. Start the table with the line "
            f"{','.join(column.name for column in columns if column.required)}"
        )
    sheet, header = found
    table = Table(location, digest(content), sheet.delimiter)
    places = _place_columns(table, header[1], columns, notes)

    parts: dict[str, list[Floats]] = {column.name: [] for column in places if column.numeric}
    problems = Problems()
    rows = data_rows(location, sheet, header, problems)
    while batch := list(islice(rows, BATCH)):
        if not table.lines and _take_units(table, places, batch[0][1]):
            del batch[0]
        lines = [line for line, _ in batch]
        for column, place in places.items():
            cells = [cells[place] for _, cells in batch]
            if column.numeric:
                parts[column.name].append(parse_numbers(cells))
                table.marks.watch(cells, lines)
                bad = np.flatnonzero(np.isnan(parts[column.name][-1])).tolist()
            else:
                table.texts.setdefault(column.name, []).extend(map(sys.intern, cells))
                bad = [row for row, cell in enumerate(cells) if not cell]
            for row in bad:
                if cells[row] or not column.may_be_blank:
                    problems.add(f"{location}, line {lines[row]}: {_fault(column, cells[row])}")
        table.lines += lines
    problems.raise_any()
    if not table.lines:
        raise InputError(f"{location} has a header but no rows. Add at least one.")
    table.numbers = {name: np.concatenate(batches) for name, batches in parts.items()}
    table.refuse_ambiguous_numbers()
    if sheet.text.guessed:
        notes += sheet.text.doubt(location, " ".join(map(" ".join, table.texts.values())))
    return table


def has_columns(location: str, content: bytes, columns: Sequence[Column]) -> bool:
    """Whether a header row names any of them."""
    return find_table(location, content, partial(_find_header, _by_key(columns))) is not None


def name_and_unit(heading: str) -> tuple[str, str]:
    """
    >>> name_and_unit("Mx_[kN m]"), name_and_unit("Blade 1 Mx (Root axes)")
    (('Mx', 'kN m'), ('Blade 1 Mx (Root axes)', ''))
    """
    heading = heading.lstrip("#\ufeff ")
    match = _BRACKETED.fullmatch(heading[:1000])
    if match and (match[3] is not None or is_unit(match[2]) or " " not in match[2]):
        return match[1], match[2] or match[3] or ""
    return heading, ""


def data_rows(location: str, sheet: Sheet, header: Row, problems: Problems) -> Iterator[Row]:
    """The rows below the header, as wide as it. Comments and repeats of the header are skipped."""
    header_line, headings = header
    width = len(headings)
    for line, cells in sheet.rows():
        if line <= header_line or cells == headings:
            continue
        remark = cells[0].startswith("#") and not _SPREADSHEET_ERROR.fullmatch(cells[0])
        if remark and (sum(map(bool, cells)) < min(width, 3) or cells[0] == "#"):
            continue
        if any(cells[width:]):
            problems.add(
                f"{location}, line {line}: the row has more cells than the header. Put quotes "
                "around a cell that holds the delimiter or a decimal comma."
            )
        else:
            yield line, cells[:width] + [""] * (width - len(cells))


def _key(name: str) -> str:
    return re.sub(r"[\s_.-]+", "", name.casefold())


def _by_key(columns: Sequence[Column]) -> dict[str, Column]:
    return {_key(name): column for column in columns for name in (column.name, *column.aliases)}


def _key_and_unit(heading: str, wanted: dict[str, Column]) -> tuple[str, str]:
    name, unit = name_and_unit(heading)
    if _key(name) not in wanted and len(name) < 100:
        for cut in re.finditer(r"\s+in\s+|\s*/\s*|_|\s+", name):
            if _key(name[: cut.start()]) in wanted and is_unit(name[cut.end() :]):
                return _key(name[: cut.start()]), name[cut.end() :]
    return _key(name), unit


def _find_header(wanted: dict[str, Column], head: list[Row]) -> tuple[tuple[int, ...], Row] | None:
    """The row that names the most columns."""
    scored = []
    for line, cells in head:
        named = len(wanted.keys() & {_key_and_unit(cell, wanted)[0] for cell in cells})
        if named:
            # A comment may list the columns too, among other words.
            scored.append(((named, named - sum(map(bool, cells))), (line, cells)))
    return max(scored, key=lambda entry: entry[0], default=None)


def _place_columns(
    table: Table, headings: list[str], columns: Sequence[Column], notes: list[str]
) -> dict[Column, int]:
    wanted, problems = _by_key(columns), Problems()
    places: dict[Column, int] = {}
    others: dict[str, str] = {}
    for place, heading in enumerate(headings):
        key, unit = _key_and_unit(heading, wanted)
        if key not in wanted:
            others[key] = heading
        elif wanted[key] in places:
            problems.add(f"{table.location} has two columns {heading!r}. Delete one of them.")
        else:
            places[wanted[key]] = place
            table.units[wanted[key].name] = unit
    others.pop("", None)
    for column in columns:
        cutoff = 0.6 if column.required else 0.75
        near = get_close_matches(_key(column.name), others, n=1, cutoff=cutoff)
        # Other programs' exports, which the aliases serve, have many similar columns.
        if column not in places and (column.required or (near and not column.aliases)):
            remedy = f"Is {others[near[0]]!r} meant? Rename it." if near else "Add it."
            problems.add(f"{table.location} has no column {column.name!r}. {remedy}")
    problems.raise_any()
    if others:
        notes.append(f"{table.location}: these columns are not used: {listing(others.values())}.")
    return places


def _take_units(table: Table, places: dict[Column, int], cells: list[str]) -> bool:
    """Whether a row holds the units of the header above it; if so, they are noted."""
    numeric = [cells[place] for column, place in places.items() if column.numeric]
    if not all(map(is_unit, numeric)) or "1" in numeric:
        return False
    only_dashes = not any(cell.strip("()[]- ") for cell in cells)
    if not (only_dashes or any(re.search("[A-Za-z]", cell) for cell in numeric)):
        return False
    for column, place in places.items():
        table.units[column.name] = table.units[column.name] or cells[place].strip("()[]- ")
    return True


def _fault(column: Column, cell: str) -> str:
    if not cell:
        return f"the column {column.name} is empty. Fill it in, or delete the row."
    return (
        f"{cell!r} in the column {column.name} is not a finite number. Write a plain number, with "
        "no unit."
    )
