"""A limit state that adds members' capacities to a plain function of the variables."""

from collections import Counter
from collections.abc import Callable, Mapping
from dataclasses import dataclass, field, replace
from typing import Any, NamedTuple

import numpy as np

from rcrisk.probability.surface import Function
from rcrisk.runtime.machine import Machine
from rcrisk.runtime.solver import capacity_derivatives, solve_samples
from rcrisk.sections.capacity import AXIAL_OVERLOAD, OK, STATUSES
from rcrisk.sections.model import SectionModel


class Term(NamedTuple):
    """One member's `output`, times `weight` + `per_factor` x the problem's factor."""

    model: SectionModel
    sources: Mapping[str, str]  # the problem's name for each of the member's random variables
    output: str
    weight: float
    per_factor: float = 0.0


@dataclass(frozen=True)
class MemberState:
    """g = function(values, parameters, factor) + the terms. It must be linear in the factor.

    A member that cannot carry its axial load has a capacity of 0. Any other failure of the solver
    makes g unknown. `statuses` counts both.
    """

    machine: Machine
    names: tuple[str, ...]
    function: Callable[..., Any]
    parameters: Any
    terms: tuple[Term, ...]
    factor: float
    statuses: Counter = field(default_factory=Counter)

    def _plain(self) -> Function:
        return Function(self.function, self.names, (self.parameters, float(self.factor)))

    def _columns(self, term: Term, x: np.ndarray) -> dict[str, np.ndarray]:
        columns = {own: x[:, self.names.index(name)] for own, name in term.sources.items()}
        return columns or {"axial": np.full(len(x), term.model.nominal["axial"])}

    def _outputs(self, x: np.ndarray) -> list[np.ndarray]:
        outputs = []
        for term in self.terms:
            got = solve_samples(self.machine, term.model, self._columns(term, x))[0]
            self.statuses.update(
                dict(zip(STATUSES, np.bincount(got.status).tolist(), strict=False))
            )
            if term.output == "usable_ductility":
                self.statuses["no_first_yield"] += int(
                    ((got.status == OK) & (got.ductility == 0)).sum()
                )
            outputs.append(
                np.where(got.status <= AXIAL_OVERLOAD, getattr(got, term.output), np.nan)
            )
        return outputs

    def _combined(self, x: np.ndarray, outputs: list[np.ndarray]) -> np.ndarray:
        weights = [term.weight + term.per_factor * self.factor for term in self.terms]
        return self._plain().values(x) + np.dot(weights, outputs)

    def values(self, x: np.ndarray) -> np.ndarray:
        return self._combined(x, self._outputs(x))

    def derivatives(self, x: np.ndarray, order: int) -> np.ndarray:
        total = self._plain().derivatives(x, order).copy()
        for term in (term for term in self.terms if term.sources):
            own = capacity_derivatives(
                self.machine, term.model, self._columns(term, x), term.output, order
            )
            places = [self.names.index(name) for name in term.sources.values()]
            total[np.ix_(range(len(x)), *[places] * order)] += (
                term.weight + term.per_factor * self.factor
            ) * own
        return total

    def critical_factors(self, x: np.ndarray) -> np.ndarray:
        """The factor at or below which each point fails."""
        outputs = self._outputs(x)
        at_zero, at_one = (replace(self, factor=f)._combined(x, outputs) for f in (0.0, 1.0))
        with np.errstate(divide="ignore", invalid="ignore"):
            return np.where(
                at_one == at_zero,
                np.where(at_zero > 0, -np.inf, np.inf),
                at_zero / (at_zero - at_one),
            )
