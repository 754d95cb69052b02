"""The stored form of a building's calculation sheets, which details.json has under `sheets`.

A formula is text, in which braces mark the symbols: `0.35 × √({f_ck}) / {γ_c}`. Units are mm, MPa,
kN and kNm.
"""

from typing import NamedTuple, TypedDict

from rcrisk.geometry.shape import Drawing
from rcrisk.reporting.summaries.common import Json
from rcrisk.reporting.summaries.schedule import AsRead


class StoredInput(NamedTuple):
    """An input of a calculation, and where it came from. In JSON it is a list."""

    symbol: str
    value: float
    # "row" of the table, "config", "default", "assumed", "words", design "moment" or "solver".
    kind: str
    # For the first four, the table's row and column. For "words", those words. For the last two,
    # the member's label, its end, its angle of bending and its axial load, and then for a "moment"
    # its index among the `moments`.
    origin: list


class StoredCalculation(TypedDict):
    """A calculation's inputs, and its lines as [symbol, formula, value].

    A line with no symbol is a comparison that holds.
    """

    inputs: list[StoredInput]
    lines: list[tuple[str, str, float | None]]


class StoredMoment(TypedDict):
    """The calculation of one design moment, which several members may share."""

    section: int  # an index into the `sections`
    angle: float  # of bending, in degrees: 0 in sagging and 180 in hogging
    source: str  # the standard that defines the stress block
    calculation: StoredCalculation


class StoredSheet(TypedDict):
    """The calculation sheet of one check, in the form in which it is stored."""

    check: int  # an index into the summary's `checks`
    sections: list[int]  # indices into the `sections`
    # The `direction`, `sense`, `member_end`, `case` and `axial` of the worst check by the code.
    code_situation: Json
    code_notes: list[str]
    code: StoredCalculation
    # The same keys where failure is likeliest, with its `probability`, `low` and `high`.
    real_situation: Json
    real_notes: list[str]
    spreads: list[tuple[str, float, float]]  # each quantity's symbol, mean and CoV
    real: StoredCalculation


class StoredSheets(TypedDict):
    """All of a building's sheets, for the members as they are drawn."""

    checks: list[StoredSheet]
    moments: list[StoredMoment]
    sections: list[AsRead]
    drawings: list[Drawing]
