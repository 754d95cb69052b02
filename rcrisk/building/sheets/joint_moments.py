"""The sums of the moments that meet at a joint, as a sheet shows them. `Sway` says what each is."""

from collections.abc import Callable, Iterable
from dataclasses import replace

from rcrisk.base.arrays import maximum
from rcrisk.base.language import say
from rcrisk.base.working import step
from rcrisk.building.sections import LoadedSection
from rcrisk.building.sheets.inputs import Inputs
from rcrisk.building.sway import EVEN_SHARE, HingingBeam, Sway
from rcrisk.codes.quantities import BeamEndJoint, ColumnEndJoint
from rcrisk.frame.spans import Span


def resolved_sum(
    inputs: Inputs, beams: Iterable[HingingBeam], of_beam: Callable[[LoadedSection], float]
) -> float:
    """Return the sum of a moment or a force of each of `beams`, resolved in the sway's plane."""
    total = 0.0
    for beam in beams:
        amount = of_beam(beam.section)
        if beam.cosine != 1:
            symbol = f"cosα_{inputs.number_of(beam.section)}"
            amount *= inputs.given(
                symbol,
                beam.cosine,
                say(
                    "to the line of sway at {:.1f}°, which is worst for this axis",
                    beam.direction % 180,
                ),
            )
        total += amount
    return total


def share_of(inputs: Inputs, sway: Sway, column: Span, suffix: str) -> float:
    """Return the share of a joint's beam moments that `column` takes: see `Sway.share_of`."""
    stiffnesses = {}
    for end in sway.joint.columns:
        place = "" if end.span is column else f",o{suffix}"
        stiffness = sway.design_sections(end)[0].member.gross_stiffness
        EI = inputs.given(f"EI_c{place}", stiffness, say("the gross section of {}", end.span.label))
        stiffnesses[end.span] = EI / inputs.clear_length(end.span, f"l_n{place}")
    if len(stiffnesses) == 1:
        return 1.0
    share = maximum(stiffnesses[column] / sum(stiffnesses.values()), EVEN_SHARE)
    return step(f"k_share,{suffix}", share)


def seen_from_beam(inputs: Inputs, sway: Sway, suffix: str) -> BeamEndJoint:
    """Return what `Sway.seen_from_beam` does. `suffix` names the member's end in the symbols."""
    columns = [inputs.M_r(sway.design_sections(column)[-1]) for column in sway.joint.columns]
    return BeamEndJoint(
        M_r_beams=step(f"ΣM_rb,{suffix}", resolved_sum(inputs, sway.beams, inputs.M_r)),
        M_r_columns=step(f"ΣM_rc,{suffix}", sum(columns)),
    )


def seen_from_column(inputs: Inputs, sway: Sway, column: Span, suffix: str) -> ColumnEndJoint:
    """Return what `Sway.seen_from_column` does. `suffix` names the column's end in the symbols."""
    opposite = replace(sway, sense=-sway.sense)
    M_r_beams, probable = [], []
    for one, place in ((sway, suffix), (opposite, f"{suffix}−")):
        M_r_beams.append(step(f"ΣM_rb,{place}", resolved_sum(inputs, one.beams, inputs.M_r)))
        probable.append(step(f"ΣM_prb,{place}", resolved_sum(inputs, one.beams, inputs.probable)))
    weakest = {end.span: inputs.M_r(sway.design_sections(end)[0]) for end in sway.joint.columns}
    M_r_columns = step(f"ΣM_rc,{suffix}", sum(weakest.values()))
    return ColumnEndJoint(
        M_r_beams=M_r_beams[0],
        M_r_other_column=sum(M_r for span, M_r in weakest.items() if span is not column),
        probable_beams=probable[0],
        probable_beams_either_way=maximum(*probable),
        share=share_of(inputs, sway, column, suffix),
        least_strength_ratio=step(f"k_joint,{suffix}", M_r_columns / maximum(*M_r_beams)),
    )
