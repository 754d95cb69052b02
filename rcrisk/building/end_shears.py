"""The shear check of one end of a beam or a column, in one sway and under one axial load.

A real shear or strength is that in one sample, with no safety factor. Forces are in kN.
"""

from collections.abc import Callable, Sequence
from dataclasses import dataclass
from functools import cached_property
from typing import NamedTuple

import numpy as np

from rcrisk.building.building import Building
from rcrisk.building.probabilities import demand_ratio
from rcrisk.building.sections import LoadedSection
from rcrisk.building.sway import Sway
from rcrisk.checks import hinge_shear
from rcrisk.checks.hinge_shear import HingeCheck, HingeStrength
from rcrisk.codes.capacity_rules import HingeShearRules
from rcrisk.codes.quantities import AnalysedShears, Web


class EndMoment(NamedTuple):
    """What decides the moment at one end of a beam or a column, in one sway."""

    side: int  # 0 for the span's start, and 1 for its end
    section: LoadedSection
    sway: Sway | None  # of the joint there, if that can limit the moment
    is_free: bool = False  # whether nothing restrains the end, so that it takes no moment


class RealShear(NamedTuple):
    """The shear demand on one end of a beam or a column in each sample, once the hinges form."""

    demand: np.ndarray  # kN
    # False in the samples in which either end cannot carry its axial load, or was not solved.
    carries_its_load: np.ndarray


@dataclass(frozen=True, kw_only=True)
class EndShear:
    """The shear check of one end of a beam or a column, in one sway and under one axial load.

    The methods take `stirrups_times`, a factor on the end's stirrups A_sw / s. It changes the shear
    strength but not the hinges' M_p, so a search can try more stirrups without running the solver
    again. No hinge is solved until `demand_ratio` or `probability` is called.
    """

    building: Building
    rules: HingeShearRules
    side: int  # 0 for the span's start, and 1 for its end
    section: LoadedSection
    direction: float  # of the sway, in degrees from x in plan
    sense: int  # 1 along that direction, and -1 against it
    V_hinges: float  # kN, the sum of the code's end moments divided by the clear length
    length: float  # mm, that clear length, or the free length of a short column
    design_ends: Sequence[EndMoment]  # the ends that can hinge, under the load that gives V_hinges
    real_ends: Sequence[EndMoment]  # those ends under the load of `section`
    analysis: AnalysedShears  # the shears at this end from the designer's analysis
    gravity_relieves: bool  # whether gravity's shear opposes sway's, as at a beam's sagging end
    shear_span: float  # mm, the ratio M / V
    find_real_shear: Callable[[], RealShear]  # solves the hinges, and returns the sampled demand

    @property
    def web(self) -> Web:
        """The nominal sizes, stirrups, strengths and axial load of the section at this end."""
        return self.section.web

    @cached_property
    def _real_shear(self) -> RealShear:
        """The shear demand in kN on this end in each sample, for which the hinges are solved."""
        return self.find_real_shear()

    @cached_property
    def _strength(self) -> Callable[[float], np.ndarray]:
        """A function that gives this end's shear strength in kN in each sample.

        Its argument is a factor on the stirrups A_sw / s. The model factor is not included.
        """
        return self.building.samples.shear_strength(
            self.section,
            formula=self.formula,
            shear_span=self.shear_span,
            ductility=self.building.options.ductility_demand,
            concrete_counts=float(self.concrete_counts),
        )

    @cached_property
    def concrete_counts(self) -> bool:
        """Whether the code counts the concrete's strength V_c at this end."""
        return bool(self.rules.concrete_counts(self.web, self.V_hinges, self.analysis))

    @property
    def formula(self) -> HingeStrength:
        """The formula for the real shear strength that the config chooses."""
        return HingeStrength(self.building.options.shear_model, type(self.rules))

    @property
    def demand(self) -> np.ndarray:
        """The real shear in kN on this end, in each sample."""
        return self._real_shear.demand

    def strength(self) -> np.ndarray:
        """Return this end's shear strength in kN in each sample, with no model factor."""
        return self._strength(1.0)

    def code_check(self, stirrups_times: float = 1.0) -> HingeCheck:
        """Return the code's shear check of this end, with `stirrups_times` times its stirrups."""
        web = self.web._replace(stirrups=stirrups_times * self.web.stirrups)
        return hinge_shear.code_check(
            self.rules, web, self.V_hinges, self.analysis, self.gravity_relieves
        )

    def demand_ratio(self, stirrups_times: float = 1.0) -> np.ndarray:
        """Return this end's shear demand over its strength in each sample, with no model factor.

        The stirrups A_sw / s are multiplied by `stirrups_times`. The ratio is infinite where the
        member cannot carry its axial load, and NaN where the solver found no answer.
        """
        real = self._real_shear
        return demand_ratio(real.demand, self._strength(stirrups_times), real.carries_its_load)

    def probability(self, stirrups_times: float = 1.0) -> float:
        """Return the probability that this end fails in shear, given that the hinges form.

        The stirrups A_sw / s are multiplied by `stirrups_times`. The model factor is included.
        """
        return self.building.hinge_factor.probability(self.demand_ratio(stirrups_times))
