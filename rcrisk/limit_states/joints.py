"""The config blocks and helpers for limit states that involve the members at a joint.

When a frame sways, the beam on one side of a joint hogs and the beam on the other side sags.
"""

import math
from collections.abc import Callable, Mapping
from typing import Annotated, Any

from rcrisk.base.keys.blocks import Block, whole
from rcrisk.limit_states.assembly import Assembly, Batches
from rcrisk.limit_states.limit_state import MemberResponse, design_moment_of
from rcrisk.members.member import Member

OneOrTwo = Annotated[int, whole(1, 2)]


class JointMember(Block):
    """A beam or a column at the joint, given as changes to the config's main member.

    It needs at least its `section`.
    """

    section: dict[str, Any] | None = None
    concrete: dict[str, Any] | str | None = None
    steel: dict[str, Any] | str | None = None
    load: dict[str, Any] | None = None
    random: dict[str, Any] | str | None = None


class JointBatches(Block):
    """The `batches` key of a joint's limit state. By default, no two members share materials."""

    batches: Batches | None = None

    def assembly(self) -> Assembly:
        """Return an empty `Assembly` in which members share materials as `batches` says."""
        return Assembly((self.batches or Batches()).or_else("separate"))


def both_ways(beam: Member) -> dict[str, Member]:
    """Return two copies of a beam, bent in opposite senses, under the keys "hogging" and "sagging".

    Raises KeyProblem if the section's shape is not a beam's, or if its load has an angle.
    """
    if beam.settings.section.kind:
        raise beam.problem("section.shape", "must describe the beam here. Use rectangle or tee.")
    load = beam.given.load
    if load.inclined:
        advice = "here the beam bends in sagging and in hogging. Only a column can have an angle."
        raise beam.problem("load.angle", advice)
    return {way: beam.with_load(load.in_bending(way)) for way in ("hogging", "sagging")}


def M_r_with_slab(beam: Member) -> float:
    """Return a beam's M_r in kNm with its whole slab, which its real M_p always includes."""
    return beam.M_r_flanged or design_moment_of(beam)


def hinging_beams(
    beam: Member, count: int, strength_of: Callable[[Member], float]
) -> dict[str, Member]:
    """Return the beams that hinge at a joint in sway, under the keys "hogging" and "sagging".

    `count` is the number of beams at the joint. With two, one hogs and the other sags. An
    earthquake bends a single beam both ways in turn, so it is returned in the sense in which the
    moment `strength_of` is larger. A code's check, which may leave the slab out, can thus be
    governed by another sense than the real moments are.
    """
    beams = both_ways(beam)
    if count == 2:
        return beams
    # Rounding lets hogging win where the two senses are equally strong.
    stronger = max(beams, key=lambda way: round(strength_of(beams[way]), 6))
    return {stronger: beams[stronger]}


def reversed_if_unlike(column: Member) -> Member | None:
    """Return a copy of the column bent the opposite way, or None if M_r is the same both ways."""
    load = column.given.load
    opposite = column.with_load(load.at_angle((load.direction + 180) % 360))
    if math.isclose(opposite.M_r or 0, column.M_r or 0, rel_tol=1e-9):
        return None
    return opposite


def peak_moments(
    assembly: Assembly, members: Mapping[str, Member], kind: str
) -> dict[str, MemberResponse]:
    """Add members to `assembly`, and return a request for each member's M_p, by its label.

    `members` is keyed by label, such as "hogging" or "below". `kind` is "beams" or "columns", or ""
    for the two ends of one beam.
    """
    responses = {}
    for name, member in members.items():
        sources = assembly.add_member(member, name, kind)
        responses[name] = MemberResponse(member.model, sources, "M_p")
    return responses
