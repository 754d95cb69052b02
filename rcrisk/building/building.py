"""All that the checks of one building share."""

import copy
from typing import TypeVar

from rcrisk.base.keys.blocks import KeyProblem
from rcrisk.building.probabilities import ModelFactor
from rcrisk.building.sampling import FirstSamples, Samples
from rcrisk.building.sections import Sections
from rcrisk.building.settings import BuildingSettings
from rcrisk.checks.options import refuse_unused
from rcrisk.codes.capacity_rules import Rules
from rcrisk.codes.quantities import AnalysedShears
from rcrisk.frame.frame import Frame
from rcrisk.frame.pieces import Piece
from rcrisk.frame.spans import Span
from rcrisk.members.scatter import Distribution
from rcrisk.members.settings import Code

SomeRules = TypeVar("SomeRules", bound=Rules)


def _model_factor(distribution: Distribution, key: str) -> ModelFactor:
    """Return the model factor that a key gives. Raises KeyProblem."""
    try:
        return ModelFactor.of(distribution)
    except ValueError as error:
        raise KeyProblem(key, str(error)) from None


class Building:
    """A frame, with its code, its settings, its sections as they now stand, and their samples."""

    def __init__(
        self, *, frame: Frame, options: BuildingSettings, code: Code, samples: Samples
    ) -> None:
        """Raise KeyProblem, at a key of `options` that does not suit the code."""
        self.frame = frame
        self.options = options
        self.edition = code.edition
        self.samples = samples
        self.sections = Sections()
        self._factors = code.design_factors

        refuse_unused(options, ["D"], code.name, self.edition.beam_shear)
        if self.edition.wall_shear and any(span.kind == "wall" for span in frame.spans):
            options.check_wall_keys(code.name, self.rules(self.edition.wall_shear))
        self.hinge_factor = _model_factor(options.shear_model_factor, "shear_model_factor")
        self.joint_factor = _model_factor(options.joint_model_factor, "joint_model_factor")
        self.wall_factor = _model_factor(options.wall_model_factor, "wall_model_factor")

    @property
    def target(self) -> float:
        """The probability of failure that each check is to stay within."""
        return self.options.target.failure_probability

    def with_first_samples(self, count: int) -> "Building":
        """Return the building with only its first `count` samples, for a quick estimate.

        The two share their `sections`, so a change that is proposed for one holds for both.
        """
        smaller = copy.copy(self)
        smaller.samples = FirstSamples(self.samples, count)
        return smaller

    def rules(self, rules: type[SomeRules] | None) -> SomeRules:
        """Return one of the edition's rules, which it must have, with its safety factors."""
        assert rules
        return rules(self._factors)

    def analysed_shears(self, span: Span, side: int) -> AnalysedShears:
        """Return the shears at one end of a span, without those that the code has no rule for.

        A beam's gravity shear that is blank is that of the config's `gravity_load`, or else 0.
        """
        forces = span.ends[side].piece.forces
        gravity = forces.gravity_shear
        if gravity is None:
            gravity = 0.0
            if span.kind == "beam":
                gravity = (self.options.gravity_load or 0.0) * span.loaded_length / 2e3

        rules = {
            "beam": self.edition.beam_shear,
            "column": self.edition.column_shear,
            "wall": self.edition.wall_shear,
        }.get(span.kind)
        used = rules.optional_inputs if rules else ()
        # A shear of 0 from the earthquake is that of a case that does not load the member.
        V_E = forces.V_E if "V_E" in used and forces.V_E else None
        V_d = forces.V_d if "V_d" in used or span.kind == "wall" else None
        return AnalysedShears(gravity=gravity, V_E=V_E, V_d=V_d, D=self.options.D)

    def forget_rejected_designs(self, piece: Piece) -> None:
        """Free the samples of the designs that were tried for a piece and not taken."""
        self.samples.keep_only(piece, {self.sections.design_of(end) for end in piece.drawn_ends})
