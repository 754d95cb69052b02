"""The `Building`, which holds the frame, settings, sections and samples that all checks share."""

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
from rcrisk.frame.spans import Joint, Span
from rcrisk.members.scatter import Distribution
from rcrisk.members.settings import Code

SomeRules = TypeVar("SomeRules", bound=Rules)


def _model_factor(distribution: Distribution, key: str) -> ModelFactor:
    """Return the model factor on a shear strength that the config's `distribution` describes.

    Raises KeyProblem at the config key `key` if the distribution is invalid, or its mean is
    implausible.
    """
    try:
        return ModelFactor.of(distribution)
    except ValueError as error:
        raise KeyProblem(key, str(error)) from None


class Building:
    """A frame under check, with its design code, settings, current sections and random samples.

    `sections` starts as drawn, and takes on each change that is proposed. `hinge_factor`,
    `joint_factor` and `wall_factor` are the model factors (real over predicted shear strength) of
    beams and columns, of joints, and of walls.
    """

    def __init__(
        self, *, frame: Frame, options: BuildingSettings, code: Code, samples: Samples
    ) -> None:
        """Set up a building whose sections are all as drawn.

        `options` is the config's `building` block, and `code` its design code. Raises KeyProblem if
        `options` has a key that the code does not use, omits a key that the code needs for walls,
        or gives an invalid model factor.
        """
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
        """The largest acceptable probability of failure of any single check, such as 0.01."""
        return self.options.target.failure_probability

    def with_first_samples(self, count: int) -> "Building":
        """Return a copy of the building with only its first `count` samples, for quick estimates.

        The copy shares `sections` with the original, so a change proposed in either applies to
        both.
        """
        smaller = copy.copy(self)
        smaller.samples = FirstSamples(self.samples, count)
        return smaller

    def rules(self, rules: type[SomeRules] | None) -> SomeRules:
        """Return the design code's rules for one check, set up with the code's safety factors.

        `rules` is a class from the edition, such as `building.edition.beam_shear`. It must not be
        None, which would mean that the code has no such check.
        """
        assert rules
        return rules(self._factors)

    def deepest_beam(self, joint: Joint) -> float:
        """Return the depth in mm of the deepest beam at `joint`, or 0 if no beam meets it."""
        depths = [self.sections.member(arm.end).layout.height for arm in joint.arms]
        return max(depths, default=0.0)

    def analysed_shears(self, span: Span, side: int) -> AnalysedShears:
        """Return the shears in kN from the designer's analysis, at one end of `span`.

        `side` is 0 for the span's start and 1 for its end. V_E and V_d are None if they are blank
        or the code's rules do not use them, except that a wall always gets its V_d.

        If a beam's gravity shear is blank, it is w L / 2, where w is the config's `gravity_load` in
        kN/m and L is the span's clear length. Any other blank gravity shear is 0.
        """
        forces = span.ends[side].piece.forces
        gravity = forces.gravity_shear
        if gravity is None:
            gravity = 0.0
            if span.kind == "beam":
                gravity = (self.options.gravity_load or 0.0) * span.length / 2e3

        rules = {
            "beam": self.edition.beam_shear,
            "column": self.edition.column_shear,
            "wall": self.edition.wall_shear,
        }.get(span.kind)
        used = rules.optional_inputs if rules else ()
        # A V_E of 0 comes from an earthquake that does not load this member, so it counts as blank.
        V_E = forces.V_E if "V_E" in used and forces.V_E else None
        V_d = forces.V_d if "V_d" in used or span.kind == "wall" else None
        return AnalysedShears(gravity=gravity, V_E=V_E, V_d=V_d, D=self.options.D)

    def forget_rejected_designs(self, piece: Piece) -> None:
        """Free the memory of the solver's results for trial designs of `piece` that were rejected.

        The results for the designs that the piece's ends currently have stay in the cache.
        """
        self.samples.keep_only(piece, {self.sections.design_of(end) for end in piece.drawn_ends})
