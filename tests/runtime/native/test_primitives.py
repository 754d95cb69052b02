"""Every primitive that the native engine lowers, held to XLA's result."""

import itertools
from functools import partial

import jax
import jax.numpy as jnp
import numpy as np
import pytest
from hypothesis import given, settings
from hypothesis import strategies as st
from hypothesis.extra import numpy as arrays
from jax import lax

from rcrisk.runtime.native import elementary, lowering, scalars, structure
from rcrisk.runtime.native.ir import Unsupported
from tests.native import FORMS, assert_agree, native

FLOATS = ("float64", "float32")
INTEGERS = ("int32", "uint32", "int64", "uint64")
TYPES = (*FLOATS, *INTEGERS, "bool")


def edges(dtype):
    dtype = np.dtype(dtype)
    if dtype.kind == "b":
        return np.array([False, True])
    if dtype.kind == "f":
        sizes = [0, np.finfo(dtype).tiny, 0.49999997, 0.5, 1, 1.5, 2.5, 88.8, 709.9, 2**31, 2**32]
        sizes += [2**63, 2**64, np.finfo(dtype).max, np.inf]
        return np.array([np.nan, *sizes, *(-float(size) for size in sizes)], dtype)
    info = np.iinfo(dtype)
    numbers = (
        info.min,
        info.min + 1,
        -7,
        -1,
        0,
        1,
        2,
        7,
        31,
        32,
        33,
        63,
        64,
        info.max - 1,
        info.max,
    )
    return np.array([n for n in numbers if n >= info.min], dtype)


def numbers(dtype, shape):
    own = arrays.from_dtype(np.dtype(dtype), allow_subnormal=False)
    return arrays.arrays(dtype, shape, elements=own | st.sampled_from(edges(dtype).tolist()))


def exact(x, y):
    """Each elementwise primitive that takes this type and rounds only once."""
    kind, one = x.dtype.kind, np.ones((), x.dtype)
    binary = [lax.eq, lax.ne, lax.lt, lax.le, lax.gt, lax.ge, lax.max, lax.min]
    unary = [partial(lax.convert_element_type, new_dtype=dtype) for dtype in TYPES]
    unary += [lax.stop_gradient, jnp.copy]
    if kind != "b":
        binary += [lax.add, lax.sub, lax.mul, lax.div, lambda x, y: lax.clamp(y, x, 3 * one)]
        like = [dtype for dtype in TYPES if np.dtype(dtype).itemsize == x.dtype.itemsize]
        unary += [partial(lax.bitcast_convert_type, new_dtype=dtype) for dtype in like]
        unary += [lax.neg, lax.sign, lax.square, jnp.abs]
    if kind != "f":
        binary += [lax.bitwise_and, lax.bitwise_or, lax.bitwise_xor]
        unary += [lax.bitwise_not]
    if kind in "iu":
        binary += [lax.rem, lax.shift_left, lax.shift_right_logical, lax.shift_right_arithmetic]
        unary += [lax.clz, partial(lax.integer_pow, y=5)]
    if kind == "f":
        unary += [lax.sqrt, lax.floor, lax.ceil, lax.is_finite]
        unary += [partial(lax.round, rounding_method=method) for method in lax.RoundingMethod]
    results = {f"{i} {getattr(f, 'func', f).__name__}": f(x) for i, f in enumerate(unary)}
    for i, f in enumerate(binary):
        # Constants take other paths than registers do.
        results[f"{i} {f.__name__}"] = f(x, y), f(x, one), f(one, y)
    three_ways = lax.select_n((x > y).astype(np.int32) + (x >= y), x, y, one)
    return results, lax.select(x > y, y, x), three_ways


def with_special_constants(x):
    specials = np.array([np.nan, np.inf, -np.inf, 0], x.dtype)
    return [(lax.max(x, c), lax.min(c, x), x * c, x + c) for c in specials]


def powers(x, y):
    return lax.pow(x, y), x**2.5, 0.5**y, jax.grad(lambda x: x**1.5)(x)


def rounded(x):
    powers = [lax.integer_pow(x, n) for n in (-3, -1, 0, 1, 2, 3, 6)]
    return lax.exp(x), lax.log(x), powers, jnp.polyval(np.array([3, 0.5, 2], x.dtype), abs(x))


@pytest.mark.parametrize("form", FORMS)
@pytest.mark.parametrize("dtype", TYPES)
def test_elementwise_at_every_pair_of_edges(dtype, form):
    x, y = np.array(list(itertools.product(edges(dtype), repeat=2)), dtype).T
    assert_agree(exact, x, y, form=form)
    if dtype in FLOATS:
        assert_agree(with_special_constants, x, form=form)
        assert_agree(rounded, x, form=form, ulps=4)
        # Beside the largest number, a last-place error decides whether a power overflows.
        tame = (np.abs(x) != np.finfo(dtype).max) & (np.abs(x) != np.finfo(dtype).tiny)
        assert_agree(powers, x[tame], y[tame], form=form, ulps=np.log(np.finfo(dtype).max))


@pytest.mark.parametrize("dtype", TYPES)
@given(data=st.data(), count=st.integers(1, 40))
@settings(max_examples=30)
def test_elementwise_on_any_numbers_and_any_count(dtype, data, count):
    assert_agree(exact, *data.draw(numbers(dtype, (2, count))))


@pytest.mark.parametrize("dtype", FLOATS)
def test_exp_and_log_within_two_units_over_their_whole_range(dtype):
    info, rng = np.finfo(dtype), np.random.default_rng(0)
    powers = rng.uniform(np.log(info.smallest_subnormal) - 1, np.log(info.max), 100_000)
    x = np.r_[powers, rng.normal(0, 1, 100_000), rng.normal(0, 1e-4, 1000)].astype(dtype)
    positive = np.exp(x[x > np.log(info.smallest_subnormal)])
    for function, exact, values in ((lax.exp, np.exp, x), (lax.log, np.log, positive)):
        expected = exact(values.astype(np.longdouble))
        unit = np.spacing(np.abs(expected).astype(dtype))
        assert (np.abs(native(function, values) - expected) <= 2 * unit).all()


def rearranged(x, start):
    """`x` has three axes."""
    rows, filler = len(x), x[0, 0, 0]
    moved = [
        x.reshape(-1, 2).T,
        x.transpose(2, 0, 1).reshape(-1),
        lax.reshape(x, (x.size,), dimensions=(1, 2, 0)),
        x[::-1, :, ::-1],
        x[1::2, :1].squeeze(1),
        jnp.broadcast_to(x[:, None], (rows, 2, *x.shape[1:])),
        jnp.broadcast_to(filler, (30,)),
        jnp.concatenate([x, x[:, :1], x[:, :0]], 1),
        jnp.stack([x[0], x[1]], -1),
        jnp.unstack(x, axis=2),
        lax.split(x, (1, rows - 1)),
        lax.pad(x[:, 0], filler, [(1, 0, 0), (0, 2, 1)]),
        lax.pad(x[0, 0], filler, [(1, 1, 1)]),
        lax.broadcasted_iota(np.int32, x.shape, 1) + start,
        jnp.where(x[:, :1] > x[:1], x, filler),
        x == np.arange(x.size).reshape(x.shape).astype(x.dtype),
        lax.empty(x.shape, x.dtype).shape[0],
    ]
    starts = jnp.stack([start, 1 - start, start * 2])
    picked = [
        lax.dynamic_slice(x, (start, np.int32(1), start), (1, 1, 2)),
        lax.dynamic_slice(x, (np.int32(99), start, np.int32(-1)), (rows - 1, x.shape[1], 1)),
        lax.dynamic_index_in_dim(x.ravel(), start.astype(np.uint32)),
        jnp.take(x, starts, axis=0, mode="clip"),
        x.at[starts, :, starts[::-1]].get(mode="clip"),
        jnp.take_along_axis(x[:2, 0], starts[:2, None], 1, mode="clip"),
    ]
    totals = [jnp.max, jnp.min, jnp.any, jnp.all] + [jnp.sum] * (x.dtype.kind != "f")
    if x.dtype.kind != "f":
        totals += [
            partial(lambda f, x, axis: f(x, np.arange(3)[[axis]].ravel().tolist()), f)
            for f in BITWISE
        ]
    return moved, picked, [total(x, axis) for total in totals for axis in (0, (0, 2), (0, 1, 2))]


BITWISE = (lax.reduce_and, lax.reduce_or, lax.reduce_xor)
SHAPES = [(2, 2, 2), (7, 3, 2)]


@pytest.mark.parametrize("shape", SHAPES, ids=["in registers", "in memory"])
@pytest.mark.parametrize(
    ("dtype", "form"),
    [("float64", "host"), ("float32", "one lane"), ("int32", [*FORMS][-1]), ("bool", "host")],
)
@given(data=st.data(), count=st.integers(1, 20))
@settings(max_examples=8)
def test_moving_picking_and_reducing(shape, dtype, form, data, count):
    x = data.draw(numbers(dtype, (count, *shape)))
    starts = data.draw(arrays.arrays("int32", count, elements=st.integers(-9, 9)))
    assert_agree(rearranged, x, np.r_[starts[1:], edges("int32")[-(count % 2)]], form=form)


@pytest.mark.parametrize("shape", SHAPES)
def test_a_shared_array_reads_as_each_samples_own(shape):
    x = np.random.default_rng(0).normal(size=shape)
    assert_agree(rearranged, np.arange(-9, 10, dtype=np.int32), shared=(x,))


def slopes(x):
    def energy(x):
        return lax.scan(lambda total, v: (total * v + jnp.sqrt(v), total), x[0], x)[1].sum()

    def either(x):
        return lax.cond(x[0] > 1, energy, lambda x: jax.nn.relu(x - 1).sum() * x[0], x)

    return jax.grad(either)(x), jax.jacfwd(either)(x), x.sum()


@pytest.mark.parametrize("length", [3, 20])
def test_sums_and_what_differentiation_makes(length):
    x = np.random.default_rng(length).uniform(0.5, 1.5, (21, length))
    assert_agree(slopes, x, ulps=50)


def primitives(jaxpr):
    for equation in jaxpr.eqns:
        yield equation.primitive.name
        for value in jax.tree.leaves(list(equation.params.values())):
            yield from primitives(value) if hasattr(value, "eqns") else ()


def test_no_rule_is_left_untested():
    with jax.enable_x64(True):
        jaxprs = [jax.make_jaxpr(exact)(*np.ones(2, dtype)) for dtype in TYPES]
        jaxprs += [jax.make_jaxpr(f)(np.ones(3)) for f in (rounded, slopes)]
        jaxprs += [jax.make_jaxpr(powers)(1.0, 1.0)]
        jaxprs += [jax.make_jaxpr(rearranged)(np.ones(SHAPES[0], np.int32), np.int32(0))]
    tested = {name for jaxpr in jaxprs for name in primitives(jaxpr)}
    rules = {*scalars.RULES, *structure.RULES, *elementary.FUNCTIONS, *lowering._CALLS}
    # Calibration's tests meet `reshard`. Which of the others exist depends on JAX's version.
    assert rules - tested <= {"reshard", "empty", "empty2", "polynomial"}


@pytest.mark.parametrize(
    ("function", "name"),
    [
        (jnp.sin, "'sin'"),
        (lambda x: x % 2.0, "'rem' on floats"),
        (lambda x: x.astype(np.float16), "the type float16"),
        (
            lambda x: jnp.take(jnp.stack([x, x]), jnp.stack([x, x]).astype(int)),
            "'gather' with a fill",
        ),
        (lambda x: jax.debug.print("{}", x) or x, "side effects"),
    ],
)
def test_what_is_not_lowered_is_refused_by_name(function, name):
    with pytest.raises(Unsupported, match=name):
        native(function, np.ones(3))
