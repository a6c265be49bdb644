"""ANSYS listings of stress components: PRNSOL,S by node and PRESOL,S by element."""

import re
from dataclasses import dataclass, field
from functools import partial

import numpy as np
import pandas as pd

from fatigue_tasks.errors import InputError
from fatigue_tasks.readers.fe.results import Frame, Results, merged, point_table, whole_numbers
from fatigue_tasks.readers.fortran import finite_rows, refuse_cut_number

HEADER = re.compile(r"\s*NODE\s+SX\s+SY\s+SZ\s+S[XY][YZ]\s+S[XY][YZ]\s+S[XY][YZ]\s*")
_COLUMNS = {"SX": "xx", "SY": "yy", "SZ": "zz", "SXY": "xy", "SYZ": "yz", "SXZ": "xz"}
_ROW = re.compile(r"\s*\d+(?:\s+-?|-)(?:\d*\.\d|\d+\.|\*{3}|NaN)")
_FACTS = {
    "step": re.compile(r"LOAD STEP=\s*(\d{1,9})"),
    "substep": re.compile(r"SUBSTEP=\s*(\d{1,9})"),
    "element": re.compile(r"ELEMENT=\s*(\d{1,15})"),
    "material": re.compile(r"FOR MATERIAL\s+(\d+)"),
    "layer": re.compile(r"\bLAYER\s*=?\s*(\d+)"),
    "faces": re.compile(r"SHELL .*RESULTS (?:ARE AT|FOR) ((?:TOP|BOTTOM|MIDDLE|MID|/)+)"),
    "axes": re.compile(r"VALUES ARE IN (.*\S)"),
}
_BOTH_FACES = np.array(["top", "bottom"], object)


@dataclass
class _Listing:
    """What one command printed for one step."""

    columns: list[str]
    axes: str
    rows: dict[int, str] = field(default_factory=dict)
    facts: list[tuple[int, str, str, str]] = field(default_factory=list)  # of each row


def read_ansys_listing(lines: list[str]) -> Results:
    refuse_cut_number(lines)
    steps: dict[tuple[int, int], dict[int, _Listing]] = {}
    facts: dict[str, str] = {}
    columns: list[str] = []
    command, surface_only = 0, False
    for number, line in enumerate(lines, 1):
        if _ROW.match(line):
            if columns:
                step = int(facts.get("step", 1)), int(facts.get("substep", 1))
                listings = steps.setdefault(step, {})
                listing = listings.setdefault(command, _Listing(columns, facts.get("axes", "")))
                listing.rows[number] = line
                others = (facts.get(key, "") for key in ("material", "layer", "faces"))
                listing.facts.append((int(facts.get("element", -1)), *others))  # type: ignore[arg-type]
        elif line.split()[:1] == ["NODE"]:
            columns = (
                [_COLUMNS[word] for word in line.split()[1:]] if HEADER.fullmatch(line) else []
            )
        elif line.lstrip().startswith("PRINT "):
            command, facts, columns = command + 1, {}, []
        elif columns and re.fullmatch(r"\s*\S*\d\S*(\s+\S*\d\.\S*)+\s*|\s*\d+\s*", line):
            raise InputError(f"line {number} is cut off or damaged. Write the listing again.")
        else:
            surface_only |= "PowerGraphics Is Currently Enabled" in line
            facts |= {key: found[1] for key in _FACTS if (found := _FACTS[key].search(line))}
    frames = [
        Frame(partial(_points, list(own.values())), *step, axes=next(iter(own.values())).axes)
        for step, own in steps.items()
    ]
    note = "PowerGraphics was on, so it may list surface nodes only. /GRAPHICS,FULL lists all."
    return Results(frames, notes=[note] * surface_only)


def _points(listings: list[_Listing]) -> pd.DataFrame:
    points = pd.concat([_table(listing) for listing in listings], ignore_index=True)
    shared = points.groupby(["element", "node"])["region"].transform("nunique") > 1
    points.loc[shared, "face"] += "," + points["region"][shared].str.replace(" ", "")
    points["face"] = points["face"].str.strip(",")
    return merged([points])


def _table(listing: _Listing) -> pd.DataFrame:
    if len(set(listing.columns)) < 6:
        raise InputError("a component stands twice in the header. Write the listing again.")
    data = finite_rows(listing.rows, 7)
    facts = pd.DataFrame(listing.facts, columns=["element", "material", "layer", "faces"])
    facts["node"] = whole_numbers(data[:, 0], "a node")
    repeats = facts.groupby(list(facts.columns))["node"]
    order, count = repeats.cumcount().to_numpy(), repeats.transform("size").to_numpy()
    faces = facts["faces"].str.lower().to_numpy(object)
    several = np.array(["/" in face for face in faces])
    # The listing does not say what a third or further value of a node is, so they are numbered.
    face = np.where(count > 1, [f"value{n + 1}" for n in order], np.where(several, "", faces))
    face = np.where(several & (count == 2), _BOTH_FACES[order % 2], face)
    layers = [f",layer{layer}" if layer else "" for layer in facts["layer"]]
    return point_table(
        data[:, 1:],
        listing.columns,
        element=facts["element"],
        node=facts["node"],
        face=[own + layer for own, layer in zip(face, layers, strict=True)],
        region=[f"material {number}" if number else "" for number in facts["material"]],
    )
