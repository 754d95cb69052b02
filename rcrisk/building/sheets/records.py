"""The contents of a calculation sheet, and the records of where its inputs came from."""

from collections.abc import Sequence
from typing import NamedTuple

import numpy as np

from rcrisk.base.working import Given, Line, Working
from rcrisk.building.findings import Situation
from rcrisk.building.sections import LoadedSection
from rcrisk.frame.pieces import AxialLoad, End


class FromTable(NamedTuple):
    """The origin of an input that a column of the member table gives, or would give."""

    end: End
    column: str
    otherwise: str = ""  # where it came from if the cell is blank, unless the config filled it
    load: AxialLoad | None = None  # the load case whose row it is in, if that matters


class FromMoment(NamedTuple):
    """The origin of a design moment, which has a sheet of its own."""

    section: LoadedSection
    stress_multiple: float = 1.0  # on the bars' yield stress, where a code finds M_p that way


class FromSolver(NamedTuple):
    """The origin of a mean result of the fibre analysis, such as a peak moment."""

    section: LoadedSection


# An origin is one of the records above, or else a few words.
Origin = FromTable | FromMoment | FromSolver | str


class Calculation(NamedTuple):
    """The inputs of a calculation, and its lines in order."""

    inputs: list[Given]
    lines: list[Line]

    @classmethod
    def of(cls, working: Working, *results: float) -> "Calculation":
        """Return the part of `working` that leads to `results`."""
        return cls(*working.leading_to(results))


class Spread(NamedTuple):
    """The mean and the scatter of one quantity over a building's samples."""

    symbol: str
    mean: float
    cov: float  # the standard deviation divided by the mean

    @classmethod
    def of(cls, symbol: str, samples: np.ndarray | float) -> "Spread":
        """Return the spread of `samples`, leaving out any that were not solved."""
        values = np.atleast_1d(np.asarray(samples, float))
        solved = values[np.isfinite(values)]
        if not len(solved):
            return cls(symbol=symbol, mean=0.0, cov=0.0)
        mean = float(solved.mean())
        return cls(symbol=symbol, mean=mean, cov=float(solved.std()) / abs(mean) if mean else 0.0)


class CodeWorking(NamedTuple):
    """The design code's check, in the situation in which it is worst."""

    situation: Situation
    notes: Sequence[str]  # sentences on the rules of thumb and the branches that were taken
    calculation: Calculation
    utilisation: float  # as the calculation gives it


class RealWorking(NamedTuple):
    """The real demand and strength, in the situation in which failure is likeliest."""

    notes: Sequence[str]
    spreads: Sequence[Spread]
    at_the_means: Calculation


class CheckSheet(NamedTuple):
    """The calculation sheet of one check of a member or a joint."""

    ends: Sequence[End]  # whose sections are drawn
    code: CodeWorking
    real: RealWorking
