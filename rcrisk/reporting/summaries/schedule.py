"""The types of the stored results of `rcrisk schedule` and `rcrisk import`."""

from typing import TYPE_CHECKING, NotRequired, TypedDict

from rcrisk.reporting.summaries.common import Details, Json, Skipped, Summary

if TYPE_CHECKING:
    from rcrisk.geometry.shape import Drawing


class AsRead(TypedDict):
    """The values that were read from a table for one end of a member, or for both if identical."""

    name: str  # the member's name
    storey: str | None  # None if the table does not give one
    member_end: str | None  # such as "left", or None if the table does not say
    rows: list[int]  # the numbers of its rows in the table
    values: Json  # its sizes, bars, strengths and M_r, by the names of a member table's columns
    # The source of each of `values` that is not from the table: "config", "default" or "assumed".
    marks: dict[str, str]
    least_axial: float  # kN, the least axial load of its load cases, with compression positive
    notes: list[str]  # the warnings about its input
    drawing: int  # the index of its section in `ScheduleDetails.drawings`


class ScheduleSummary(Summary):
    """The stored summary of `rcrisk schedule`, which simulates every member of a table."""

    count: int  # the number of members that were not left out
    members: list[Json]  # a row of results for each load case that was solved, ranked
    as_read: NotRequired[list[AsRead]]  # the input values of each member


class ScheduleDetails(Details, total=False):
    """The stored details of `rcrisk schedule`, which its report needs besides the summary."""

    drawings: "list[Drawing]"  # the geometry of each distinct cross-section, in mm


class Joined(TypedDict):
    """The outcome of matching the rows of a bar schedule or a force table to a model's members."""

    file: str  # the paths of the files that were read, separated by commas
    rows: int  # the number of rows in those files
    members: int  # the number of the model's members that were matched to a row
    unjoined: list[Skipped]  # the entries that could not be matched to a member, and why
    doubts: list[str]  # warnings that the report's verdict repeats


class Unused(TypedDict):
    """A kind of record in an analysis model that bears on imported members, and is not used."""

    record: str  # ETABS's keyword, or SAP2000's table
    fields: list[str]  # those that are not used; empty if none of the record is
    count: int  # the number of members, or of floors, on which it bears
    members: list[str]  # the names of the first few


class ImportSummary(Summary):
    """The stored summary of `rcrisk import`: what was read from an ETABS or SAP2000 model."""

    program: str  # the analysis program that wrote the model
    model_units: str  # the file's units of force and length; results are in mm, MPa, kN and kNm
    count: int  # the number of members that were imported
    counts: dict[str, int]  # the number of members of each kind, such as "beam"
    storeys: list[Json]  # each storey's "name", "elevation" in mm, and count of each kind of member
    members: list[Json]  # the rows of the member table
    sections: list[Json]  # a row for each of the model's cross-sections
    not_members: dict[str, int]  # the number of the model's other objects, by their kind
    unused: NotRequired[list[Unused]]
    bars: Joined | None  # None without a bar schedule
    forces: Joined | None  # None without a force table
