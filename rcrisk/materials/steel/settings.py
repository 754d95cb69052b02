"""The `steel` block, which fills in its own defaults."""

from typing import Annotated, Self

from pydantic import model_validator

from rcrisk.keys.blocks import UNSET, Block, Choice, KeyProblem, SteelStrain, SteelStress
from rcrisk.materials.steel.grades import GRADES, UNGRADED_HARDENING, grade_name
from rcrisk.materials.steel.law import E_S, STEEL_LAWS, SteelLaw


class BarSteel(Block):
    """The steel of a group of bars."""

    grade: Annotated[str, Choice(*GRADES, read=grade_name)] | None = None
    model: Annotated[str, Choice(among=STEEL_LAWS)] = UNSET
    f_yk: SteelStress = UNSET
    f_su: SteelStress = UNSET
    eps_sh: SteelStrain = UNSET
    eps_su: SteelStrain = UNSET

    @classmethod
    def expand(cls, value: object) -> object:
        return {"grade": value} if isinstance(value, str) else value

    @property
    def law(self) -> SteelLaw:
        return STEEL_LAWS[self.model]

    @model_validator(mode="after")
    def _resolve(self) -> Self:
        base = GRADES[self.grade or "S420"]
        self.model = self.model or base.model
        self.eps_sh, self.eps_su = self.eps_sh or base.eps_sh, self.eps_su or base.eps_su
        self.f_yk = self.f_yk or (float(base.f_yk) if self.grade else UNSET)
        if self.f_yk is None:
            return self
        self.f_su = self.f_su or (
            float(base.f_su) if self.grade else UNGRADED_HARDENING * self.f_yk
        )
        if self.f_su < self.f_yk:
            raise KeyProblem(
                "f_su", f"{self.f_su:g} MPa is below f_yk, {self.f_yk:g}. Set it higher."
            )
        plateau_end = max(self.f_yk / E_S, self.eps_sh if self.law.hardens else 0)
        if self.eps_su <= plateau_end:
            raise KeyProblem(
                "eps_su", f"must be above yield and eps_sh ({plateau_end:g}). Raise it."
            )
        return self


class SteelSettings(BarSteel):
    """The longitudinal bars and the hoops."""

    f_yw: SteelStress = UNSET
    buckling: bool = False

    @model_validator(mode="after")
    def _hoops(self) -> Self:
        self.f_yw = self.f_yw or self.f_yk
        return self
