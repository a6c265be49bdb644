"""Stress tensors at the points or cells of a VTU or XDMF file, through meshio."""

import contextlib
import io
import json
import re
import tempfile
from collections.abc import Callable, Iterator, Sequence
from functools import partial
from pathlib import Path
from typing import Any

import numpy as np
import pandas as pd

from fatigue_tasks.arrays import AnyArray, Integers
from fatigue_tasks.errors import InputError
from fatigue_tasks.readers.fe.mesh import SHAPES, Mesh
from fatigue_tasks.readers.fe.results import (
    ANSYS_ORDER,
    STRESSES,
    Frame,
    Results,
    merged,
    point_table,
)
from fatigue_tasks.readers.files import library_errors

_NUMBERS = {
    "node": re.compile(r"(global|original|ansys)?node(id|num|number|label)s?"),
    "element": re.compile(r"(global|original|ansys)?elem(ent)?(id|num|number|label)s?"),
}
TURNED_WEDGE = np.array([0, 2, 1, 3, 5, 4])  # between VTK's order and meshio's, either way
_MOST_SETS = 1000  # values of one array; more are numbers, not groups
_ASYMMETRY = 1e-4  # of the largest stress
_Arrays = dict[tuple[str, str], AnyArray]  # by "node" or "element", and name


def read_vtk_file(
    ending: str, content: bytes, beside: Callable[[str], bytes], columns: Sequence[str] | None
) -> Results:
    with tempfile.TemporaryDirectory() as folder:
        path = Path(folder, f"model{ending}")
        path.write_bytes(content if ending == ".vtu" else _gathered(content, beside, Path(folder)))
        complaints = io.StringIO()
        with library_errors("the file cannot be read"), contextlib.redirect_stderr(complaints):
            points, blocks, steps = _read(path)
    if "cannot handle" in complaints.getvalue() or any(b.type not in SHAPES for b in blocks):
        raise InputError("the mesh has cells of a rare type. Keep the solids and shells only.")
    with library_errors("the file's arrays do not fit its mesh"):
        mesh = _mesh(points, blocks, steps[0])
    orders = _named_components(content)
    frames = [
        Frame(
            partial(_points, mesh, kind, name, values, orders.get(name, columns)),
            step,
            array=name if ("node", name) not in arrays or kind == "node" else f"{name} (cells)",
        )
        for step, arrays in enumerate(steps, start=1)
        for (kind, name), values in arrays.items()
        if values.shape[1] in (6, 9)
    ]
    return Results(frames, mesh)


def _gathered(content: bytes, beside: Callable[[str], bytes], folder: Path) -> bytes:
    """XDMF that refers to copies of its HDF5 files."""
    copies: dict[bytes, bytes] = {}

    def copy(match: re.Match[bytes]) -> bytes:
        if match[1] not in copies:
            copies[match[1]] = b"%d.h5" % len(copies)
            original = beside(match[1].decode(errors="replace").strip())
            (folder / copies[match[1]].decode()).write_bytes(original)
        return b">" + copies[match[1]] + b":"

    return re.sub(rb">([^<>:]{1,1000}\.(?:h5|hdf5?)):", copy, content)


def mended_meshio() -> Any:
    import meshio  # takes a quarter of a second

    # Version 5.3 knows these two cells everywhere but here.
    meshio._mesh.topological_dimension.update(wedge15=3, pyramid13=3)
    return meshio


def _read(path: Path) -> tuple[AnyArray, list[Any], list[_Arrays]]:
    meshio = mended_meshio()
    if path.suffix != ".vtu" and b'"Temporal"' in path.read_bytes():
        with meshio.xdmf.TimeSeriesReader(path) as series:
            points, blocks = series.read_points_cells()
            steps = [dict(_arrays(*series.read_data(n)[1:])) for n in range(series.num_steps)]
        return points, blocks, steps
    model = (meshio.vtu if path.suffix == ".vtu" else meshio.xdmf).read(path)
    for block in model.cells:
        if block.type == "wedge" and path.suffix == ".vtu":
            block.data = block.data[:, TURNED_WEDGE]
    return model.points, model.cells, [dict(_arrays(model.point_data, model.cell_data))]


def _arrays(at_points: Any, at_cells: Any) -> Iterator[tuple[tuple[str, str], AnyArray]]:
    for name, values in at_points.items():
        yield ("node", name), values.reshape(len(values), -1)
    for name, parts in at_cells.items():
        yield ("element", name), np.concatenate([part.reshape(len(part), -1) for part in parts])


def _mesh(points: AnyArray, blocks: list[Any], arrays: _Arrays) -> Mesh:
    counts = [len(block) for block in blocks]
    numbers = {"node": np.arange(len(points)), "element": np.arange(sum(counts))}
    groups: dict[tuple[str, str], Integers] = {}
    for (kind, name), values in arrays.items():
        if values.shape[1] == 1 and values.dtype.kind in "iu":
            whole = values.astype(np.int64).reshape(numbers[kind].shape)
            if _NUMBERS[kind].fullmatch(re.sub(r"[\s_]", "", name.lower())):
                numbers[kind] = whole
            elif np.unique(whole).size <= _MOST_SETS:
                groups[kind, name] = whole
    sets: dict[str, dict[str, Integers]] = {"node": {}, "element": {}}
    for (kind, name), values in groups.items():
        sets[kind] |= {f"{name}={n}": numbers[kind][values == n] for n in np.unique(values)}
    return Mesh(
        numbers["node"],
        np.pad(np.asarray(points, float), ((0, 0), (0, 3 - points.shape[1]))),
        numbers["element"],
        np.repeat([SHAPES[block.type].vtk for block in blocks], counts).astype(np.int64),
        np.repeat([SHAPES[block.type].nodes for block in blocks], counts).astype(np.int64),
        np.concatenate([np.empty(0, int), *(block.data.ravel() for block in blocks)]).astype(
            np.int64
        ),
        sets["element"],
        sets["node"],
    )


def _named_components(content: bytes) -> dict[str, list[str]]:
    """The orders that a VTU file states itself. meshio does not pass them on."""
    orders = {}
    for tag in re.findall(rb"<DataArray\b[^<>]*ComponentName0[^<>]*>", content):
        keys = dict(re.findall(r'(\w+)="([^"]*)"', tag.decode(errors="replace")))
        names = [keys.get(f"ComponentName{place}", "").lower() for place in range(6)]
        axes = [re.sub("[^xyz]", "", name.translate(str.maketrans("123", "xyz"))) for name in names]
        order = ["".join(sorted(pair * 2 if len(pair) == 1 else pair)) for pair in axes]
        if sorted(order) == sorted(STRESSES):
            orders[keys.get("Name", "")] = order
    return orders


def _points(
    mesh: Mesh, kind: str, name: str, values: AnyArray, order: Sequence[str] | None
) -> pd.DataFrame:
    numbers, values = mesh.nodes if kind == "node" else mesh.elements, values.astype(float)
    if len(values) != len(numbers):
        raise InputError(
            f"{name} has {len(values)} rows for {len(numbers)} {kind}s. Write it again."
        )
    if values.shape[1] == 9:
        difference = abs(values[:, [1, 2, 5]] - values[:, [3, 6, 7]])
        if (difference > _ASYMMETRY * np.nan_to_num(abs(values)).max(initial=0)).any():
            raise InputError(f"{name} is not symmetric. Choose the Cauchy stress as the field.")
        values, order = values[:, [0, 4, 8, 1, 2, 5]], STRESSES
    if order is None or sorted(order) != sorted(STRESSES):
        raise InputError(
            f"the file does not name the six components of {name}, and programs differ. Give "
            f"their order as stresses.columns; ParaView's is {json.dumps(ANSYS_ORDER)}."
        )
    # Converters write NaN where a node has no stress, such as in the middle of an edge.
    return merged([point_table(values, order, **{kind: numbers}).dropna(how="all", subset=order)])
