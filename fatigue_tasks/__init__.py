"""Critical-plane fatigue of wind-turbine blades.

The public interface is what `__all__` lists. Submodules may change in any release.
"""

from importlib import import_module
from typing import TYPE_CHECKING, Any

from fatigue_tasks.errors import FatigueWarning, InputError
from fatigue_tasks.version import __version__

if TYPE_CHECKING:
    from fatigue_tasks.graphs.steps import (
        critical_plane,
        history_weights,
        nonproportionality,
        open_loads,
        open_stresses,
        read_unit_stresses,
        superpose,
    )
    from fatigue_tasks.jobs.ingest import ingest
    from fatigue_tasks.jobs.run import run

__all__ = [
    "FatigueWarning",
    "InputError",
    "__version__",
    "critical_plane",
    "history_weights",
    "ingest",
    "nonproportionality",
    "open_loads",
    "open_stresses",
    "read_unit_stresses",
    "run",
    "superpose",
]
_MODULES = {"ingest": "jobs.ingest", "run": "jobs.run"}


def __getattr__(name: str) -> Any:
    # The numerical stack takes over a second to import, and `--help` should not wait for it.
    if name not in __all__:
        raise AttributeError(f"module {__name__!r} has no attribute {name!r}")
    return getattr(import_module(f"{__name__}.{_MODULES.get(name, 'graphs.steps')}"), name)


def __dir__() -> list[str]:
    return __all__
