"""Variables of a results store that are declared in a table and then filled in piece by piece."""

from collections.abc import Collection, Hashable, Mapping
from typing import TypeAlias

import numpy as np
import xarray as xr

from fatigue_tasks.arrays import AnyArray

Variables: TypeAlias = dict[str, tuple[tuple[str, ...], str, str]]  # dimensions, unit and meaning


def add_blanks(
    results: xr.Dataset,
    variables: Variables,
    sizes: Mapping[Hashable, int] = {},
    flags: Collection[str] = (),
) -> dict[str, AnyArray]:
    """Returns the new arrays, which hold NaN, or False if they are `flags`.

    `sizes` are those of dimensions that the results do not have yet.
    """
    known = {**sizes, **results.sizes}
    for name, (dims, units, meaning) in variables.items():
        blank = np.full([known[dim] for dim in dims], False if name in flags else np.nan)
        results[name] = dims, blank, {"units": units, "long_name": meaning}
    return {name: results[name].data for name in variables}
