"""A limit state's margin as a function of its random variables alone, with the solver built in.

The margin g reads random variables, responses that the solver finds from those (such as M_p), and a
factor. In the arrays here each sample is a row. `x` has a column for each variable. `z` has those
columns, then one for each response and, where g is evaluated, a last one for the factor.
"""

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
from rcrisk.solving.batches import Solved, capacity_derivatives, response_output, solve_samples
from rcrisk.studies.reliability.critical_factors import critical_factors


@cache
def _margin_of_columns(g: Margin, response_names: tuple[str, ...]) -> Callable:
    """Return the margin `g` adapted to take one mapping of its variables, responses and factor.

    The variables are under their names. The responses have the keys 0, 1, ... in the order of
    `response_names`, and the factor has the next integer, so that none can clash with a variable's
    name. The function is cached so that JAX compiles it once.
    """

    def margin(values: Mapping[Hashable, Real], parameters: Parameters) -> Real:
        variables = {name: value for name, value in values.items() if isinstance(name, str)}
        responses = {name: values[index] for index, name in enumerate(response_names)}
        factor = values[len(response_names)]
        return g(variables, responses, parameters, factor)

    return margin


@dataclass(frozen=True)
class MemberState:
    """The margin g of a named limit state, evaluated by solving its members in each sample.

    A member that cannot carry its axial load has responses of 0. Any other failure of the solver
    makes g unknown (NaN). `statuses` counts the solver's outcomes by name.
    """

    machine: Machine
    names: tuple[str, ...]  # of the random variables, in the order of the columns of `x`
    g: Margin
    responses: Mapping[str, MemberResponse]  # the solver's results that g reads, by name
    constants: dict[str, float]  # the values that g reads and that are not random
    parameters: Parameters  # passed to g unchanged
    factor: float  # the value at which g is evaluated
    statuses: Counter = field(default_factory=Counter)

    def values(self, x: np.ndarray) -> np.ndarray:
        """Return the margin g for each row of `x`, or NaN where the solver failed."""
        z, _ = self._with_responses(x, count_statuses=True)
        return self._margins(z, self.factor)

    def derivatives(self, x: np.ndarray, order: int) -> np.ndarray:
        """Return the gradient (`order` 1) or the Hessian (`order` 2) of g for each row of `x`.

        Let z be all that g reads: the variables, the solver's responses and the factor. By the
        chain rule, the gradient is dg/dz dz/dx, and the Hessian is (dz/dx)ᵀ d²g/dz² dz/dx + dg/dz
        d²z/dx².
        """
        z, key_points = self._with_responses(x, count_statuses=False)
        z = np.column_stack([np.nan_to_num(z), np.full(len(z), self.factor)])
        dg_dz = self._function().derivatives(z, 1)
        variables_themselves = np.eye(z.shape[1], len(self.names))
        dz_dx = self._response_derivatives(x, key_points, order=1) + variables_themselves
        if order == 1:
            return np.einsum("nz,nzi->ni", dg_dz, dz_dx)
        d2g_dz2 = self._function().derivatives(z, 2)
        through_margin = dz_dx.transpose(0, 2, 1) @ d2g_dz2 @ dz_dx
        d2z_dx2 = self._response_derivatives(x, key_points, order=2)
        return through_margin + np.einsum("nz,nzij->nij", dg_dz, d2z_dx2)

    def critical_factors(self, x: np.ndarray) -> np.ndarray:
        """Return, for each row of `x`, the factor at or below which that sample fails.

        The members are solved only once, since their responses do not depend on the factor.
        """
        z, _ = self._with_responses(x, count_statuses=True)

        def margins(samples: np.ndarray, factors: np.ndarray) -> np.ndarray:
            return self._margins(z[samples], factors)

        return critical_factors(margins, len(z), self.factor)

    def _function(self) -> Function:
        """Return g as a `Function` of an array with columns for variables, responses and factor."""
        column_keys = (*self.names, *range(len(self.responses) + 1))
        margin = _margin_of_columns(self.g, tuple(self.responses))
        return Function(margin, column_keys, (self.parameters,), self.constants)

    def _margins(self, z: np.ndarray, factor: Real) -> np.ndarray:
        """Return g for each row of `z`, which has the variables and then the responses.

        `factor` is one number, or one for each row. The margin is NaN in a row that contains a NaN.
        """
        g = self._function().values(np.column_stack([z, np.broadcast_to(factor, len(z))]))
        return np.where(np.isnan(z).any(1), np.nan, g)

    def _inputs_of(self, response: MemberResponse, x: np.ndarray) -> dict[str, np.ndarray]:
        """Return the columns of `x` that a response's member reads, by the solver's names."""
        inputs = {}
        for solver_name, name in response.sources.items():
            inputs[solver_name] = x[:, self.names.index(name)]
        if not inputs:  # nothing is random, but the solver needs a column to count the samples by
            inputs["axial"] = np.full(len(x), response.model.nominal["axial"])
        return inputs

    def _with_responses(
        self, x: np.ndarray, count_statuses: bool
    ) -> tuple[np.ndarray, list[KeyPoints]]:
        """Solve the members for each row of `x`, and return (z, key points).

        z is `x` with a column added for each response, which is NaN where the solver failed. The
        list has, for each response, the key points of its member's moment-curvature curve, which
        the derivatives reuse. Responses with the same `sources` object belong to one member, which
        is solved once. With `count_statuses`, the solver's outcomes are added to `statuses`.
        """
        solved_members: dict[int, Solved] = {}
        columns = [x]
        all_key_points = []
        for response in self.responses.values():
            member = id(response.sources)
            inputs = self._inputs_of(response, x)
            is_new = member not in solved_members
            if is_new:
                solved_members[member] = solve_samples(self.machine, response.model, inputs)
            capacity, key_points = solved_members[member]
            if is_new and count_statuses:
                self._count_statuses(capacity, response)

            if response.output in Capacity._fields:
                output = getattr(capacity, response.output)
            else:
                output = response_output(
                    self.machine, response.model, inputs, response.output, key_points
                )
            is_known = capacity.status <= AXIAL_OVERLOAD
            columns.append(np.where(is_known, output, np.nan))
            all_key_points.append(key_points)
        return np.column_stack(columns), all_key_points

    def _count_statuses(self, capacity: Capacity, response: MemberResponse) -> None:
        """Add the solver's outcomes for one member's samples to the counts in `statuses`.

        Samples that never yield are counted as "no_first_yield" only if g reads a result of that
        member which depends on first yield, such as its ductility.
        """
        counts = np.bincount(capacity.status).tolist()
        self.statuses.update(dict(zip(STATUSES, counts, strict=False)))
        needs_yield = any(
            sibling.sources is response.sources and sibling.output in YIELD_OUTPUTS
            for sibling in self.responses.values()
        )
        if needs_yield:
            never_yields = (capacity.status == OK) & (capacity.ductility == 0)
            self.statuses["no_first_yield"] += int(never_yields.sum())

    def _response_derivatives(
        self, x: np.ndarray, key_points: list[KeyPoints], order: int
    ) -> np.ndarray:
        """Return the first or second derivatives (`order` 1 or 2) of the responses by `x`.

        The first axis is the sample. The second is the argument of g: the variables, the responses
        and then the factor, of which only the responses' entries are filled and the rest are 0. One
        further axis over the variables follows for each order. `key_points` comes from
        `_with_responses`.
        """
        variable_count = len(self.names)
        column_count = variable_count + len(self.responses) + 1
        derivatives = np.zeros((len(x), column_count) + (variable_count,) * order)
        for index, response in enumerate(self.responses.values()):
            variables = [self.names.index(name) for name in response.sources.values()]
            if not variables:
                continue
            indices = [list(range(len(x)))] + [variables] * order
            of_response = derivatives[:, variable_count + index]
            of_response[np.ix_(*indices)] = capacity_derivatives(
                self.machine,
                response.model,
                self._inputs_of(response, x),
                response.output,
                order,
                key_points[index],
            )
        return derivatives
