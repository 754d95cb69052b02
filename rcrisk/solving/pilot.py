"""The pilot run, which fits the short cut to a section and decides whether it may be taken.

The short cut, in `mechanics/short_cut/`, is a faster solver: it guesses a sample's first yield and
ultimate points from regressions, and refines those, in place of following the curve from the
origin.

The full solver takes the run's first samples (the "base" samples), and others with widened scatter
(the "wide" samples), among which rare kinds of curve are common. The short cut is then tried on
both sets. It is rejected if:

- it marks too few of the base samples as reliable to save time;
- over 1 % of the solved wide samples end by losing their axial load;
- any result that it marks as reliable is inaccurate; or
- its results for the base samples are biased in the mean.
"""

from dataclasses import replace
from typing import NamedTuple

import numpy as np

from rcrisk.base.arrays import Real
from rcrisk.mechanics.capacity import LIMITS, OK, SampleResult, solve
from rcrisk.mechanics.monotonic.path import KeyPoints
from rcrisk.mechanics.monotonic.state import KeyPoint
from rcrisk.mechanics.short_cut.ends import PlaneGuess, Regression
from rcrisk.mechanics.short_cut.solve import EndGuesses
from rcrisk.runtime.hosts import as_on_first_host
from rcrisk.runtime.machine import Machine
from rcrisk.solving.audit import Audit, errors
from rcrisk.solving.batches import rows
from rcrisk.solving.population import Population, draw
from rcrisk.solving.short_cut import Range, ShortCut, attempt

# A shorter run would spend on the pilot much of what the short cut saves.
FEWEST_SAMPLES = 2**14
_BASE_INDICES = np.arange(1024)  # the indices of the base samples
_WIDE_INDICES = np.arange(1024, 3072)  # the indices of the wide samples
# The wide samples' standard normals are multiplied by this.
_WIDENING_FACTOR = 1.6
_AXIAL_LIMIT = LIMITS.index("axial")
# The short cut must solve both this fraction and this number of the base samples reliably.
_LEAST_RELIABLE_SHARE = 0.5
_FEWEST_RELIABLE = 100
# The relative errors that the short cut must stay below. They are stricter than the audit's.
_MOMENT_ERROR = 0.001  # in any sample's M_p
_DUCTILITY_ERROR = 0.002  # in any sample's ductility
_MEAN_ERROR = 2e-5  # the mean error in M_p, and that in ductility, over the base samples
# The largest fraction of wide samples that may end by losing their axial load. The short cut can
# miss a curvature that turns back between two of its points.
_MOST_TURNING_BACK = 0.01
# Ranges are extended by this fraction, so that rounding does not make a constant result look
# extreme.
_ROUNDING = 1e-5


class _Solved(NamedTuple):
    """A set of pilot samples, with their variables and the full solver's results for each."""

    population: Population
    indices: np.ndarray
    values: dict[str, Real]
    in_spec: Real  # false for a sample whose steel TS 708 rejects
    result: SampleResult
    points: KeyPoints

    @staticmethod
    def of(machine: Machine, population: Population, index: np.ndarray) -> "_Solved":
        """Draw and solve the samples with these indices."""
        values, in_spec = machine.map(draw, machine.cast((population,)), (index,))
        capacity, points = machine.map(solve, machine.cast((population.model,)), (values, in_spec))
        return _Solved(
            population=population,
            indices=index,
            values=values,
            in_spec=in_spec,
            result=SampleResult.of(capacity),
            points=points,
        )

    @property
    def ordinary(self) -> np.ndarray:
        """A mask of the samples to which the short cut can be fitted.

        They are `in_spec`, and they yield, keep their strength and end at a strain limit.
        """
        result = self.result
        yields = result.ductility > 0
        keeps_strength = result.usable_ductility >= result.ductility * (1 - 1e-9)
        at_strain_limit = (result.status == OK) & (result.limit != _AXIAL_LIMIT)
        return self.in_spec & yields & keeps_strength & at_strain_limit


def _regression(values: dict[str, np.ndarray], quantity: np.ndarray) -> Regression:
    """Return the least-squares fit of `quantity` to the sampled variables in `values`.

    A variable that is constant gets a slope of 0.
    """
    table = np.transpose(list(values.values()))
    means = table.mean(0)
    scales = np.where(np.ptp(table, axis=0) > 0, table.std(0), np.inf)
    standardised = (table - means) / scales
    standard_slopes, *_ = np.linalg.lstsq(standardised, quantity - quantity.mean(), rcond=1e-3)
    slopes = standard_slopes / scales
    return Regression(
        intercept=quantity.mean() - slopes @ means, slopes=dict(zip(values, slopes, strict=True))
    )


def _guess(values: dict[str, np.ndarray], point: KeyPoint) -> PlaneGuess:
    """Return regressions on `values` for a key point's log curvature and neutral axis depth.

    The first is the natural logarithm of the curvature in 1/mm, and the depth is in mm. `point`
    holds the key point, such as first yield, for each sample in `values`. Those are only the
    `ordinary` base samples.
    """
    return PlaneGuess(
        log_curvature=_regression(values, np.log(point.curvature)),
        axis_depth=_regression(values, np.asarray(point.top_strain / point.curvature)),
    )


def _range_of(results: Real) -> Range:
    """Return the range of `results`, from least to largest, extended to allow for rounding."""
    return Range(results.min() * (1 - _ROUNDING), results.max() * (1 + _ROUNDING))


def _fit_short_cut(base: _Solved) -> ShortCut:
    """Return the short cut's regressions and usual ranges, fitted to the pilot's `base` samples.

    Only the `ordinary` samples are used: those that are `in_spec` (not rejected by TS 708), yield,
    keep their strength and end at a strain limit.
    """
    values, result, points = rows((base.values, base.result, base.points), base.ordinary)
    guesses = EndGuesses(_guess(values, points.first_yield), _guess(values, points.ultimate))
    return ShortCut(
        guesses=guesses, moments=_range_of(result.M_p), ductilities=_range_of(result.ductility)
    )


def _compared(
    machine: Machine, short_cut: ShortCut, pilot: _Solved
) -> tuple[SampleResult, SampleResult]:
    """Try the short cut on the `pilot` samples, and return its results and the full solver's.

    Both cover only the samples that the short cut marks as reliable.
    """
    shared = machine.in_precision("float32").cast((pilot.population, short_cut))
    tried = machine.map(attempt, shared, (pilot.indices,))
    return rows((tried.result, pilot.result), tried.reliable)


def _are_enough(count: int, base: _Solved) -> bool:
    """Return whether `count` of the pilot's `base` samples are enough for the short cut to pay.

    `count` is the number that the short cut solves, or could solve, without the full solver.
    """
    return count >= max(_LEAST_RELIABLE_SHARE * base.in_spec.sum(), _FEWEST_RELIABLE)


def _widened(population: Population) -> Population:
    """Return `population` with a wider scatter and no TS 708 filter, to try extreme samples."""
    nataf = replace(population.nataf, cholesky=_WIDENING_FACTOR * population.nataf.cholesky)
    return population._replace(nataf=nataf, ts708=False)


def _passes_trial(machine: Machine, short_cut: ShortCut, base: _Solved) -> bool:
    """Return whether the short cut may be used, after trying it on the `base` and wide samples.

    It fails if it solves too few base samples reliably, or if over 1 % of the solved wide samples
    end by losing their axial load. It also fails if any reliable result is out by 0.1 % in M_p or
    0.2 % in ductility, or if the mean relative error of either over the base samples reaches 2e-5.
    """
    quick, full = _compared(machine, short_cut, base)
    if not _are_enough(len(quick.M_p), base):
        return False
    wide = _Solved.of(machine, _widened(base.population), _WIDE_INDICES)
    wide_limits = wide.result.limit[wide.result.status == OK]
    if np.mean(wide_limits == _AXIAL_LIMIT) > _MOST_TURNING_BACK:
        return False
    wide_quick, wide_full = _compared(machine, short_cut, wide)
    audit = Audit.total([Audit.of(quick, full), Audit.of(wide_quick, wide_full)])
    bias = max(abs(errors(quick, full, name).mean()) for name in ("M_p", "ductility"))
    return (
        audit.worst_error < _MOMENT_ERROR
        and audit.worst_ductility_error < _DUCTILITY_ERROR
        and bias < _MEAN_ERROR
    )


def plan_short_cut(machine: Machine, population: Population, samples: int) -> ShortCut | None:
    """Run the pilot, and return the short cut for `samples` samples, or None if it may not be used.

    It needs precision `auto`, the fibre method, some random variable and at least FEWEST_SAMPLES.
    With several hosts, all use the first host's answer, since their rounding may differ.
    """
    is_allowed = machine.precision == "auto" and population.model.method.has_curve
    if not (is_allowed and population.nataf.names) or samples < FEWEST_SAMPLES:
        return None
    base = _Solved.of(machine, population, _BASE_INDICES)
    short_cut = None
    if _are_enough(base.ordinary.sum(), base):
        short_cut = _fit_short_cut(base)
    if short_cut and not _passes_trial(machine, short_cut, base):
        short_cut = None
    return as_on_first_host(short_cut)
