"""A limit state's margin as a function of its variables alone, with the members solved."""

from collections import Counter
from collections.abc import Callable, Hashable, Mapping
from dataclasses import dataclass, field
from functools import cache

import numpy as np

from rcrisk.base.arrays import Real
from rcrisk.limit_states.limit_state import Margin, MemberResponse, Parameters
from rcrisk.mechanics.capacity import AXIAL_OVERLOAD, OK, STATUSES, YIELD_OUTPUTS, Capacity
from rcrisk.mechanics.monotonic.path import KeyPoints
from rcrisk.probability.surface import Function
from rcrisk.runtime.machine import Machine
from rcrisk.solving.batches import Solved, capacity_derivatives, further_output, solve_samples
from rcrisk.studies.reliability.critical_factors import critical_factors


@cache
def _of_columns(g: Margin, responses: tuple[str, ...]) -> Callable:
    """g, with the responses and then the factor as further variables, whose keys are numbers."""

    def margin(values: Mapping[Hashable, Real], parameters: Parameters) -> Real:
        x = {name: value for name, value in values.items() if isinstance(name, str)}
        own = {name: values[index] for index, name in enumerate(responses)}
        return g(x, own, parameters, values[len(responses)])

    return margin


@dataclass(frozen=True)
class MemberState:
    """A member that cannot carry its axial load has responses of 0. Any other failure of the solver
    makes g unknown. `statuses` counts both."""

    machine: Machine
    names: tuple[str, ...]
    g: Margin
    responses: Mapping[str, MemberResponse]
    constants: dict[str, float]
    parameters: Parameters
    factor: float
    statuses: Counter = field(default_factory=Counter)

    def _function(self) -> Function:
        names = (*self.names, *range(len(self.responses) + 1))
        margin = _of_columns(self.g, tuple(self.responses))
        return Function(margin, names, (self.parameters,), self.constants)

    def _columns(self, response: MemberResponse, x: np.ndarray) -> dict[str, np.ndarray]:
        columns = {own: x[:, self.names.index(name)] for own, name in response.sources.items()}
        return columns or {"axial": np.full(len(x), response.model.nominal["axial"])}

    def _solved(self, x: np.ndarray, counted: bool) -> tuple[np.ndarray, list[KeyPoints]]:
        """`x` with a column for each response, and their key points. A member is solved once."""
        solved: dict[int, Solved] = {}
        columns, points = [x], []
        for response in self.responses.values():
            if (member := id(response.sources)) not in solved:
                solved[member] = solve_samples(
                    self.machine, response.model, self._columns(response, x)
                )
                if counted:
                    self._count(solved[member][0], response)
            got, key_points = solved[member]
            known = got.status <= AXIAL_OVERLOAD
            if response.output in Capacity._fields:
                output = getattr(got, response.output)
            else:
                own = response.model, self._columns(response, x), response.output, key_points
                output = further_output(self.machine, *own)
            columns.append(np.where(known, output, np.nan))
            points.append(key_points)
        return np.column_stack(columns), points

    def _count(self, got: Capacity, response: MemberResponse) -> None:
        self.statuses.update(dict(zip(STATUSES, np.bincount(got.status).tolist(), strict=False)))
        own = (other for other in self.responses.values() if other.sources is response.sources)
        if any(other.output in YIELD_OUTPUTS for other in own):
            self.statuses["no_first_yield"] += int(
                ((got.status == OK) & (got.ductility == 0)).sum()
            )

    def _at(self, z: np.ndarray, factor: Real) -> np.ndarray:
        g = self._function().values(np.c_[z, np.broadcast_to(factor, len(z))])
        return np.where(np.isnan(z).any(1), np.nan, g)

    def values(self, x: np.ndarray) -> np.ndarray:
        return self._at(self._solved(x, counted=True)[0], self.factor)

    def derivatives(self, x: np.ndarray, order: int) -> np.ndarray:
        """By the chain rule, through the responses."""
        (z, points), size = self._solved(x, counted=False), len(self.names)
        z = np.c_[np.nan_to_num(z), np.full(len(z), self.factor)]

        def of_responses(order: int) -> np.ndarray:
            found = np.zeros((len(x), z.shape[1], *[size] * order))
            for index, (response, at) in enumerate(
                zip(self.responses.values(), points, strict=True)
            ):
                if places := [self.names.index(name) for name in response.sources.values()]:
                    own = response.model, self._columns(response, x), response.output, order, at
                    cells = np.ix_(range(len(x)), *[places] * order)
                    found[:, size + index][cells] = capacity_derivatives(self.machine, *own)
            return found

        slopes = self._function().derivatives(z, 1)
        jacobian = of_responses(1) + np.eye(z.shape[1], size)
        if order == 1:
            return np.einsum("nz,nzi->ni", slopes, jacobian)
        direct = jacobian.transpose(0, 2, 1) @ self._function().derivatives(z, 2) @ jacobian
        return direct + np.einsum("nz,nzij->nij", slopes, of_responses(2))

    def critical_factors(self, x: np.ndarray) -> np.ndarray:
        z = self._solved(x, counted=True)[0]
        return critical_factors(lambda own, factor: self._at(z[own], factor), len(z), self.factor)
