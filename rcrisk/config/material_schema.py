"""The `concrete`, `steel` and `limits` blocks. Each fills in its own defaults."""

from typing import Annotated, Any, Self

from pydantic import Field, model_validator

from rcrisk.config import quantities as q
from rcrisk.config.fields import (
    Block,
    Choice,
    ConcreteStrain,
    Cov,
    Factor,
    Measured,
    Number,
    Problem,
    SteelStrain,
    SteelStress,
    Text,
    known_keys,
)
from rcrisk.config.notation import class_strength, grade_name
from rcrisk.materials import CONCRETE_LAWS
from rcrisk.materials.grades import GRADES, UNGRADED_HARDENING
from rcrisk.materials.steel import E_S, STEEL_LAWS

LIMIT_PRESETS = ("tbdy_collapse", "tbdy_controlled", "tbdy_limited")
# They apply to every law, and can be sampled and calibrated as its own coefficients can.
STRENGTH_FACTORS = {
    "strength_factor": q.Quantity("ratio", 0.3, 1.5),
    "cover_strength_factor": q.Quantity("ratio", 0.05, 1.5),
}


class ModelFactor(Block):
    """Measured over predicted moment, as a calibration found it."""

    mean: Factor
    cov: Cov = 0.0


class Posterior(Block):
    """The logarithms of calibrated coefficients, as a joint normal distribution."""

    names: list[str]
    log_mean: list[Number]
    log_covariance: list[list[Number]]

    @model_validator(mode="after")
    def _square(self) -> Self:
        rows: list[list] = [self.log_mean, self.log_covariance, *self.log_covariance]
        if any(len(row) != len(self.names) for row in rows):
            raise ValueError("its lists differ in length. Run `rcrisk calibrate` again.")
        return self


class Concrete(Block):
    """Concrete and its stress-strain law."""

    class_: Text | None = Field(None, alias="class")
    f_ck: Annotated[float, Measured(q.CONCRETE_STRESS)] | None = None
    model: Annotated[str, Choice(*CONCRETE_LAWS)] = "kent_park"
    strength_factor: Annotated[float, Measured(STRENGTH_FACTORS["strength_factor"])] = 1.0
    cover_strength_factor: Annotated[float, Measured(STRENGTH_FACTORS["cover_strength_factor"])] = (
        1.0
    )
    eps_co: Annotated[float, Measured(q.PEAK_STRAIN)] = 0.002
    eps_spall: Annotated[float, Measured(q.Quantity("ratio", 0.002, 0.02))] | None = None
    pressures: Annotated[str, Choice("mean", "unequal")] | None = None
    coefficients: dict[str, Annotated[float, Measured(q.Quantity("ratio", 0, 1e5))]] = {}
    model_factor: ModelFactor | None = None
    posterior: Posterior | None = None

    @classmethod
    def expand(cls, value: Any) -> Any:
        return {"class": value} if isinstance(value, str) else value

    @model_validator(mode="after")
    def _resolve(self) -> Self:
        if self.class_ is not None:
            try:
                f_ck = q.CONCRETE_STRESS.read(f"{class_strength(self.class_)} MPa")
            except ValueError as error:
                raise Problem("class", str(error)) from None
            if self.f_ck not in (None, f_ck):
                raise Problem("f_ck", f"conflicts with class {self.class_}. Keep one of them.")
            self.class_, self.f_ck = f"C{f_ck:g}", f_ck
        law = CONCRETE_LAWS[self.model]
        if self.model != "mander":
            self.refuse("pressures", why="only mander has a form for unequal pressures")
        self.eps_spall = self.eps_spall or law.eps_spall
        published = law.coefficients(self.f_ck or 0)
        if self.coefficients and not published:
            raise Problem("coefficients", f"{self.model} has none. Remove them.")
        try:
            given = known_keys(self.coefficients, published)
        except Problem as problem:
            raise Problem(f"coefficients.{problem.key}", str(problem)) from None
        if given.get("k_exponent", 0) >= 1:
            raise Problem("coefficients.k_exponent", "must be below 1. The published one is 0.17.")
        self.coefficients = given if self.f_ck is None else published | given
        return self


class BarSteel(Block):
    """The steel of a group of bars."""

    grade: Annotated[str, Choice(*GRADES, read=grade_name)] | None = None
    model: Annotated[str, Choice(*STEEL_LAWS)] | None = None
    f_yk: SteelStress | None = None
    f_su: SteelStress | None = None
    eps_sh: SteelStrain | None = None
    eps_su: SteelStrain | None = None

    @classmethod
    def expand(cls, value: Any) -> Any:
        return {"grade": value} if isinstance(value, str) else value

    @model_validator(mode="after")
    def _resolve(self) -> Self:
        base = GRADES[self.grade or "S420"]
        self.model = self.model or base.model
        self.eps_sh, self.eps_su = self.eps_sh or base.eps_sh, self.eps_su or base.eps_su
        self.f_yk = self.f_yk or (float(base.f_yk) if self.grade else None)
        if self.f_yk is None:
            return self
        self.f_su = self.f_su or (
            float(base.f_su) if self.grade else UNGRADED_HARDENING * self.f_yk
        )
        if self.f_su < self.f_yk:
            raise Problem("f_su", f"{self.f_su:g} MPa is below f_yk, {self.f_yk:g}. Set it higher.")
        plateau_end = max(self.f_yk / E_S, 0 if self.model == "elastic_plastic" else self.eps_sh)
        if self.eps_su <= plateau_end:
            raise Problem("eps_su", f"must be above yield and eps_sh ({plateau_end:g}). Raise it.")
        return self


class Steel(BarSteel):
    """The longitudinal bars and the hoops."""

    f_yw: SteelStress | None = None
    buckling: bool = False

    @model_validator(mode="after")
    def _hoops(self) -> Self:
        self.f_yw = self.f_yw or self.f_yk
        return self


class Limits(Block):
    """Strains that end the curve in place of the laws' own, and the loss that ends its use."""

    concrete_strain: ConcreteStrain | None = None
    steel_strain: SteelStrain | None = None
    preset: Annotated[str, Choice(*LIMIT_PRESETS)] | None = None
    strength_loss: Annotated[float, Measured(q.Quantity("ratio", 0.01, 0.9))] = 0.2
