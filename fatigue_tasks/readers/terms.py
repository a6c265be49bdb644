"""Unit stresses from any source, as a short list of terms for each element."""

from collections.abc import Callable, Mapping
from dataclasses import dataclass

import numpy as np
import pandas as pd
import xarray as xr

from fatigue_tasks.arrays import COMPONENTS, AnyArray, Floats, Integers
from fatigue_tasks.errors import InputError
from fatigue_tasks.readers.numbers import as_labels, parse_numbers
from fatigue_tasks.readers.units import kind_of, parse_unit, split_quantity

STEADY = "constant"


@dataclass(frozen=True)
class Terms:
    """One row per element and channel."""

    elements: Integers  # positions among the labels
    channels: AnyArray
    bases: AnyArray  # the base unit of each row's load
    stresses: Floats  # (row, component) in MPa per base unit
    error: Callable[[int, str], InputError]  # says where a row comes from


def unit_load(text: str) -> tuple[float, str]:
    """
    >>> unit_load("2 kN*m")
    (2000.0, 'N*m')
    """
    number, unit = split_quantity(text)
    parsed, value = parse_unit(unit), float(parse_numbers([number])[0])
    if not abs(value) > 0:
        raise InputError(f"the load {text!r} is zero or no number. Give the real one.")
    return value * parsed.factor, parsed.base


def packed_terms(labels: list[str], terms: Terms, places: Mapping[str, xr.Variable]) -> xr.Dataset:
    elements, spellings, bases = terms.elements, terms.channels, terms.bases
    spelt, distinct = pd.factorize(spellings)
    codes, folded = pd.factorize(np.array([name.casefold() for name in distinct], object))
    channels = codes[spelt]
    repeated = pd.Series(elements * len(folded) + channels).duplicated().to_numpy()
    if repeated.any():
        row = int(repeated.argmax())
        raise terms.error(
            row,
            f"element {labels[elements[row]]} has a second row for {spellings[row]}. Delete one, "
            "or give each point of the element its own label.",
        )
    first_rows = np.unique(channels, return_index=True)[1]
    is_steady = (folded == STEADY)[channels]
    expected = np.where(is_steady, "1", bases[first_rows][channels])
    if (bases != expected).any():
        row = int((bases != expected).argmax())
        raise terms.error(
            row,
            f"the load is {kind_of(bases[row])}, but {spellings[row]} "
            f"{'takes' if is_steady[row] else 'is elsewhere'} {kind_of(expected[row])}. Mend the "
            "load's unit.",
        )
    varying = folded != STEADY
    if not varying.any():
        raise terms.error(0, f"all loads are '{STEADY}'. Add one for a load channel.")

    steady = np.zeros((len(labels), 6))
    steady[elements[is_steady]] = terms.stresses[is_steady]
    owners = elements[~is_steady]
    order = pd.Series(owners).groupby(owners).cumcount().to_numpy()
    term_channel = np.full((len(labels), order.max() + 1), -1)
    term_channel[owners, order] = (np.cumsum(varying) - 1)[channels[~is_steady]]
    unit_stress = np.zeros((*term_channel.shape, 6))
    unit_stress[owners, order] = terms.stresses[~is_steady]
    return xr.Dataset(
        {
            "unit_stress": (
                ("element", "term", "component"),
                unit_stress,
                {"units": "MPa per load_unit"},
            ),
            "term_channel": (("element", "term"), term_channel, {"units": "1"}),
            "steady_stress": (("element", "component"), steady, {"units": "MPa"}),
        },
        {
            "element": as_labels(labels),
            "component": np.array(COMPONENTS, object),
            "channel": spellings[first_rows[varying]],
            "channel_number": ("channel", np.arange(varying.sum())),
            "load_unit": ("channel", bases[first_rows[varying]]),
            **places,
        },
    )


def only_elements(unit_stresses: xr.Dataset, rows: Integers) -> xr.Dataset:
    """Without the channels that only other elements use, which the load files may then lack."""
    kept = unit_stresses.isel(element=rows)
    used = np.isin(kept["channel_number"], kept["term_channel"])
    return kept.isel(channel=used if used.any() else [0])
