"""The [material] table, and the criteria that it calibrates."""

from collections.abc import Callable
from typing import Annotated, ClassVar, Literal

from pydantic import Field

from fatigue_tasks.criteria import findley, matake
from fatigue_tasks.criteria.base import Criterion
from fatigue_tasks.criteria.normal_stress import NormalStress
from fatigue_tasks.materials.mean_stress import Goodman, NoCorrection
from fatigue_tasks.materials.sn_curves import PowerLaw
from fatigue_tasks.study.fields import NotNegative, Number, Positive, Section, Stress


class Curve(Section):
    amplitude: Annotated[Stress, Field(gt=0)]
    cycles: Positive
    slope: Annotated[Number, Field(ge=1, le=100)]

    def power_law(self) -> PowerLaw:
        return PowerLaw(self.amplitude, self.cycles, self.slope)


class StressRatioCurve(Curve):
    stress_ratio: Annotated[Number, Field(gt=-1, lt=1)]


class Material(Section):
    table: ClassVar[str] = "material"

    sn_curve: Curve
    findley_k: NotNegative | None = None
    matake_k: NotNegative | None = None
    torsion_curve: Curve | None = None
    stress_ratio_curve: StressRatioCurve | None = None
    calibration_cycles: Positive = 1e6
    mean_stress: Literal["goodman", "none"] = "goodman"
    tensile_strength: Annotated[Stress, Field(gt=0)] | None = None

    def _share_of_axial(self, key: str, lowest: float, highest: float) -> float:
        """Another curve's amplitude over that of `sn_curve`, at the calibration life."""
        axial = self.sn_curve.power_law().amplitude_at(self.calibration_cycles)
        other: float = getattr(self, key).power_law().amplitude_at(self.calibration_cycles)
        share = round(other / axial, 14)
        if not lowest <= share <= highest:
            raise ValueError(
                f"At {self.calibration_cycles:g} cycles, {key} has {share:.3g} times the amplitude "
                f"of sn_curve, but the criterion fits only {lowest:.3g} to {highest:.3g}. Check "
                "that both are amplitudes, or give the criterion's k itself."
            )
        return share

    def findley(self) -> Criterion:
        self.one_of("findley_k", "torsion_curve", "stress_ratio_curve")
        if self.findley_k is not None:
            return findley.Findley(self.findley_k)
        if self.stress_ratio_curve is None:
            share = self._share_of_axial("torsion_curve", 0.5, 1 - 1e-9)
            return findley.Findley(findley.k_from_torsion(1 / share))
        ratio = self.stress_ratio_curve.stress_ratio
        share = self._share_of_axial("stress_ratio_curve", (1 - ratio) / 2 + 1e-9, 1.0)
        return findley.Findley(findley.k_from_stress_ratio(share, ratio))

    def matake(self) -> Criterion:
        self.one_of("matake_k", "torsion_curve")
        if self.matake_k is not None:
            return matake.Matake(self.matake_k)
        share = self._share_of_axial("torsion_curve", 0.5, 1.0)
        return matake.Matake(matake.k_from_torsion(1 / share))

    def normal_stress(self) -> Criterion:
        if self.mean_stress == "none":
            return NormalStress(NoCorrection())
        if self.tensile_strength is None:
            raise ValueError(
                'Goodman\'s rule needs tensile_strength. Add it, or mean_stress = "none".'
            )
        return NormalStress(Goodman(self.tensile_strength))


CRITERIA: dict[str, Callable[[Material], Criterion]] = {
    "findley": Material.findley,
    "matake": Material.matake,
    "normal_stress": Material.normal_stress,
}
