"""OpenFAST and FAST binary output (.outb), FileID 1 to 4."""

import numpy as np

from fatigue_tasks.arrays import AnyArray, Floats
from fatigue_tasks.errors import InputError
from fatigue_tasks.readers.files import decode
from fatigue_tasks.readers.recording import Recording

_WITH_TIME, _PACKED, _UNPACKED, _WITH_NAME_LENGTH = 1, 2, 3, 4
_NAME_LENGTH = 10


class _Cursor:
    """Views into the file, so that a wrong size in the header allocates nothing."""

    def __init__(self, content: bytes) -> None:
        self._content, self.position = content, 0

    def take(self, dtype: str, count: int = 1) -> AnyArray:
        if count < 0:
            raise InputError("the header holds a negative size, so it is damaged. Copy it again.")
        end = self.position + count * np.dtype(dtype).itemsize
        if end > len(self._content):
            raise InputError(
                f"the file is cut off: it has {len(self._content):,} bytes, and its header calls "
                f"for at least {end:,}. Copy it again, or repeat the simulation."
            )
        values = np.frombuffer(self._content, dtype, count, self.position)
        self.position = end
        return values

    def words(self, length: int, count: int) -> list[str]:
        rows = self.take("u1", length * count).reshape(count, length)
        return [decode(row.tobytes().strip(b" \0")) for row in rows]


def read_openfast_binary(content: bytes) -> Recording:
    cursor = _Cursor(content)
    file_id = int(cursor.take("<i2")[0])
    if file_id not in (_WITH_TIME, _PACKED, _UNPACKED, _WITH_NAME_LENGTH):
        raise InputError(
            f"this is no OpenFAST binary file: its FileID is {file_id}, not 1 to 4. If it is "
            "text, name it .out."
        )
    name_length = int(cursor.take("<i2")[0]) if file_id == _WITH_NAME_LENGTH else _NAME_LENGTH
    channels, steps = cursor.take("<i4", 2).tolist()
    if min(name_length, channels) < 1 or steps < 0:
        raise InputError("the header holds impossible sizes, so it is damaged. Copy it again.")
    time_a, time_b = cursor.take("<f8", 2)
    if file_id != _UNPACKED:
        scales, offsets = cursor.take("<f4", channels), cursor.take("<f4", channels)
    cursor.take("u1", int(cursor.take("<i4")[0]))
    names, units = cursor.words(name_length, channels + 1), cursor.words(name_length, channels + 1)
    packed_time = cursor.take("<i4", steps if file_id == _WITH_TIME else 0)
    data = cursor.take("<f8" if file_id == _UNPACKED else "<i2", steps * channels)
    data = data.reshape(steps, channels)
    if len(content) - cursor.position >= data.itemsize * channels:
        raise InputError(
            f"the file holds more than the {steps:,} time steps that its header states, so it is "
            "damaged. Copy it again, or repeat the simulation."
        )

    with np.errstate(all="ignore"):
        if file_id == _WITH_TIME:
            time = (packed_time - time_b) / time_a
        else:
            time = time_a + time_b * np.arange(steps)

    def values(position: int) -> Floats:
        if position == 0:
            return np.asarray(time)
        with np.errstate(all="ignore"):
            column: Floats = data[:, position - 1].astype(float)
            if file_id == _UNPACKED:
                return column
            scale = float(scales[position - 1])
            return (column - float(offsets[position - 1])) / (
                scale if np.isfinite(scale) else np.nan
            )

    return Recording(names, units, time, values)
