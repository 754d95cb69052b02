"""The results of `building`."""

from typing import NotRequired, TypedDict

from rcrisk.reporting.summaries.common import Details, Json, Summary


class Chance(TypedDict):
    """With the 95 % interval of sampling."""

    probability: float
    low: float
    high: float


class Storey(TypedDict):
    """Its sway mechanism, in the direction and sense in which that is likeliest."""

    storey: str
    columns: int
    walls: int
    probability: float | None  # that all its columns hinge at both ends before their beams
    in_sum: float | None  # that their ends are together weaker than what the beams put on them
    alpha: float | None  # TBDY's share of the shear on columns that pass
    direction: float | None
    reason: str | None  # for which it is not checked


class Outcome(TypedDict):
    """Of the building as it is, or with all the proposals."""

    any_failure: Chance | None  # among the checks that were made
    by_check: dict[str, float]
    counts: dict[str, dict[str, int]]  # by check, and then by status
    storeys: list[Storey]


class Named(TypedDict):
    name: str
    storey: str
    member: str | None  # beam, column, wall or joint
    over: str | None  # the column under a joint


class Effect(Named):
    check: str
    before: float
    after: float
    status: str  # afterwards


class Proposal(Named):
    change: str  # hoops, bars, horizontal_bars, or larger_section
    before: str | None
    after: str | None
    added_steel: float  # kg
    cures: list[Effect]
    neighbours: list[Effect]
    needs: NotRequired[float]  # the multiplier on a joint's strength that would do


class BuildingSummary(Summary):
    count: int
    secondary: int  # of the beams that are not checked, those that sway does not bend
    samples: int
    target: float
    checks: list[Json]  # one for each member or joint and way to fail, the likeliest first
    clauses: dict[str, dict[str, str]]
    building: Outcome
    not_checked: list[Json]
    proposals: list[Proposal]
    revised: Outcome | None
    added_steel: float


class Plan(TypedDict):
    """Each thing in it has its name, its x and y, and the places of its `checks`."""

    storey: str
    beams: list[Json]
    secondary: list[Json]  # beams that sway does not bend
    walls: list[Json]
    columns: list[Json]
    joints: list[Json]


class BuildingDetails(Details):
    plans: list[Plan]
