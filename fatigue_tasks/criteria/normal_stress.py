"""The normal-stress criterion: rainflow cycles of the stress that opens the crack."""

from dataclasses import dataclass
from typing import ClassVar

from fatigue_tasks.arrays import Floats
from fatigue_tasks.criteria.base import Criterion
from fatigue_tasks.materials.mean_stress import MeanStressRule


@dataclass(frozen=True)
class NormalStress(Criterion):
    counts_shear: ClassVar[bool] = False
    mean_stress: MeanStressRule

    def axial_amplitude(self, amplitude: Floats, peak: Floats) -> Floats:
        return self.mean_stress.reversed_amplitude(amplitude, peak - amplitude)
