"""The uniaxial chain: equivalent stress, rainflow counting, constant-life diagram, accumulation."""

import math
from dataclasses import dataclass

import numpy as np

from fatigue_tasks.arrays import AnyArray, Floats
from fatigue_tasks.counting.rainflow import Cycles, Residue, rainflow
from fatigue_tasks.counting.summaries import equivalent_range
from fatigue_tasks.criteria.spectrum import Spectrum
from fatigue_tasks.materials.resistance import Resistance
from fatigue_tasks.stress.block import StressBlock
from fatigue_tasks.stress.equivalent import Linear, Measure, main_swing

_ROUNDING = 2.0**-21  # of the largest stress: an amplitude that single precision can explain
KEPT_SAMPLES = 30_000_000  # of all elements whose cycles are in memory at once
_PROBED_HISTORIES = 2  # by damage, and as many by stress
_PROBE_SLOPE = 8


@dataclass(frozen=True)
class StressLife:
    measure: Measure
    resistance: Resistance
    residue: Residue = "half"
    gate: float = 0.0  # MPa; cycles up to this amplitude do no damage


@dataclass(frozen=True)
class Lives:
    history_damage: Floats  # (element, history), Miner's sum, unweighted
    damage: Floats
    life: Floats  # in design lives
    safety_factor: Floats
    static_failure: AnyArray
    range_ratio: Floats  # of the counted cycles to those of the stress's main swing


def stress_lives(block: StressBlock, weights: Floats, model: StressLife) -> Lives:
    """`weights` says how often each history occurs. No element's result depends on the others."""
    together, rows = max(1, KEPT_SAMPLES // int(block.samples.sum())), []
    for first in range(0, block.elements, together):
        elements = range(first, min(first + together, block.elements))
        counts = [_Count(model, weights) for _ in elements]
        for history in range(weights.size):
            for element, count in zip(elements, counts, strict=True):
                count.add(history, model.measure(block.stress(element, history)))
        for element, count in zip(elements, counts, strict=True):
            rows.append((*count.verdict(), _range_ratio(block, element, count)))
    return Lives(*map(np.array, zip(*rows, strict=True)))


class _Count:
    """One element's cycles, collected history by history."""

    def __init__(self, model: StressLife, weights: Floats) -> None:
        self.model, self.weights = model, weights
        self.extremes = np.zeros((weights.size, 2))
        self.damages = np.zeros(weights.size)
        self.cycles: list[Cycles] = []

    def add(self, history: int, signal: Floats) -> None:
        model = self.model
        self.extremes[history] = lowest, highest = signal.min(), signal.max()
        cycles = rainflow(signal, model.residue)
        least = max(model.gate, _ROUNDING * max(-lowest, highest))
        cycles = cycles[np.flatnonzero(cycles.amplitude > least)]
        self.cycles.append(cycles)
        if model.resistance.static_usage(lowest, highest) >= 1:
            self.damages[history] = math.inf
        else:
            damages = model.resistance.damage_per_cycle(cycles.amplitude, cycles.mean)
            with np.errstate(over="ignore", under="ignore"):
                self.damages[history] = (damages * cycles.count).sum()

    def verdict(self) -> tuple[Floats, float, float, float, bool]:
        occurring = np.flatnonzero(self.weights)
        parts, weights = [self.cycles[history] for history in occurring], self.weights[occurring]
        cycles = Cycles(
            np.concatenate([part.amplitude for part in parts]),
            np.concatenate([part.mean for part in parts]),
            np.concatenate([part.count * w for part, w in zip(parts, weights, strict=True)]),
        )
        resistance, extremes = self.model.resistance, self.extremes[occurring]
        usage = resistance.static_usage(extremes.min(), extremes.max())
        spectrum = Spectrum(cycles, resistance, usage)
        if resistance.owen_howe or usage >= 1:
            ratios = spectrum.ratios()
        else:
            with np.errstate(over="ignore"):
                ratios = self.damages[occurring] * weights
        damage = spectrum.damage(ratios)
        safety_factor = spectrum.safety_factor(damage)
        if usage >= 1 or damage == math.inf:
            return self.damages, math.inf, 0.0, safety_factor, True
        return self.damages, damage, spectrum.life(ratios), safety_factor, False


def _range_ratio(block: StressBlock, element: int, count: _Count) -> float:
    """Below 1 where the measure misses part of the stress's swing, above 1 where it jumps.

    A history whose swing is missed may do no damage at all, so the most stressed are probed too.
    """
    model, weights = count.model, count.weights
    peaks = abs(count.extremes).max(axis=1) * (weights > 0)
    if isinstance(model.measure, Linear) or not peaks.any():
        return 1.0
    rankings = np.minimum(count.damages, 1e100) * weights, peaks * weights ** (1 / _PROBE_SLOPE)
    probed = np.unique([np.argsort(-rank, kind="stable")[:_PROBED_HISTORIES] for rank in rankings])
    sizes = np.zeros((2, probed.size))
    for column, history in enumerate(probed.tolist()):
        swing = rainflow(main_swing(block.stress(element, history), model.measure), model.residue)
        pair = count.cycles[history], swing[np.flatnonzero(swing.amplitude > model.gate)]
        sizes[:, column] = [equivalent_range(c.amplitude, c.count, _PROBE_SLOPE, 1) for c in pair]
    shares, floor = weights[probed] / weights[probed].sum(), 100 * _ROUNDING * peaks.max()
    counted, expected = (equivalent_range(row, shares, _PROBE_SLOPE, 1) for row in sizes)
    return float((counted + floor) / (expected + floor))
