"""What every reader of a load format returns."""

from collections.abc import Callable
from dataclasses import dataclass

from fatigue_tasks.arrays import Floats


@dataclass(frozen=True)
class Recording:
    """Channels in the file's own order and units. Nothing is checked until a channel is used."""

    names: list[str]
    units: list[str]
    time: Floats  # s
    values: Callable[[int], Floats]  # of the channel at a position in `names`
