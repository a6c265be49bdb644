"""The cells of a delimited text or an xlsx workbook. Every table is read through this."""

import csv
import io
import warnings
import zipfile
from collections.abc import Callable, Iterator
from dataclasses import dataclass
from functools import partial
from itertools import islice
from typing import Any, TypeAlias, TypeVar

from fatigue_tasks.errors import InputError, listing, suggestion
from fatigue_tasks.readers.files import library_errors, split_sheet
from fatigue_tasks.readers.text import Text, read_text

Row: TypeAlias = tuple[int, list[str]]  # the line's number and its cells, without padding
Header = TypeVar("Header")
_DELIMITERS = ",;\t| "
_TITLE_ROWS = 100  # at most, above the header
_HEAD_CHARACTERS = 1_000_000
_SHEET_ROWS = 2**20  # Excel's own limit
_UNPACKED_BYTES = 4e9


@dataclass(frozen=True)
class Sheet:
    """A worksheet, or a text as one delimiter splits it."""

    rows: Callable[[], Iterator[Row]]
    delimiter: str = ""
    name: str = ""
    text: Text = Text("")  # noqa: RUF009


def find_table(
    location: str,
    content: bytes,
    find_header: Callable[[list[Row]], tuple[tuple[int, ...], Header] | None],
) -> tuple[Sheet, Header] | None:
    """The sheet or the delimiter for which `find_header` scores highest on the first rows."""
    found = [
        (*scored, sheet)
        for sheet, head in _candidates(location, content)
        if (scored := find_header(head))
    ]
    if not found:
        return None
    score, header, sheet = max(found, key=lambda entry: entry[0])
    rivals = [other.name for rival, _, other in found if other.name and rival[0] == score[0]]
    if len(rivals) > 1:
        raise InputError(
            f"{location} has such a table on the sheets {listing(rivals)}. Choose one: add "
            f"#{rivals[0]} to the file's name."
        )
    return sheet, header


def _candidates(location: str, content: bytes) -> Iterator[tuple[Sheet, list[Row]]]:
    if content.startswith(b"\xd0\xcf\x11\xe0"):
        raise InputError(
            f"{location} is an old or password-protected workbook. Save it as plain .xlsx."
        )
    if content.startswith(b"PK\x03\x04"):
        for page in _worksheets(location, content):
            sheet = Sheet(partial(_cells, location, page), name=page.title)
            yield sheet, list(islice(sheet.rows(), _TITLE_ROWS))
        return
    text = read_text(content)
    whole = text.text.rstrip("\x1a")
    for delimiter in _DELIMITERS:
        try:
            head = list(islice(_split(location, whole[:_HEAD_CHARACTERS], delimiter), _TITLE_ROWS))
        except InputError:
            continue
        yield Sheet(partial(_split, location, whole, delimiter), delimiter, text=text), head


def _split(location: str, text: str, delimiter: str) -> Iterator[Row]:
    if delimiter == " ":
        text = text.replace("\t", " ")
    reader = csv.reader(io.StringIO(text, newline=None), delimiter=delimiter, skipinitialspace=True)
    line = 0
    try:
        for raw in reader:
            line = reader.line_num
            if any(cells := [cell.strip() for cell in raw]):
                yield line, cells
    except csv.Error as error:
        raise InputError(
            f"{location}, after line {line}: {error}. Look for a quote that is not closed."
        ) from None


def _worksheets(location: str, content: bytes) -> list[Any]:
    import openpyxl  # takes a fifth of a second

    with library_errors(f"{location} is no sound xlsx workbook"), warnings.catch_warnings():
        warnings.simplefilter("ignore")  # about styles and extensions, which hold no data
        parts = zipfile.ZipFile(io.BytesIO(content)).infolist()
        if sum(part.file_size for part in parts) > _UNPACKED_BYTES:
            raise InputError(f"{location} unpacks to more than 4 GB. Save the sheet as CSV.")
        pages = openpyxl.load_workbook(io.BytesIO(content), True, data_only=True).worksheets
    if not (wanted := split_sheet(location)[1]):
        return [page for page in pages if page.sheet_state == "visible"]
    if chosen := [page for page in pages if page.title.casefold() == wanted.casefold()]:
        return chosen
    names = [page.title for page in pages]
    raise InputError(f"{location}: there is no such sheet. {suggestion(wanted, names)}")


def _cells(location: str, page: Any) -> Iterator[Row]:
    with library_errors(f"{location} is no sound xlsx workbook"):
        page.reset_dimensions()  # some programs state them wrongly
        rows = enumerate(islice(page.iter_rows(values_only=True), _SHEET_ROWS), start=1)
        while True:
            with warnings.catch_warnings():
                warnings.simplefilter("ignore")
                batch = list(islice(rows, 1000))
            if not batch:
                return
            for line, values in batch:
                if any(cells := ["" if value is None else str(value).strip() for value in values]):
                    yield line, cells
