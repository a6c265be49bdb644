"""Which reader a finite-element file needs."""

import posixpath
from collections.abc import Callable, Sequence
from dataclasses import dataclass, field

from fatigue_tasks.readers.fe import ansys_listing, plain
from fatigue_tasks.readers.fe.abaqus_report import read_abaqus_report
from fatigue_tasks.readers.fe.ansys_result import read_rst
from fatigue_tasks.readers.fe.calculix import read_frd
from fatigue_tasks.readers.fe.input_deck import read_input_deck
from fatigue_tasks.readers.fe.results import Results
from fatigue_tasks.readers.fe.vtk_files import read_vtk_file
from fatigue_tasks.readers.files import digest, folder_of, locate, naming, read_bytes, split_sheet
from fatigue_tasks.readers.tables import has_columns
from fatigue_tasks.readers.text import lines_of


@dataclass
class _File:
    location: str
    content: bytes
    columns: Sequence[str] | None  # as the study names them
    others: list[str] = field(default_factory=list)  # digests of the files that it refers to

    def beside(self, name: str) -> bytes:
        content = read_bytes(locate(name, folder_of(self.location)))
        self.others.append(digest(content))
        return content


def _read_text(file: _File) -> Results:
    """Reports and listings have no fixed ending."""
    lines = lines_of(file.content)
    if any("@Loc" in line for line in lines):
        return read_abaqus_report(lines)
    if any("POST1" in line for line in lines) or sum(map(_heads_a_listing, lines)) > 1:
        return ansys_listing.read_ansys_listing(lines)
    head = next(filter(str.strip, lines), "")
    if _heads_a_listing(head) and "\t" not in head:
        return ansys_listing.read_ansys_listing(lines)
    if has_columns(file.location, file.content, plain.STRESS_COLUMNS):
        return plain.read_headed(file.location, file.content)
    return plain.read_bare(lines, file.columns)


def _heads_a_listing(line: str) -> bool:
    return ansys_listing.HEADER.fullmatch(line) is not None


FORMATS: dict[str, Callable[[_File], Results]] = {
    ".frd": lambda file: read_frd(file.content),
    ".rst": lambda file: read_rst(file.content),
    ".vtu": lambda file: read_vtk_file(".vtu", file.content, file.beside, file.columns),
    ".xdmf": lambda file: read_vtk_file(".xdmf", file.content, file.beside, file.columns),
    ".xmf": lambda file: read_vtk_file(".xdmf", file.content, file.beside, file.columns),
    ".xlsx": lambda file: plain.read_headed(file.location, file.content),
    ".inp": lambda file: Results([], read_input_deck(file.content, file.beside)),
}


def read_results(location: str, columns: Sequence[str] | None = None) -> tuple[Results, str]:
    """What a finite-element file holds, and its digest."""
    path = split_sheet(location)[0]
    file = _File(location, read_bytes(path), columns)
    with naming(location):
        results = FORMATS.get(posixpath.splitext(path)[1].lower(), _read_text)(file)
    own = digest(file.content)
    return results, digest(" ".join([own, *file.others]).encode()) if file.others else own
