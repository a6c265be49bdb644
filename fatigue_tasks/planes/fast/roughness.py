"""How high the steps in the damage over the planes may be."""

import numpy as np

from fatigue_tasks.arrays import Floats
from fatigue_tasks.planes.fast.stand_in import StandIn
from fatigue_tasks.planes.projection import project

_NUDGE = 1e-3


def roughness(stand_in: StandIn, normal: Floats) -> float:
    """About the relative height of a large step near a plane.

    Steps are high where few half-cycles do the damage, where the damage is sensitive to their
    amplitudes, and where the shear path is round. A path along one line is counted alike on all
    planes nearby.
    """
    paths, sample, counter = stand_in.paths, stand_in.sample, stand_in.element.counter
    amplitude, peak, bounds = counter.half_cycles(paths, normal[None])
    history = np.repeat(np.arange(len(paths)), np.diff(bounds))
    shares = counter.model.rankings(amplitude, peak) * sample.weights[history]
    total = shares.sum()
    if total == 0:
        return 0.0
    shares /= total
    lumpiness = np.sqrt(shares**2 @ sample.chances[history])
    nudged = counter.model.rankings(amplitude * (1 + _NUDGE), peak) @ sample.weights[history]
    sensitivity = max((nudged / total - 1) / _NUDGE * 1.3, counter.model.curve.slope) / 10
    if counter.model.gate:
        # A half-cycle that drops under the gate takes all its damage along.
        near_gate = shares[amplitude < 1.2 * counter.model.gate]
        gate_steps = float(np.sqrt(near_gate @ near_gate))
    else:
        gate_steps = 0.0
    if not counter.model.criterion.counts_shear:
        return gate_steps

    traction = np.empty((3, paths.samples))
    project(paths.stress, 0, paths.samples, normal, traction)
    starts, sizes = paths.bounds[:-1], np.diff(paths.bounds)
    x, y = traction[:2] - np.repeat(
        np.add.reduceat(traction[:2], starts, axis=1) / sizes, sizes, axis=1
    )
    xx, yy, xy = np.add.reduceat([x * x, y * y, x * y], starts, axis=1)
    spread = np.hypot(xx - yy, 2 * xy)
    roundness = np.sqrt(np.maximum(xx + yy - spread, 0) / (xx + yy + spread + 1e-300))
    return float(lumpiness * sensitivity * (shares @ roundness[history])) + gate_steps
