"""Unit stresses from finite-element results, one file or step for each unit load."""

from collections.abc import Mapping
from dataclasses import dataclass, replace

import numpy as np
import pandas as pd
import xarray as xr

from fatigue_tasks.arrays import AnyArray, Floats, Integers
from fatigue_tasks.errors import InputError, Problems, listing
from fatigue_tasks.models.model import Model
from fatigue_tasks.readers.fe.formats import read_results
from fatigue_tasks.readers.fe.mesh import Mesh
from fatigue_tasks.readers.fe.points import AXES, averaged, completed, labels, placed, sets_of
from fatigue_tasks.readers.fe.results import STRESSES, Frame, Results
from fatigue_tasks.readers.files import locate, naming
from fatigue_tasks.readers.numbers import as_labels
from fatigue_tasks.readers.terms import STEADY, Terms, packed_terms, unit_load
from fatigue_tasks.readers.units import conversion
from fatigue_tasks.study.selection import Catalogue, ElementSet
from fatigue_tasks.study.stresses import Stresses, UnitLoad

_SAME_PLACE = 1e-4  # of the model's size; files print five or six digits


@dataclass(frozen=True, eq=False)
class _State:
    """A frame's points by their label, in MPa and m."""

    name: str
    axes: str
    points: pd.DataFrame


def finite_element_model(
    settings: Stresses,
    loads: list[UnitLoad],
    defined: Mapping[str, ElementSet],
    folder: str,
    notes: list[str],
) -> Model:
    files = _Files(settings, loads, folder, notes)
    states, problems = [], Problems()
    for load in loads:
        with problems.caught():
            states.append(files.state(load))
    problems.raise_any()
    points = _all_points(list(dict.fromkeys(states)))
    catalogue = Catalogue(_frame(points), sets_of(points, files.mesh), defined)
    rows = [
        _rows(load, state, points, catalogue) for load, state in zip(loads, states, strict=True)
    ]
    _refuse_double_loads(loads, rows, points)
    _note_twins(loads, states, notes)

    used, elements = np.unique(np.concatenate(rows), return_inverse=True)
    if used.size < len(points):
        notes.append(f"{len(points) - used.size} points are in no unit load's set, and left out.")
    sizes, bases = zip(*(unit_load(load.load) for load in loads), strict=True)
    sources = np.repeat(np.arange(len(loads)), [own.size for own in rows])
    stresses: list[Floats] = [
        state.points.loc[points.index[own], STRESSES].to_numpy() / size
        for state, own, size in zip(states, rows, sizes, strict=True)
    ]
    terms = Terms(
        elements,
        np.array([load.channel for load in loads], object)[sources],
        np.array(bases, object)[sources],
        np.concatenate(stresses),
        lambda row, problem: InputError(f"Unit load {sources[row] + 1}: {problem}"),
    )
    points = points.iloc[used]
    places = _frame(points).drop_vars("element").coords.variables
    dataset = packed_terms(points.index.tolist(), terms, {str(k): v for k, v in places.items()})
    return Model(dataset, files.digests, sets_of(points, files.mesh), files.mesh)


class _Files:
    """Reads each file and each of its frames once."""

    def __init__(
        self, settings: Stresses, loads: list[UnitLoad], folder: str, notes: list[str]
    ) -> None:
        self._settings, self._folder = settings, folder
        self._results: dict[str, Results] = {}
        self._states: dict[Frame, _State] = {}
        self.digests: dict[str, str] = {}
        problems = Problems()
        for name in dict.fromkeys(filter(None, [*(load.file for load in loads), settings.mesh])):
            with problems.caught():
                found = read_results(locate(name, folder), settings.columns)
                self._results[name], self.digests[name] = found
                notes += [f"{name}: {note}" for note in found[0].notes]
        problems.raise_any()
        self.mesh = self._mesh()

    def state(self, load: UnitLoad) -> _State:
        results, settings = self._results[load.file], self._settings
        with naming(locate(load.file, self._folder)):
            frame = results.frame(load.step, load.increment, load.field)
            if frame not in self._states:
                mesh = self._in_metres(results.mesh) if results.mesh else self.mesh
                points = completed(frame.points(), settings.columns)
                points[STRESSES] *= _factor(results.unit, settings.unit, "unit", "MPa")
                if axes := [axis for axis in AXES if axis in points]:
                    points[axes] *= _factor(
                        results.length_unit, settings.length_unit, "length_unit", "m"
                    )
                points = placed(averaged(points, mesh) if settings.average else points, mesh)
                name = f"{load.file} {frame}" if len(results.frames) > 1 else load.file
                self._states[frame] = _State(name, frame.axes, points.set_axis(labels(points)))
        return self._states[frame]

    def _mesh(self) -> Mesh | None:
        """The results' own if they have one, with the sets of the study's."""
        meshes = [results.mesh for results in self._results.values() if results.mesh]
        if self._settings.mesh and not self._results[self._settings.mesh].mesh:
            raise InputError(
                f"{self._settings.mesh} holds no mesh. Name an .inp, .frd, .rst or .vtu file."
            )
        if not meshes:
            return None
        own, named = meshes[0], meshes[-1 if self._settings.mesh else 0]
        return replace(
            self._in_metres(own),
            element_sets={**own.element_sets, **named.element_sets},
            node_sets={**own.node_sets, **named.node_sets},
        )

    def _in_metres(self, mesh: Mesh) -> Mesh:
        factor = _factor("", self._settings.length_unit, "length_unit", "m")
        return replace(mesh, points=mesh.points * factor)


def _factor(written: str, stated: str | None, key: str, unit: str) -> float:
    if not (written or stated):
        raise InputError(
            f'Finite-element files state no units. Add {key} = "{unit}", or the right one, under '
            "[stresses]."
        )
    if written and stated and conversion(written, stated) != 1:
        raise InputError(f"the file is in {written}, but stresses.{key} says {stated}. Mend one.")
    return conversion(written or str(stated), unit)


def _all_points(states: list[_State]) -> pd.DataFrame:
    for state in states:
        if not state.points.index.is_unique:
            twice = state.points.index[state.points.index.duplicated()]
            raise InputError(f"{state.name} has several stresses for {listing(twice)}. Keep one.")
        if state.axes and states[0].axes and state.axes != states[0].axes:
            raise InputError(
                f"{states[0].name} is in {states[0].axes.lower()}, but {state.name} is in "
                f"{state.axes.lower()}. List all unit loads in the same axes."
            )
    together = pd.concat([state.points.drop(columns=STRESSES) for state in states])
    points = together[~together.index.duplicated()]
    if axes := [axis for axis in AXES if axis in points]:
        size = np.nan_to_num(abs(points[axes].to_numpy())).max()
        shifts = abs(together[axes].to_numpy() - points.loc[together.index, axes].to_numpy())
        if (moved := (shifts > _SAME_PLACE * size).any(axis=1)).any():
            raise InputError(
                f"The unit loads place {together.index[moved.argmax()]} differently. Write all of "
                "them from the same mesh, undeformed."
            )
    return points


def _frame(points: pd.DataFrame) -> xr.Dataset:
    frame = xr.Dataset(coords={"element": as_labels(points.index.tolist())})
    for axis in (axis for axis in AXES if axis in points):
        frame.coords[axis] = "element", points[axis].to_numpy(), {"units": "m"}
    for key in (key for key in ("element", "node") if (points[key] >= 0).any()):
        frame.coords[f"mesh_{key}"] = "element", points[key].to_numpy()
    return frame


def _rows(load: UnitLoad, state: _State, points: pd.DataFrame, catalogue: Catalogue) -> Integers:
    """The points that a load acts on. Lacking one, it would lose that load silently."""
    wanted = catalogue.members(load.set) if load.set else np.ones(len(points), bool)
    lacking: AnyArray = wanted & ~points.index.isin(state.points.index)
    if lacking.any():
        raise InputError(
            f"{state.name} has no stresses for {listing(points.index[lacking])}, which other unit "
            "loads have. Write all at the same points, or limit this load with its key 'set'."
        )
    return np.flatnonzero(wanted)


def _refuse_double_loads(loads: list[UnitLoad], rows: list[Integers], points: pd.DataFrame) -> None:
    """Sets stand for stations along the blade, and no point carries the loads of two."""
    owners = np.full(len(points), "", object)
    for load, own in zip(loads, rows, strict=True):
        if load.set and load.channel.casefold() != STEADY:
            if (shared := own[(owners[own] != "") & (owners[own] != load.set)]).size:
                raise InputError(
                    f"The sets {owners[shared[0]]!r} and {load.set!r} each have unit loads, and "
                    f"share {listing(points.index[shared])}. Keep them apart."
                )
            owners[own] = load.set


def _note_twins(loads: list[UnitLoad], states: list[_State], notes: list[str]) -> None:
    seen: dict[tuple[str | None, int], UnitLoad] = {}
    for load, state in zip(loads, states, strict=True):
        values = state.points[STRESSES].to_numpy()
        first = seen.setdefault((load.set, hash(values.tobytes())), load)
        if not values.any():
            notes.append(f"{state.name}: all stresses under {load.channel} are zero.")
        elif first is not load:
            notes.append(f"{first.channel} and {load.channel} have the very same unit stresses.")
