"""What the results of all studies have."""

from collections.abc import Mapping, Sequence
from typing import TYPE_CHECKING, Any, TypeAlias, TypedDict

if TYPE_CHECKING:  # the command line starts without NumPy and JAX
    import numpy as np
    from jax import Array

    from rcrisk.inputs.sheets.reading import TableRead
    from rcrisk.runtime.stopwatch import Timing

# A config, or results before their command is known, as JSON holds them.
Json = dict[str, Any]
Series: TypeAlias = "Sequence[float] | np.ndarray | Array"
CurvePoints = Mapping[str, Series]  # by column


class Skipped(TypedDict):
    name: str
    reason: str


class AuditFindings(TypedDict):
    """How the short cut compared with the full solver."""

    samples: int  # that both solved
    worst_error: float  # as a share of M_p


class Summary(TypedDict, total=False):
    # `make_result` adds these to what a study found.
    format: int
    version: str
    command: str
    units: dict[str, str]
    warnings: list[str]
    config: Json
    # How it ran.
    device: str
    engine: str
    precision: str
    audit: AuditFindings | None
    timing: "Timing"
    # How its table was read.
    skipped: list[Skipped]
    table: "TableRead"


class Details(TypedDict, total=False):
    source: str
    date: str  # of the run
    repeat: str  # the command, where it is more than the study's name and its config
    flags: str
    messages: dict[str, list[str]]  # for each stored sentence, its template and its values
    messages_complete: bool  # older results have the messages of their warnings at most
