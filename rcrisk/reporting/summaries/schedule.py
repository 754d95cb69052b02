"""The results of `schedule` and of `import`, and how a schedule's members were read."""

from typing import TYPE_CHECKING, NotRequired, TypedDict

from rcrisk.reporting.summaries.common import Details, Json, Skipped, Summary

if TYPE_CHECKING:
    from rcrisk.geometry.shape import Drawing


class AsRead(TypedDict):
    """How one end of a member was read from its table, or both ends if they are alike."""

    name: str
    storey: str | None
    member_end: str | None  # such as left; None if the table does not say
    rows: list[int]  # their numbers in the table
    values: Json  # by a member table's columns
    marks: dict[str, str]  # `config`, `default` or `assumed`, for a value that is not the table's
    least_axial: float  # kN, among its load cases
    notes: list[str]  # its warnings
    drawing: int  # an index into the details' `drawings`


class ScheduleSummary(Summary):
    """The results for a table of members."""

    count: int  # of the members that were not left out
    members: list[Json]  # a row of results for each case that was solved
    as_read: NotRequired[list[AsRead]]


class ScheduleDetails(Details, total=False):
    """What a schedule's report needs besides its summary."""

    drawings: "list[Drawing]"


class Joined(TypedDict):
    """How the rows of a bar schedule or a force table were matched with a model's members."""

    file: str
    rows: int  # in that file
    members: int  # of the model, that it has something for
    unjoined: list[Skipped]  # what could not be matched
    doubts: list[str]  # warnings that belong in the verdict


class ImportSummary(Summary):
    """What was read from the model of a program for structural analysis."""

    program: str
    model_units: str  # as its file gives them; the results are in rcrisk's own
    count: int  # of members
    counts: dict[str, int]  # of members, by their kind
    storeys: list[Json]
    members: list[Json]
    sections: list[Json]
    not_members: dict[str, int]  # the model's other objects, counted by their kind
    bars: Joined | None  # None without a bar schedule
    forces: Joined | None  # None without a force table
