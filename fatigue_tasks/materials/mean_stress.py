"""Mean-stress rules: the fully reversed amplitude that is as harmful as a cycle with a mean."""

from dataclasses import dataclass
from typing import Protocol

import numpy as np

from fatigue_tasks.arrays import Floats


class MeanStressRule(Protocol):
    def reversed_amplitude(self, amplitude: Floats, mean: Floats) -> Floats:
        """In MPa; infinite where the material fails statically."""


@dataclass(frozen=True)
class NoCorrection:
    """The mean stress does nothing."""

    def reversed_amplitude(self, amplitude: Floats, mean: Floats) -> Floats:
        return amplitude


@dataclass(frozen=True)
class Goodman:
    """amplitude / (1 - mean / strength), with no credit for a compressive mean.

    >>> Goodman(500).reversed_amplitude(np.full(3, 100.0), np.array([-250, 250, 600.0])).tolist()
    [100.0, 200.0, inf]
    """

    tensile_strength: float

    def reversed_amplitude(self, amplitude: Floats, mean: Floats) -> Floats:
        reserve = 1 - np.maximum(mean, 0.0) / self.tensile_strength
        failed = np.full_like(amplitude, np.inf)
        return np.asarray(np.divide(amplitude, reserve, out=failed, where=reserve > 0))
