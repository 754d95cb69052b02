"""Turns a user's concrete law, which is any function of strain, into piecewise quintics.

The user's function returns the stress as a function of strain, and its *breaks*: the strains of its
peak, kinks and sharp bends. Each interval between two breaks, called a stretch, gets three
quintics. The fit is then compared with the function. A sample has no result unless the fit is close
and has one peak. Stresses are in MPa.
"""

from collections.abc import Callable, Mapping, Sequence
from dataclasses import fields
from functools import partial
from itertools import pairwise
from typing import NamedTuple

import jax.numpy as jnp
import numpy as np
from jax import Array

from rcrisk.base.arrays import Real, choose
from rcrisk.base.errors import InputError
from rcrisk.base.user_functions import Named, Trial, numbers
from rcrisk.materials.concrete.curve import Curve, CurvePiece, fit_quintics, integrated
from rcrisk.materials.concrete.law import Cage, Coefficient, Concrete, ConcreteLaw, Fitted
from rcrisk.materials.concrete.mander import effectiveness
from rcrisk.materials.polynomials import MISFIT_TOLERANCE
from rcrisk.materials.user_arithmetic import as_written

# A user's function. It takes the concrete, and for a core the hoops too, and returns a function of
# strain and its breaks.
CurveFunction = Callable[..., tuple[Callable[[Array], Real], Sequence[Real]]]
MAX_BREAKS = 6
# What a user's function can read of the concrete, besides the law's coefficients.
CONCRETE_ATTRIBUTES = ("f", "eps_co", "eps_spall")
# The quintics of a stretch end at these shares of its length.
_CUTS = (0.15, 0.5, 1.0)
# Each quintic is compared with the law at these shares of its length.
_CHECK_POINTS = np.array([0.02, 0.06, 0.15, 0.23, 0.4, 0.5, 0.6, 0.77, 0.85, 0.94, 0.98])
# No stretch is shorter than this share of the whole curve.
_SHORTEST_STRETCH = 1e-3
# The plausible ranges of the peak stress / f, and of the last strain. A curve outside them was
# probably written in other units.
_PEAK_OVER_F = (0.2, 10.0)
_LAST_STRAIN = (5e-4, 0.2)


class _UserCurve(NamedTuple):
    """The curve that a user's concrete law returns for one sample."""

    stress: Callable[[Array], Array]  # from strains to stresses in MPa
    breaks: list[Array]  # the strains of its peak, kinks and sharp bends


def _call_and_check(function: CurveFunction, *arguments: Named) -> _UserCurve:
    """Call a user's cover or core function, and return its curve after checking the types.

    `arguments` are the concrete, and for a core the hoops. Raises InputError unless the function
    returns a function of strain and a list of 1 to MAX_BREAKS breaks.
    """
    returned = function(*arguments)
    break_template = jnp.asarray(arguments[0].f)
    is_pair = isinstance(returned, tuple) and len(returned) == 2
    stress, breaks = returned if is_pair else (None, ())
    if not (callable(stress) and isinstance(breaks, list | tuple) and breaks):
        raise InputError("the function must return a function of strain, and a list of breaks.")
    if len(breaks) > MAX_BREAKS:
        raise InputError(f"the function returns {len(breaks)} breaks. Give at most {MAX_BREAKS}.")

    def checked_stress(strain: Array) -> Array:
        return numbers(stress(strain), strain, "a stress for each strain")

    breaks = [numbers(strain, break_template, "one strain for each break") for strain in breaks]
    return _UserCurve(checked_stress, breaks)


def _call_as_written(function: CurveFunction, *arguments: Named) -> _UserCurve:
    """Return the curve of a user's law, computed without a compiler's algebraic rewrites.

    See `user_arithmetic.as_written`. `function` is called afresh for the breaks and for each
    evaluation of the stress, so that the constants which it computes before returning are protected
    too.
    """

    def stress(strain: Array) -> Array:
        return as_written(lambda: _call_and_check(function, *arguments).stress(strain))

    breaks = as_written(lambda: _call_and_check(function, *arguments).breaks)
    return _UserCurve(stress, breaks)


def _check_fit(stress: Callable, curve: Curve, edges: Array, f: Real) -> dict[str, Array]:
    """Check the fitted `curve` against the user's `stress` function, and that function's shape.

    Returns whether each condition holds, keyed by the words that the user is shown. `edges` are the
    strains at which the quintics start and end, and `f` is the concrete's strength in MPa.
    """
    peak, peak_strain, end = curve.peak_stress, curve.peak_strain, curve.last_strain
    strains = (
        edges[:-1, None] + jnp.diff(edges)[:, None] * _CHECK_POINTS.astype(end.dtype)
    ).ravel()
    exact = stress(strains)
    tolerance = MISFIT_TOLERANCE * peak
    # Between two of those strains, the stress must rise before the peak and fall after it.
    right_way = jnp.where(strains[1:] < peak_strain, 1, -1) * (exact[1:] - exact[:-1])
    spans_peak = (strains[:-1] < peak_strain) & (strains[1:] >= peak_strain)

    shortest, longest = _LAST_STRAIN
    end_is_plausible = (shortest < end) & (end < longest)
    weakest, strongest = _PEAK_OVER_F
    in_mpa = (weakest * f < peak) & (peak < strongest * f) & (exact > -0.1 * tolerance).all()
    stays_below_peak = (exact < peak + 0.2 * tolerance).all()
    one_peak = stays_below_peak & (spans_peak | (right_way > -0.1 * tolerance)).all()
    fits = (jnp.abs(curve.stress(strains) - exact) < tolerance).all()
    finite = jnp.isfinite(exact).all() & jnp.isfinite(curve.stress(end))

    peak_range = f"peak at {weakest:g} to {strongest:g} times f"
    return {
        f"last strain must be a plain number from {shortest:g} to {longest:g}": end_is_plausible,
        "stresses must be finite": finite,
        f"stresses must be in MPa, never negative, and {peak_range}": in_mpa,
        "curve must have one peak, which is at a break": one_peak,
        "curve must start at 0 and have no jump, with a break at each kink and sharp bend": fits,
    }


def _ends_of_stretches(breaks: list[Array], end: Array) -> list[Array]:
    """Return the end strain of each interval of a user's curve: its `breaks`, and then `end`.

    A break is moved down if it is not below the next by at least _SHORTEST_STRETCH times `end`.
    """
    ends = [end]
    for strain in reversed(breaks):
        ends.insert(0, jnp.minimum(strain, ends[0] - _SHORTEST_STRETCH * end))
    return ends


def _highest_point(stress: Callable, strains: list[Array]) -> tuple[Array, Array]:
    """Return the largest value of `stress` among `strains`, and the first strain that gives it."""
    peak, peak_strain = stress(strains[0]), strains[0]
    for strain in strains[1:]:
        candidate = stress(strain)
        is_higher = candidate > peak * (1 + 1e-5)
        peak, peak_strain = choose(is_higher, (candidate, strain), (peak, peak_strain))
    return peak, peak_strain


def _fit(law: _UserCurve, end: Array, f: Real, is_cover: bool) -> Fitted:
    """Fit quintics to a user's curve up to the strain `end`, and check the fit.

    `f` is the concrete's strength in MPa. Beyond `end` a cover has no stress, and a core's stress
    stays constant.
    """

    def stress(strain: Array) -> Array:
        """Return the law's stress, taken just short of `end`, where it may drop."""
        return law.stress(jnp.minimum(strain, end * (1 - 1e-6)))

    stretch_ends = _ends_of_stretches(law.breaks, end)
    zero = jnp.zeros_like(end)
    cuts = []
    for stretch_start, stretch_end in pairwise([zero, *stretch_ends]):
        cuts += [(1 - share) * stretch_start + share * stretch_end for share in _CUTS]
    quintics, level = fit_quintics(stress, cuts)
    peak, peak_strain = _highest_point(stress, stretch_ends)
    last_piece = CurvePiece(end, ()) if is_cover else level
    curve = Curve(
        integrated(*quintics, last_piece),
        peak_stress=peak,
        peak_strain=peak_strain,
        last_strain=end,
        drops=is_cover,
    )

    # A cover's breaks may lie beyond its end, since a config can set eps_spall.
    ascending = [zero + 1e-9, *law.breaks]
    if not is_cover:
        ascending.append(end)
    in_order = (jnp.diff(jnp.stack(ascending)) >= 0).all() & (stretch_ends[0] > 0)
    order = "breaks must be positive and in order, and a core's last one is its ultimate strain"
    rules = {order: in_order} | _check_fit(stress, curve, jnp.stack([zero, *cuts]), f)
    part = "cover" if is_cover else "core"
    return Fitted(
        curve,
        rules={f"its {part}'s {words}": holds for words, holds in rules.items()},
        level_after=None if is_cover else end,
    )


def _concrete_argument(concrete: Concrete, f: Real) -> Named:
    """Return the object that a user's law receives as its concrete, of strength `f` in MPa."""
    return Named(f=f, eps_co=concrete.eps_co, eps_spall=concrete.eps_spall, **concrete.coefficients)


def _hoops_argument(cage: Cage) -> Named:
    """Return the object that a user's core function receives as its hoops. Its k_e is Mander's."""
    return Named(
        rho_s=cage.rho_s,
        rho_x=cage.rho_x,
        rho_y=cage.rho_y,
        f_yw=cage.f_yw,
        eps_su=cage.eps_su,
        spacing=cage.spacing,
        width=cage.width,
        height=cage.height,
        diameter=cage.hoop_diameter,
        k_e=effectiveness(cage, clear=True),
        circular=cage.circular,
    )


def _cover(function: CurveFunction, concrete: Concrete) -> Fitted:
    """Return the curve of a user's cover, which ends at eps_spall."""
    law = _call_as_written(function, _concrete_argument(concrete, concrete.f_cover))
    return _fit(law, concrete.eps_spall, concrete.f_cover, is_cover=True)


def _core(function: CurveFunction, concrete: Concrete, cage: Cage) -> Fitted:
    """Return the curve of a user's core, whose last break is its eps_cu."""
    law = _call_as_written(
        function, _concrete_argument(concrete, concrete.f), _hoops_argument(cage)
    )
    *breaks, eps_cu = law.breaks
    return _fit(law._replace(breaks=breaks), eps_cu, concrete.f, is_cover=False)


def user_law(
    name: str,
    source: str,
    cover: CurveFunction,
    core: CurveFunction | None,
    tested: tuple[float, float],
    eps_spall: float,
    coefficients: Mapping[str, float],
) -> tuple[ConcreteLaw, Trial]:
    """Return the ConcreteLaw that a user's `cover` and `core` functions define, and a trial call.

    The trial call runs the cover, a tied core and a circular core on dummy inputs, so that errors
    in the user's code can be found early. The other arguments become the law's fields of the same
    names.
    """

    def trial(number: Array) -> list[object]:
        """Call the cover, and a tied and a circular core, with `number` for every input."""
        concrete = Concrete(
            f=number,
            f_cover=number,
            eps_co=number,
            eps_spall=number,
            coefficients=dict.fromkeys(coefficients, number),
        )
        argument = _concrete_argument(concrete, number)
        curves = [_call_as_written(cover, argument)]
        if core:
            sizes = {field.name: number for field in fields(Cage) if field.name != "circular"}
            for circular in (False, True):
                hoops = _hoops_argument(Cage(**sizes, circular=circular))
                curves.append(_call_as_written(core, argument, hoops))
        # Strains come as a table, as they do in `fit_quintics`.
        return [(curve.stress(jnp.full((2, 3), number)), curve.breaks) for curve in curves]

    law = ConcreteLaw(
        name=name,
        source=source,
        cover=partial(_cover, cover),
        core=partial(_core, core) if core else None,
        tested=tested,
        coefficients={key: Coefficient(float(value)) for key, value in coefficients.items()},
        eps_spall=eps_spall,
        cover_coefficients=True,
    )
    return law, trial
