"""What the results of all studies have."""

from collections.abc import Mapping, Sequence
from typing import TYPE_CHECKING, Any, TypeAlias, TypedDict

if TYPE_CHECKING:  # the command line starts without NumPy and JAX
    import numpy as np
    from jax import Array

    from rcrisk.runtime.stopwatch import Timing

# A config, or results before their command is known, as JSON holds them.
Json = dict[str, Any]
Series: TypeAlias = "Sequence[float] | np.ndarray | Array"
CurvePoints = Mapping[str, Series]  # by column, such as "curvature" and "moment"


class ColumnRead(TypedDict):
    """How one column was read, as a result stores it."""

    column: str  # its letters
    heading: str
    read_as: str | None  # None if it was only carried along
    unit: str | None
    blank: int  # its count of empty cells


class TableRead(TypedDict):
    """How a table was read, as a result stores it."""

    columns: list[ColumnRead]
    doubts: list[str]  # the warnings that the report's verdict repeats


class Skipped(TypedDict):
    """A row of a table that was left out, and why."""

    name: str
    reason: str


class AuditFindings(TypedDict):
    """How a simulation's short cut compared with the full solver, on some of its samples."""

    samples: int  # that both solved
    worst_error: float  # as a share of M_p


class Summary(TypedDict, total=False):
    """The keys that any study's summary may have. It is stored as summary.json."""

    # `make_result` adds these to what a study found.
    format: int  # the version of the stored layout
    version: str  # of rcrisk
    command: str
    units: dict[str, str]  # by the kind of quantity
    warnings: list[str]  # in English
    config: Json  # resolved, with its defaults filled in
    # How it ran.
    device: str
    engine: str
    precision: str  # of the floating-point numbers
    audit: AuditFindings | None
    timing: "Timing"
    # How its table was read.
    skipped: list[Skipped]
    table: TableRead


class Details(TypedDict, total=False):
    """The keys that any study's details may have. They are stored as details.json."""

    source: str  # the name of the config or the table
    date: str  # of the run
    repeat: str  # the command, where it is more than the study's name and its config
    flags: str  # to add to that command
    messages: dict[str, list[str]]  # for each stored sentence, its template and its values
    messages_complete: bool  # older results have the messages of their warnings at most
