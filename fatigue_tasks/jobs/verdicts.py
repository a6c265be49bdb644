"""Warnings that follow from the ingested loads and from the results."""

from collections import defaultdict

import numpy as np
import xarray as xr

from fatigue_tasks.arrays import AnyArray
from fatigue_tasks.errors import listing
from fatigue_tasks.planes.tally import SMALL_CYCLE
from fatigue_tasks.stores.history_grid import HISTORY_DIMS, HistoryGrid

_SHORT_RUN = 0.9  # of the usual duration
_SMALL_CYCLE_SHARE = 0.10


def file_notes(loads: xr.Dataset, grid: HistoryGrid) -> list[str]:
    """What looks like a slip in an ingested load set."""
    if "file" not in loads.coords or "digest" not in loads.coords:
        return []
    files, digests = (
        grid.flat(loads[name].transpose(*HISTORY_DIMS).to_numpy()) for name in ("file", "digest")
    )
    durations, notes = grid.flat(grid.duration), []
    usual = np.sort(durations)[durations.size // 2]
    short = [
        f"{files[i]} ({durations[i]:g} s)" for i in np.flatnonzero(durations < _SHORT_RUN * usual)
    ]
    if short:
        notes.append(f"Most runs last {usual:g} s, so these may be cut off: {listing(short)}.")
    by_content = defaultdict(list)
    for file, content in zip(files, digests, strict=True):
        by_content[content].append(file)
    if twins := [" = ".join(same) for same in by_content.values() if len(same) > 1]:
        notes.append(f"Different cases have the very same loads: {listing(twins, 3)}.")
    return notes


def result_notes(results: xr.Dataset) -> list[str]:
    damage = results["damage"].to_numpy()
    worst_first = np.argsort(-damage, kind="stable")
    labels = results["element"].to_numpy()[worst_first]

    def note(concerned: AnyArray, text: str) -> list[str]:
        names = labels[concerned[worst_first]]
        plural = "s" if names.size > 1 else ""
        return [f"Element{plural} {listing(names)}: {text}"] if names.size else []

    ripple_share = results["small_cycle_share"].to_numpy()
    return [
        *note(
            np.isinf(damage),
            "static failure. The mean stress of a cycle reaches the tensile strength.",
        ),
        *note(
            (results["life"].to_numpy() < 1 / 365.25 / 24) & np.isfinite(damage),
            "the life is under an hour. Check the units of the stresses and of the unit loads.",
        ),
        *note(
            ripple_share > _SMALL_CYCLE_SHARE,
            f"over {_SMALL_CYCLE_SHARE:.0%} of the damage comes from half-cycles under "
            f"{SMALL_CYCLE:.0%} of the largest amplitude, which are charged for the normal stress "
            "however small they are. If the material ignores such ripple, set critical_plane.gate.",
        ),
    ]
