"""A cheap stand-in for an element's lifetime damage: a sample of its histories, thinned."""

import numpy as np

from fatigue_tasks.arrays import Floats, Singles
from fatigue_tasks.counting.racetrack import racetrack
from fatigue_tasks.planes.element import Element
from fatigue_tasks.planes.fast.sample import Sample
from fatigue_tasks.planes.paths import Paths


def thinned(stress: Singles, share: float) -> tuple[Paths, float]:
    """A copy without wiggles under `share` of its extent in stress space, and that size in MPa."""
    if share == 0.0:
        return Paths.single(stress.copy()), 0.0
    extent = np.ptp(stress, axis=1).astype(float)
    radius = share * float(np.sqrt(extent**2 @ [1, 1, 1, 2, 2, 2]))
    kept = np.empty(stress.shape[1], np.int64)
    count = racetrack(stress, stress.shape[1], radius, kept)
    return Paths.single(stress.take(kept[:count], axis=1)), radius


class StandIn:
    """`shares` says how much to thin each history of the sample."""

    def __init__(self, element: Element, sample: Sample, shares: Floats) -> None:
        self.element, self.sample = element, sample
        pairs = zip(sample.histories.tolist(), shares, strict=True)
        self.paths = Paths.joined([thinned(element.stress(h), share)[0] for h, share in pairs])

    def parts(self, normals: Floats) -> Floats:
        """Weighted damages as (plane, history of the sample)."""
        self.element.planes_evaluated += len(normals)
        return self.element.counter.rankings(self.paths, normals) * self.sample.weights

    def __call__(self, normals: Floats) -> Floats:
        return np.asarray(self.parts(normals).sum(axis=1))
