"""The types of the stored keys that the results of all studies share."""

from collections.abc import Mapping, Sequence
from typing import TYPE_CHECKING, Any, TypeAlias, TypedDict

if TYPE_CHECKING:  # the command line starts without NumPy and JAX
    import numpy as np
    from jax import Array

    from rcrisk.runtime.stopwatch import Timing

# Any JSON object, such as a stored config, or results whose command is not yet known.
Json = dict[str, Any]
# A one-dimensional sequence of numbers. It is a list once it has been stored.
Series: TypeAlias = "Sequence[float] | np.ndarray | Array"
# The points of a curve, as columns of equal length by name, such as "curvature" and "moment".
CurvePoints = Mapping[str, Series]


class ColumnRead(TypedDict):
    """The stored record of how one column of the user's input table was interpreted."""

    column: str  # its letters in a spreadsheet, such as "AB"
    heading: str  # as the user typed it
    read_as: str | None  # rcrisk's name for what it holds, or None if it was not used
    unit: str | None  # the unit in which its numbers were read, if they have one
    blank: int  # the number of its cells that are empty


class TableRead(TypedDict):
    """The stored record of how the user's input table was interpreted."""

    columns: list[ColumnRead]  # a record for each column
    doubts: list[str]  # warnings of possible misreadings, which the report's verdict repeats


class Skipped(TypedDict):
    """A row of an input table, or a member of a model, that was left out, with the reason."""

    name: str  # identifies the row or the member
    reason: str  # a sentence for the user


class SampledMean(TypedDict):
    """A strength as the user gave it, with the mean and the scatter of its samples, in MPa."""

    name: str  # "f_c", "f_y", "f_su" or "f_yw"
    nominal: float  # the value that was given, such as f_ck
    mean: float
    std: float  # 0 if the strength is not random


class AuditFindings(TypedDict):
    """The result of checking the short cut, a fast approximate solver, against the full solver."""

    samples: int  # the number of samples that both solvers solved
    worst_error: float  # the largest difference in M_p between them, as a fraction of M_p


class Summary(TypedDict, total=False):
    """The keys that any study's summary.json may have, besides the study's particular results."""

    # `make_result` adds these to what a study found.
    format: int  # the version of the layout of stored results
    version: str  # the release of rcrisk that made them
    command: str  # such as "simulate"
    units: dict[str, str]  # the unit of each kind of quantity, such as "length": "mm"
    warnings: list[str]  # sentences in English
    config: Json  # the run's config, with its defaults filled in
    # How the study ran.
    device: str  # a description of the processor or the GPU
    engine: str  # "native" or "xla"
    precision: str  # "float64" or "float32", or "auto" if the short cut gave any result
    audit: AuditFindings | None  # None if no result came from the short cut
    timing: "Timing"  # the seconds spent on compiling, and on the rest
    # Each distinct strength of a study that samples many members.
    sampled_means: list[SampledMean]
    # How its input table was read, if it has one.
    skipped: list[Skipped]  # the rows that were left out
    table: TableRead  # the meaning and the unit that each column was given


class Details(TypedDict, total=False):
    """The keys that any study's details.json may have, besides the data of its figures."""

    source: str  # the name of the input, which is a config or a table
    date: str  # of the run, as YYYY-MM-DD
    repeat: str  # the command that repeats the run, if that is not `rcrisk COMMAND config.yaml`
    flags: str  # options to append to that command, such as " --to hinge"
    # For each stored sentence, its template and then its values, so that a report can translate it.
    messages: dict[str, list[str]]
    # Whether `messages` covers every sentence. In older results it covers the warnings at most.
    messages_complete: bool
