"""Loads in a CSV, text or xlsx table: one column per channel, with units in the header."""

import io
import re
from itertools import islice

import numpy as np

from fatigue_tasks.arrays import Floats
from fatigue_tasks.errors import InputError, Problems
from fatigue_tasks.readers.load_formats.recording import Recording
from fatigue_tasks.readers.numbers import DecimalMarks, parse_numbers
from fatigue_tasks.readers.sheets import Row, Sheet, find_table
from fatigue_tasks.readers.tables import data_rows, name_and_unit
from fatigue_tasks.readers.units import conversion, is_unit, parse_unit

_BATCH_CELLS = 200_000
_TIME = re.compile(r"t|time|zeit|tid|tijd|temps|tiempo|tempo", re.IGNORECASE)
_NO_VALUE = re.compile(
    r"[-+]?(nan|inf(inity)?)|#?n/?a|#\S+[!?]|[^\w#]+\d[\d.,]*\W*|\d[\d.,]*\W+", re.I
)
_DETACHED_UNIT = re.compile(r"\(.*\)|\[.*\]")


def read_load_table(location: str, content: bytes) -> Recording:
    found = find_table(location, content, _find_header)
    if found is None:
        raise InputError(
            f"{location} has no row of numbers near its top. Name a table with one column per "
            "channel, or a file of a known program."
        )
    sheet, (line, names, units) = found
    data = _plain_numbers(sheet, line)
    if data is None or len(data) != len(names):
        data = _any_cells(location, sheet, (line, names))
    clocks = [
        i for i, name in enumerate(names) if _TIME.fullmatch(name) and _is_time(units[i] or "s")
    ]
    clocks += [0] * _is_time(units[0])
    with np.errstate(over="ignore"):
        time = data[clocks[0]] * conversion(units[clocks[0]] or "s", "s") if clocks else None
    return Recording(names, units, time, lambda position: data[position])


def _plain_numbers(sheet: Sheet, header_line: int) -> Floats | None:
    """The usual case, several times as fast. Between semicolons, a point needs a closer look."""
    if sheet.delimiter in ("", ";"):
        return None
    text, delimiter = io.StringIO(sheet.text.text, newline=None), sheet.delimiter.strip(" ") or None
    try:
        return np.loadtxt(text, delimiter=delimiter, skiprows=header_line, comments=None, ndmin=2).T
    except ValueError:
        return None


def _any_cells(location: str, sheet: Sheet, header: Row) -> Floats:
    names = header[1]
    problems, marks, parts = Problems(), DecimalMarks(), []
    rows = data_rows(location, sheet, header, problems)
    while batch := list(islice(rows, 1 + _BATCH_CELLS // len(names))):
        lines = [line for line, _ in batch]
        columns = list(zip(*(cells for _, cells in batch), strict=True))
        parts.append(np.array([parse_numbers(column) for column in columns]))
        for column, numbers in zip(columns, parts[-1], strict=True):
            if not np.isnan(numbers).all():  # such as a column of dates or remarks
                marks.watch(column, lines)
    problems.raise_any()
    marks.refuse_ambiguous(location, sheet.delimiter)
    return np.concatenate(parts or [np.empty((len(names), 0))], axis=1)


def _is_time(unit: str) -> bool:
    return is_unit(unit) and parse_unit(unit).base == "s"


def _find_header(
    head: list[Row],
) -> tuple[tuple[int, ...], tuple[int, list[str], list[str]]] | None:
    """The last line above the numbers, and the channels' names and units."""
    rows = [(line, _filled(cells)) for line, cells in head]
    counts = [int(np.isfinite(parse_numbers(cells)).sum()) for _, cells in rows]
    numeric = [
        2 * (count + sum(bool(_NO_VALUE.fullmatch(cell)) for cell in cells)) >= len(cells)
        for count, (_, cells) in zip(counts, rows, strict=True)
    ]
    if not any(counts) or not any(numeric):
        return None
    # Title rows may hold numbers too, such as "Seed;3", so go upwards from the last row of them.
    first = last = len(rows) - 1 - numeric[::-1].index(True)
    wide = max(counts[max(last - 2, 0) : last + 1])
    while first and numeric[first - 1]:
        first -= 1
    # A spoilt row among the first is no header, and the rows above it are no title.
    first = next((i for i in range(first) if numeric[i] and counts[i] == wide > 0), first)
    width = len(rows[first][1])
    above = [_rejoined(cells, width) for _, cells in rows[max(first - 2, 0) : first]]
    above = [cells for cells in above if len(cells) >= width or cells is above[-1]]
    names, units = [""] * width, [""] * width
    if len(above) == 2 and _holds_units(above[1]):
        names = [name_and_unit(cell)[0] for cell in above[0]]
        units = [cell.strip("()[] ") for cell in above[1]] + [""] * len(names)
    elif above and len(above[-1]) >= width:
        names, units = map(list, zip(*map(name_and_unit, above[-1]), strict=True))
    named = any(names)
    names = [name or f"#{place + 1}" for place, name in enumerate(names)]
    # "1,5;2,5" splits at commas too, but into another number of cells than its header.
    score = 1, int(named and len(names) == width > 1), int(wide == width), int(named), wide
    return score, (rows[first][0] - 1, names, units[: len(names)])


def _filled(cells: list[str]) -> list[str]:
    return cells[: max(place for place, cell in enumerate(cells) if cell) + 1]


def _rejoined(cells: list[str], width: int) -> list[str]:
    """Between spaces, 'Mx [kNm]' has become two cells, and a leading '#' one."""
    if len(cells) <= width:
        return cells
    joined: list[str] = []
    for cell in cells[cells[0] in ("#", "%", "!") :]:
        if joined and _DETACHED_UNIT.fullmatch(cell) and not _DETACHED_UNIT.fullmatch(cells[0]):
            joined[-1] += cell
        else:
            joined.append(cell)
    return joined


def _holds_units(cells: list[str]) -> bool:
    like_units = [bool(_DETACHED_UNIT.fullmatch(cell)) or is_unit(cell) for cell in cells if cell]
    return 2 * sum(like_units) > len(like_units)
