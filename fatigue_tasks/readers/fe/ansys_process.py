"""The script that calls the ANSYS library: SOURCE TARGET ("at most" COUNT | "only" STATE)."""

import sys
from typing import Any

import numpy as np

_CORNERS = {45: 8, 92: 4, 95: 8, 185: 8, 186: 8, 187: 4, 285: 4}  # by element type
_FIRST_NODE = 10  # in the library's record of an element
_ITEMS = (6, 11)  # per corner; older files add the principal stresses


def main(source: str, target: str, mode: str, number: str) -> None:
    from ansys.mapdl.reader import read_binary

    result = read_binary(source)
    model, grid = result.mesh, result.quadgrid
    corners = {
        label: record[_FIRST_NODE : _FIRST_NODE + _CORNERS[kind]]
        for label, kind, record in zip(model.enum.tolist(), model.etype, model.elem, strict=True)
        if kind in _CORNERS
    }
    found: dict[str, Any] = {
        "nodes": grid.point_data["ansys_node_num"].astype(np.int64),
        "points": grid.points,
        "elements": grid.cell_data["ansys_elem_num"].astype(np.int64),
        "types": grid.celltypes.astype(np.int64),
        "sizes": np.diff(grid.GetCells().GetOffsetsArray()).astype(np.int64),
        "connectivity": grid.cell_connectivity,
        "states": result._resultheader["ls_table"][: result.nsets, :2],
        "counts": [len(corners), model.n_elem - len(corners)],
        "has_stresses": "ENS" in result.available_results,
    }
    found |= {f"element:{name}": own for name, own in model.element_components.items()}
    found |= {f"node:{name}": own for name, own in model.node_components.items()}
    materials = np.array([record[0] for record in model.elem])
    found |= {f"element:material {n}": model.enum[materials == n] for n in np.unique(materials)}
    states = [int(number)] if mode == "only" else list(range(result.nsets))
    if corners and found["has_stresses"] and (mode == "only" or len(states) <= int(number)):
        for state in states:
            found[f"places {state}"], found[f"stress {state}"] = _stresses(result, state, corners)
    np.savez(target, **found)


def _stresses(result: Any, state: int, corners: dict[int, Any]) -> tuple[Any, Any]:
    """From the raw records: the library's own stress functions overrun their arrays on shells."""
    labels, records, _ = result.element_solution_data(state, "ENS")
    places: list[tuple[int, int]] = []
    values = [np.empty((0, 6))]
    for label, record in zip(labels.tolist(), records, strict=True):
        if label in corners and record is not None and len(record):
            if len(record) / len(corners[label]) not in _ITEMS:
                raise ValueError(f"element {label} is layered")
            places += [(label, node) for node in corners[label]]
            values.append(np.reshape(record, (len(corners[label]), -1))[:, :6])
    return np.array(places, np.int64).reshape(-1, 2).T, np.concatenate(values)


if __name__ == "__main__":
    main(*sys.argv[1:])
