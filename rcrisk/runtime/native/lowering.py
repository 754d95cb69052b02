"""Walks a jaxpr, and writes its branches and loops so that each lane takes its own way.

`mask` holds the lanes that have come this way. A branch is skipped if none of them takes it, and a
loop goes on until all have left it. The other lanes compute too, but their results are discarded.
"""

from collections.abc import Callable, Iterator, Sequence
from functools import cache, partial
from operator import itemgetter
from typing import Any

import jax
import numpy as np
from jax.core import ShapedArray
from jax.extend.core import ClosedJaxpr, Jaxpr, JaxprEqn, Var

from rcrisk.runtime.native import combining, elementary, indexing, scalars, structure
from rcrisk.runtime.native.arrays import (
    Array,
    allocate,
    constant,
    elementwise,
    in_registers,
    is_small,
    rearranged,
    settled,
    tabulate,
)
from rcrisk.runtime.native.ir import BOOL, Builder, Unsupported, Value

# Primitives that only wrap a jaxpr, and the parameter that holds it.
_CALLS = {
    "jit": "jaxpr",
    "custom_jvp_call": "call_jaxpr",
    "custom_vjp_call": "call_jaxpr",
    "remat2": "jaxpr",
}
_ARRAY_RULES: dict[str, Callable[..., Any]] = structure.RULES | indexing.RULES | combining.RULES


def _live(jaxpr: Jaxpr, wanted: Sequence[bool]) -> tuple[list[JaxprEqn], set[Var]]:
    """The equations and variables that the wanted results depend on."""
    needed = {v for v, w in zip(jaxpr.outvars, wanted, strict=True) if w and isinstance(v, Var)}
    kept = []
    for equation in reversed(jaxpr.eqns):
        if equation.effects:
            raise Unsupported(f"the primitive '{equation.primitive.name}', which has side effects")
        if not needed.isdisjoint(equation.outvars):
            kept.append(equation)
            needed.update(v for v in equation.invars if isinstance(v, Var))
    return kept[::-1], needed


def lower(
    b: Builder,
    closed: ClosedJaxpr,
    arguments: Sequence[Array],
    mask: Value,
    wanted: Sequence[bool] | None = None,
) -> list[Any]:
    """The results of a closed jaxpr. One that is not `wanted` may be None."""
    jaxpr = closed.jaxpr
    equations, needed = _live(jaxpr, wanted or [True] * len(jaxpr.outvars))
    known = dict(zip(jaxpr.invars, arguments, strict=True))
    for variable, numbers in zip(jaxpr.constvars, closed.consts, strict=True):
        known[variable] = constant(b, np.asarray(numbers, variable.aval.dtype))

    def read(atom: Any) -> Any:
        if not isinstance(atom, Var):
            return constant(b, np.asarray(atom.val, atom.aval.dtype))
        return known.get(atom)

    for equation in equations:
        operands, used = list(map(read, equation.invars)), [v in needed for v in equation.outvars]
        known.update(
            zip(equation.outvars, _equation(b, equation, operands, mask, used), strict=True)
        )
    return list(map(read, jaxpr.outvars))


def _equation(
    b: Builder, equation: Any, operands: list[Array], mask: Value, used: list[bool]
) -> Sequence[Any]:
    name, options = equation.primitive.name, equation.params
    outs = [variable.aval for variable in equation.outvars]
    if name in _CALLS:
        inner = options[_CALLS[name]]
        closed = inner if isinstance(inner, ClosedJaxpr) else ClosedJaxpr(inner, ())
        return lower(b, closed, operands, mask, used)
    if name in _CONTROL:
        return _CONTROL[name](b, outs, operands, mask, **options)
    if name in _ARRAY_RULES:
        if equation.primitive.multiple_results:
            return _ARRAY_RULES[name](b, outs, *operands, **options)
        return [_ARRAY_RULES[name](b, outs[0], *operands, **options)]
    if name in elementary.FUNCTIONS:
        rule: Callable[..., Value] = partial(_elementary, b, name)
    elif name in scalars.RULES:
        rule = partial(scalars.RULES[name], b, **options)
    else:
        raise Unsupported(f"the primitive '{name}'")

    def checked(*values: Value) -> Value:
        if (value := rule(*values)).dtype != outs[0].dtype:
            raise Unsupported(f"the primitive '{name}' from {value.dtype} to {outs[0].dtype}")
        return value

    return [elementwise(b, checked, outs[0].shape, outs[0].dtype, operands)]


@cache
def _traced(name: str, *dtypes: np.dtype) -> ClosedJaxpr:
    with jax.enable_x64(True):
        scalars = (jax.ShapeDtypeStruct((), dtype) for dtype in dtypes)
        return jax.make_jaxpr(elementary.FUNCTIONS[name])(*scalars)


def _elementary(b: Builder, name: str, *values: Value) -> Value:
    arguments = [in_registers(b, [x], (), x.dtype) for x in values]
    traced = _traced(name, *(x.dtype for x in values))
    return lower(b, traced, arguments, b.constant(True, BOOL))[0].at(())


class _State:
    """Arrays that a branch or a loop changes. The large ones have memory of their own, and the
    elements of the small ones pass from block to block as a flat list of registers."""

    def __init__(self, b: Builder, start: Sequence[Array]) -> None:
        self.b, self._like = b, start
        self._homes = [
            None if is_small(x.shape) else allocate(b, x.shape, x.dtype).fill(x.at) for x in start
        ]
        self.start = self._registers(start)

    def _registers(self, arrays: Sequence[Array]) -> list[Value]:
        return [x.at(place) for x in arrays if is_small(x.shape) for place in np.ndindex(x.shape)]

    def arrays(self, registers: Sequence[Value]) -> list[Array]:
        following: Iterator[Value] = iter(registers)
        return [
            home or tabulate(self.b, x.shape, x.dtype, lambda _: next(following))
            for x, home in zip(self._like, self._homes, strict=True)
        ]

    def update(self, old: Sequence[Value], new: Sequence[Array], lanes: Value) -> list[Value]:
        """Take `new` in the given lanes, and return the registers."""
        b, homes = self.b, {home.pointer for home in self._homes if home}
        # A new value that is a view of the old state must be saved before that is overwritten.
        changes = [
            (home, tabulate(b, x.shape, x.dtype, x.at) if x.in_memory().pointer in homes else x)
            for home, x in zip(self._homes, new, strict=True)
            if home and x is not home
        ]
        for home, x in changes:
            home.fill(lambda place, home=home, x=x: b.select(lanes, x.at(place), home.at(place)))  # type: ignore[misc]
        return [b.select(lanes, x, y) for x, y in zip(self._registers(new), old, strict=True)]


def _entered(b: Builder, lanes: Value) -> Value:
    """The mask inside a block that some lane has entered. A lone lane needs none."""
    return b.constant(True, BOOL) if b.lanes == 1 else lanes


def _cond(
    b: Builder,
    outs: Sequence[ShapedArray],
    operands: list[Array],
    mask: Value,
    branches: Sequence[ClosedJaxpr],
    **_: object,
) -> list[Array]:
    index, arguments = operands[0].at(()), operands[1:]
    # A first branch that computes nothing simply gives the values that the others replace.
    idle = not branches[0].jaxpr.eqns
    zeros = (structure.RULES["empty"](b, out) for out in outs)
    state = _State(b, lower(b, branches[0], arguments, mask) if idle else list(zeros))
    registers = state.start

    def run(branch: ClosedJaxpr, lanes: Value, old: list[Value]) -> list[Value]:
        return state.update(old, lower(b, branch, arguments, lanes), lanes)

    for number, branch in list(enumerate(branches))[idle:]:
        taken = b.both(mask, scalars.RULES["eq"](b, index, b.constant(number, index.dtype)))
        inside = partial(run, branch, _entered(b, taken), registers)
        registers = b.when(b.any_lane(taken), inside, registers)
    return state.arrays(registers)


def _while(
    b: Builder, outs: Sequence[ShapedArray], operands: list[Array], mask: Value, **options: Any
) -> list[Array]:
    cond_jaxpr, body_jaxpr, fixed = options["cond_jaxpr"], options["body_jaxpr"], -len(outs)
    for_test, for_body = (
        operands[: options["cond_nconsts"]],
        operands[options["cond_nconsts"] : fixed],
    )
    state, staying = _State(b, operands[fixed:]), mask

    def goes_on(_: str, registers: list[Value]) -> str:
        nonlocal staying
        (answer,) = lower(b, cond_jaxpr, for_test + state.arrays(registers), mask)
        if answer.shape:
            raise Unsupported("the primitive 'while' under a vmap")
        staying = b.both(mask, answer.at(()))
        return b.any_lane(staying)

    def step(_: str, registers: list[Value]) -> list[Value]:
        lanes = _entered(b, staying)
        following = lower(b, body_jaxpr, for_body + state.arrays(registers), lanes)
        return state.update(registers, following, lanes)

    return state.arrays(b.loop(state.start, goes_on, step))


def _scan(
    b: Builder,
    outs: Sequence[ShapedArray],
    operands: list[Array],
    mask: Value,
    jaxpr: ClosedJaxpr,
    **options: Any,
) -> list[Array]:
    length, reverse, unroll = (options[name] for name in ("length", "reverse", "unroll"))
    # The parameters that count the operands differ between versions of JAX; their ranks do not.
    carried = sum(x.ndim == own.ndim for x, own in zip(outs, jaxpr.out_avals, strict=True))
    whole = sum(len(x.shape) == own.ndim for x, own in zip(operands, jaxpr.in_avals, strict=True))
    constants, carry, tables = operands[: whole - carried], operands[:whole], operands[whole:]
    carry = carry[len(constants) :]

    if unroll == 0 or unroll >= length:
        rows: list[Any] = [None] * length
        for index in range(length)[:: -1 if reverse else 1]:
            own = (rearranged(x, itemgetter((index, ...))) for x in tables)
            results = lower(b, jaxpr, [*constants, *carry, *own], mask)
            carry, rows[index] = results[:carried], results[carried:]
        return carry + [
            structure.RULES["stack"](b, out, *(row[n] for row in rows), axis=0)
            for n, out in enumerate(outs[carried:])
        ]

    state, stacks = _State(b, carry), [allocate(b, x.shape, x.dtype) for x in outs[carried:]]

    def step(steps: str, registers: list[Value]) -> list[Value]:
        index = b.pure(f"sub i64 {length - 1}, {steps}") if reverse else steps
        own = (settled(x.in_memory().row(index)) for x in tables)
        results = lower(b, jaxpr, [*constants, *state.arrays(registers), *own], mask)
        for stack, row in zip(stacks, results[carried:], strict=True):
            stack.row(index).fill(row.at)
        return state.update(registers, results[:carried], b.constant(True, BOOL))

    return [*state.arrays(b.repeat(length, step, state.start)), *map(settled, stacks)]


_CONTROL: dict[str, Callable[..., list[Array]]] = {"cond": _cond, "while": _while, "scan": _scan}
