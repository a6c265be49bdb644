"""S-N curves: how many cycles of a stress amplitude a material survives."""

from dataclasses import dataclass

import numpy as np

from fatigue_tasks.arrays import Floats


@dataclass(frozen=True)
class PowerLaw:
    """N = cycles * (amplitude / S)^slope, with the amplitude in MPa."""

    amplitude: float
    cycles: float
    slope: float

    def amplitude_at(self, cycles: float) -> float:
        """The amplitude in MPa that gives this life."""
        return float(self.amplitude * (self.cycles / cycles) ** (1 / self.slope))

    def damage_per_cycle(self, amplitudes: Floats) -> Floats:
        """1/N for amplitudes in MPa, which must not be negative."""
        with np.errstate(over="ignore", under="ignore"):
            return np.asarray((amplitudes / self.amplitude) ** self.slope / self.cycles)
