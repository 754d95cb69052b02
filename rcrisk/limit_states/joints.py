"""The config blocks and helpers for limit states that involve the members at a joint.

When a frame sways, the beam on one side of a joint hogs and the beam on the other side sags.
"""

import math
from collections.abc import Iterable, Mapping
from functools import reduce
from typing import Annotated, Any

from rcrisk.base.arrays import Real, maximum
from rcrisk.base.keys.blocks import Block, whole
from rcrisk.limit_states.assembly import Assembly, Batches
from rcrisk.limit_states.limit_state import MemberResponse, design_moment_of
from rcrisk.members.member import Member
from rcrisk.members.web import with_counted_slab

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

    Their M_r counts any slab as the code's capacity design does. Raises KeyProblem if the section's
    shape is not a beam's, or if its load has an angle.
    """
    if beam.settings.section.kind:
        raise beam.problem("section.shape", "must describe the beam here. Use rectangle or tee.")
    load = beam.given.load
    if load.inclined:
        advice = "here the beam bends in sagging and in hogging. Only a column can have an angle."
        raise beam.problem("load.angle", advice)
    beam = with_counted_slab(beam)
    return {way: beam.with_load(load.in_bending(way)) for way in ("hogging", "sagging")}


def sways(beam_count: int) -> list[tuple[str, ...]]:
    """Return the senses in which a joint's beams hinge together, for each sway that must be tried.

    Of two beams, one hogs while the other sags, and the opposite sway is the same. A single beam
    hogs in one sway and sags in the other.
    """
    if beam_count == 2:
        return [("hogging", "sagging")]
    return [("hogging",), ("sagging",)]


def largest_of(demands: Iterable[Real]) -> Real:
    """Return each sample's largest demand, out of `demands` that are one for each sway."""
    return reduce(maximum, demands)


def strongest_sway(beams: Mapping[str, Member], beam_count: int) -> dict[str, Member]:
    """Return those of `beams` that hinge in the sway with the largest sum of design moments.

    `beams` are keyed by their sense, as `both_ways` gives them. Raises KeyProblem if the beam has
    no M_r in one of them.
    """

    def total_M_r(senses: tuple[str, ...]) -> float:
        # Rounding lets hogging win where the two senses are equally strong.
        return round(sum(design_moment_of(beams[sense]) for sense in senses), 6)

    return {sense: beams[sense] for sense in max(sways(beam_count), key=total_M_r)}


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


def beam_moments(
    assembly: Assembly, beams: Mapping[str, Member], hinging: Mapping[str, Member]
) -> dict[str, MemberResponse]:
    """Add a joint's beams to `assembly`, and return requests for M_p in "hogging" and "sagging".

    `beams` has the beam in both senses. `hinging` has one entry for each beam at the joint, as
    `strongest_sway` gives them. A single beam has the same random variables in both senses.
    """
    responses = peak_moments(assembly, hinging, "beams")
    if len(responses) == 1:
        ((sense, response),) = responses.items()
        opposite = "sagging" if sense == "hogging" else "hogging"
        # Responses with the same `sources` object are solved once, so this one has a copy.
        responses[opposite] = MemberResponse(beams[opposite].model, dict(response.sources), "M_p")
    return responses
