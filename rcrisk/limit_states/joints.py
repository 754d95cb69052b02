"""The beams and the columns that meet at a joint, as they are bent when a frame sways."""

import math
from collections.abc import Mapping
from typing import Annotated, Any

from rcrisk.base.keys.blocks import Block, whole
from rcrisk.limit_states.assembly import Assembly, Batches
from rcrisk.limit_states.limit_state import MemberResponse, design_moment_of
from rcrisk.members.member import Member

OneOrTwo = Annotated[int, whole(1, 2)]


class JointMember(Block):
    """What differs from the config's own member. It needs at least its `section`."""

    section: dict[str, Any] | None = None
    concrete: dict[str, Any] | str | None = None
    steel: dict[str, Any] | str | None = None
    load: dict[str, Any] | None = None
    random: dict[str, Any] | str | None = None


class JointBatches(Block):
    """Unless it is told otherwise, each member of a joint has its own materials."""

    batches: Batches | None = None

    def assembly(self) -> Assembly:
        """Return an empty set of variables, in which members share the batches that are named."""
        return Assembly((self.batches or Batches()).or_else("separate"))


def both_ways(beam: Member) -> dict[str, Member]:
    """Return a beam in `hogging` and in `sagging`, under those names. Raises KeyProblem."""
    if beam.settings.section.kind:
        raise beam.problem("section.shape", "must describe the beam here. Use rectangle or tee.")
    load = beam.given.load
    if load.inclined:
        advice = "here the beam bends in sagging and in hogging. Only a column can have an angle."
        raise beam.problem("load.angle", advice)
    return {way: beam.with_load(load.in_bending(way)) for way in ("hogging", "sagging")}


def hinging_beams(beam: Member, count: int) -> dict[str, Member]:
    """Return a joint's two beams, in hogging and in sagging; or its one, in its stronger sense."""
    beams = both_ways(beam)
    if count == 2:
        return beams
    # Rounding lets hogging win where the two senses are equally strong.
    stronger = max(beams, key=lambda way: round(design_moment_of(beams[way]), 6))
    return {stronger: beams[stronger]}


def reversed_if_unlike(column: Member) -> Member | None:
    """Return the column bent the opposite way, or None if it has the same M_r both ways."""
    load = column.given.load
    opposite = column.with_load(load.at_angle((load.direction + 180) % 360))
    if math.isclose(opposite.M_r or 0, column.M_r or 0, rel_tol=1e-9):
        return None
    return opposite


def peak_moments(
    assembly: Assembly, members: Mapping[str, Member], kind: str
) -> dict[str, MemberResponse]:
    """Add members of one kind, `beams` or `columns`, to an assembly, and ask for each one's M_p."""
    responses = {}
    for name, member in members.items():
        sources = assembly.add_member(member, name, kind)
        responses[name] = MemberResponse(member.model, sources, "M_p")
    return responses
