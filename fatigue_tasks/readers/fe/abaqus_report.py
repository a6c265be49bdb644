"""Abaqus/CAE's field output report, in its annotated format."""

import re
from dataclasses import dataclass, field
from functools import partial

import numpy as np
import pandas as pd

from fatigue_tasks.arrays import AnyArray, Floats
from fatigue_tasks.errors import InputError
from fatigue_tasks.readers.fe.results import Frame, Results, merged, point_table, whole_numbers
from fatigue_tasks.readers.fortran import COPY_AGAIN, number_rows, refuse_cut_number

_VARIABLES = {f"S.S{i}{j}": "xyz"[i - 1] + "xyz"[j - 1] for i in (1, 2, 3) for j in range(i, 4)}
_VARIABLES |= {f"COORD.COOR{i + 1}": axis for i, axis in enumerate("xyz")}
_LEADING = {"Element": "element", "Node": "node", "Int": "point"}
_PLACE = re.compile(r"Loc (\d+) ?:(.*)")
_REGION = re.compile(r"Field Output reported at .* for (part|region): ?(.*)")
_TRAILER = ("Minimum", "Maximum", "Total")
THIN = re.compile(r"shell|membrane", re.IGNORECASE)


@dataclass
class _Source:
    step: str = ""
    frame: str = ""


@dataclass
class _Context:
    """What the lines above a table say about it."""

    sources: dict[str, _Source] = field(default_factory=lambda: {"1": _Source()})
    places: dict[str, str] = field(default_factory=dict)
    source: str = "1"
    part: str = ""
    region: str = ""

    def hear(self, line: str) -> None:
        key, _, value = line.partition(":")
        if match := re.fullmatch(r"Source (\d+)", line):
            self.source = match[1]
            self.sources[self.source] = _Source()
        elif key in ("Step", "Frame"):
            setattr(self.sources[self.source], key.lower(), " ".join(value.split()))
        elif match := _PLACE.fullmatch(line):
            self.places[match[1]] = match[2]
        elif match := _REGION.fullmatch(line):
            self.region = match[2]
            self.part = match[2].rpartition(".")[0] if match[1] == "region" else match[2]


def read_abaqus_report(lines: list[str]) -> Results:
    refuse_cut_number(lines)
    tables: dict[tuple[str, str], list[pd.DataFrame]] = {}
    context = _Context()
    filled = [(number, line.strip()) for number, line in enumerate(lines, 1) if line.strip()]
    for at, (number, line) in enumerate(filled):
        if line[0].isdigit():
            continue
        context.hear(line)
        if "@Loc" in line and at:
            rows = _rows_below(filled, at)
            if not rows:
                raise InputError(f"the table in line {number} is cut off. {COPY_AGAIN}")
            for place, table in _split_by_place(filled[at - 1][1], line, rows).items():
                meaning = context.places.get(place, "")
                named = re.search(r"from source (\d+)", meaning)
                source = context.sources.get(named[1] if named else context.source)
                if source is None or place not in context.places:
                    raise InputError(
                        f"nothing above line {number} explains Loc {place}. {COPY_AGAIN}"
                    )
                table = table.assign(
                    part=context.part, region=context.region, face=face_of(meaning)
                )
                table["thin"] = float(bool(THIN.search(meaning.partition("<")[0])))
                tables.setdefault((source.step, source.frame), []).append(table)
    return Results(frames_of(tables))


def frames_of(tables: dict[tuple[str, str], list[pd.DataFrame]]) -> list[Frame]:
    """From the tables of each step and frame, as Abaqus names them."""
    tables = {key: parts for key, parts in tables.items() if any("xx" in part for part in parts)}
    steps = list(dict.fromkeys(step for step, _ in tables))
    own_numbers = [re.fullmatch(r"(?:Step-)?(\d{1,9})", step) for step in steps]
    numbers = [int(match[1]) for match in own_numbers if match]
    if len(numbers) < len(steps):
        numbers = list(range(1, len(steps) + 1))
    frames = []
    for (step, frame), parts in tables.items():
        counted = re.match(r"(?:Increment|Mode)? ?(\d{1,9})", frame)
        siblings = [other for same, other in tables if same == step]
        increment = int(counted[1]) if counted else siblings.index(frame) + 1
        names = tuple(filter(None, [step, *re.findall(r"^Load Case: ?(.*)", frame)]))
        frames.append(Frame(partial(_points, parts), numbers[steps.index(step)], increment, names))
    return frames


def face_of(meaning: str) -> str:
    """
    >>> face_of("values at shell < A > from source 1 : SNEG, (fraction = -1.0), Layer = 2")
    'SNEG,Layer=2'
    """
    face = meaning.rpartition(">")[2].partition(":")[2].replace(" ", "")
    return re.sub(r"(SNEG|SPOS),\(fraction=[^)]*\)", r"\1", face)


def _points(tables: list[pd.DataFrame]) -> pd.DataFrame:
    """A shell has no stress through its thickness, unless the report gives one."""
    points = merged(tables)
    for name in ("zz", "xz", "yz"):
        values = points[name] if name in points else pd.Series(np.nan, points.index)
        points[name] = values.mask(values.isna() & (points["thin"] > 0), 0.0)
    return points


def _rows_below(filled: list[tuple[int, str]], header: int) -> dict[int, str]:
    rows = {}
    for at in range(header + 1, len(filled)):
        number, line = filled[at]
        following = filled[at + 1][1] if at + 1 < len(filled) else ""
        ends = line.startswith((*_TRAILER, "***", "Field Output", "Loc ", "Source", "Output"))
        if ends or "@Loc" in following:
            break
        if line.strip("-"):
            rows[number] = line
    return rows


def _split_by_place(upper: str, lower: str, rows: dict[int, str]) -> dict[str, pd.DataFrame]:
    headings, places = re.split(r"\s{2,}|\t", upper), re.findall(r"@Loc (\d+)", lower)
    leading, variables = headings[: -len(places) or None], headings[-len(places) :]
    keys = [_LEADING.get(heading.split()[0]) for heading in leading if heading.strip()]
    if not keys or None in keys or len(set(keys)) < len(leading) or not places:
        raise InputError(
            f"the table above line {min(rows)} does not start with element or node labels. Report "
            "the field output at integration points, centroids, element nodes or unique nodes."
        )
    data = number_rows(rows, len(headings))
    labels = {str(key): whole_numbers(data[:, i], f"a {key}") for i, key in enumerate(keys)}
    tables = {}
    for place in dict.fromkeys(places):
        columns = {
            _VARIABLES[variable]: len(keys) + i
            for i, variable in enumerate(variables)
            if places[i] == place and variable in _VARIABLES
        }
        if columns:
            values = data[:, list(columns.values())]
            present = _with_values(values, rows)
            tables[place] = point_table(values, list(columns), **labels)[present]
    return tables


def _with_values(values: Floats, rows: dict[int, str]) -> AnyArray:
    """Abaqus writes NoValue at section points that an element does not have."""
    absent = np.isnan(values).all(axis=1)
    numbers = list(rows)
    for row in np.flatnonzero(np.isnan(values).any(axis=1)):
        if "NoValue" not in rows[numbers[row]]:
            raise InputError(f"line {numbers[row]} holds something that is no number. {COPY_AGAIN}")
    return np.asarray(~absent)
