"""A whole config, as it is written."""

from typing import Annotated, Any, Self

from pydantic import Field, model_validator

from rcrisk.codes.blocks import CODES
from rcrisk.config import quantities as q
from rcrisk.config.calibration_schema import Calibration
from rcrisk.config.fields import Block, Choice, Factor, Measured, Probability, Side, Text, whole
from rcrisk.config.material_schema import Concrete, Limits, Steel
from rcrisk.config.random_schema import Pair, Random
from rcrisk.config.reliability_schema import Reliability
from rcrisk.config.section_schema import Section
from rcrisk.config.table_schema import Conventions
from rcrisk.probability.samplers import SAMPLERS

MAX_SAMPLES = 10_000_000_000
MAX_STORED = 2_000_000
PartialFactor = Annotated[float, Measured(q.Quantity("ratio", 1, 3))]


class Load(Block):
    """Compression is positive. Sagging puts the bottom in tension."""

    axial: Annotated[float, Measured(q.FORCE)] = 0.0
    bending: Annotated[str, Choice("sagging", "hogging")] = "sagging"

    @property
    def hogging(self) -> bool:
        return self.bending == "hogging"


class Code(Block):
    """The code that gives M_r and the factor on it."""

    name: Annotated[str, Choice(*CODES)] = "tbdy2018"
    factor: Factor | None = None
    gamma_c: PartialFactor | None = None
    gamma_s: PartialFactor | None = None
    flange_width: Side | None = None

    @classmethod
    def expand(cls, value: Any) -> Any:
        return {"name": value} if isinstance(value, str) else value

    @model_validator(mode="after")
    def _partial_factors(self) -> Self:
        nominal = self.name == "aci318"
        self.gamma_c = self.gamma_c or (1.0 if nominal else 1.5)
        self.gamma_s = self.gamma_s or (1.0 if nominal else 1.15)
        return self


class Simulation(Block):
    """`exceedance` is the chance that the required factor is allowed to be passed."""

    samples: Annotated[int, whole(1, MAX_SAMPLES)] = 100_000
    seed: Annotated[int, whole(0, 2**63 - 1)] = 1
    sampler: Annotated[str, Choice(*SAMPLERS)] = "sobol"
    exceedance: Probability = 0.05
    stored_draws: Annotated[int, whole(16, MAX_STORED)] = 100_000


class Settings(Block):
    """An rcrisk config. Units are mm, MPa, kN and kNm."""

    title: Text | None = None
    section: Section | None = None
    concrete: Concrete = Field(default_factory=lambda: Concrete.model_validate({}))
    steel: Steel = Field(default_factory=Steel)
    load: Load = Field(default_factory=Load)
    limits: Limits = Field(default_factory=Limits)
    member: Annotated[str, Choice("beam", "column", "wall")] | None = None
    method: Annotated[str, Choice("fiber", "fibre", "stress_block")] = "fiber"
    code: Code = Field(default_factory=Code)
    random: Random = Field(default_factory=lambda: Random(preset="standard"))
    correlation: list[Pair] = []
    simulation: Simulation = Field(default_factory=Simulation)
    sweep: dict[str, Any] | None = None
    reliability: Reliability | None = None
    tests: Text | None = None
    table: Conventions | None = None
    calibration: Calibration | None = None


# Blocks that may be written as one word, such as `steel: S420` or `hoops: 8/100`.
_WITH_SHORT_FORM = ("Concrete", "Steel", "BarSteel", "Code", "Random", "Hoops")


def json_schema() -> dict[str, Any]:
    """For editors, which then complete keys and flag misspelt ones. rcrisk itself accepts more."""
    schema = Settings.model_json_schema()
    blocks = schema["$defs"]
    for name in _WITH_SHORT_FORM:
        blocks[name]["type"] = ["object", "string"]
    blocks["Concrete"]["properties"]["coefficients"]["type"] = ["object", "string"]
    variables = blocks["Random"]["properties"]
    variables |= {"f_ck": variables["f_c"], "f_yk": variables["f_y"]}
    return {
        "$schema": "https://json-schema.org/draft/2020-12/schema",
        **schema,
        "title": "rcrisk config",
    }
