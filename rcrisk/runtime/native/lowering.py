"""Lowering: writing the instructions for a jaxpr, one equation after another.

Branches and loops need care, since the samples in the lanes may go different ways. `mask` says
which lanes have come this way. A branch is skipped if none of them takes it, and a loop goes on
until all have left it. The other lanes compute too, but their results are discarded.

In JAX's words, the `invars` and `outvars` of an equation are its operands and results, an `aval`
is a value's shape and type, and a closed jaxpr is a jaxpr together with its constants.
"""

from collections.abc import Callable, Sequence
from functools import cache, partial
from operator import itemgetter
from typing import Any, NamedTuple

import jax
import numpy as np
from jax.core import ShapedArray
from jax.extend.core import ClosedJaxpr, Jaxpr, JaxprEqn, Var

from rcrisk.runtime.native import combining, elementary, indexing, scalars, structure
from rcrisk.runtime.native.arrays import (
    Array,
    Memory,
    Place,
    allocate,
    constant,
    elementwise,
    in_registers,
    is_small,
    loaded_if_small,
    rearranged,
    tabulate,
)
from rcrisk.runtime.native.ir import Builder, Unsupported, Value

# Primitives that only wrap a jaxpr, and the parameter that holds it.
_CALLS = {
    "jit": "jaxpr",
    "custom_jvp_call": "call_jaxpr",
    "custom_vjp_call": "call_jaxpr",
    "remat2": "jaxpr",
}
_ARRAY_RULES: dict[str, Callable[..., Any]] = structure.RULES | indexing.RULES | combining.RULES


def _needed_for(jaxpr: Jaxpr, wanted: Sequence[bool]) -> tuple[list[JaxprEqn], set[Var]]:
    """Return the equations and the variables that the wanted results depend on."""
    variables = set()
    for result, is_wanted in zip(jaxpr.outvars, wanted, strict=True):
        if is_wanted and isinstance(result, Var):
            variables.add(result)
    equations = []
    for equation in reversed(jaxpr.eqns):
        if equation.effects:
            raise Unsupported(f"the primitive '{equation.primitive.name}', which has side effects")
        if not variables.isdisjoint(equation.outvars):
            equations.append(equation)
            variables.update(operand for operand in equation.invars if isinstance(operand, Var))
    equations.reverse()
    return equations, variables


def lower(
    builder: Builder,
    closed: ClosedJaxpr,
    arguments: Sequence[Array],
    mask: Value,
    wanted: Sequence[bool] | None = None,
) -> list[Any]:
    """Write the instructions for a jaxpr, and return its results.

    `wanted` says of each result whether it is used, which by default all are. One that is not may
    be returned as None.
    """
    jaxpr = closed.jaxpr
    equations, needed = _needed_for(jaxpr, wanted or [True] * len(jaxpr.outvars))
    arrays = dict(zip(jaxpr.invars, arguments, strict=True))
    for variable, numbers in zip(jaxpr.constvars, closed.consts, strict=True):
        arrays[variable] = constant(builder, np.asarray(numbers, variable.aval.dtype))

    def read(operand: Any) -> Any:
        """Return the array of a variable, or of a number that stands in the jaxpr itself."""
        if isinstance(operand, Var):
            return arrays.get(operand)
        return constant(builder, np.asarray(operand.val, operand.aval.dtype))

    for equation in equations:
        operands = [read(operand) for operand in equation.invars]
        used = [variable in needed for variable in equation.outvars]
        results = _lower_equation(builder, equation, operands, mask, used)
        arrays.update(zip(equation.outvars, results, strict=True))
    return [read(result) for result in jaxpr.outvars]


def _lower_equation(
    builder: Builder, equation: Any, operands: list[Array], mask: Value, used: list[bool]
) -> Sequence[Any]:
    """Write one equation by the rule for its primitive, and return its results."""
    name, options = equation.primitive.name, equation.params
    outs = [variable.aval for variable in equation.outvars]
    if name in _CALLS:
        inner = options[_CALLS[name]]
        if not isinstance(inner, ClosedJaxpr):
            inner = ClosedJaxpr(inner, ())
        return lower(builder, inner, operands, mask, used)
    if name in _CONTROL:
        return _CONTROL[name](builder, outs, operands, mask, **options)
    if name in _ARRAY_RULES:
        if equation.primitive.multiple_results:
            return _ARRAY_RULES[name](builder, outs, *operands, **options)
        return [_ARRAY_RULES[name](builder, outs[0], *operands, **options)]
    if name in elementary.FUNCTIONS:
        rule: Callable[..., Value] = partial(_lower_elementary, builder, name)
    elif name in scalars.RULES:
        rule = partial(scalars.RULES[name], builder, **options)
    else:
        raise Unsupported(f"the primitive '{name}'")
    out = outs[0]

    def checked_rule(*values: Value) -> Value:
        """Apply the rule, which may have ignored a parameter that asks for another type."""
        result = rule(*values)
        if result.dtype != out.dtype:
            raise Unsupported(f"the primitive '{name}' from {result.dtype} to {out.dtype}")
        return result

    return [elementwise(builder, checked_rule, out.shape, out.dtype, operands)]


@cache
def _elementary_jaxpr(name: str, *dtypes: np.dtype) -> ClosedJaxpr:
    """Return the plain arithmetic of an elementary function, on single numbers of these types."""
    with jax.enable_x64(True):
        arguments = [jax.ShapeDtypeStruct((), dtype) for dtype in dtypes]
        return jax.make_jaxpr(elementary.FUNCTIONS[name])(*arguments)


def _lower_elementary(builder: Builder, name: str, *values: Value) -> Value:
    """Write out a function such as `exp` on one number of each sample."""
    arguments = [in_registers(builder, [value], (), value.dtype) for value in values]
    dtypes = [value.dtype for value in values]
    (result,) = lower(builder, _elementary_jaxpr(name, *dtypes), arguments, builder.all_lanes())
    return result.at(())


def _elements_of_small(arrays: Sequence[Array]) -> list[Value]:
    """Return every element of the arrays that are small, in one flat list."""
    elements: list[Value] = []
    for array in arrays:
        if is_small(array.shape):
            elements.extend(array.at(place) for place in np.ndindex(array.shape))
    return elements


class _State:
    """The arrays that a branch or a loop changes.

    Each large one has a home: memory of its own, which is overwritten. The elements of the small
    ones pass from block to block as a flat list of registers, which at first is `start`.
    """

    def __init__(self, builder: Builder, arrays: Sequence[Array]) -> None:
        self._builder = builder
        self._first_arrays = arrays
        self._homes: list[Memory | None] = []
        for array in arrays:
            if is_small(array.shape):
                self._homes.append(None)
            else:
                self._homes.append(allocate(builder, array.shape, array.dtype).fill(array.at))
        self.start = _elements_of_small(arrays)

    def arrays(self, registers: Sequence[Value]) -> list[Array]:
        """Return the state as arrays, where the elements of the small ones are `registers`."""
        remaining = iter(registers)
        arrays: list[Array] = []
        for first, home in zip(self._first_arrays, self._homes, strict=True):
            if home is None:
                elements = [next(remaining) for _ in np.ndindex(first.shape)]
                arrays.append(in_registers(self._builder, elements, first.shape, first.dtype))
            else:
                arrays.append(home)
        return arrays

    def update(self, registers: Sequence[Value], new: Sequence[Array], mask: Value) -> list[Value]:
        """Take the `new` arrays in the lanes of `mask`, and return the new list of registers."""
        builder = self._builder
        home_addresses = {home.pointer for home in self._homes if home is not None}
        changes = []
        for home, array in zip(self._homes, new, strict=True):
            if home is None or array is home:
                continue
            # A new value that is a view of the old state must be saved before that is overwritten.
            if array.in_memory().pointer in home_addresses:
                array = tabulate(builder, array.shape, array.dtype, array.at)
            changes.append((home, array))
        for home, array in changes:
            self._overwrite(home, array, mask)
        pairs = zip(_elements_of_small(new), registers, strict=True)
        return [builder.select(mask, element, old) for element, old in pairs]

    def _overwrite(self, home: Memory, array: Array, mask: Value) -> None:
        """Copy an array into its home, in the lanes of `mask`."""

        def element(place: Place) -> Value:
            return self._builder.select(mask, array.at(place), home.at(place))

        home.fill(element)


def _mask_inside(builder: Builder, entering: Value) -> Value:
    """Return the mask inside a block that some lane has entered. A lone lane must be that one."""
    return builder.all_lanes() if builder.lanes == 1 else entering


def _lower_cond(
    builder: Builder,
    outs: Sequence[ShapedArray],
    operands: list[Array],
    mask: Value,
    branches: Sequence[ClosedJaxpr],
    **_: object,
) -> list[Array]:
    """Write `lax.cond` or `lax.switch`, whose first operand is the number of the branch to take."""
    choice = operands[0].at(())
    arguments = operands[1:]
    if branches[0].jaxpr.eqns:
        state = _State(builder, [structure.zeros(builder, out) for out in outs])
        first_to_write = 0
    else:
        # A first branch that computes nothing simply gives the values that the others replace.
        state = _State(builder, lower(builder, branches[0], arguments, mask))
        first_to_write = 1

    def write_branch(branch: ClosedJaxpr, lanes: Value, before: list[Value]) -> list[Value]:
        return state.update(before, lower(builder, branch, arguments, lanes), lanes)

    registers = state.start
    for number in range(first_to_write, len(branches)):
        is_chosen = scalars.compare("eq", builder, choice, builder.constant(number, choice.dtype))
        entering = builder.both(mask, is_chosen)
        body = partial(write_branch, branches[number], _mask_inside(builder, entering), registers)
        registers = builder.when(builder.any_lane(entering), body, otherwise=registers)
    return state.arrays(registers)


def _lower_while(
    builder: Builder,
    outs: Sequence[ShapedArray],
    operands: list[Array],
    mask: Value,
    cond_jaxpr: ClosedJaxpr,
    body_jaxpr: ClosedJaxpr,
    cond_nconsts: int,
    **_: object,
) -> list[Array]:
    """Write `lax.while_loop`. A lane that has left the loop keeps its state while others go on.

    The operands are the constants of the test, then those of the body, and then the first state.
    """
    test_constants = operands[:cond_nconsts]
    body_constants = operands[cond_nconsts : -len(outs)]
    state = _State(builder, operands[-len(outs) :])
    staying = mask

    def goes_on(_: str, registers: list[Value]) -> str:
        """Write the test, and note the lanes that stay for the body, which is written next."""
        nonlocal staying
        (answer,) = lower(builder, cond_jaxpr, test_constants + state.arrays(registers), mask)
        if answer.shape:
            raise Unsupported("the primitive 'while' under a vmap")
        staying = builder.both(mask, answer.at(()))
        return builder.any_lane(staying)

    def step(_: str, registers: list[Value]) -> list[Value]:
        lanes = _mask_inside(builder, staying)
        following = lower(builder, body_jaxpr, body_constants + state.arrays(registers), lanes)
        return state.update(registers, following, lanes)

    return state.arrays(builder.loop(state.start, goes_on, step))


class _Scan(NamedTuple):
    """A `lax.scan`: a loop over the rows of some tables, with a state that JAX calls the carry.

    The body takes the constants, the carry and a row of each table. It returns the next carry, and
    a row of each further result.
    """

    body: ClosedJaxpr
    length: int
    reverse: bool
    constants: list[Array]
    carry: list[Array]
    tables: list[Array]
    stacked_outs: Sequence[ShapedArray]  # the results that get a row from each step


def _scan_written_out(builder: Builder, scan: _Scan, mask: Value) -> list[Array]:
    """Write the body of a scan once for each row, with no loop. That is called unrolling it."""
    order = range(scan.length)
    if scan.reverse:
        order = order[::-1]
    carry = scan.carry
    step_results = {}
    for index in order:
        rows = [rearranged(table, itemgetter((index, ...))) for table in scan.tables]
        results = lower(builder, scan.body, scan.constants + carry + rows, mask)
        carry = results[: len(carry)]
        step_results[index] = results[len(carry) :]
    stacks = []
    for number, out in enumerate(scan.stacked_outs):
        rows = [step_results[index][number] for index in range(scan.length)]
        stacks.append(structure.stack(builder, out, *rows, axis=0))
    return carry + stacks


def _scan_as_loop(builder: Builder, scan: _Scan, mask: Value) -> list[Array]:
    """Write a scan as a loop, in which all lanes take the same number of steps."""
    state = _State(builder, scan.carry)
    stacks = [allocate(builder, out.shape, out.dtype) for out in scan.stacked_outs]
    carry_count = len(scan.carry)

    def step(steps: str, registers: list[Value]) -> list[Value]:
        index = steps
        if scan.reverse:
            index = builder.pure(f"sub i64 {scan.length - 1}, {steps}")
        carry = state.arrays(registers)
        rows = [loaded_if_small(table.in_memory().row(index)) for table in scan.tables]
        results = lower(builder, scan.body, scan.constants + carry + rows, mask)
        for stack, row in zip(stacks, results[carry_count:], strict=True):
            stack.row(index).fill(row.at)
        return state.update(registers, results[:carry_count], builder.all_lanes())

    last_carry = state.arrays(builder.repeat(scan.length, step, state.start))
    return last_carry + [loaded_if_small(stack) for stack in stacks]


def _count_same_rank(outside: Sequence[Any], inside: Sequence[Any]) -> int:
    """Return how many arrays have as many axes outside the body of a scan as inside it."""
    pairs = zip(outside, inside, strict=True)
    return sum(len(outer.shape) == len(inner.shape) for outer, inner in pairs)


def _lower_scan(
    builder: Builder,
    outs: Sequence[ShapedArray],
    operands: list[Array],
    mask: Value,
    jaxpr: ClosedJaxpr,
    length: int,
    reverse: bool,
    unroll: int,
    **_: object,
) -> list[Array]:
    """Write `lax.scan`, whose operands are the constants, the first carry and then the tables."""
    # The parameters that count the operands differ between versions of JAX. But only the tables and
    # the stacked results have an axis more than the body sees.
    carry_count = _count_same_rank(outs, jaxpr.out_avals)
    first_table = _count_same_rank(operands, jaxpr.in_avals)
    first_carry = first_table - carry_count
    scan = _Scan(
        body=jaxpr,
        length=length,
        reverse=reverse,
        constants=operands[:first_carry],
        carry=operands[first_carry:first_table],
        tables=operands[first_table:],
        stacked_outs=outs[carry_count:],
    )
    if unroll == 0 or unroll >= length:  # either asks for all of it to be unrolled
        return _scan_written_out(builder, scan, mask)
    return _scan_as_loop(builder, scan, mask)


_CONTROL: dict[str, Callable[..., list[Array]]] = {
    "cond": _lower_cond,
    "while": _lower_while,
    "scan": _lower_scan,
}
