"""A cheap stand-in for an element's lifetime damage: a sample of its histories, thinned."""

import numpy as np

from fatigue_tasks.arrays import Floats
from fatigue_tasks.planes.element import Element
from fatigue_tasks.planes.fast.sample import Sample
from fatigue_tasks.planes.fast.thinning import thinned
from fatigue_tasks.planes.paths import Paths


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
