"""A finite-element mesh, with cell types and node order as VTK defines them."""

from collections.abc import Mapping, Sequence
from dataclasses import dataclass, field
from functools import cached_property

import numpy as np
import pandas as pd

from fatigue_tasks.arrays import AnyArray, Floats, Integers
from fatigue_tasks.errors import InputError


@dataclass(frozen=True)
class Shape:
    vtk: int
    nodes: int
    corners: int  # they come first


SHAPES = {  # under meshio's names
    "vertex": Shape(1, 1, 1),
    "line": Shape(3, 2, 2),
    "line3": Shape(21, 3, 2),
    "triangle": Shape(5, 3, 3),
    "triangle6": Shape(22, 6, 3),
    "quad": Shape(9, 4, 4),
    "quad8": Shape(23, 8, 4),
    "quad9": Shape(28, 9, 4),
    "tetra": Shape(10, 4, 4),
    "tetra10": Shape(24, 10, 4),
    "pyramid": Shape(14, 5, 5),
    "pyramid13": Shape(27, 13, 5),
    "wedge": Shape(13, 6, 6),
    "wedge15": Shape(26, 15, 6),
    "hexahedron": Shape(12, 8, 8),
    "hexahedron20": Shape(25, 20, 8),
    "hexahedron27": Shape(29, 27, 8),
}
_CORNERS = {shape.vtk: shape.corners for shape in SHAPES.values()}


@dataclass(frozen=True)
class Mesh:
    nodes: Integers  # their numbers in the model
    points: Floats  # (node, 3)
    elements: Integers
    types: Integers
    sizes: Integers  # nodes of each element
    connectivity: Integers  # positions in `nodes`, element after element
    element_sets: Mapping[str, Integers] = field(default_factory=dict)  # of numbers
    node_sets: Mapping[str, Integers] = field(default_factory=dict)

    def __post_init__(self) -> None:
        if not (pd.Index(self.nodes).is_unique and pd.Index(self.elements).is_unique):
            raise InputError("a node or element number stands twice. Write one part per file.")
        known = (self.connectivity >= 0) & (self.connectivity < self.nodes.size)
        if not (known.all() and np.isfinite(self.points).all()):
            raise InputError("an element has a node with no coordinates. Write the file again.")

    @classmethod
    def of(
        cls,
        nodes: AnyArray,
        points: AnyArray,
        cells: Sequence[tuple[int, Shape, Sequence[int]]],
        **sets: Mapping[str, Integers],
    ) -> "Mesh":
        """From each element's number, shape and node numbers."""
        index = pd.Index(nodes, dtype=np.int64)
        used = pd.Index([node for _, _, own in cells for node in own], dtype=np.int64)
        return cls(
            index.to_numpy(),
            np.asarray(points, float).reshape(-1, 3),
            np.array([number for number, _, _ in cells], np.int64),
            np.array([shape.vtk for _, shape, _ in cells], np.int64),
            np.array([shape.nodes for _, shape, _ in cells], np.int64),
            index.get_indexer(used) if index.is_unique else np.empty(0, np.int64),
            **sets,
        )

    @cached_property
    def owners(self) -> Integers:
        """The element's position for each entry of `connectivity`."""
        return np.repeat(np.arange(self.elements.size), self.sizes)

    def element_means(self, values: Floats) -> Floats:
        """Of (node, k) values over each element's corners; NaN if one of them is."""
        corners = np.array([_CORNERS.get(kind, 2**31) for kind in self.types.tolist()], int)
        starts = np.cumsum(self.sizes) - self.sizes
        used = np.arange(self.owners.size) - starts[self.owners] < corners[self.owners]
        sums = np.zeros((self.elements.size, values.shape[1]))
        np.add.at(sums, self.owners[used], values[self.connectivity[used]])
        return np.asarray(sums / np.clip(self.sizes, 1, corners)[:, None])

    def place(self, elements: Integers, nodes: Integers) -> Floats:
        """Each point's node, or else its element's centre. Numbers are -1 where there is none."""
        places = np.full((nodes.size, 3), np.nan)
        at_node = nodes >= 0
        places[at_node] = self.points[_positions(self.nodes, nodes[at_node], "node")]
        if not at_node.all():
            cells = _positions(self.elements, elements[~at_node], "element")
            places[~at_node] = self.element_means(self.points)[cells]
        return places

    def members(self, name: str, elements: Integers, nodes: Integers) -> AnyArray:
        """Which points are in a set. An element is in a node set if all of its nodes are."""
        if name in self.element_sets:
            cells = np.isin(self.elements, self.element_sets[name])
            inside = self.nodes[self.connectivity[cells[self.owners]]]
            by_element = np.isin(elements, self.elements[cells])
            return np.where(elements >= 0, by_element, np.isin(nodes, inside))
        outside = ~np.isin(self.nodes, self.node_sets[name])
        broken = self.elements[self.owners[outside[self.connectivity]]]
        return np.where(
            nodes >= 0, np.isin(nodes, self.node_sets[name]), ~np.isin(elements, broken)
        )


def _positions(known: Integers, wanted: Integers, kind: str) -> Integers:
    positions = pd.Index(known).get_indexer(pd.Index(wanted))
    if (positions < 0).any():
        raise InputError(
            f"the mesh has no {kind} {wanted[positions.argmin()]}. Name the mesh of this model."
        )
    return np.asarray(positions)
