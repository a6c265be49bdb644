"""The study file as a whole, and its tables that name the inputs."""

import os
import tomllib
from collections.abc import Mapping
from dataclasses import dataclass
from pathlib import PurePosixPath
from typing import Annotated, Any, ClassVar, Self, TypeAlias

from pydantic import BeforeValidator, field_validator, model_validator

from fatigue_tasks.errors import InputError
from fatigue_tasks.readers.files import decode, folder_of, locate, read_bytes
from fatigue_tasks.readers.units import conversion
from fatigue_tasks.study.fields import Seconds, Section
from fatigue_tasks.study.material import Material
from fatigue_tasks.study.methods import CriticalPlane, NonProportionality
from fatigue_tasks.study.site import Site

PathLike: TypeAlias = str | os.PathLike[str]
_Name = Annotated[str, BeforeValidator(lambda v: os.fspath(v) if isinstance(v, os.PathLike) else v)]


class Loads(Section):
    table: ClassVar[str] = "loads"

    cases: _Name | None = None
    files: _Name | None = None
    store: _Name | None = None
    skip: Seconds = 0.0

    @model_validator(mode="after")
    def _one_source(self) -> Self:
        if self.one_of("cases", "files", "store") == "store" and self.skip:
            raise ValueError("skip acts when files are ingested, not on a store. Delete it.")
        return self


class Stresses(Section):
    table: ClassVar[str] = "stresses"

    unit_loads: _Name | None = None
    unit: str | None = None
    histories: _Name | None = None

    @field_validator("unit")
    @classmethod
    def _is_a_stress(cls, unit: str) -> str:
        conversion(unit, "MPa")
        return unit

    @model_validator(mode="after")
    def _one_source(self) -> Self:
        self.one_of("unit_loads", "histories")
        return self


class Settings(Section):
    loads: Loads | None = None
    stresses: Stresses
    site: Site
    material: Material
    critical_plane: CriticalPlane = CriticalPlane()
    nonproportionality: NonProportionality = NonProportionality()

    @model_validator(mode="after")
    def _one_route(self) -> Self:
        if self.stresses.histories and self.loads:
            raise ValueError("[loads] does nothing beside stresses.histories. Delete one of them.")
        if self.stresses.unit_loads and not self.loads:
            raise ValueError("stresses.unit_loads needs a [loads] table. Add one.")
        self.critical_plane.analysis(self.material, [])
        return self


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
    settings = Settings.checked(read_toml(location), location)
    return Study(settings, folder_of(location), PurePosixPath(location).stem)


def read_toml(location: str) -> dict[str, Any]:
    text = decode(read_bytes(location)).replace("\r\n", "\n").replace("\r", "\n")
    try:
        return tomllib.loads(text)
    except tomllib.TOMLDecodeError as error:
        raise InputError(
            f"{location} is not valid TOML: {error}. Put text and numbers with units in straight "
            "quotes, use decimal points, and write paths with forward slashes."
        ) from None
