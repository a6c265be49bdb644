"""One channel of any load file, in the file's own unit: a signal to count, or a load sequence."""

from dataclasses import dataclass

import numpy as np

from fatigue_tasks.arrays import Floats
from fatigue_tasks.errors import InputError, listing
from fatigue_tasks.readers.channels import find_channel
from fatigue_tasks.readers.files import naming
from fatigue_tasks.readers.load_files import open_recording
from fatigue_tasks.readers.load_formats.recording import Recording
from fatigue_tasks.readers.loads import first_kept, usable_values


@dataclass(frozen=True)
class Signal:
    name: str
    unit: str
    values: Floats
    duration: float | None  # s; None where the file has no time
    digest: str


def read_signal(location: str, channel: str | None, skip: float = 0.0) -> Signal:
    """Without a `channel`, the file must have only one besides the time."""
    recording, digest = open_recording(location)
    with naming(location):
        if channel is None:
            position = _only_channel(recording)
        else:
            position = find_channel(channel, recording.names, recording.descriptions)
        name, unit = recording.names[position], recording.units[position].strip("()[] ")
        if "INVALID" in unit.upper():
            raise InputError(f"the channel {name} is marked INVALID. Use one that the model has.")
        if recording.time is None and skip:
            raise InputError("the table has no time to skip. Head a column 'Time [s]'.")
        first = 0 if recording.time is None else first_kept(recording.time, skip)
        values = usable_values(recording, position, name, first)
    duration = None if recording.time is None else float(recording.time[-1] - recording.time[first])
    return Signal(name, unit, values, duration, digest)


def relative_levels(signal: Signal, zero_level: float, location: str) -> Floats:
    """Measured from the zero level, with the farthest level at 1 or -1."""
    levels = signal.values - zero_level
    if not np.ptp(levels):
        raise InputError(f"{location}: the sequence never changes. Name a file with load cycles.")
    return np.asarray(levels / abs(levels).max())


def _only_channel(recording: Recording) -> int:
    positions = list(range(len(recording.names)))
    if recording.time is not None and len(positions) == 2:
        positions = [i for i in positions if not _is_clock(recording.values(i), recording.time)]
    if len(positions) != 1:
        raise InputError(f"it has the channels {listing(recording.names, 8)}. Choose one.")
    return positions[0]


def _is_clock(values: Floats, time: Floats) -> bool:
    return bool(np.ptp(values) > 0 and np.allclose(values * np.ptp(time), time * np.ptp(values)))
