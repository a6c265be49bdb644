"""CalculiX results (.frd), in text or binary form."""

import re
from dataclasses import dataclass, field
from functools import partial

import numpy as np
import pandas as pd

from fatigue_tasks.arrays import Floats, Integers
from fatigue_tasks.errors import InputError
from fatigue_tasks.readers.binary import Cursor
from fatigue_tasks.readers.fe.mesh import SHAPES, Mesh, Shape
from fatigue_tasks.readers.fe.results import Frame, Results, merged, point_table
from fatigue_tasks.readers.fortran import COPY_AGAIN
from fatigue_tasks.readers.numbers import parse_numbers
from fatigue_tasks.readers.text import decode

_TYPES = dict(
    enumerate(
        ("hexahedron", "wedge", "tetra", "hexahedron20", "wedge15", "tetra10")  # noqa: RUF005
        + ("triangle", "triangle6", "quad", "quad8", "line", "line3"),
        start=1,
    )
)
# The middles of the upright edges come before those of the top face; VTK has them after.
_VTK_ORDER = {
    "hexahedron20": [*range(12), 16, 17, 18, 19, 12, 13, 14, 15],
    "wedge15": [*range(9), 12, 13, 14, 9, 10, 11],
}
_COMPONENTS = {"SXX": "xx", "SYY": "yy", "SZZ": "zz", "SXY": "xy", "SYZ": "yz", "SZX": "xz"}
_NUMBER_WIDTH = {0: 5, 1: 10}  # of the two text formats
_FLOAT_TYPES = {2: "<f4", 3: "<f8"}  # of the two binary ones
_LONG_EXPONENT = re.compile(rb"-?\d\.\d+E[-+]\d{3}")  # from Windows builds, wider than the field


@dataclass
class _Model:
    nodes: Integers = field(default_factory=lambda: np.empty(0, np.int64))
    points: Floats = field(default_factory=lambda: np.empty((0, 3)))
    cells: list[tuple[int, Shape, list[int]]] = field(default_factory=list)
    materials: list[int] = field(default_factory=list)
    material_names: dict[int, str] = field(default_factory=dict)
    frames: list[Frame] = field(default_factory=list)
    step: int = 1
    increment: int = 1


class _Records(Cursor):
    def line(self) -> bytes:
        if self.ended():
            raise InputError(f"the file is cut off within a block. {COPY_AGAIN}")
        end = self.content.find(b"\n", self.position) + 1 or len(self.content)
        line, self.position = self.content[self.position : end], end
        return line.rstrip(b"\r\n")

    def ended(self) -> bool:
        return self.position >= len(self.content)

    def block(self) -> list[bytes]:
        return list(iter(lambda: self.line().rstrip(), b" -3"))

    def damaged(self) -> InputError:
        return InputError(f"the file is damaged before byte {self.position:,}. {COPY_AGAIN}")


def read_frd(content: bytes) -> Results:
    records, model = _Records(content), _Model()
    if records.line().strip(b"\xef\xbb\xbf ")[:2] != b"1C":
        raise InputError("this is no CalculiX result file. Name the .frd file that ccx wrote.")
    line = b""
    try:
        while not records.ended() and (line := records.line()).strip() != b"9999":
            _read_record(line, records, model)
    except InputError:
        raise
    except (ValueError, KeyError, IndexError, OverflowError):
        raise records.damaged() from None
    numbers = np.array([cell[0] for cell in model.cells], np.int64)
    materials = np.array(model.materials, np.int64)
    sets = {
        model.material_names.get(material, f"material {material}"): numbers[materials == material]
        for material in np.unique(materials).tolist()
    }
    mesh = Mesh.of(model.nodes, model.points, model.cells, element_sets=sets)
    mixed = (pd.Series(materials[mesh.owners]).groupby(mesh.connectivity).nunique() > 1).sum()
    note = (
        f"{mixed} nodes lie between materials, and CalculiX has averaged the stresses of both "
        "there. Give each material its own nodes and tie them, or leave those elements out."
    )
    unfinished = "the file lacks its end mark, so the last step may not have reached its full load."
    notes = [note] * bool(mixed) + [unfinished] * (line.strip() != b"9999")
    return Results(model.frames, mesh, notes)


def _read_record(line: bytes, records: _Records, model: _Model) -> None:
    if line.startswith(b"    1UMAT"):
        model.material_names[int(line[9:14])] = decode(line[14:]).strip()
    elif line.startswith(b"    1PSTEP"):
        model.increment, model.step = int(line[36:48]), int(line[48:60])
    elif line.startswith(b"    1PMODE"):
        model.increment = int(line[10:])
    elif line.startswith(b"    2C"):
        model.nodes, model.points = _values(records, line, 3)
    elif line.startswith(b"    3C"):
        _elements(records, line, model)
    elif line.startswith(b"  100C"):
        title = records.line()
        entities = [records.line() for _ in range(min(int(title[13:18]), 1000))]
        names = [
            decode(entity[5:13]).strip() for entity in entities if entity[33:38].strip() != b"1"
        ]
        if not title.startswith(b" -4") or not all(entity[:3] == b" -5" for entity in entities):
            raise records.damaged()
        if title[5:13].strip() == b"STRESS":
            if sorted(names) != sorted(_COMPONENTS):
                raise records.damaged()
            nodes, values = _values(records, line, 6)
            table = point_table(values, [_COMPONENTS[name] for name in names], node=nodes)
            model.frames.append(Frame(partial(merged, [table]), model.step, model.increment))
        elif _form(line) in _NUMBER_WIDTH:
            records.block()
        else:
            _values(records, line, len(names))
    elif line.strip() and not line.startswith(b"    1"):
        raise records.damaged()


def _form(header: bytes) -> int:
    return int(header[73:75].strip() or 0)


def _values(records: _Records, header: bytes, columns: int) -> tuple[Integers, Floats]:
    count, form = int(header[24:36]), _form(header)
    if form in _FLOAT_TYPES:
        data = records.take([("node", "<i4"), ("values", _FLOAT_TYPES[form], (columns,))], count)
        with np.errstate(invalid="ignore"):
            return data["node"].astype(np.int64), data["values"].astype(float)
    rows, start = records.block(), 3 + _NUMBER_WIDTH[form]
    fields: list[bytes] = []
    for row in rows:
        own = [row[at : at + 12] for at in range(start, len(row), 12)]
        if len(row) != start + 12 * columns or b"E" in row[-5:-4]:
            own = _LONG_EXPONENT.findall(row[start:])
        if len(own) != columns or not row.startswith(b" -1"):
            raise records.damaged()
        fields += own
    if len(rows) != count:
        raise records.damaged()
    values = parse_numbers([text.decode("latin-1") for text in fields]).reshape(count, columns)
    return np.array([int(row[3:start]) for row in rows], np.int64), values


def _elements(records: _Records, header: bytes, model: _Model) -> None:
    count, form = int(header[24:36]), _form(header)
    found: list[tuple[int, int, int, list[int]]] = []
    if form in _FLOAT_TYPES:
        for _ in range(count):
            number, kind, _, material = records.take("<i4", 4).tolist()
            nodes = records.take("<i4", SHAPES[_TYPES[kind]].nodes).tolist()
            found.append((number, kind, material, nodes))
    else:
        width = _NUMBER_WIDTH[form]
        for row in records.block():
            if row.startswith(b" -1"):
                kind, _, material = (
                    int(row[at : at + 5]) for at in range(3 + width, 18 + width, 5)
                )
                found.append((int(row[3 : 3 + width]), kind, material, []))
            else:
                found[-1][3].extend(int(row[at : at + width]) for at in range(3, len(row), width))
    if len(found) != count:
        raise records.damaged()
    for number, kind, material, nodes in found:
        shape = SHAPES[_TYPES[kind]]
        if len(nodes) != shape.nodes:
            raise records.damaged()
        order = _VTK_ORDER.get(_TYPES[kind], range(shape.nodes))
        model.cells.append((number, shape, [nodes[place] for place in order]))
        model.materials.append(material)
