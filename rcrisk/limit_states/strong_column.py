"""The limit state of a joint whose columns are weaker than its beams. Moments are in kNm.

    g = (factor / strength ratio) x sum of the columns' M_p - sum of the beams' M_p

The strength ratio is that of the code's check: the sum of the columns' M_r divided by the sum of
the beams'. For the joint as drawn, the factor equals that ratio. Any other factor represents
columns whose strength is scaled to give that factor as their ratio.
"""

from collections.abc import Iterator
from dataclasses import dataclass
from typing import NamedTuple, Self

from pydantic import model_validator

from rcrisk.base.arrays import Real
from rcrisk.base.keys.blocks import UNSET
from rcrisk.base.language import label, say
from rcrisk.checks import strong_column
from rcrisk.checks.strong_column import BeamMoment, StrongColumnCheck
from rcrisk.limit_states.assembly import Assembly, Batches
from rcrisk.limit_states.capacity_design import design_rules
from rcrisk.limit_states.joints import (
    JointMember,
    OneOrTwo,
    beam_moments,
    both_ways,
    largest_of,
    peak_moments,
    reversed_if_unlike,
    strongest_sway,
    sways,
)
from rcrisk.limit_states.limit_state import (
    Formulation,
    Labels,
    LimitState,
    Members,
    design_moment_of,
)
from rcrisk.mechanics.model import Values
from rcrisk.members.member import Member


class _Design(NamedTuple):
    """The deterministic data of one joint, which its margin takes as `parameters`."""

    strength_ratio: Real  # the columns' M_r divided by the beams', as designed


@dataclass(frozen=True)
class _Margin:
    """The margin g of a joint's columns against its beams, as a hashable function."""

    beam_count: int

    def __call__(self, x: Values, responses: Values, design: _Design, factor: Real) -> Real:
        """Return one sample's margin in kNm: the columns' M_p, scaled, minus the beams' M_p.

        The scale is `factor` divided by the strength ratio as designed, and so is 1 as drawn.
        """
        demands = []
        for senses in sways(self.beam_count):
            beams = [BeamMoment(M_p=responses[sense]) for sense in senses]
            demands.append(strong_column.demand(beams))
        columns_M_p = responses["below"] + responses.get("above", 0.0)
        return factor / design.strength_ratio * columns_M_p - largest_of(demands)


def _column_above(members: Members) -> tuple[Member, list[str]]:
    """Return the column above the joint, bent as sway bends it, and a list of any warnings.

    It bends the opposite way to the column below, unless its config block names a direction. A
    warning is given if reversing the column changed its M_r.
    """
    above = members.column_above or members.column
    assert above
    opposite = None if members.above_has_direction else reversed_if_unlike(above)
    if opposite is None:
        return above, []
    warning = say(
        "The column above is not symmetric. It is bent at {:g}°, opposite to the column below, as "
        "in sway. Run the other direction of sway too, and give each column its own load.angle if "
        "needed.",
        opposite.settings.load.direction,
    )
    return opposite, [warning]


class StrongColumn(LimitState):
    """The limit state of a joint whose columns reach M_p before its beams do."""

    name = "strong_column"
    labels = Labels(
        event=label("the columns are weaker than the beams"),
        factor=label("ratio of the columns' M_r to the beams'"),
        facts={
            "M_r_columns": label("Sum of the columns' M_r (kNm)"),
            "M_r_beams": label("Sum of the beams' M_r (kNm)"),
            "strength_ratio": label("Their ratio"),
            "required_ratio": label("The ratio that the code asks for"),
            "waived": label("The code waives the check"),
            "passes": label("Passes the code's check"),
        },
        factor_caveat=label(
            "That ratio holds for columns with the same M_p/M_r as these: after resizing them, "
            "run the analysis again."
        ),
    )
    needs = ("column",)

    column: JointMember = UNSET  # the column below the joint
    column_above: JointMember | None = None  # how the column above differs from that below
    beams: OneOrTwo = 2  # 2 at an interior joint, and 1 at an exterior joint
    columns: OneOrTwo = 2  # 1 where no column continues above
    batches: Batches = UNSET
    _batches_assumed: bool = False  # whether the config left `batches` to its default

    @model_validator(mode="after")
    def _defaults(self) -> Self:
        """Give each member separate materials by default, and refuse a needless `column_above`."""
        if not (self.batches and self.batches.model_fields_set):
            self._batches_assumed = True
        self.batches = (self.batches or Batches()).or_else("separate")
        if self.columns == 1:
            self.refuse("column_above", why="the joint has one column")
        return self

    def _warnings(self, check: StrongColumnCheck) -> Iterator[str]:
        """Yield warnings if the code's `check` fails or is waived, or if `batches` is not given."""
        if check.is_waived:
            yield say("The code waives its check at this joint, where a column may hinge.")
        if not check.passes:
            yield say(
                "The joint fails the code's check: its columns' M_r is only {:.3f} times the "
                "beams'.",
                check.strength_ratio,
            )
        if self._batches_assumed and self.beams + self.columns > 2:
            yield say(
                "Each member is taken to have its own steel and concrete. If the beams come "
                "from one batch and the columns from another, the scatter is wider: set "
                "`batches.steel` and `batches.concrete` to `grouped`."
            )

    def formulate(self, members: Members) -> Formulation:
        """Return the margin of the joint between the main member, a beam, and the columns.

        With two beams, one hogs and the other sags. A single beam is tried in both senses.
        """
        both_senses = both_ways(members.main)
        beams = strongest_sway(both_senses, self.beams)
        assert members.column
        columns = {"below": members.column}
        warnings: list[str] = []
        axial_ratio_above = None
        if self.columns == 2:
            columns["above"], warnings = _column_above(members)
            axial_ratio_above = columns["above"].settings.axial_ratio

        edition = members.main.settings.code.edition
        rules = design_rules(members.main, self.name, edition.strong_column)
        M_r_columns = sum(map(design_moment_of, columns.values()))
        check = strong_column.code_check(
            rules,
            M_r_columns=M_r_columns,
            M_r_beams=sum(map(design_moment_of, beams.values())),
            axial_ratio_below=members.column.settings.axial_ratio,
            axial_ratio_above=axial_ratio_above,
        )

        assembly = Assembly(self.batches)
        responses = beam_moments(assembly, both_senses, beams)
        responses |= peak_moments(assembly, columns, "columns")
        return Formulation(
            g=_Margin(beam_count=self.beams),
            responses=responses,
            factor=check.strength_ratio,
            assembly=assembly,
            members=both_senses | columns,
            facts=check.moments() | {"waived": check.is_waived, "passes": check.passes},
            warnings=[*warnings, *self._warnings(check)],
            parameters=_Design(strength_ratio=check.strength_ratio),
            clauses=rules.clauses,
        )
