"""The channels in use from a load file of any format, checked and in base units."""

import re
from collections.abc import Callable, Mapping, Sequence
from dataclasses import dataclass
from pathlib import PurePosixPath

import numpy as np

from fatigue_tasks.arrays import Floats, Singles
from fatigue_tasks.errors import InputError, listing, suggestion
from fatigue_tasks.readers.files import digest, read_bytes
from fatigue_tasks.readers.openfast_binary import read_openfast_binary
from fatigue_tasks.readers.openfast_text import read_openfast_text
from fatigue_tasks.readers.recording import Recording
from fatigue_tasks.readers.units import kind_of, parse_unit

FORMATS: dict[str, Callable[[bytes], Recording]] = {
    ".outb": read_openfast_binary,
    ".out": read_openfast_text,
}
_GAP = 2.5  # time steps; rounded times jitter by less
_LARGEST = 1e30  # beyond this, a value is a program's mark for "none"


@dataclass(frozen=True)
class LoadHistory:
    values: Singles  # (channel, time), in base units
    start: float  # s, on the file's clock
    duration: float  # s
    digest: str


def read_loads(location: str, channels: Mapping[str, str], skip: float) -> LoadHistory:
    """`channels` maps names to the base units that they must have. `skip` is in seconds."""
    reader = FORMATS.get(PurePosixPath(location).suffix.lower())
    if reader is None:
        raise InputError(
            f"{location}: this kind of load file is not known. Use {listing(FORMATS)}."
        )
    content = read_bytes(location)
    try:
        recording = reader(content)
        first = _first_kept(recording.time, skip)
        values = [_channel(recording, name, base, first) for name, base in channels.items()]
    except InputError as error:
        raise InputError(f"{location}: {error}") from None
    start, end = float(recording.time[first]), float(recording.time[-1])
    return LoadHistory(np.array(values, np.float32), start, end - start, digest(content))


def find_channel(wanted: str, names: Sequence[str], numbered: bool = True) -> int:
    """The position of a channel, given by its name in any letter case, or as '#12'."""
    matches = [i for i, name in enumerate(names) if name.casefold() == wanted.casefold()]
    if len(matches) == 1:
        return matches[0]
    if matches:
        numbers = " or ".join(f"#{position + 1}" for position in matches)
        raise InputError(
            f"{len(matches)} channels are named {wanted}. Choose one by its number: write "
            f"{numbers} as the channel."
        )
    if numbered and re.fullmatch(r"#\d{1,9}", wanted) and 1 <= int(wanted[1:]) <= len(names):
        return int(wanted[1:]) - 1
    raise InputError(f"there is no channel {wanted!r}. {suggestion(wanted, names)}")


def unit_factor(channel: str, unit: str, base: str) -> float:
    """From a channel's own unit to the base unit that its unit load has."""
    if "INVALID" in unit.upper():
        raise InputError(f"the channel {channel} is marked INVALID. Use one that the model has.")
    try:
        parsed = parse_unit(unit)
    except InputError as error:
        raise InputError(f"channel {channel}: {error}") from None
    if parsed.base != base:
        raise InputError(
            f"the channel {channel} has the unit {unit}, which is {kind_of(parsed.base)}, but its "
            f"unit load is {kind_of(base)}. Mend the column 'load' of the unit stresses."
        )
    return parsed.factor


def _first_kept(time: Floats, skip: float) -> int:
    if time.size < 2:
        raise InputError("the file is cut off: it has under two time steps. Repeat the simulation.")
    if not np.isfinite(time).all():
        raise InputError(f"the time is NaN in row {np.isfinite(time).argmin() + 1}. Mend the file.")
    steps = np.diff(time)
    if steps.min() < 0 or steps.max() == 0:
        raise InputError(
            f"the time does not advance after {time[steps.argmin()]:g} s. Keep one run per file."
        )
    step = (time[-1] - time[0]) / steps.size
    if steps.max() > _GAP * np.median(steps[steps > 0]):
        gap = steps.argmax()
        raise InputError(
            f"the time jumps from {time[gap]:g} s to {time[gap + 1]:g} s, so rows are missing. "
            "Copy the file again, or repeat the simulation."
        )
    first = int(np.searchsorted(time, time[0] + skip - 0.01 * step))
    if first >= time.size - 1 or time[first] == time[-1]:
        raise InputError(
            f"the run lasts {time[-1] - time[0]:g} s, so nothing is left after skipping "
            f"{skip:g} s. It may be cut off; otherwise lower loads.skip."
        )
    return first


def _channel(recording: Recording, name: str, base: str, first: int) -> Floats:
    position = find_channel(name, recording.names)
    factor = unit_factor(name, recording.units[position], base)
    values = recording.values(position)[first:]
    usable = abs(values) < _LARGEST / factor
    if not usable.all():
        bad = usable.argmin()
        raise InputError(
            f"the channel {name} is {'NaN' if np.isnan(values[bad]) else values[bad]} at "
            f"{recording.time[first + bad]:g} s. Repeat the simulation, or leave the file out."
        )
    return values * factor
