"""Solve the cantilever of Lima et al. and two small blades with CalculiX, under 1 kN each.

python datasets/solve_lima.py    writes datasets/lima/; needs ccx (Debian: calculix-ccx)
"""

import argparse
import tempfile
from collections.abc import Callable, Iterator
from itertools import product
from pathlib import Path

import calculix
import numpy as np

import fatigue_tasks

HEADER = "element,channel,load,sxx,syy,szz,sxy,sxz,syz,section"
FORCE = 1000.0  # N; lengths are in mm, and stresses in MPa
MODULI = {"steel": 200e3, "glass": 24.8e3, "aluminium": 71.4e3}
BEAM = np.array([2.0, 100.0, 500.0])  # width, height and length
BEAM_SECTIONS = (6, 20, 100)  # from the clamp; the first is the paper's
BLADE_LENGTH, WALL = 2700.0, 5.0
BLADE_SECTIONS = {0: "root", 2: "30 mm"}  # by row of elements

# A 20-node brick's nodes, on a grid of half elements.
_SQUARE, _EDGES = [(0, 0), (2, 0), (2, 2), (0, 2)], [(1, 0), (2, 1), (1, 2), (0, 1)]
_BRICK = [(i, j, k) for ring in (_SQUARE, _EDGES) for k in (0, 2) for i, j in ring]
_BRICK += [(i, j, 1) for i, j in _SQUARE]


class Bricks:
    """Cells of a grid, each with its material. `place` maps half-cell indices to a point."""

    def __init__(self, cells: dict[tuple[int, int, int], str], place: Callable[..., tuple]) -> None:
        self.cells, self.place, self.nodes = cells, place, {}
        self.elements = [
            [self._node(2 * i + a, 2 * j + b, 2 * k + c) for a, b, c in _BRICK] for i, j, k in cells
        ]

    def _node(self, *index: int) -> int:
        return self.nodes.setdefault(index, len(self.nodes) + 1)

    def deck(self, loaded_plane: int) -> Iterator[str]:
        """The first plane is clamped. The force, along y, is spread over another plane's nodes."""
        yield "*NODE"
        for index, number in self.nodes.items():
            yield f"{number}, " + ", ".join(f"{length:.6f}" for length in self.place(*index))
        for name in dict.fromkeys(self.cells.values()):
            pairs = enumerate(zip(self.cells.values(), self.elements, strict=True), 1)
            elements = {number: nodes for number, (own, nodes) in pairs if own == name}
            yield from calculix.brick_cards(name, elements, MODULI[name], 0.3)
        yield "*BOUNDARY"
        yield from (f"{number}, 1, 3" for index, number in self.nodes.items() if index[2] == 0)
        loaded = [number for index, number in self.nodes.items() if index[2] == 2 * loaded_plane]
        yield "*STEP\n*STATIC\n*CLOAD"
        yield from (f"{number}, 2, {-FORCE / len(loaded):.9f}" for number in loaded)

    def solve(self, loaded_plane: int, output: str, work: Path) -> None:
        calculix.solve([*self.deck(loaded_plane), output, "*END STEP"], work)


def row(label: str, stress: np.ndarray, section: str) -> str:
    return f"{label},force,1 kN,{','.join(f'{value:.6g}' for value in stress)},{section}"


def cantilever(size: float, work: Path) -> Iterator[str]:
    """The upper edge's stress by beam theory, and at the nodes of a mesh of bricks of this size."""
    width, height, length = BEAM
    for distance in (1, *BEAM_SECTIONS):
        stress = FORCE * (length - distance) / (width * height**2 / 6)
        yield row(f"theory at {distance} mm", stress * np.eye(6)[2], f"{distance} mm")
    counts = np.array([1, round(height / size), round(length / size)])
    cells = dict.fromkeys(product(*map(range, counts)), "steel")
    beam = Bricks(cells, lambda *index: index * BEAM / counts / 2)
    beam.solve(counts[2], "*EL FILE\nS, NOE", work)
    unit_load = {"file": work / "model.frd", "channel": "force", "load": "1"}
    solved = fatigue_tasks.read_unit_stresses([unit_load], unit="MPa", length_unit="mm")
    for distance in BEAM_SECTIONS:
        if (place := 2 * distance / size) % 1 == 0:
            node = beam.nodes[0, 2 * counts[1], int(place)]
            stress = solved["unit_stress"].sel(element=node).to_numpy()[0]
            yield row(f"CalculiX at {distance} mm", stress, f"{distance} mm")


def blade(reinforced: bool, work: Path) -> Iterator[str]:
    """A tapered glass shell, closed at both edges, and optionally filled with aluminium."""
    columns, core = 12, range(2, 8)
    spans = np.r_[0, 10, 25, 35, 60, np.linspace(100, 1800, 18), 2100, 2400, BLADE_LENGTH]

    def place(i: int, j: int, k: int) -> tuple[float, float, float]:
        z = np.interp(k / 2, range(spans.size), spans)
        chord, depth = np.interp(z, [0, BLADE_LENGTH], [240, 120]), 60 - 24 * z / BLADE_LENGTH
        x = np.interp(i / 2, [0, 1, columns - 1, columns], [0, WALL, chord - WALL, chord])
        # A rounded outline that is deepest at a third of the chord, with blunt edges.
        half = 1.5 * WALL + (depth / 2 - 1.5 * WALL) * 6.75 * x / chord * (1 - x / chord) ** 2
        y = np.interp(j / 2, range(4), [-half, WALL - half, half - WALL, half])
        return x - chord / 3, y, z

    cells = {}
    for k, i, j in product(range(spans.size - 1), range(columns), range(3)):
        if j != 1 or i in (0, columns - 1):
            cells[i, j, k] = "glass"
        elif reinforced and i in core:
            cells[i, j, k] = "aluminium"
    prints = [f"*EL PRINT, ELSET={name}\nS" for name in dict.fromkeys(cells.values())]
    Bricks(cells, place).solve(int(np.flatnonzero(spans == 1800)[0]), "\n".join(prints), work)
    lines = [line.split() for line in (work / "model.dat").read_text().splitlines()]
    points = np.array([line for line in lines if len(line) == 8 and line[0].isdigit()], float)
    for number, ((i, j, k), name) in enumerate(cells.items(), 1):
        if k in BLADE_SECTIONS:
            # Stresses at nodes would blur the two materials, so each element's worst point stands.
            own = points[points[:, 0] == number, 2:]
            yield (
                row(f"{name} {k}-{i}-{j}", own[abs(own[:, 2]).argmax()], BLADE_SECTIONS[k])
                + f",{name}"
            )


def main() -> None:
    parser = argparse.ArgumentParser(
        description=__doc__, formatter_class=argparse.RawDescriptionHelpFormatter
    )
    parser.add_argument("--size", type=float, default=2, help="of the cantilever's bricks, in mm")
    parser.add_argument("--folder", type=Path, default=Path(__file__).parent / "lima")
    arguments = parser.parse_args()
    with tempfile.TemporaryDirectory() as work:
        files = {
            "cantilever.csv": [HEADER, *cantilever(arguments.size, Path(work))],
            "hollow_blade.csv": [f"{HEADER},set", *blade(False, Path(work))],
            "reinforced_blade.csv": [f"{HEADER},set", *blade(True, Path(work))],
        }
    calculix.write_files(arguments.folder, files)
    print(f"Wrote {arguments.folder}")


if __name__ == "__main__":
    main()
