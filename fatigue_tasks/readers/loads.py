"""The channels in use from a load file of any format, checked and in base units."""

import contextlib
import math
from collections.abc import Mapping
from dataclasses import dataclass, field

import numpy as np

from fatigue_tasks.arrays import Floats, Singles
from fatigue_tasks.errors import InputError, Problems
from fatigue_tasks.readers.channels import BLADE, find_channel, unit_factor
from fatigue_tasks.readers.files import naming
from fatigue_tasks.readers.load_files import open_recording
from fatigue_tasks.readers.load_formats.recording import Recording
from fatigue_tasks.readers.units import conversion

_GAP = 2.5  # time steps; rounded times jitter by less
_LARGEST = 1e30  # beyond this, a value is a program's mark for "none"
_HUB_WIND = (
    *("Wind1VelX", "WindVxi", "HorWindV"),  # OpenFAST and FAST
    *("WSP gl. coo.,Abs_vhor", "WSP gl. coo.,Vy"),  # HAWC2
    *("Hub wind speed magnitude", "Nominal wind speed at hub position"),  # Bladed
)


@dataclass(frozen=True)
class LoadRequest:
    """What a study wants of each of its load files."""

    channels: Mapping[str, str]  # names, and the base units that they must have
    skip: float = 0.0  # s
    units: Mapping[str, str] = field(default_factory=dict)  # for channels that state none
    wind_channel: str | None = None  # by default the program's usual one, if the file has it


@dataclass(frozen=True)
class LoadHistory:
    values: Singles  # (channel, time), in base units
    start: float  # s, on the file's clock
    duration: float  # s
    mean_wind: float  # m/s; NaN where the file does not tell
    digest: str


class LoadFile:
    def __init__(self, location: str, request: LoadRequest) -> None:
        self._location, self._request = location, request
        self._recording, self._digest = open_recording(location)
        with naming(location):
            if self._recording.time is None:
                raise InputError("the table has no time. Head a column 'Time [s]'.")
            self._time = self._recording.time
            self._first = first_kept(self._time, request.skip)

    def history(self, blade: int | None = None) -> LoadHistory:
        values, problems = [], Problems()
        for name, base in self._request.channels.items():
            with problems.caught(), naming(self._location):
                position, unit = self._find(name, blade)
                values.append(self._values(name, position, unit_factor(name, unit, base)))
        with problems.caught():
            wind = self.mean_wind()
        problems.raise_any()
        start, end = float(self._time[self._first]), float(self._time[-1])
        loads = np.array(values, np.float32).reshape(len(values), self._time.size - self._first)
        return LoadHistory(loads, start, end - start, wind, self._digest)

    def mean_wind(self) -> float:
        if self._request.wind_channel is not None:
            with naming(self._location):
                return self._mean_speed(self._request.wind_channel)
        for name in _HUB_WIND:
            if name in self._recording.names:
                with contextlib.suppress(InputError):
                    return self._mean_speed(name)
        return math.nan

    def _mean_speed(self, name: str) -> float:
        position, unit = self._find(name, None)
        return abs(float(self._values(name, position, conversion(unit or "m/s", "m/s")).mean()))

    def _find(self, name: str, blade: int | None) -> tuple[int, str]:
        recording = self._recording
        own = name if blade is None else name.replace(BLADE, str(blade))
        position = find_channel(own, recording.names, recording.descriptions)
        units = {key.casefold(): unit for key, unit in self._request.units.items()}
        stated = units.get(name.casefold()) or units.get(own.casefold(), "")
        written = recording.units[position]
        if stated and written and conversion(written, stated) != 1:
            raise InputError(
                f"the channel {own} is in {written}, but loads.units says {stated}. Delete that."
            )
        return position, written or stated

    def _values(self, name: str, position: int, factor: float) -> Floats:
        return usable_values(self._recording, position, name, self._first, factor)


def usable_values(
    recording: Recording, position: int, name: str, first: int = 0, factor: float = 1.0
) -> Floats:
    """A channel from a row on, times a factor. A hole in it is an error."""
    values = recording.values(position)[first:]
    usable = abs(values) < _LARGEST / factor
    if not usable.all():
        bad, time = int(usable.argmin()), recording.time
        when = f"in row {first + bad + 1}" if time is None else f"at {time[first + bad]:g} s"
        raise InputError(
            f"the channel {name} is {'NaN' if np.isnan(values[bad]) else values[bad]} {when}. "
            "A value that is missing or no number counts as NaN. Mend the file, or leave it out."
        )
    return values * factor


def first_kept(time: Floats, skip: float) -> int:
    if time.size < 2:
        raise InputError("the file is cut off: it has under two time steps. Repeat the simulation.")
    if not (sound := abs(time) < _LARGEST).all():
        raise InputError(f"the time is NaN or no number in row {sound.argmin() + 1}. Mend it.")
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
