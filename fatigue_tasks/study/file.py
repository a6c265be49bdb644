"""The study file as a whole."""

import contextlib
import os
from collections.abc import Mapping
from dataclasses import dataclass
from pathlib import PurePosixPath
from typing import Any, Self, TypeAlias

from pydantic import Field, model_validator

from fatigue_tasks.readers.files import folder_of, locate, naming
from fatigue_tasks.study.fields import Section
from fatigue_tasks.study.loads import Loads
from fatigue_tasks.study.material import Material
from fatigue_tasks.study.methods import CriticalPlane, NonProportionality
from fatigue_tasks.study.selection import DEFAULT_MATERIAL, ElementSet, Selection
from fatigue_tasks.study.site import Site
from fatigue_tasks.study.stresses import Stresses
from fatigue_tasks.study.toml import read_toml

PathLike: TypeAlias = str | os.PathLike[str]


class Settings(Section):
    loads: Loads | None = None
    stresses: Stresses
    elements: Selection = Selection()
    sets: dict[str, ElementSet] = Field(default_factory=dict)
    site: Site
    material: Material
    critical_plane: CriticalPlane = CriticalPlane()
    nonproportionality: NonProportionality = NonProportionality()

    @model_validator(mode="after")
    def _one_route(self) -> Self:
        if self.stresses.histories and self.loads:
            raise ValueError("[loads] does nothing beside stresses.histories. Delete one of them.")
        if not self.stresses.histories and not self.loads:
            raise ValueError("Unit stresses need a [loads] table. Add one.")
        for name, material in self.materials.items():
            with naming(f"sets.{name}") if name else contextlib.nullcontext():
                self.critical_plane.analysis(material, [])
        return self

    @property
    def materials(self) -> dict[str, Material]:
        """By the values of the elements' coordinate `material`."""
        own = {name: group.material for name, group in self.sets.items() if group.material}
        return {DEFAULT_MATERIAL: self.material} | own


@dataclass(frozen=True)
class Study:
    settings: Settings
    folder: str  # what its paths are relative to
    name: str

    def locate(self, name: str) -> str:
        return locate(name, self.folder)

    def output(self, given: PathLike | None) -> str:
        return self.locate(f"{self.name}-results") if given is None else locate(given)


def read_study(study: PathLike | Mapping[str, Any]) -> Study:
    """From a TOML file, or from the same tables with paths relative to the working folder."""
    if isinstance(study, Mapping):
        return Study(Settings.checked(study, "study"), locate("."), "study")
    location = locate(study)
    settings = Settings.checked(read_toml(location, paths=True), location)
    return Study(settings, folder_of(location), PurePosixPath(location).stem)
