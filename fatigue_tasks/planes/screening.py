"""Skipping the search for elements whose damage is provably under a threshold."""

import numpy as np

from fatigue_tasks.arrays import AnyArray, Floats
from fatigue_tasks.materials.miner import weighted_total
from fatigue_tasks.planes.bound import damage_bounds
from fatigue_tasks.planes.critical import Analysis, critical_planes
from fatigue_tasks.stress.block import SomeElements, StressBlock


def screened_planes(block: StressBlock, weights: Floats, analysis: Analysis) -> dict[str, AnyArray]:
    """The fields of CriticalPlanes. With a threshold also `bounded`, where they hold the bound."""
    if not analysis.screening:
        return _searched(block, weights, analysis)
    bounds, count = damage_bounds(block, analysis.model), block.elements
    with np.errstate(over="ignore"):
        bounded = weighted_total(bounds, weights) < analysis.screening
    found: dict[str, AnyArray] = {
        "history_damage": bounds,
        "plane_normal": np.full((count, 3), np.nan),
        "small_cycle_share": np.full(count, np.nan),
        "planes_evaluated": np.zeros(count, np.int64),
        "bounded": bounded,
    }
    if analysis.per_history:
        found["history_plane_normal"] = np.full((*bounds.shape, 3), np.nan)
    if (rows := np.flatnonzero(~bounded)).size:
        for name, values in _searched(SomeElements(block, rows), weights, analysis).items():
            found[name][rows] = values
    return found


def _searched(block: StressBlock, weights: Floats, analysis: Analysis) -> dict[str, AnyArray]:
    found = vars(critical_planes(block, weights, analysis))
    return {name: values for name, values in found.items() if values is not None}
