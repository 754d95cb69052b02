"""Everything that rcrisk takes from one edition of a design code.

An edition is one file in `editions/`, which builds a `DesignCode` and registers it. No field has a
default, so an edition that forgets a rule fails at once, and never runs with another code's rule.
"""

from collections.abc import Callable, Mapping
from dataclasses import dataclass
from typing import NamedTuple, Self

from rcrisk.base.registry import Registry
from rcrisk.codes.capacity_rules import (
    BeamShearRules,
    ColumnShearRules,
    JointShearRules,
    Rules,
    StrongColumnRules,
    WallShearRules,
)
from rcrisk.codes.detailing import Detailing
from rcrisk.codes.stress_block import StressBlock


class FixedFactors(NamedTuple):
    """A code's overstrength factors M_p / M_r, where they depend only on the kind of member."""

    beam: float
    column: float
    wall: float

    def of(self, kind: str) -> float:
        """Return the overstrength factor M_p / M_r for the `kind` "beam", "column" or "wall"."""
        return {"beam": self.beam, "column": self.column, "wall": self.wall}[kind]


class ProbableStress(NamedTuple):
    """A code's rule that M_p is found as M_r is, but with a raised yield stress in the bars.

    `multiple` is the factor on the yield stress, such as ACI's 1.25. The ratio M_p / M_r then
    depends on the section, its axial load and the angle of bending.
    """

    multiple: float


@dataclass(frozen=True, kw_only=True)
class DesignCode:
    """One edition of a seismic design code, at one class of ductility.

    The field of a check of capacity design is None if the code has no such check, or if rcrisk does
    not implement it. `reliability` then refuses that check, and `building` lists it as not checked.
    """

    name: str  # as a config writes it
    title: str  # as a report writes it
    gamma_c: float  # the partial factor on concrete, unless a config gives its own
    gamma_s: float  # the partial factor on steel, likewise
    stress_block: Callable[[float, float], StressBlock]  # from f_ck and f_cd, in MPa
    overstrength: FixedFactors | ProbableStress  # how the code estimates M_p from M_r
    # Whether capacity design counts a beam's whole slab and its bars, when no flange width is
    # given: in the moments at the beam's ends, and in the force of its bars on a joint.
    counts_slab_at_joints: bool
    # Whether its beams are designed in flexure to TS 500, which is all that `rcrisk design` does.
    designs_to_ts500: bool
    detailing: Detailing
    beam_shear: type[BeamShearRules] | None
    column_shear: type[ColumnShearRules] | None
    strong_column: type[StrongColumnRules] | None
    joint_shear: type[JointShearRules] | None
    wall_shear: type[WallShearRules] | None

    @property
    def capacity_rules(self) -> Mapping[str, type[Rules]]:
        """The class of rules for each check that this edition has, by a name like `beam_shear`."""
        all_rules: dict[str, type[Rules] | None] = {
            "beam_shear": self.beam_shear,
            "column_shear": self.column_shear,
            "strong_column": self.strong_column,
            "joint_shear": self.joint_shear,
            "wall_shear": self.wall_shear,
        }
        return {check: rules for check, rules in all_rules.items() if rules is not None}

    def register(self) -> Self:
        """Add this edition to those that a config can name, and return it.

        Raises TypeError if any of its classes of rules is incomplete.
        """
        for rules in self.capacity_rules.values():
            rules.require_complete()
        EDITIONS.add(self.name, self)
        return self


DEFAULT_EDITION = "tbdy2018"
EDITIONS = Registry[DesignCode](
    f"{__package__}.editions", (DEFAULT_EDITION, "dbybhy2007", "ec8_dcm", "ec8_dch", "aci318")
)
