"""A user's arithmetic gives the same numbers on both engines, and derivatives in both modes."""

from functools import partial

import jax
import jax.numpy as jnp
import numpy as np
import pytest
from jax import lax

from rcrisk import InputError
from rcrisk.materials.user_arithmetic import as_written
from tests.native import native, xla

ENGINES = pytest.mark.parametrize("engine", [native, xla])
DTYPES = pytest.mark.parametrize("dtype", ["float64", "float32"])


def written(function):
    return lambda *arguments: as_written(partial(function, *arguments))


def slope(function):
    return lambda x: jax.jvp(function, (x,), (jnp.ones_like(x),))[1]


def derivatives(function):
    """The value, the slope in each mode, and the second derivative in each."""
    own = written(function)
    return [own, slope(own), jax.grad(own), slope(slope(own)), jax.hessian(own)]


# Each is (2 t - 1)^2.5 above t = 0.5, and zero below it, where that power is NaN.
SWITCHED = {
    "first": lambda t: (t > 0.5) * (2 * t - 1) ** 2.5,
    "last": lambda t: (2 * t - 1) ** 2.5 * (t > 0.5),
    "times a constant": lambda t: (t > 0.5) * 0.5 * (2 * t - 1) ** 2.5 * 2,
    "times a variable": lambda t: (t > 0.5) * (2 * t - 1) * (2 * t - 1) ** 1.5,
    "complement": lambda t: (1 - (t <= 0.5)) * jnp.sqrt(2 * t - 1) ** 5,
    "heaviside": lambda t: jnp.heaviside(t - 0.5, 0) * jnp.exp(2.5 * jnp.log(2 * t - 1)),
    "where": lambda t: jnp.where(t > 0.5, (2 * t - 1) ** 2.5, 0),
    "jitted": jax.jit(lambda t: (t > 0.5) * 0.5 * (2 * t - 1) ** 2.5 * 2),
    "in a branch": lambda t: lax.cond(t > 0, lambda: (t > 0.5) * (2 * t - 1) ** 2.5, lambda: 0 * t),
}


def every_switch(t):
    return {name: [each(t) for each in derivatives(shape)] for name, shape in SWITCHED.items()}


@pytest.mark.slow
@ENGINES
@DTYPES
def test_a_term_that_is_switched_off_is_zero_and_so_are_its_derivatives(engine, dtype):
    t = np.array([0.1, 0.4, 0.6, 1.0], dtype)
    u = np.maximum(2 * t - 1, 0)
    expected = [u**2.5, 5 * u**1.5, 5 * u**1.5, 15 * u**0.5, 15 * u**0.5]
    for name, found in engine(every_switch, t).items():
        np.testing.assert_allclose(found, expected, rtol=50 * np.finfo(dtype).eps, err_msg=name)


def at_the_edges(numpy, x, gain):
    """A compiler's usual rewriting would decide whether each of these is a number."""
    peak = 0.002 * (1 + gain)
    at_peak = numpy.minimum(1.0, peak)
    return {
        "a quotient by a constant": (1 - numpy.minimum(x, 0.002) / 0.002) ** 1.75,
        "a quotient by a scalar": (1 - numpy.stack([at_peak, at_peak]) / peak) ** 1.75,
        "a difference from a product": (0.002 * (1 + gain) - at_peak) ** 1.5,
        "and the other way round": (at_peak - 0.002 * (1 + gain)) ** 1.5,
        "a product of exponentials": numpy.exp(1e3 * x) * numpy.exp(x - 20),
        "a quotient of exponentials": numpy.exp(1e3 * x) / numpy.exp(1e3 * x + 1),
        "the logarithm of an exponential": numpy.log(numpy.exp(1e3 * x)),
        "the logarithm of a power": numpy.log((-x) ** 2.5),
    }


def edges_as_written(x, gain):
    return written(partial(at_the_edges, jnp))(x, gain)


@ENGINES
@DTYPES
def test_numpy_decides_what_is_zero_infinite_or_nan(engine, dtype):
    x, gain = np.random.default_rng(0).uniform(1, 2, (2, 50)).astype(dtype)
    with np.errstate(all="ignore"):
        expected = at_the_edges(np, x, gain)
    for name, found in engine(edges_as_written, x, gain).items():
        np.testing.assert_array_equal(found.T, expected[name], name)


def products(x, y):
    return written(jnp.multiply)(x, y), written(lambda x, y: (x > 0) * y)(x, y)


@ENGINES
def test_only_a_zero_factor_hides_nan(engine):
    x = np.array([0, 0, np.nan, 2, 2, np.nan])
    y = np.array([np.nan, np.inf, 0, np.nan, np.inf, 2])
    plain, switched = engine(products, x, y)
    np.testing.assert_array_equal(plain, [0, 0, 0, np.nan, np.inf, np.nan])
    np.testing.assert_array_equal(switched, [0, 0, 0, np.nan, np.inf, 0])


@jax.custom_vjp
def cube(x):
    """Only its rule knows its derivative."""
    return lax.stop_gradient(x) ** 3


cube.defvjp(lambda x: (cube(x), x), lambda x, cotangent: (3 * x**2 * cotangent,))


@partial(jax.custom_vjp, nondiff_argnums=(0,))
def powers(scale, pair, count):
    """It has an argument that is static, one that is a mapping, and one that is an integer."""
    return lax.stop_gradient(scale * count * pair["a"] * pair["b"] ** 2), count + 1


def _powers_backward(scale, kept, cotangents):
    (a, b, count), change = kept, scale * cotangents[0]
    return {"a": change * count * b**2, "b": change * count * 2 * a * b}, None


powers.defvjp(
    lambda scale, pair, count: (powers(scale, pair, count), (pair["a"], pair["b"], count)),
    _powers_backward,
)


def weighted_cube(weights):
    """Return a function that reads its weights from outside itself."""

    @jax.custom_vjp
    def function(x):
        return jnp.sum(weights * lax.stop_gradient(x) ** 3).astype(x.dtype)

    function.defvjp(lambda x: (function(x), x), lambda x, cotangent: (3 * x**2 * cotangent,))
    return function


# Each is x^3.
CUBES = {
    "plain": cube,
    "in jit": jax.jit(cube),
    "in vmap": lambda x: jax.vmap(cube)(jnp.stack([x, x])).mean(),
    "in a branch": lambda x: lax.cond(x > 0, cube, lambda x: x**3, x),
    "in a loop": lambda x: lax.fori_loop(0, 2, lambda _, total: total + cube(x) / 2, 0 * x),
    "with a table": weighted_cube(np.array([0.5, 0.5])),
    "many arguments": lambda x: powers(0.5, {"a": x, "b": x}, np.int32(2))[0],
}


def every_cube(x):
    return {name: [each(x) for each in derivatives(own)] for name, own in CUBES.items()}


@pytest.mark.slow
@pytest.mark.parametrize(
    ("engine", "dtype"), [(native, "float64"), (native, "float32"), (xla, "float64")]
)
def test_a_backward_rule_gives_derivatives_of_both_orders_in_both_modes(engine, dtype):
    x = np.array([-1.5, 0, 0.7, 2], dtype)
    expected = [x**3, 3 * x**2, 3 * x**2, 6 * x, 6 * x]
    for name, found in engine(every_cube, x).items():
        np.testing.assert_allclose(found, expected, rtol=4 * np.finfo(dtype).eps, err_msg=name)


def test_a_variable_that_a_backward_rule_cannot_see_is_refused():
    with pytest.raises(InputError, match="Pass the variable as an argument"):
        slope(written(lambda x: weighted_cube(x)(x)))(jnp.ones(()))
