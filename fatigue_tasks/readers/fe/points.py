"""The points at which a file gives stresses: complete, placed, labelled, and averaged if asked."""

from collections.abc import Callable, Sequence
from functools import partial

import numpy as np
import pandas as pd

from fatigue_tasks.arrays import AnyArray
from fatigue_tasks.errors import InputError, listing
from fatigue_tasks.readers.fe.mesh import Mesh
from fatigue_tasks.readers.fe.results import KEYS, STRESSES, merged

AXES = ["x", "y", "z"]


def completed(points: pd.DataFrame, columns: Sequence[str] | None) -> pd.DataFrame:
    """With all six components. One that the study's `columns` leave out is zero."""
    if points.empty:
        raise InputError("this step holds no stresses. Write the stress tensor into it.")
    points = points.reindex(columns=list(dict.fromkeys([*points.columns, *STRESSES])))
    if columns is not None:
        points = points.fillna({name: 0.0 for name in STRESSES if name not in columns})
    sound = np.isfinite(points[STRESSES])
    if absent := [name for name in STRESSES if not sound[name].any()]:
        raise InputError(
            f"the components {listing(absent, 6)} are missing. Write all six; if they are zero, "
            "list the others as stresses.columns."
        )
    if not sound.all(axis=None):
        label = labels(points)[np.argmin(sound.all(axis=1))]
        raise InputError(f"a stress of {label} is missing or no finite number. Write all six.")
    return points


def averaged(points: pd.DataFrame, mesh: Mesh | None) -> pd.DataFrame:
    """The mean of each element. The faces of a shell stay apart."""
    values = [name for name in (*STRESSES, *AXES) if name in points]
    if (points["element"] >= 0).all():
        groups = points.groupby(["part", "element", "face", "region"], sort=False)
        return merged([groups[values].mean().reset_index()])
    if mesh is None or points.duplicated(["node", "face"]).any():
        raise InputError(
            "to average over elements, each node needs one stress per face, and the mesh must be "
            "known. Add stresses.mesh, or write the stresses by element."
        )
    tables = []
    for face, own in points.groupby("face", sort=False):
        at_nodes = own.set_index("node")[STRESSES].reindex(mesh.nodes).to_numpy()
        means = pd.DataFrame(mesh.element_means(at_nodes), columns=STRESSES)
        tables.append(means.assign(element=mesh.elements, face=face).dropna())
    if all(table.empty for table in tables):
        raise InputError("no element has stresses at all its corners. Name this model's mesh.")
    return merged(tables)


def placed(points: pd.DataFrame, mesh: Mesh | None) -> pd.DataFrame:
    """The file's own coordinates come before the mesh's."""
    if mesh is None or "x" in points:
        return points
    if points["part"].nunique() > 1:
        raise InputError("the stresses are of several parts, but the mesh has one. Report one.")
    places = mesh.place(points["element"].to_numpy(), points["node"].to_numpy())
    return points.assign(**dict(zip(AXES, places.T, strict=True)))


def labels(points: pd.DataFrame) -> list[str]:
    """Such as '7' or '233/n7/SNEG': the numbers of the model, and what tells its points apart."""
    several_parts = points["part"].nunique() > 1
    in_two_regions = points.duplicated(list(KEYS), keep=False)
    rows = zip(*(points[key].tolist() for key in (*KEYS, "region")), in_two_regions, strict=True)
    return [
        "/".join(
            [part] * several_parts
            + [str(element)] * (element >= 0)
            + [f"n{node}" if element >= 0 else str(node)] * (node >= 0)
            + [f"p{point}"] * (point >= 0)
            + [face] * bool(face)
            + [region] * shared
        )
        for part, element, node, point, face, region, shared in rows
    ]


def sets_of(points: pd.DataFrame, mesh: Mesh | None) -> dict[str, Callable[[], AnyArray]]:
    """For each set that the files name, a function that tells which points are in it."""
    sets: dict[str, Callable[[], AnyArray]] = {}
    for column in ("face", "part", "region"):
        values = points[column].to_numpy(object)
        sets |= {name: partial(np.equal, values, name) for name in pd.unique(values) if name}
    if mesh is not None:
        numbers = points["element"].to_numpy(), points["node"].to_numpy()
        names = [*mesh.node_sets, *mesh.element_sets]
        sets |= {name: partial(mesh.members, name, *numbers) for name in names}
    return sets
