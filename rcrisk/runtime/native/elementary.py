"""The primitives that are elementary functions, each with the plain arithmetic that replaces it.

LLVM would call the C library once for each lane, and has no such library on a GPU. All but `pow`
are within a few units in the last place over their whole range, and the tests hold each to its own
limit. Their derivatives need no rules, since JAX writes them with these same primitives.
"""

from collections.abc import Callable

from jax import Array

from rcrisk.runtime.native import error_function, exponentials, trigonometry

FUNCTIONS: dict[str, Callable[..., Array]] = {
    "exp": exponentials.exp,
    "exp2": exponentials.exp2,
    "expm1": exponentials.expm1,
    "logistic": exponentials.logistic,
    "log": exponentials.log,
    "log1p": exponentials.log1p,
    "pow": exponentials.power,
    "cbrt": exponentials.cbrt,
    "rsqrt": exponentials.rsqrt,
    "sinh": exponentials.sinh,
    "cosh": exponentials.cosh,
    "tanh": exponentials.tanh,
    "asinh": exponentials.asinh,
    "acosh": exponentials.acosh,
    "atanh": exponentials.atanh,
    "sin": trigonometry.sin,
    "cos": trigonometry.cos,
    "tan": trigonometry.tan,
    "asin": trigonometry.asin,
    "acos": trigonometry.acos,
    "atan": trigonometry.atan,
    "atan2": trigonometry.atan2,
    "erf": error_function.erf,
    "erfc": error_function.erfc,
}
