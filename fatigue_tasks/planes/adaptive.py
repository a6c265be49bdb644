"""The adaptive search of Wentingmann, Noever-Castelos and Balzani (2018), section 2."""

from dataclasses import dataclass

import numpy as np

from fatigue_tasks.arrays import Floats
from fatigue_tasks.planes.grid import DamageOfPlanes
from fatigue_tasks.planes.weber import weber_segments


@dataclass(frozen=True)
class AdaptiveSearch:
    """The defaults are the paper's Table 3. There is one refinement level per damage fraction."""

    degrees: float = 18.0
    damage_fractions: tuple[float, ...] = (0.75, 0.875, 0.975)
    damage_tolerance: float = 1.01

    def worst_plane(self, damage_of: DamageOfPlanes) -> Floats:
        segments = weber_segments(self.degrees)
        damages = damage_of(segments.normals())
        worst, most = segments.normals()[damages.argmax()], damages.max()
        queued = np.ones(len(segments), bool)

        for level, fraction in enumerate(self.damage_fractions):
            selected = queued & (damages >= fraction * damages.max()) & (damages > 0)
            if not selected.any():
                break
            quarters, wanted = segments.quarters(), np.repeat(selected, 4)
            if level == 0:
                # The plane may lie just across the edge of a selected segment.
                wanted |= quarters.share_an_edge(segments[selected]).any(axis=1)
            parent_damages = np.repeat(damages, 4)[wanted]
            segments = quarters[wanted]
            damages = damage_of(segments.normals())
            queued = damages > self.damage_tolerance * parent_damages
            if damages.max() > most:
                worst, most = segments.normals()[damages.argmax()], damages.max()
        return np.array(worst)
