"""Four-point rainflow counting of one signal. Nothing is binned or filtered.

A plateau is one point, and the first and last sample are turning points. A range closes a cycle
if it is no larger than both its neighbours. What never closes is the residue.
"""

import math
from collections.abc import Callable
from dataclasses import dataclass
from typing import Literal, TypeAlias

import numpy as np

from fatigue_tasks import lanes
from fatigue_tasks.arrays import AnyArray, Floats
from fatigue_tasks.jit import index, inlined, kernel, tight_kernel

Residue: TypeAlias = Literal["half", "repeat", "discard", "paired"]

_WORD = 7 * lanes.WIDTH  # steps; a signed integer keeps room for a carry
_ALL_STEPS = 2**_WORD - 1
_FEW = 8  # points


@dataclass(frozen=True)
class Cycles:
    amplitude: Floats
    mean: Floats
    count: Floats

    def __getitem__(self, chosen: AnyArray | slice) -> "Cycles":
        return Cycles(self.amplitude[chosen], self.mean[chosen], self.count[chosen])

    def merged(self) -> "Cycles":
        """Equal cycles as one, the largest first."""
        pairs, kind = np.unique([-self.amplitude, self.mean], axis=1, return_inverse=True)
        return Cycles(-pairs[0], pairs[1], np.bincount(kind.ravel(), self.count).astype(float))


def rainflow(signal: Floats, residue: Residue = "half") -> Cycles:
    """The cycles of a finite signal.

    >>> cycles = rainflow(np.array([0.0, 10, 2, 8, 4]), "repeat")
    >>> (2 * cycles.amplitude).tolist(), cycles.count.tolist()
    ([6.0, 10.0], [1.0, 1.0])
    """
    table, closed, rest = _closed(signal)
    amplitude, mean, each = RESIDUES[residue](rest)
    end = closed + amplitude.size
    table[2, :closed] = 1.0
    table[0, closed:end], table[1, closed:end], table[2, closed:end] = amplitude, mean, each
    return Cycles(table[0, :end], table[1, :end], table[2, :end])


def _closed(signal: Floats, look_back: bool = True) -> tuple[Floats, int, Floats]:
    """Amplitudes and means of the cycles that close, their number, and the points that are left.

    The table has a third row, and room for the residue.
    """
    return _close_all(np.require(signal, float, ["C", "W"]), look_back)


@kernel
def _close_all(signal: Floats, look_back: bool) -> tuple[Floats, int, Floats]:
    points = np.empty(signal.size)
    size = _turning_points(signal, points)
    table, closing = np.empty((3, size)), np.empty(size, np.uint8)
    closed, worthwhile = 0, look_back
    while worthwhile and size > _FEW:
        found = _sweep(points[:size], closing, table[0, closed:], table[1, closed:])
        closed, size, worthwhile = closed + found, size - 2 * found, 10 * found > size
    found = _close_cycles(points[:size], look_back, table[0, closed:], table[1, closed:])
    return table, closed + found, points[: size - 2 * found]


def _halves(rest: Floats) -> tuple[Floats, Floats, float]:
    return abs(rest[1:] - rest[:-1]) / 2, (rest[1:] + rest[:-1]) / 2, 0.5


def _repeated(rest: Floats) -> tuple[Floats, Floats, float]:
    """From the highest peak round to itself. One more valley then closes the largest cycle."""
    if rest.size < 2:
        return _discarded(rest)
    top = rest.argmax()
    loop = np.concatenate([rest[top:], rest[: top + 1], [rest.min()]])
    table, closed, _ = _closed(loop)
    return table[0, :closed], table[1, :closed], 1.0


def _discarded(rest: Floats) -> tuple[Floats, Floats, float]:
    return rest[:0], rest[:0], 0.0


def _paired(rest: Floats) -> tuple[Floats, Floats, float]:
    table, closed, rest = _closed(rest, look_back=False)
    amplitude, mean = table[:2, :closed]
    legs, middles, _ = _halves(rest)
    rising = rest[1:] > rest[:-1]
    return np.append(amplitude, legs[rising]), np.append(mean, middles[rising]), 1.0


# Each gives the amplitudes and means that the residue adds, and the count of each.
RESIDUES: dict[str, Callable[[Floats], tuple[Floats, Floats, float]]] = {
    "half": _halves,
    "repeat": _repeated,
    "discard": _discarded,
    "paired": _paired,
}


@tight_kernel
def _turning_points(signal: Floats, points: Floats) -> int:
    """Works on words with one bit per step, so that only a turn costs more than a comparison."""
    last = signal.size - 1
    if last < 0:
        return 0
    points[0] = signal[0]
    start = 0
    while start < last and signal[start + 1] == signal[0]:
        start += 1
    if start == last:
        return 1
    size, was_rising = 1, np.int64(signal[start + 1] > signal[0])
    for first in range(start, last, _WORD):
        steps = min(_WORD, last - first)
        up = down = 0
        if steps == _WORD:
            for bit in range(0, _WORD, lanes.WIDTH):
                before, after = lanes.load(signal, first + bit), lanes.load(signal, first + bit + 1)
                up, down = up | (after > before) << bit, down | (before > after) << bit
        else:
            for bit in range(steps):
                change = signal[first + bit + 1] - signal[first + bit]
                up, down = up | (change > 0) << bit, down | (change < 0) << bit
        # A level step keeps the direction before it. The carry of a sum runs along a plateau.
        level = ~(up | down) & _ALL_STEPS
        rising = up | level & ~(level + ((up << 1 | was_rising) & level))
        turns = (rising ^ (rising << 1 | was_rising)) & _ALL_STEPS
        was_rising = rising >> (_WORD - 1)
        while turns:
            points[index(size)] = signal[index(first + lanes.lowest_bit(turns))]
            size += 1
            turns &= turns - 1
    points[size] = signal[last]
    return size + 1


@inlined
def _closes(a: float, b: float, c: float, d: float, look_back: bool) -> bool:
    """Whether b to c is a cycle. Points are compared, as rounded ranges could break a tie."""
    side = math.copysign(1.0, b - c)
    return (side * d >= side * b) & ((side * c >= side * a) | (not look_back))


@tight_kernel
def _sweep(points: Floats, closing: AnyArray, amplitude: Floats, mean: Floats) -> int:
    """Take out the cycles that close as the points stand, and move the others to the front.

    This needs no branch. On noise, mispredicted branches take most of a stack's time.
    """
    a, b, c, d = points, points[1:], points[2:], points[3:]
    for i in range(d.size):
        closing[i] = _closes(a[i], b[i], c[i], d[i], True)
    cycles, kept, second = 0, 1, 0
    for i in range(d.size):
        first, here, after = closing[i] & ~second, b[i], c[i]
        amplitude[index(cycles)], mean[index(cycles)] = (
            0.5 * abs(here - after),
            0.5 * (here + after),
        )
        points[index(kept)] = here
        cycles, kept, second = cycles + first, kept + 1 - (first | second), first
    points[kept] = points[-2]
    points[kept + 1 - second] = points[-1]
    return cycles


@tight_kernel
def _close_cycles(points: Floats, look_back: bool, amplitude: Floats, mean: Floats) -> int:
    """The front of `points` serves as the stack, and ends up holding the residue.

    Without `look_back`, a range need only be no larger than the one after it.
    """
    top = cycles = 0
    for i in range(points.size):
        d = points[i]
        while top >= 3:
            a, b, c = points[index(top - 3)], points[index(top - 2)], points[index(top - 1)]
            if not _closes(a, b, c, d, look_back):
                break
            amplitude[index(cycles)], mean[index(cycles)] = 0.5 * abs(b - c), 0.5 * (b + c)
            cycles += 1
            top -= 2
        points[index(top)] = d
        top += 1
    return cycles
