"""The stored results of `rcrisk building`.

Every probability is of failure given that the hinges form. `records.py` makes these records.
"""

from typing import NotRequired, TypedDict

from rcrisk.reporting.summaries.common import Details, Json, Summary


class Chance(TypedDict):
    """A probability, with the bounds of its 95 % interval of sampling."""

    probability: float
    low: float
    high: float


class Storey(TypedDict):
    """A storey's sway mechanism. Each figure is the worst among all directions and senses."""

    storey: str  # its name
    columns: int  # how many it has
    walls: int
    probability: float | None  # that all its columns hinge at both ends before their beams
    in_sum: float | None  # that the columns' ends are together weaker than their share of the beams
    alpha: float | None  # TBDY's share of the shear on columns that pass
    direction: float | None  # of the sway that gives `probability`, in degrees from x in plan
    reason: str | None  # why it is not checked


class Outcome(TypedDict):
    """The figures of the whole building, either as it is or with all the proposals."""

    any_failure: Chance | None  # among the checks that were made; None if none was
    by_check: dict[str, float]  # for each kind of check, the probability that any of them fails
    counts: dict[str, dict[str, int]]  # of checks, by their kind and then by their status
    storeys: list[Storey]  # from the lowest up if the members have coordinates, else as listed


class Named(TypedDict):
    """The keys that tell which member or joint a record is about."""

    name: str
    storey: str  # empty if the table has no storeys
    member: str | None  # beam, column, wall or joint
    over: str | None  # for a joint, the name of the column under it


class Effect(Named):
    """One check, as it was and as it is with all the proposals together."""

    check: str
    before: float  # the probability of failure
    after: float
    status: str  # after the change


class Proposal(Named):
    """The change that makes a member or a joint meet the target and the code."""

    change: str  # hoops, bars, horizontal_bars, or larger_section
    before: str | None  # the steel in words
    after: str | None  # None for a larger section, which is not solved
    added_steel: float  # kg
    cures: list[Effect]  # the checks that it is made for, which may still fail
    neighbours: list[Effect]  # the other checks that move notably
    needs: NotRequired[float]  # the multiplier on a joint's strength that would do


class BuildingSummary(Summary):
    """The checks of a building, and the changes that would make it pass them."""

    count: int  # of the members in the table
    secondary: int  # of the beams that are not checked, how many sway does not bend
    samples: int
    target: float  # the largest probability of failure that one check may have
    # One for each member or joint and way to fail, the most urgent first. Each kind of check has
    # keys of its own, besides those of `records.check_record`.
    checks: list[Json]
    clauses: dict[str, dict[str, str]]  # by the kind of check, and then by the quantity
    building: Outcome  # as it is
    not_checked: list[Json]  # each with its `reasons`, and any `provisional` probability
    proposals: list[Proposal]
    revised: Outcome | None  # with all the proposals; None if none was made
    added_steel: float  # kg, for all the proposals


class PlanItem(TypedDict):
    """A member or a joint in a plan. A beam or a wall has two points, and the others one."""

    name: str
    x: list[int]  # mm
    y: list[int]
    checks: list[int]  # indices into the summary's `checks`


class Plan(TypedDict):
    """One floor seen from above, with the columns and walls under it."""

    storey: str
    beams: list[PlanItem]
    secondary: list[PlanItem]  # beams that sway does not bend
    walls: list[PlanItem]
    columns: list[PlanItem]
    joints: list[PlanItem]


class BuildingDetails(Details):
    """What a building's report needs besides its summary."""

    plans: list[Plan]
