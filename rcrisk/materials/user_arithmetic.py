"""Protects a user's material law from compiler rewrites, so that every engine gives one result.

A compiler may rewrite arithmetic in ways that are exact only for finite real numbers. XLA turns
some products with a comparison into selects, x / c into x * (1 / c), and exp(a) * exp(b) into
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

# The JAX primitives that a compiler may fuse with their neighbours, or that can give NaN.
_GUARDED_PRIMITIVES = {
    "mul",
    "div",
    "square",
    "integer_pow",
    "pow",
    "sqrt",
    "rsqrt",
    "exp",
    "log",
    "log1p",
}


def as_written(function: Callable[[], T]) -> T:
    """Call `function` with its arithmetic protected from compiler rewrites, and return its result.

    The module's docstring lists the rules. `function` takes no arguments, since JAX also traces the
    arrays that a closure captures.
    """
    # The lambda is new each time, so JAX cannot reuse a cached trace.
    traced, shapes = jax.make_jaxpr(lambda: function(), return_shape=True)()
    return jax.tree.unflatten(jax.tree.structure(shapes), _evaluated(traced))


def _as_declared(value: Any, declared: Any) -> Any:
    """Cast a floating-point `value` to the dtype of `declared`, its type in a traced program.

    JAX passes a NumPy array on in the precision in which it first traced it, whatever is needed
    later.
    """
    if _is_float(declared) and getattr(value, "dtype", declared.dtype) != declared.dtype:
        return lax.convert_element_type(value, declared.dtype)
    return value


def _evaluated(closed: ClosedJaxpr, *arguments: Any) -> list[Any]:
    """Interpret the traced program `closed`, protecting each operation from compiler rewrites.

    `arguments` are the program's inputs. Returns its outputs.
    """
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
    """Evaluate one operation of a traced law, protected from rewrites, and return its outputs."""
    name, options = equation.primitive.name, equation.params
    if name == "jit":
        return _evaluated(options["jaxpr"], *operands)
    if name == "remat2":
        return _evaluated(ClosedJaxpr(options["jaxpr"], ()), *operands)
    if name == "custom_vjp_call":
        return _with_forward_rule(equation)(*operands)
    if name in _GUARDED_PRIMITIVES and _is_float(equation.outvars[0].aval):
        return [_guarded(equation, operands)]
    # Branches, loops and functions with a custom_jvp have nested programs among their parameters.
    results = _applied(equation, operands, jax.tree.map(_rewritten, options))
    # Seal a boolean that is cast to a float, or XLA would turn a product with it into a select.
    if name == "convert_element_type" and _is_float(results[0]) and not _is_float(operands[0]):
        return [_sealed(results[0])]
    return results


def _is_float(array: Any) -> bool:
    """Return whether an array, a number or a traced type has a floating-point dtype."""
    return jnp.issubdtype(jnp.result_type(array), jnp.floating)


def _applied(equation: JaxprEqn, operands: Sequence[Any], options: dict[str, Any]) -> list[Any]:
    """Apply the primitive of `equation` with no protection, and return its outputs as a list.

    `options` are the primitive's parameters.
    """
    primitive = equation.primitive
    results = primitive.bind(*operands, **primitive.get_bind_params(options))
    return list(results) if primitive.multiple_results else [results]


def _rewritten(option: Any) -> Any:
    """Return a primitive's parameter, retraced with protected arithmetic if it is a program."""
    if not isinstance(option, ClosedJaxpr):
        return option
    return jax.make_jaxpr(partial(_evaluated, option))(*option.in_avals)


def _sealed(number: Array) -> Array:
    """Return `number` unchanged, through a select that stops a compiler from fusing across it."""
    return jnp.where(number != number, np.nan, number)


def _guarded(equation: JaxprEqn, operands: list[Any]) -> Array:
    """Apply one product, quotient, power, root, exponential or logarithm of a user's law safely.

    The result is rounded as written, zero times anything is zero, and a result that is not finite
    passes no gradient back. Here and in `_sealed`, `x != x` is true only where x is NaN.
    """
    name = equation.primitive.name
    if name == "div":
        # A divisor that seems to depend on the dividend is not replaced by its reciprocal.
        dividend, divisor = operands
        operands = [dividend, jnp.where(dividend != dividend, np.nan, divisor)]

    # The operation is written twice for the sake of the gradient, and a compiler keeps only one.
    frozen = [lax.stop_gradient(operand) for operand in operands]
    (ungated,) = _applied(equation, frozen, equation.params)
    finite = lax.is_finite(ungated)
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
    """Convert a traced `custom_vjp` call into a function with the matching `custom_jvp`.

    The backward rule multiplies by the transposed Jacobian. That product is linear, so its own
    backward derivative multiplies by the Jacobian itself, which is what forward mode needs.
    """

    def linearised(operands: tuple, moving: dict[int, Any]) -> tuple[list[Any], Callable]:
        """Return the call's outputs, and the linear map from input tangents to output tangents.

        `moving` has the operands that are differentiated, by their position.
        """

        def original(moved: dict[int, Any]) -> list[Any]:
            arguments = [moved.get(place, operand) for place, operand in enumerate(operands)]
            return _applied(equation, arguments, equation.params)

        results, backward = jax.vjp(original, moving)
        _, forward = jax.vjp(backward, [_no_change(result) for result in results])
        return results, forward

    def rule(operands: tuple, all_changes: tuple) -> tuple[list[Any], list[Any]]:
        """Return the call's outputs and their tangents, given a tangent for each operand."""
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
    """Return a zero tangent for `array`, which for integers has JAX's dtype `float0`."""
    if _is_float(array):
        return jnp.zeros_like(array)
    return np.zeros(np.shape(array), jax.dtypes.float0)
