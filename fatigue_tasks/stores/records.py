"""The results of finished blocks of elements, kept until the results store is assembled."""

import io
import uuid
from dataclasses import dataclass

import numpy as np

from fatigue_tasks.arrays import AnyArray
from fatigue_tasks.readers.files import read_bytes
from fatigue_tasks.stores.folders import move, write_file


@dataclass(frozen=True)
class Records:
    """One file per block. It appears whole or not at all, and zip checksums its content."""

    location: str

    def write(self, elements: range, arrays: dict[str, AnyArray]) -> None:
        content = io.BytesIO()
        np.savez(content, allow_pickle=False, **arrays)
        partial = f"{self.location}/{uuid.uuid4().hex}.partial"
        write_file(partial, content.getvalue())
        move(partial, self._file(elements))

    def read(self, elements: range) -> dict[str, AnyArray]:
        with np.load(io.BytesIO(read_bytes(self._file(elements)))) as arrays:
            return dict(arrays)

    def _file(self, elements: range) -> str:
        return f"{self.location}/{elements.start}-{elements.stop}.npz"
