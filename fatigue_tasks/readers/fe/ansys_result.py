"""ANSYS result files (.rst). Their library can abort the interpreter, so it gets its own."""

import importlib.util
import subprocess
import sys
import tempfile
from functools import partial
from pathlib import Path

import numpy as np
import pandas as pd

from fatigue_tasks.arrays import AnyArray
from fatigue_tasks.errors import InputError, install
from fatigue_tasks.readers.fe.mesh import Mesh
from fatigue_tasks.readers.fe.results import ANSYS_ORDER, Frame, Results, merged, point_table

_SCRIPT = Path(__file__).with_name("ansys_process.py")
_STATES_AT_ONCE = 12  # from a file with more, each is fetched when it is needed
_SECONDS, _SECONDS_PER_BYTE = 300, 1e-6
_LISTING = "List the stresses with PRESOL,S,COMP, and name that file instead."


def read_rst(content: bytes) -> Results:
    if not (importlib.util.find_spec("ansys") and importlib.util.find_spec("ansys.mapdl")):
        raise InputError(f"ANSYS result files need a library. {install('ansys')}")
    found = _extract(content, "at most", _STATES_AT_ONCE)
    sets = {
        f"{kind}_sets": {
            name.partition(":")[2]: found[name] for name in found if name.startswith(f"{kind}:")
        }
        for kind in ("element", "node")
    }
    geometry = ("nodes", "points", "elements", "types", "sizes", "connectivity")
    mesh = Mesh(*(found[name] for name in geometry), **sets)  # type: ignore[arg-type]
    frames = [
        Frame(partial(_points, content, found, state), step, substep)
        for state, (step, substep) in enumerate(found["states"].tolist())
    ]
    solids, others = found["counts"].tolist()
    if not solids:
        raise InputError(f"only solids are read from a .rst file, and this has none. {_LISTING}")
    note = f"{others} elements are left out, as only solids are read. For shells: {_LISTING}"
    return Results(frames if found["has_stresses"] else [], mesh, [note] * bool(others))


def _points(content: bytes, found: dict[str, AnyArray], state: int) -> pd.DataFrame:
    if f"stress {state}" not in found:
        found = _extract(content, "only", state)
    elements, nodes = found[f"places {state}"]
    table = point_table(found[f"stress {state}"], ANSYS_ORDER, element=elements, node=nodes)
    # A collapsed brick has a node several times.
    table["point"] = table.groupby(["element", "node"]).cumcount().replace(0, -2) + 1
    return merged([table])


def _extract(content: bytes, mode: str, number: int) -> dict[str, AnyArray]:
    with tempfile.TemporaryDirectory() as folder:
        source, target = Path(folder, "model.rst"), Path(folder, "found.npz")
        source.write_bytes(content)
        command = [sys.executable, "-P", str(_SCRIPT), str(source), str(target), mode, str(number)]
        try:
            done = subprocess.run(
                command, capture_output=True, timeout=_SECONDS + _SECONDS_PER_BYTE * len(content)
            )
        except subprocess.TimeoutExpired:
            raise InputError(f"the ANSYS library hangs on this file. {_LISTING}") from None
        if done.returncode:
            said = done.stderr.decode(errors="replace").strip().rpartition("\n")[2][:200]
            verb = "fails" if done.returncode == 1 else "crashes"
            raise InputError(f"the ANSYS library {verb} on this file ({said}). {_LISTING}")
        with np.load(target) as arrays:
            return dict(arrays)
