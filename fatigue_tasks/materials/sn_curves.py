"""S-N curves: how many cycles of a stress amplitude a material survives."""

from dataclasses import dataclass

import numpy as np

from fatigue_tasks.arrays import Floats
from fatigue_tasks.jit import kernel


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
        if self.slope % 1 == 0:
            return _whole_power(amplitudes, 1 / self.amplitude, int(self.slope), 1 / self.cycles)
        with np.errstate(over="ignore", under="ignore"):
            return np.asarray((amplitudes / self.amplitude) ** self.slope / self.cycles)


@kernel
def _whole_power(values: Floats, scale: float, power: int, factor: float) -> Floats:
    """factor * (scale * values)^power by squaring, several times as fast as a general power."""
    result, squares = np.empty(values.size), np.empty(values.size)
    for i in range(values.size):
        result[i], squares[i] = factor, scale * values[i]
    while power:
        if power & 1:
            for i in range(values.size):
                result[i] *= squares[i]
        power >>= 1
        if power:
            for i in range(values.size):
                squares[i] *= squares[i]
    return result
