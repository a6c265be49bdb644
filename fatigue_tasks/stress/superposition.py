"""Stress histories from load histories and the stresses under unit loads."""

import numpy as np

from fatigue_tasks.arrays import Floats, Integers, Singles
from fatigue_tasks.jit import inlined, kernel
from fatigue_tasks.tensors import Tensor, tensor_at

_TILE = 256  # samples; a tile of loads stays in the first-level cache
_GROUP = 6  # terms summed in registers: the three forces and three moments of a section


@kernel
def superpose(loads: Singles, rows: Integers, unit: Floats, steady: Floats, out: Singles) -> None:
    """out[:, t] = steady + sum over terms of unit[term] * loads[rows[term], t].

    Sums are in double precision and rounded once, to the precision of a stored stress history.
    """
    groups = max(-(-rows.size // _GROUP), 1)
    factors, tile = np.zeros((groups, 6, _GROUP)), np.zeros((_GROUP, _TILE))
    for term in range(rows.size):
        for component in range(6):
            factors[term // _GROUP, component, term % _GROUP] = unit[term, component]
    sums = np.empty((6, _TILE))
    for first in range(0, out.shape[1], _TILE):
        size = min(_TILE, out.shape[1] - first)
        for group in range(groups):
            for term in range(group * _GROUP, min((group + 1) * _GROUP, rows.size)):
                load, slot = loads[rows[term], first:], term % _GROUP
                for t in range(size):
                    tile[slot, t] = load[t]
            # Two components at a time share each read of the loads.
            for i in range(0, 6, 2):
                own = factors[group].T
                one, other = tensor_at(own, i), tensor_at(own, i + 1)
                a, b, out_a, out_b = steady[i], steady[i + 1], out[i, first:], out[i + 1, first:]
                if groups == 1:
                    for t in range(size):
                        six = tensor_at(tile, t)
                        out_a[t], out_b[t] = _sum(a, one, six), _sum(b, other, six)
                    continue
                for t in range(size):
                    six = tensor_at(tile, t)
                    sums[i, t] = _sum(sums[i, t] if group else a, one, six)
                    sums[i + 1, t] = _sum(sums[i + 1, t] if group else b, other, six)
                    out_a[t], out_b[t] = sums[i, t], sums[i + 1, t]


@inlined
def _sum(start: float, a: Tensor, b: Tensor) -> float:
    return start + a[0] * b[0] + a[1] * b[1] + a[2] * b[2] + a[3] * b[3] + a[4] * b[4] + a[5] * b[5]
