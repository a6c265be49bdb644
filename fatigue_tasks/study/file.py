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
from fatigue_tasks.study.kinds import is_gust_study
from fatigue_tasks.study.loads import REPEATED, Loads
from fatigue_tasks.study.material import Material
from fatigue_tasks.study.methods import CriticalPlane, EquivalentStress, Methods, NonProportionality
from fatigue_tasks.study.selection import DEFAULT_MATERIAL, ElementSet, Selection
from fatigue_tasks.study.site import Site
from fatigue_tasks.study.stresses import Stresses
from fatigue_tasks.study.toml import read_toml
from fatigue_tasks.study.uncertainty import Uncertainty
from fatigue_tasks.wind.weights import Climate

PathLike: TypeAlias = str | os.PathLike[str]
_CHAINS = ("critical_plane", "equivalent_stress")


class Settings(Section):
    loads: Loads | None = None
    stresses: Stresses | None
    elements: Selection = Selection()
    sets: dict[str, ElementSet] = Field(default_factory=dict)
    site: Site | None
    material: Material
    critical_plane: CriticalPlane | None = None
    equivalent_stress: EquivalentStress | None = None
    nonproportionality: NonProportionality = NonProportionality()
    uncertainty: Uncertainty | None = None

    @model_validator(mode="before")
    @classmethod
    def _implied(cls, given: Any) -> Any:
        """The critical plane is the default chain. A repeated load is counted as one."""
        if not isinstance(given, Mapping):
            return given
        if is_gust_study(given):
            raise ValueError("This is a gust study, which has no input files. Use 'run' on it.")
        tables = dict(given)
        if all(tables.get(chain) is None for chain in _CHAINS):
            tables["critical_plane"] = {}
        loads = tables.get("loads")
        if isinstance(loads, Mapping) and any(loads.get(key) is not None for key in REPEATED):
            tables = {"stresses": None, "site": None} | tables
            for chain in _CHAINS:
                if isinstance(tables.get(chain), Mapping):
                    tables[chain] = {"residue": "repeat", **tables[chain]}
        return tables

    @model_validator(mode="after")
    def _one_route(self) -> Self:
        loads, histories = self.loads, self.stresses and self.stresses.histories
        if histories and loads:
            raise ValueError("[loads] does nothing beside stresses.histories. Delete one of them.")
        if not histories and not loads:
            raise ValueError("Unit stresses need a [loads] table. Add one.")
        if loads and loads.repeats:
            self._check_repeated(loads)
        elif not self.site or not self.stresses:
            raise ValueError("Simulated loads need [stresses] and [site]. Add what is missing.")
        self.methods([])
        if self.uncertainty:
            self.uncertainty.check(self.materials.values(), self.critical_plane, self.site)
        return self

    def _check_repeated(self, loads: Loads) -> None:
        if self.site:
            raise ValueError("A repeated load has no [site]. Delete it, and set loads.passes.")
        if not self.stresses and (self.sets or self.elements != Selection()):
            raise ValueError("Without [stresses] there are no elements to choose. Add that table.")
        chain = self.equivalent_stress
        if loads.constant_amplitude and chain and chain.residue == "discard":
            raise ValueError('residue = "discard" would drop the only cycle. Delete that key.')

    def methods(self, notes: list[str]) -> dict[str, Methods]:
        """By material."""
        found, planes, equivalent = {}, self.critical_plane, self.equivalent_stress
        for name, material in self.materials.items():
            with naming(f"sets.{name}") if name else contextlib.nullcontext():
                found[name] = Methods(
                    planes.analysis(material, notes) if planes else None,
                    equivalent.model(material) if equivalent else None,
                    self.nonproportionality.factor,
                )
        return found

    @property
    def lifetime(self) -> Climate | float:
        """The site's winds, or the passes of a repeated load."""
        return self.site.climate() if self.site else (self.loads and self.loads.passes) or 1.0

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
