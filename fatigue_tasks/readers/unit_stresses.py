"""The table of stresses under unit loads: one row per element and load channel."""

import re
import unicodedata

import numpy as np
import pandas as pd
import xarray as xr

from fatigue_tasks.arrays import COMPONENTS, AnyArray, Floats, Integers
from fatigue_tasks.errors import InputError, listing
from fatigue_tasks.readers.numbers import as_labels, parse_numbers
from fatigue_tasks.readers.tables import Column, Table, read_table
from fatigue_tasks.readers.units import conversion, kind_of, parse_unit, split_quantity

_STEADY = "constant"
_STRESSES = [f"s{component}" for component in COMPONENTS]
_COLUMNS = (
    Column("element"),
    Column("channel"),
    Column("load"),
    *(Column(name, numeric=True) for name in _STRESSES),
    *(Column(name, numeric=True, required=False, may_be_blank=True) for name in "xyz"),
    Column("section", required=False, may_be_blank=True),
)


def read_unit_stress_table(location: str, unit: str | None, notes: list[str]) -> xr.Dataset:
    """Stresses in MPa per N or N m, as a short list of terms for each element."""
    table = read_table(location, _COLUMNS, notes)
    for name in table.texts.keys() & {"element", "section"}:
        table.texts[name] = [unicodedata.normalize("NFC", text) for text in table.texts[name]]
    elements, labels = pd.factorize(np.array(table.texts["element"], object))
    _note_lookalikes(location, list(labels), notes)
    spellings = np.array(table.texts["channel"], object)
    channels, folded = pd.factorize(np.array([name.casefold() for name in spellings], object))
    loads, bases = _loads(table)
    stresses = _stresses(table, unit) / loads[:, None]

    repeated = pd.Series(elements * len(folded) + channels).duplicated().to_numpy()
    if repeated.any():
        row = int(repeated.argmax())
        raise table.error(
            row,
            f"element {labels[elements[row]]} has a second row for {spellings[row]}. Delete one, "
            "or give each point of the element its own label.",
        )
    first_rows = np.unique(channels, return_index=True)[1]
    is_steady = (folded == _STEADY)[channels]
    expected = np.where(is_steady, "1", bases[first_rows][channels])
    if (bases != expected).any():
        row = int((bases != expected).argmax())
        raise table.error(
            row,
            f"the load {table.texts['load'][row]!r} is {kind_of(bases[row])}, but {spellings[row]} "
            f"{'takes' if is_steady[row] else 'is elsewhere'} {kind_of(expected[row])}. Mend the "
            "load's unit.",
        )

    steady = np.zeros((len(labels), 6))
    steady[elements[is_steady]] = stresses[is_steady]
    varying = folded != _STEADY
    if not varying.any():
        raise InputError(f"{location} has only '{_STEADY}' rows. Add a row for a load channel.")
    owners = elements[~is_steady]
    terms = pd.Series(owners).groupby(owners).cumcount().to_numpy()
    term_channel = np.full((len(labels), terms.max() + 1), -1)
    term_channel[owners, terms] = (np.cumsum(varying) - 1)[channels[~is_steady]]
    unit_stress = np.zeros((*term_channel.shape, 6))
    unit_stress[owners, terms] = stresses[~is_steady]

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
            "element": as_labels(list(labels)),
            "component": np.array(COMPONENTS, object),
            "channel": spellings[first_rows[varying]],
            "channel_number": ("channel", np.arange(varying.sum())),
            "load_unit": ("channel", bases[first_rows[varying]]),
            **_places(table, elements),
        },
        {"digest": table.digest},
    )


def _note_lookalikes(location: str, labels: list[str], notes: list[str]) -> None:
    """An element whose label is spelt in two ways would lose part of its loads."""
    seen: dict[str, str] = {}
    twins = [
        f"{first} and {label}"
        for label in labels
        if (first := seen.setdefault(re.sub(r"^0+|[.,]0+$", "", label.casefold()), label)) != label
    ]
    if twins:
        notes.append(f"{location}: these labels count as different elements: {listing(twins)}.")


def _stresses(table: Table, unit: str | None) -> Floats:
    for name in _STRESSES:
        in_header = table.units[name]
        if not in_header and unit is None:
            raise InputError(
                f"{table.location} does not say what unit its stresses have. Add "
                'unit = "MPa", or the right one, under [stresses].'
            )
    stresses = np.column_stack([table.numbers_in(name, "MPa", unit) for name in _STRESSES])
    for name in _STRESSES:
        if unit and table.units[name] and conversion(table.units[name], unit) != 1:
            raise InputError(
                f"{table.location} gives {name} in {table.units[name]}, but stresses.unit says "
                f"{unit}. Mend one of them."
            )
    return stresses


def _loads(table: Table) -> tuple[Floats, AnyArray]:
    """Each row's load in base units, and that base unit."""
    codes, texts = pd.factorize(np.array(table.texts["load"], object))
    values, bases = [], []
    for text, row in zip(texts, np.unique(codes, return_index=True)[1], strict=True):
        try:
            number, unit = split_quantity(text)
            parsed = parse_unit(unit)
        except InputError as error:
            raise table.error(row, error) from None
        value = parse_numbers([number])[0]
        if not abs(value) > 0:
            raise table.error(row, f"the load {text!r} is zero or no number. Give the real one.")
        table.marks.watch([number], [table.lines[row]])
        values.append(value * parsed.factor)
        bases.append(parsed.base)
    table.refuse_ambiguous_numbers()
    row_values, row_bases = np.array(values)[codes], np.array(bases, object)[codes]

    if table.units["load"]:
        in_header = parse_unit(table.units["load"])
        varying = np.array([name.casefold() != _STEADY for name in table.texts["channel"]])
        bare = varying & (row_bases == "1")
        row_values[bare] *= in_header.factor
        row_bases[bare] = in_header.base
    return row_values, row_bases


def _places(table: Table, elements: Integers) -> dict[str, xr.Variable]:
    """Coordinates and section of each element, which any of its rows may give."""
    columns = {
        name: pd.Series(table.numbers_in(name, "m")) for name in "xyz" if name in table.numbers
    }
    if "section" in table.texts:
        columns["section"] = pd.Series(
            [text or None for text in table.texts["section"]], dtype=object
        )
    places = {}
    for name, column in columns.items():
        first = column.groupby(elements).first()
        differs = (column.notna() & (column != first.to_numpy()[elements])).to_numpy()
        if differs.any():
            raise table.error(
                int(differs.argmax()),
                f"{name} differs from an earlier row of this element. An element has one place.",
            )
        if name == "section":
            places[name] = xr.Variable(
                "element", as_labels([str(text) for text in first.fillna("")])
            )
        else:
            places[name] = xr.Variable("element", first.to_numpy(float), {"units": "m"})
    return places
