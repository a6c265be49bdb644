"""What every reader of a load format returns."""

from collections.abc import Callable
from dataclasses import dataclass, field

from fatigue_tasks.arrays import Floats


@dataclass(frozen=True)
class Recording:
    """Channels in the file's own order and units. Nothing is checked until a channel is used."""

    names: list[str]
    units: list[str]  # empty where the file states none
    time: Floats | None  # s; a table may have none
    values: Callable[[int], Floats]  # of the channel at a position in `names`
    descriptions: list[str] = field(default_factory=list)
