"""The [critical_plane] and [nonproportionality] tables."""

from typing import Annotated, ClassVar, Literal, Self

from pydantic import Field, field_validator, model_validator

from fatigue_tasks.errors import InputError, suggestion
from fatigue_tasks.planes.adaptive import AdaptiveSearch
from fatigue_tasks.planes.critical import Analysis, Search
from fatigue_tasks.planes.damage import DamageModel
from fatigue_tasks.planes.fast.search import FastSearch
from fatigue_tasks.planes.grid import GridSearch
from fatigue_tasks.study.fields import Number, Section, Stress
from fatigue_tasks.study.material import CRITERIA, Material

_SEARCHES: dict[str, type[Search]] = {
    "fast": FastSearch,
    "adaptive": AdaptiveSearch,
    "grid": GridSearch,
}
_SEARCH_KEYS = {"degrees", "damage_fractions", "damage_tolerance"}


class CriticalPlane(Section):
    table: ClassVar[str] = "critical_plane"

    criterion: str = "findley"
    search: Literal["fast", "adaptive", "grid"] = "fast"
    degrees: Annotated[Number, Field(ge=0.25, le=45)] | None = None
    damage_fractions: tuple[Annotated[Number, Field(ge=0, le=1)], ...] | None = None
    damage_tolerance: Annotated[Number, Field(ge=0)] | None = None
    plane: Literal["lifetime", "per_history"] = "lifetime"
    shear_range: Literal["inertia", "chord"] = "inertia"
    residue: Literal["half", "repeat"] = "half"
    gate: Stress = 0.0
    racetrack: Stress = 0.0

    @field_validator("criterion")
    @classmethod
    def _known_criterion(cls, name: str) -> str:
        if name not in CRITERIA:
            raise ValueError(f"{name!r} is not a criterion. {suggestion(name, CRITERIA)}")
        return name

    @model_validator(mode="after")
    def _keys_fit_the_search(self) -> Self:
        for key in sorted(_SEARCH_KEYS - set(_SEARCHES[self.search].__dataclass_fields__)):
            if getattr(self, key) is not None:
                raise ValueError(
                    f'{key} does nothing with search = "{self.search}". Delete it, or choose '
                    "another search."
                )
        return self

    def analysis(self, material: Material, notes: list[str]) -> Analysis:
        try:
            criterion = CRITERIA[self.criterion](material)
        except ValueError as error:
            raise InputError(f'material, for criterion = "{self.criterion}": {error}') from None
        if self.criterion == "matake" and self.search != "fast":
            notes.append(
                "Planes of greatest shear come in pairs, and a grid is too coarse to tell which "
                'is the worse for Matake. The damage may be too low: use search = "fast".'
            )
        model = DamageModel(
            criterion,
            material.sn_curve.power_law(),
            inertia=self.shear_range == "inertia",
            repeat=self.residue == "repeat",
            gate=self.gate,
            racetrack=self.racetrack,
        )
        search = _SEARCHES[self.search](**self.model_dump(include=_SEARCH_KEYS, exclude_none=True))
        return Analysis(model, search, per_history=self.plane == "per_history")


class NonProportionality(Section):
    table: ClassVar[str] = "nonproportionality"

    factor: Literal["balzani", "bishop", "meggiolaro"] = "balzani"
