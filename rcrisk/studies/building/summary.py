"""The stored results of `rcrisk building`.

Every probability is of failure given that the hinges form. `records.py` makes these records, and
`older_results.py` adds to those of earlier releases the keys that they lack.
"""

from typing import NotRequired, TypedDict

from rcrisk.reporting.summaries.common import Details, Json, Summary
from rcrisk.studies.building.sheets.stored import StoredSheets


class Chance(TypedDict):
    """A probability, with the bounds of its 95 % interval of sampling."""

    probability: float
    low: float
    high: float


class Storey(TypedDict):
    """A storey's probabilities of a sway mechanism, each in its worst direction and sense."""

    storey: str  # its name
    columns: int  # the number of its columns
    walls: int  # the number of its walls
    probability: float | None  # that all its columns hinge at both ends before their beams
    # The probability that the columns' ends are together weaker than the beams' moments on them.
    in_sum: float | None
    # TBDY 2018 7.3.6: the share of the storey's shear on columns that pass the strong-column check.
    alpha: float | None
    direction: float | None  # of the sway that gives `probability`, in degrees from x in plan
    reason: str | None  # why the storey is not checked; None if it is


class Named(TypedDict):
    """The keys that tell which member or joint a record is about."""

    name: str
    storey: str  # empty if the table has no storeys
    member: str | None  # beam, column, wall or joint
    over: str | None  # for a joint, the name of the column under it


class RuleBreaker(Named):
    """A member that breaks a rule of detailing."""

    row: int  # the number of its first row in the table, which tells it from others of its name
    findings: list[str]  # sentences with its own figures; its two ends may differ
    checks: list[int]  # the indices of its checks in the summary's `checks`


class BrokenRule(TypedDict):
    """A rule of detailing, with the members that break it."""

    rule: str  # a sentence, with the range of the members' figures
    members: list[RuleBreaker]


class Outcome(TypedDict):
    """The overall results of a building, either as drawn or with all the proposals applied."""

    any_failure: Chance | None  # that at least one check fails; None if no check was made
    by_check: dict[str, float]  # for each kind of check, the probability that any of them fails
    expected_failures: float  # the sum of the probabilities of the checks that count
    expected_by_check: dict[str, float]  # that sum for each kind of check
    broken_rules: NotRequired[list[BrokenRule]]  # the gravest first; absent from the results of 0.2
    # Beams that sway does not bend are among those "not_checked".
    counts: dict[str, dict[str, int]]  # of checks, by their kind and then by their status
    storeys: list[Storey]  # from the lowest up if the members have coordinates, else as listed


class Effect(Named):
    """The probability of one check before any change, and with all the proposals applied."""

    check: str  # its kind, such as beam_shear
    index: int  # its place in the summary's `checks`
    before: float  # the probability of failure
    after: float
    status: str  # after the change


class Proposal(Named):
    """A change proposed to make a member or a joint meet the target and pass the code's check."""

    change: str  # hoops, bars, horizontal_bars, joint_hoops, or larger_section
    before: str | None  # the reinforcement as drawn, or the size of a joint's column, as text
    after: str | None  # the same as proposed; None for a larger section whose size is not known
    added_steel: float  # kg
    cures: list[Effect]  # the checks that the change is meant to cure, which may still fail
    neighbours: list[Effect]  # the other checks whose probability changes notably
    needs: NotRequired[float]  # the multiplier on a joint's strength that would be enough
    # Never stored. It is `needs` in the results of 0.2, whose report has no size to show instead.
    multiplier: NotRequired[float]


class Slabs(TypedDict):
    """What was taken for the slabs of the beams that sway bends. Each figure counts beams."""

    beams: int
    with_slab: int
    assumed_bars: int  # whose slabs have 0.2 % of steel in each face, for want of their real bars


class BuildingSummary(Summary):
    """The checks of a building, and the changes that would make it pass them."""

    count: int  # of the members in the table
    secondary: int  # the number of beams that are not checked because sway does not bend them
    slabs: NotRequired[Slabs]  # absent from the results of 0.2
    # The number of beams whose top or bottom bars the table marks as assumed; absent likewise.
    assumed_bars: NotRequired[int]
    samples: int
    target: float  # the largest probability of failure that one check may have
    # One for each member or joint and way to fail, the most urgent first. Each kind of check has
    # further keys, besides those that `records.check_record` gives to all.
    checks: list[Json]
    clauses: dict[str, dict[str, str]]  # by the kind of check, and then by the quantity
    building: Outcome  # as drawn
    # Each has its `reasons`, any `provisional` probability, its `index` in `checks` if it is there,
    # and `secondary`, which is true of a beam that sway does not bend.
    not_checked: list[Json]
    proposals: list[Proposal]
    revised: Outcome | None  # with all the proposals; None if none was made
    added_steel: float  # kg, for all the proposals


class PlanItem(TypedDict):
    """A member or a joint in a plan: two points for a beam or a wall, and otherwise one point."""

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
    sheets: NotRequired[StoredSheets]  # absent from the results of 0.2
