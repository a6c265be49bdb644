"""Warnings that follow from the results."""

import numpy as np
import xarray as xr

from fatigue_tasks.arrays import AnyArray
from fatigue_tasks.errors import listing
from fatigue_tasks.planes.tally import SMALL_CYCLE

_SMALL_CYCLE_SHARE = 0.10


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
