"""A laboratory test: a member, and what was measured on it."""

from typing import NamedTuple

from rcrisk.members.member import Member


class Observation(NamedTuple):
    kind: str
    at: float  # the curvature or the strain of a point on a curve
    value: float


class Specimen(NamedTuple):
    name: str
    programme: str
    member: Member
    observations: list[Observation]
