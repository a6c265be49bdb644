"""The mesh and sets of an Abaqus or CalculiX input file (.inp)."""

import re
from collections.abc import Callable, Iterable, Iterator
from dataclasses import dataclass, field

import numpy as np

from fatigue_tasks.arrays import Floats, Integers
from fatigue_tasks.errors import InputError
from fatigue_tasks.readers.fe.mesh import SHAPES, Mesh, Shape
from fatigue_tasks.readers.numbers import parse_numbers
from fatigue_tasks.readers.text import lines_of

_SOLIDS = {4: "tetra", 5: "pyramid", 6: "wedge", 8: "hexahedron"}
_SOLIDS |= {10: "tetra10", 15: "wedge15", 20: "hexahedron20"}
_SURFACES = {3: "triangle", 4: "quad", 6: "triangle6", 8: "quad8", 9: "quad9"}
_FAMILIES = {r"(?:C3D|COH3D|SC|CSS)(\d+)": _SOLIDS, r"(?:S|STRI|M3D|CPS|CPE|CAX)(\d)": _SURFACES}
_INCLUDED_FILES = 1000  # at most; a file may include itself


@dataclass
class _Card:
    line: str  # where it stands, for messages
    keyword: str
    options: dict[str, str]
    rows: list[list[str]] = field(default_factory=list)


def read_input_deck(content: bytes, included: Callable[[str], bytes]) -> Mesh:
    """Beams, springs and other elements with no volume or area are left out."""
    nodes: dict[int, Floats] = {}
    cells: list[tuple[int, Shape, list[int]]] = []
    members: dict[str, dict[str, list[int | range]]] = {"nset": {}, "elset": {}}
    cards = list(_cards(content, included))
    instances = [card for card in cards if card.keyword == "instance"]
    if len(instances) > 1 or sum(card.keyword == "part" for card in cards) > 1:
        raise InputError(
            "the model has several parts or instances. Solve it from an input file written "
            "without parts and assemblies, or put the coordinates (COORD) into the report."
        )
    in_assembly = False
    for card in cards:
        # The assembly's reference points start their own numbering.
        in_assembly = card.keyword == "end instance" or in_assembly
        foreign = in_assembly and "instance" not in card.options
        try:
            if card.keyword == "node" and not foreign:
                new = {_whole(row[0]): _vector([*row[1:], "0", "0"][:3]) for row in card.rows}
                nodes |= new
                _join(members["nset"], card.options.get("nset"), list(new))
            elif card.keyword == "element" and not foreign and (shape := _shape(card)):
                numbers = [_whole(cell) for row in card.rows for cell in row]
                rows = np.reshape(numbers, (-1, shape.nodes + 1)).tolist()
                cells += [(row[0], shape, row[1:]) for row in rows]
                _join(members["elset"], card.options.get("elset"), [row[0] for row in rows])
            elif card.keyword in members and not (foreign and card.keyword == "nset"):
                sets = members[card.keyword]
                _join(sets, card.options[card.keyword], _listed(card, sets))
            elif card.keyword in ("system", "ngen", "ncopy", "nfill", "elgen", "elcopy", "nmap"):
                raise InputError(f"*{card.keyword.upper()} is not supported. Write plain nodes.")
        except InputError:
            raise
        except (ValueError, KeyError, IndexError):
            raise InputError(f"the card {card.line!r} is cut off or damaged. Mend it.") from None
    if not cells:
        raise InputError("the file has no solid or shell elements. Name the model's input file.")
    numbers, elements = list(nodes), np.array([cell[0] for cell in cells])
    return Mesh.of(
        np.array(numbers),
        _positioned(np.reshape(list(nodes.values()), (-1, 3)), instances),
        cells,
        element_sets={name: _among(own, elements) for name, own in members["elset"].items()},
        node_sets={name: _among(own, np.array(numbers)) for name, own in members["nset"].items()},
    )


def _cards(content: bytes, included: Callable[[str], bytes]) -> Iterator[_Card]:
    card, files, opened = _Card("", "", {}), [iter(lines_of(content))], 0
    while files:
        line = next(files[-1], None)
        if line is None:
            files.pop()
        elif line.lstrip().startswith("*") and not line.lstrip().startswith("**"):
            keyword, *rest = (word.strip() for word in line.strip()[1:].split(","))
            pairs = (word.partition("=") for word in rest)
            options = {key.strip().lower(): value.strip(' "') for key, _, value in pairs}
            if keyword.lower() != "include":
                yield card
                card = _Card(line.strip()[:80], " ".join(keyword.lower().split()), options)
            if "input" in options and keyword.lower() in ("include", "node", "element"):
                if (opened := opened + 1) > _INCLUDED_FILES:
                    raise InputError("the file includes itself, or over 1000 others. Mend it.")
                files.append(iter(lines_of(included(options["input"]))))
        elif line.strip(", \t") and not line.lstrip().startswith("**"):
            card.rows.append([cell.strip() for cell in line.strip().rstrip(",").split(",")])
    yield card


def _shape(card: _Card) -> Shape | None:
    for family, shapes in _FAMILIES.items():
        if (match := re.match(family, card.options["type"].upper())) and int(match[1]) in shapes:
            return SHAPES[shapes[int(match[1])]]
    return None


def _whole(text: str) -> int:
    if not re.fullmatch("[0-9]{1,15}", text):
        raise ValueError(text)
    return int(text)


def _vector(texts: list[str]) -> Floats:
    return parse_numbers([text or "0" for text in texts])


def _listed(card: _Card, sets: dict[str, list[int | range]]) -> list[int | range]:
    if "generate" in card.options:
        steps = [[_whole(cell) for cell in [*row, "1"][:3]] for row in card.rows]
        return [range(first, last + 1, step) for first, last, step in steps]
    # A name is an earlier set. It is unknown if that holds only what is left out.
    names = [
        cell.strip('"').upper().rpartition(".")[2] for row in card.rows for cell in row if cell
    ]
    found = ([_whole(name)] if name.isdigit() else sets.get(name, []) for name in names)
    return [member for part in found for member in part]


def _join(sets: dict[str, list[int | range]], name: str | None, new: Iterable[int | range]) -> None:
    if name:
        sets[name.upper()] = list(dict.fromkeys([*sets.get(name.upper(), []), *new]))


def _among(members: list[int | range], numbers: Integers) -> Integers:
    """A range is never written out, since it may be far wider than the model."""
    inside = np.isin(numbers, [member for member in members if isinstance(member, int)])
    for span in (member for member in members if isinstance(member, range)):
        within = (numbers >= span.start) & (numbers < span.stop)
        inside |= within & ((numbers - span.start) % span.step == 0)
    return numbers[inside]


def _positioned(points: Floats, instances: list[_Card]) -> Floats:
    """An instance is shifted, and then turned about an axis through two points."""
    rows = [_vector(row) for card in instances for row in card.rows]
    sizes = [row.size for row in rows]
    if sizes not in ([], [3], [3, 7]) or not all((abs(row) < 1e15).all() for row in rows):
        raise InputError("the position of the instance is damaged. Mend the *INSTANCE card.")
    points = points + rows[0] if rows else points
    if len(rows) == 2 and (length := np.linalg.norm(rows[1][3:6] - rows[1][:3])):
        from scipy.spatial.transform import Rotation  # slow to import, and rarely needed

        start, axis = rows[1][:3], (rows[1][3:6] - rows[1][:3]) / length
        turn = Rotation.from_rotvec(axis * rows[1][6], degrees=True).as_matrix()
        points = (points - start) @ turn.T + start
    return points
