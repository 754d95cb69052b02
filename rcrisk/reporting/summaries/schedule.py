"""The results of `schedule` and of `import`, and how a schedule's members were read."""

from typing import TYPE_CHECKING, NotRequired, TypedDict

from rcrisk.reporting.summaries.common import Details, Json, Skipped, Summary

if TYPE_CHECKING:
    from rcrisk.geometry.shape import Drawing


class AsRead(TypedDict):
    """One end of a member, or both if they are alike."""

    name: str
    storey: str | None
    member_end: str | None
    rows: list[int]
    values: Json  # by a member table's columns
    marks: dict[str, str]  # `config`, `default` or `assumed`, for a value that is not the table's
    least_axial: float
    notes: list[str]
    drawing: int  # among the details' drawings


class ScheduleSummary(Summary):
    count: int
    members: list[Json]
    as_read: NotRequired[list[AsRead]]


class ScheduleDetails(Details, total=False):
    drawings: "list[Drawing]"


class Joined(TypedDict):
    """How a bar schedule or a force table met the model."""

    file: str
    rows: int
    members: int
    unjoined: list[Skipped]
    doubts: list[str]  # warnings that belong in the verdict


class ImportSummary(Summary):
    program: str
    model_units: str
    count: int
    counts: dict[str, int]  # by kind
    storeys: list[Json]
    members: list[Json]
    sections: list[Json]
    not_members: dict[str, int]
    bars: Joined | None
    forces: Joined | None
