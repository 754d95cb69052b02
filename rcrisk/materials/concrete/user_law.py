"""A user's concrete law, which is any function of strain, as a chain of quintics.

Each stretch between two of the law's breaks gets three. The chain is then compared with the
function, and a sample for which it is not a faithful curve with one peak has no result.
"""

from collections.abc import Callable, Mapping, Sequence
from dataclasses import fields
from functools import partial

import jax.numpy as jnp
import numpy as np
from jax import Array

from rcrisk.base.arrays import Real, choose
from rcrisk.base.errors import InputError
from rcrisk.base.user_functions import Named, Trial, numbers
from rcrisk.materials.concrete.curve import Curve, Piece, fitted, integrated
from rcrisk.materials.concrete.law import Cage, Coefficient, Concrete, ConcreteLaw, Fitted
from rcrisk.materials.concrete.mander import effectiveness
from rcrisk.materials.polynomials import MISFIT
from rcrisk.materials.user_arithmetic import as_written

# From the concrete, and for a core the hoops, to a function of strain and its breaks.
CurveFunction = Callable[..., tuple[Callable[[Array], Real], Sequence[Real]]]
MAX_BREAKS = 6
GIVEN = ("f", "eps_co", "eps_spall")
_CUTS = (0.15, 0.5, 1.0)  # along each stretch
_CHECKED = np.array([0.02, 0.06, 0.15, 0.23, 0.4, 0.5, 0.6, 0.77, 0.85, 0.94, 0.98])  # along a cut
_SHORTEST = 1e-3  # stretch, as a share of the whole curve
# A curve outside these was written in other units: its peak over f, and its last strain.
_PEAKS, _LAST_STRAINS = (0.2, 10.0), (5e-4, 0.2)


def _checked(function: CurveFunction, *arguments: Named) -> tuple[Callable, list[Array]]:
    returned, one = function(*arguments), jnp.asarray(arguments[0].f)
    stress, breaks = returned if isinstance(returned, tuple) and len(returned) == 2 else (None, ())
    if not (callable(stress) and isinstance(breaks, list | tuple) and breaks):
        raise InputError("the function must return a function of strain, and a list of breaks.")
    if len(breaks) > MAX_BREAKS:
        raise InputError(f"it has {len(breaks)} breaks. Give at most {MAX_BREAKS}.")
    return (
        lambda strain: numbers(stress(strain), strain, "a stress for each strain"),
        [numbers(strain, one, "one strain for each break") for strain in breaks],
    )


def _called(function: CurveFunction, *arguments: Named) -> tuple[Callable, list[Array]]:
    """Return the law's function of strain and its breaks, both computed as they are written.

    The user's function is called anew for each, so that the numbers that it works out before it
    returns are computed in that way too.
    """

    def stress(strain: Array) -> Array:
        return as_written(lambda: _checked(function, *arguments)[0](strain))

    return stress, as_written(lambda: _checked(function, *arguments)[1])


def _rules(stress: Callable, curve: Curve, cuts: Array, f: Real) -> dict[str, Array]:
    """Whether `curve`, with its pieces between `cuts`, is a faithful copy of a usable `stress`."""
    peak, peak_strain, end = curve.peak_stress, curve.peak_strain, curve.last_strain
    strains = (cuts[:-1, None] + jnp.diff(cuts)[:, None] * _CHECKED.astype(end.dtype)).ravel()
    exact, slack = stress(strains), MISFIT * peak
    towards_peak = jnp.where(strains[1:] < peak_strain, 1, -1) * (exact[1:] - exact[:-1])
    past_peak = (strains[:-1] < peak_strain) & (strains[1:] >= peak_strain)
    (shortest, longest), (weakest, strongest) = _LAST_STRAINS, _PEAKS
    plain = (shortest < end) & (end < longest)
    in_mpa = (weakest * f < peak) & (peak < strongest * f) & (exact > -0.1 * slack).all()
    one_peak = (exact < peak + 0.2 * slack).all() & (
        past_peak | (towards_peak > -0.1 * slack)
    ).all()
    follows = (jnp.abs(curve.stress(strains) - exact) < slack).all()
    peaks = f"peak at {weakest:g} to {strongest:g} times f"
    return {
        f"last strain must be a plain number from {shortest:g} to {longest:g}": plain,
        "stresses must be finite": jnp.isfinite(exact).all() & jnp.isfinite(curve.stress(end)),
        f"stresses must be in MPa, never negative, and {peaks}": in_mpa,
        "curve must have one peak, which is at a break": one_peak,
        "curve must start at 0 and have no jump, with a break at each kink and sharp bend": follows,
    }


def _chain(stress: Callable, breaks: list[Array], end: Array, f: Real, drops: bool) -> Fitted:
    """`breaks` are those before `end`. One that is not well short of it is drawn in."""

    def inside(strain: Array) -> Array:
        return stress(jnp.minimum(strain, end * (1 - 1e-6)))

    edges = [end]
    for strain in reversed(breaks):
        edges.insert(0, jnp.minimum(strain, edges[0] - _SHORTEST * end))
    starts = [jnp.zeros_like(end), *edges[:-1]]
    cuts = [(1 - t) * a + t * b for a, b in zip(starts, edges, strict=True) for t in _CUTS]
    pieces = fitted(inside, cuts)
    peak, peak_strain = inside(edges[0]), edges[0]
    for edge in edges[1:]:
        level = inside(edge)
        peak, peak_strain = choose(level > peak * (1 + 1e-5), (level, edge), (peak, peak_strain))
    pieces = (*pieces[:-1], Piece(end, ())) if drops else pieces
    curve = Curve(integrated(*pieces), peak, peak_strain, end, drops)

    ordered = jnp.stack([starts[0] + 1e-9, *breaks, *([] if drops else [end])])
    in_order = (jnp.diff(ordered) >= 0).all() & (edges[0] > 0)
    order = "breaks must be positive and in order, and a core's last one is its ultimate strain"
    rules = {order: in_order} | _rules(inside, curve, jnp.stack([starts[0], *cuts]), f)
    part = "cover" if drops else "core"
    worded = {f"its {part}'s {words}": holds for words, holds in rules.items()}
    return Fitted(curve, rules=worded, level_after=None if drops else end)


def _concrete(concrete: Concrete, f: Real) -> Named:
    return Named(f=f, eps_co=concrete.eps_co, eps_spall=concrete.eps_spall, **concrete.coefficients)


def _hoops(cage: Cage) -> Named:
    names = ("rho_s", "rho_x", "rho_y", "f_yw", "eps_su", "spacing", "width", "height")
    return Named(
        **{name: getattr(cage, name) for name in names},
        diameter=cage.hoop_diameter,
        k_e=effectiveness(cage, clear=True),
        circular=cage.circular,
    )


def _cover(function: CurveFunction, concrete: Concrete) -> Fitted:
    stress, breaks = _called(function, _concrete(concrete, concrete.f_cover))
    return _chain(stress, breaks, concrete.eps_spall, concrete.f_cover, drops=True)


def _core(function: CurveFunction, concrete: Concrete, cage: Cage) -> Fitted:
    stress, (*breaks, end) = _called(function, _concrete(concrete, concrete.f), _hoops(cage))
    return _chain(stress, breaks, end, concrete.f, drops=False)


def user_law(
    name: str,
    source: str,
    cover: CurveFunction,
    core: CurveFunction | None,
    tested: tuple[float, float],
    eps_spall: float,
    coefficients: Mapping[str, float],
) -> tuple[ConcreteLaw, Trial]:
    def trial(one: Array) -> list[object]:
        concrete = _concrete(Concrete(one, one, one, one, dict.fromkeys(coefficients, one)), one)
        sizes = {own.name: one for own in fields(Cage) if own.name != "circular"}
        cages = [Cage(**sizes, circular=circular) for circular in (False, True)]
        curves = [_called(cover, concrete)]
        curves += [_called(core, concrete, _hoops(cage)) for cage in cages if core]
        return [(stress(jnp.full((2, 3), one)), breaks) for stress, breaks in curves]

    own = {key: Coefficient(float(value)) for key, value in coefficients.items()}
    confined = partial(_core, core) if core else None
    law = ConcreteLaw(
        name,
        source,
        partial(_cover, cover),
        confined,
        tested,
        own,
        eps_spall,
        cover_coefficients=True,
    )
    return law, trial
