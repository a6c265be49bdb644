"""How far the top of a stand-in can be trusted to be the top of the damage."""

import numpy as np

from fatigue_tasks.arrays import Floats
from fatigue_tasks.planes.fast.climb import ring_around
from fatigue_tasks.planes.fast.stand_in import StandIn
from fatigue_tasks.planes.projection import project

_NUDGE = 1e-3


def sampling_loss(stand_in: StandIn, top: Floats) -> float:
    """The share of the damage that is expected to be lost, because the sample misplaces the top.

    A slope that is wrong by s, on a hill that drops by d over the same distance, costs s^2/(4 d).
    """
    if stand_in.sample.is_everything:
        return 0.0
    parts = stand_in.parts(np.concatenate([top[None], ring_around(top[None], 2.5)[0]]))
    parts /= parts[0].sum()
    errors = stand_in.sample.standard_error((parts[1:4] - parts[4:]) / 2)
    drops = 1 - (parts[1:4] + parts[4:]).sum(axis=1) / 2
    # Three directions cover the two dimensions one and a half times.
    return float((errors**2 / (4 * np.maximum(drops, errors / 2 + 1e-12))).sum() / 1.5)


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
