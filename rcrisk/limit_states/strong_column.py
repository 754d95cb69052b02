"""A joint whose columns are weaker than its beams: g = the columns' M_p - the beams', in kNm.

The factor is the ratio of the code's own check, the columns' M_r over the beams'.
"""

import math
from typing import Annotated, Any, Self

from pydantic import model_validator

from rcrisk.arrays import Real
from rcrisk.codes.tbdy2018 import STRONG_COLUMN_RATIO
from rcrisk.keys.blocks import UNSET, Block, whole
from rcrisk.keys.words import fold
from rcrisk.language import label, say
from rcrisk.limit_states.assembly import Assembly, Batches
from rcrisk.limit_states.limit_state import (
    Formulation,
    Labels,
    LimitState,
    MemberResponse,
    Subject,
    both_ways,
    design_moment_of,
)
from rcrisk.mechanics.model import Values


class JointColumn(Block):
    """What differs from the beam. A column below the joint needs at least its `section`."""

    section: dict[str, Any] | None = None
    concrete: dict[str, Any] | str | None = None
    steel: dict[str, Any] | str | None = None
    load: dict[str, Any] | None = None
    random: dict[str, Any] | str | None = None


def g(x: Values, responses: Values, given: Values, factor: Real) -> Real:
    columns = responses["below"] + responses.get("above", 0.0)
    beams = responses["hogging"] + responses.get("sagging", 0.0)
    return factor / given["ratio"] * columns - beams


def _column(base: Subject, blocks: JointColumn, key: str) -> Subject:
    """`base` with a column's blocks, which override it as any other change does."""
    base = base.variant({"member": "column", "code.flange_width": None, "method": "fiber"})
    changes = {name: block for name, block in blocks if block is not None}
    return base.variant(changes, f"reliability.{key}")


def _above(below: Subject, blocks: JointColumn | None) -> tuple[Subject, list[str]]:
    """In sway it bends the other way from the column below, unless it names its own direction."""
    load, own = below.member.settings.load, (blocks and blocks.load) or {}
    if blocks and {"bending", "angle"} & {fold(key) for key in own if own[key] is not None}:
        return _column(below, blocks, "column_above"), []
    # A new `load` would replace the direction too.
    plain = below.variant({"load.bending": None, "load.angle": None}) if own else below
    above = _column(plain, blocks, "column_above") if blocks else plain
    if own and load.direction:
        above = above.variant({"load.angle": load.direction})
    other = above.variant({"load.angle": (load.direction + 180) % 360})
    if math.isclose(other.member.M_r or 0, above.member.M_r or 0, rel_tol=1e-9):
        return above, []
    warning = say(
        "The column above is not the same both ways. It is bent at {:g}°, opposite to the one "
        "below, as in sway. Run the other sway too, and give each its own load.angle if need be.",
        other.member.settings.load.direction,
    )
    return other, [warning]


class StrongColumn(LimitState):
    name = "strong_column"
    labels = Labels(
        label("the columns are weaker than the beams"),
        label("ratio of the columns' M_r to the beams'"),
        {
            "M_r_columns": label("Sum of the columns' M_r (kNm)"),
            "M_r_beams": label("Sum of the beams' M_r (kNm)"),
            "strength_ratio": label("Their ratio; the code asks for 1.2"),
        },
        factor_caveat=label(
            "That holds for columns with the same M_p/M_r: once resized, run them again."
        ),
    )
    needs = ("column",)

    column: JointColumn = UNSET
    column_above: JointColumn | None = None
    beams: Annotated[int, whole(1, 2)] = 2
    columns: Annotated[int, whole(1, 2)] = 2
    batches: Batches = UNSET
    _batches_assumed: bool = False

    @model_validator(mode="after")
    def _defaults(self) -> Self:
        self._batches_assumed |= not (self.batches and self.batches.model_fields_set)
        self.batches = (self.batches or Batches()).or_else("separate")
        if self.columns == 1:
            self.refuse("column_above", why="the joint has one column")
        return self

    def joint_columns(self, beam: Subject) -> tuple[dict[str, Subject], list[str]]:
        """With warnings."""
        if self.column.section is None:
            advice = "missing. Describe the column below the joint."
            raise beam.error("reliability.column.section", advice)
        # The beam's load is never the column's, so losing it needs no warning.
        below = _column(
            beam.variant(
                {
                    "load.axial": 0,
                    "load.bending": None,
                    "load.angle": None,
                    "load.M_x": None,
                    "load.M_y": None,
                }
            ),
            self.column,
            "column",
        )
        if self.columns == 1:
            return {"below": below}, []
        above, warnings = _above(below, self.column_above)
        return {"below": below, "above": above}, warnings

    def formulate(self, subject: Subject) -> Formulation:
        beams = dict(list(both_ways(subject).items())[: self.beams])
        (columns, warnings), assembly = self.joint_columns(subject), Assembly(self.batches)
        sums = [sum(map(design_moment_of, group.values())) for group in (columns, beams)]
        ratio = sums[0] / sums[1]
        responses = {
            name: MemberResponse(
                own.member.model, assembly.add_member(own.member, name, kind), "M_p"
            )
            for kind, group in (("beams", beams), ("columns", columns))
            for name, own in group.items()
        }
        facts = {
            "M_r_columns": sums[0],
            "M_r_beams": sums[1],
            "strength_ratio": ratio,
            "passes": ratio >= STRONG_COLUMN_RATIO,
        }
        if not facts["passes"]:
            warnings.append(
                say(
                    "The joint fails the code's check: its columns' M_r is only {:.3f} times the "
                    "beams'.",
                    ratio,
                )
            )
        if self._batches_assumed and len(responses) > 2:
            warnings.append(
                say(
                    "Each member is taken to have its own steel and concrete. If the beams come "
                    "from one batch and the columns from another, the scatter is wider: set "
                    "`batches.steel` and `batches.concrete` to `grouped`."
                )
            )
        members = beams | columns
        return Formulation(
            g, responses, ratio, assembly, members, facts, warnings, {"ratio": ratio}
        )
