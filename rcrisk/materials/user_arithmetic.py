"""Makes a user's law mean the same on every engine, and gives it derivatives in both modes.

A compiler may rewrite arithmetic in ways that are exact only for finite real numbers. XLA turns
some products with a comparison into choices, x / c into x * (1 / c), and exp(a) * exp(b) into
exp(a + b). Both engines may fuse a product with a sum, which can leave `peak - strain` just below
zero at the peak. Each of these decides whether a law gives a number or NaN.

So a law is traced, and its operations are then repeated one by one under these rules.

- A product, quotient, power, root or exponential is rounded as written, as in NumPy.
- Zero times anything is zero, even times NaN or infinity. So a comparison can switch a term off.
- Such an operation passes no gradient back if its result is not finite, so that a term that is
  switched off cannot spoil `jax.grad`.
- A function with a `custom_vjp` gets the forward derivative that its backward rule implies.
"""

from collections.abc import Callable, Sequence
from functools import partial
from typing import Any

import jax
import jax.numpy as jnp
import numpy as np
from jax import Array, lax
from jax.custom_derivatives import SymbolicZero
from jax.extend.core import ClosedJaxpr, JaxprEqn, Var

from rcrisk.base.arrays import T
from rcrisk.base.errors import InputError

# The primitives that a compiler merges with their neighbours, or that make NaN of a number.
_GUARDED = {"mul", "div", "square", "integer_pow", "pow", "sqrt", "rsqrt", "exp", "log", "log1p"}


def as_written(function: Callable[[], T]) -> T:
    """Return the result of `function`, computed under the rules above.

    It takes no arguments, since JAX also traces the arrays that a function reads from outside.
    """
    # The lambda is new each time, so JAX cannot answer from its memory of an earlier trace.
    traced, shapes = jax.make_jaxpr(lambda: function(), return_shape=True)()
    return jax.tree.unflatten(jax.tree.structure(shapes), _evaluated(traced))


def _as_declared(value: Any, declared: Any) -> Any:
    """Return a value in the precision that the traced program declares for it.

    JAX hands on a NumPy array in the precision in which it first met it, whatever is wanted.
    """
    if _is_float(declared) and getattr(value, "dtype", declared.dtype) != declared.dtype:
        return lax.convert_element_type(value, declared.dtype)
    return value


def _evaluated(closed: ClosedJaxpr, *arguments: Any) -> list[Any]:
    """Run a traced program one operation at a time under the rules, and return its results."""
    jaxpr = closed.jaxpr
    inputs = zip([*jaxpr.constvars, *jaxpr.invars], [*closed.consts, *arguments], strict=True)
    values = {variable: _as_declared(value, variable.aval) for variable, value in inputs}

    def read(atom: Any) -> Any:
        """Return the value of a variable or of a literal."""
        return values[atom] if isinstance(atom, Var) else atom.val

    for equation in jaxpr.eqns:
        results = _results(equation, [read(atom) for atom in equation.invars])
        values.update(zip(equation.outvars, results, strict=True))
    return [read(atom) for atom in jaxpr.outvars]


def _results(equation: JaxprEqn, operands: list[Any]) -> Sequence[Any]:
    """Return the results of one traced operation, under the rules."""
    name, options = equation.primitive.name, equation.params
    if name == "jit":
        return _evaluated(options["jaxpr"], *operands)
    if name == "remat2":
        return _evaluated(ClosedJaxpr(options["jaxpr"], ()), *operands)
    if name == "custom_vjp_call":
        return _with_forward_rule(equation)(*operands)
    if name in _GUARDED and _is_float(equation.outvars[0].aval):
        return [_guarded(equation, operands)]
    # Branches, loops and functions with a custom_jvp hold more of the law among their options.
    results = _applied(equation, operands, jax.tree.map(_rewritten, options))
    # A comparison that has become a number is sealed, or XLA would turn its product into a choice.
    if name == "convert_element_type" and _is_float(results[0]) and not _is_float(operands[0]):
        return [_sealed(results[0])]
    return results


def _is_float(array: Any) -> bool:
    return jnp.issubdtype(jnp.result_type(array), jnp.floating)


def _applied(equation: JaxprEqn, operands: Sequence[Any], options: dict[str, Any]) -> list[Any]:
    """Apply an operation's primitive to these operands and options, just as JAX would."""
    primitive = equation.primitive
    results = primitive.bind(*operands, **primitive.get_bind_params(options))
    return list(results) if primitive.multiple_results else [results]


def _rewritten(option: Any) -> Any:
    """Return an operation's option, traced again under the rules if it is itself a program."""
    if not isinstance(option, ClosedJaxpr):
        return option
    return jax.make_jaxpr(partial(_evaluated, option))(*option.in_avals)


def _sealed(number: Array) -> Array:
    """Return the same number, through a choice that hides from a compiler how it was made."""
    return jnp.where(number != number, np.nan, number)


def _guarded(equation: JaxprEqn, operands: list[Any]) -> Array:
    """Apply one of the _GUARDED operations, under the first three rules.

    Here and in `_sealed`, `x != x` is true only where x is NaN.
    """
    name = equation.primitive.name
    if name == "div":
        # A divisor that seems to depend on the dividend is not replaced by its reciprocal.
        dividend, divisor = operands
        operands = [dividend, jnp.where(dividend != dividend, np.nan, divisor)]

    # The operation is written twice for the sake of the gradient, and a compiler keeps only one.
    frozen = [lax.stop_gradient(operand) for operand in operands]
    (plain,) = _applied(equation, frozen, equation.params)
    finite = lax.is_finite(plain)
    gated = []
    for atom, operand, constant in zip(equation.invars, operands, frozen, strict=True):
        if isinstance(atom, Var):
            gated.append(jnp.where(finite, operand, constant))
        else:
            gated.append(operand)  # a literal has no gradient
    (result,) = _applied(equation, gated, equation.params)

    if name != "mul":
        return _sealed(result)
    has_zero = (operands[0] == 0) | (operands[1] == 0)
    return jnp.where(result != result, jnp.where(has_zero, 0.0, np.nan), result)


def _with_forward_rule(equation: JaxprEqn) -> Callable:
    """Return a function that has a `custom_vjp` as one that has the matching `custom_jvp`.

    The backward rule multiplies by the transposed Jacobian. That product is linear, so its own
    backward derivative multiplies by the Jacobian itself, which is what forward mode needs.
    """

    def linearised(operands: tuple, moving: dict[int, Any]) -> tuple[list[Any], Callable]:
        """Return the results, and the function from changes in `moving` to changes in them."""

        def original(moved: dict[int, Any]) -> list[Any]:
            arguments = [moved.get(place, operand) for place, operand in enumerate(operands)]
            return _applied(equation, arguments, equation.params)

        results, backward = jax.vjp(original, moving)
        _, forward = jax.vjp(backward, [_no_change(result) for result in results])
        return results, forward

    def rule(operands: tuple, all_changes: tuple) -> tuple[list[Any], list[Any]]:
        """Return the results and their changes, as a `custom_jvp` rule must."""
        moving, changes = {}, {}  # the operands that change, and their changes, by their places
        for place, change in enumerate(all_changes):
            if not isinstance(change, SymbolicZero):
                moving[place], changes[place] = operands[place], change
        # The first operands are the arrays that the function reads from outside itself.
        if any(place < equation.params["num_consts"] for place in moving):
            raise InputError(
                "a law's function with a custom_vjp reads a variable from outside itself, so its "
                "rule cannot give that derivative. Pass the variable as an argument."
            )
        # The user's rules may call the function again, and second derivatives go through them.
        results, forward = as_written(partial(linearised, operands, moving))
        return results, forward((changes,))[0]

    @jax.custom_jvp
    def function(*operands: Any) -> list[Any]:
        return _evaluated(equation.params["call_jaxpr"], *operands)

    function.defjvp(rule, symbolic_zeros=True)
    return function


def _no_change(array: Any) -> Any:
    """Return a zero change of this array. For integers, JAX has a type of its own for that."""
    if _is_float(array):
        return jnp.zeros_like(array)
    return np.zeros(np.shape(array), jax.dtypes.float0)
