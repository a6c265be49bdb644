"""OpenFAST and FAST text output (.out)."""

import re
from itertools import pairwise

import numpy as np

from fatigue_tasks.arrays import Floats
from fatigue_tasks.errors import InputError
from fatigue_tasks.readers.files import decode
from fatigue_tasks.readers.numbers import parse_numbers
from fatigue_tasks.readers.recording import Recording
from fatigue_tasks.readers.units import conversion

_HEADER_LINES = 100  # at most
_UNIT = re.compile(r"\((?:[^()]|\([^()]*\))*\)|\S+")
# Fortran lets a sign touch the number before it, and drops the E of a three-digit exponent.
_TOUCHING = re.compile(r"(?<=[\d*])(?=[-+]\d*\.)")
_BARE_EXPONENT = re.compile(r"(?<=\d)(?=[-+]\d{3}\b)")
_CUT_OFF = "Copy the file again, or repeat the simulation."


def read_openfast_text(content: bytes) -> Recording:
    text = decode(content).rstrip("\x1a")
    lines = re.split(r"\r\n|\r|\n", text) if "\r" in text else text.split("\n")
    header = _find_header(lines)
    names = [name.strip('"') for name in lines[header].split()]
    unit_line = next(i for i in range(header + 1, len(lines)) if lines[i].strip())
    units = _UNIT.findall(lines[unit_line].replace('"', ""))
    if len(units) != len(names):
        raise InputError(
            f"line {header + 1} names {len(names)} channels, but {len(units)} units follow. Give "
            "each channel one unit in brackets."
        )
    rows = {i + 1: lines[i] for i in range(unit_line + 1, len(lines)) if lines[i].strip()}
    if not rows:
        raise InputError(f"the file is cut off after its header. {_CUT_OFF}")
    if lines[-1].strip():
        _refuse_cut_number(list(rows.values())[-20:])

    try:
        data = np.loadtxt(list(rows.values()), ndmin=2, comments=None)
    except ValueError:
        data = np.empty((0, 0))
    if data.shape[1] != len(names):
        data = _parse_carefully(rows, len(names))
    return Recording(names, units, data[:, 0] * conversion(units[0], "s"), lambda i: data[:, i])


def _find_header(lines: list[str]) -> int:
    filled = [i for i, line in enumerate(lines[:_HEADER_LINES]) if line.strip()]
    for this, following in pairwise(filled):
        starts_with_time = lines[this].split()[0].strip('"').casefold() == "time"
        if starts_with_time and lines[following].lstrip(' \t"').startswith("("):
            return this
    raise InputError(
        "this is no OpenFAST text file, or it is cut off: no line of channel names starts with "
        "Time and has units in brackets below it. If it is binary, name it .outb."
    )


def _refuse_cut_number(last_rows: list[str]) -> None:
    """In a file with no final line break, the last number must be as long as those above it."""
    *above, last = (re.sub(r"^-?\d+|[-+]", "", row.split()[-1]) for row in last_rows)
    lengths = {len(number) for number in above}
    if len(above) > 5 and len(lengths) == 1 and len(last) < min(lengths):
        raise InputError(f"the file is cut off in its last line. {_CUT_OFF}")


def _parse_carefully(rows: dict[int, str], channels: int) -> Floats:
    """Fields that are no numbers, such as Fortran's asterisks, become NaN."""
    data = np.empty((len(rows), channels))
    for values, (line, row) in zip(data, rows.items(), strict=True):
        fields = _BARE_EXPONENT.sub("e", _TOUCHING.sub(" ", row)).split()
        if len(fields) != channels:
            cause = "the file is cut off: " if line == next(reversed(rows)) else ""
            raise InputError(
                f"{cause}line {line} has {len(fields)} values for {channels} channels. {_CUT_OFF}"
            )
        values[:] = parse_numbers(fields)
    return data
