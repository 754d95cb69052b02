"""The pilot run, which teaches the short cut a section and decides whether it may be taken.

The full solver takes the run's first samples, and others with a wider scatter, among which a rare
kind of path is common. The short cut is then tried on both. It is taken only if it is right about
every one that it is sure of, and sure of enough to save time.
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
# The indices of the plain samples, and of the wide ones.
_PLAIN, _WIDE = np.arange(1024), np.arange(1024, 3072)
# The wide samples' standard normals are multiplied by this.
_WIDENING = 1.6
_AXIAL = LIMITS.index("axial")
# The least share and number of the pilot's plain samples that the short cut must solve unaided.
_LEAST_SURE, _FEWEST_SURE = 0.5, 100
# The pilot is stricter than the audit. It allows these errors in any sample, and in the mean.
_MOMENT_ERROR, _DUCTILITY_ERROR, _BIAS = 0.001, 0.002, 2e-5
# A curvature can turn back between two probes unseen, so few wide samples may end in that way.
_MOST_TURNING_BACK = 0.01
# A result that never varies must not pass for an extreme by its rounding.
_ROUNDING = 1e-5


class _Solved(NamedTuple):
    """Some samples of a population, by the full solver."""

    population: Population
    indices: np.ndarray
    values: dict[str, Real]
    in_spec: Real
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
        """Which of them yield, keep their strength and end at a strain limit."""
        result = self.result
        yields = result.ductility > 0
        keeps_strength = result.usable_ductility >= result.ductility * (1 - 1e-9)
        at_strain_limit = (result.status == OK) & (result.limit != _AXIAL)
        return self.in_spec & yields & keeps_strength & at_strain_limit


def _regression(values: dict[str, np.ndarray], quantity: np.ndarray) -> Regression:
    """Return the least-squares fit of a quantity to the variables. A fixed one gets no slope."""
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
    """Return the guess at one key point that fits these samples of it best."""
    return PlaneGuess(
        log_curvature=_regression(values, np.log(point.curvature)),
        axis_depth=_regression(values, np.asarray(point.top_strain / point.curvature)),
    )


def _range_of(results: Real) -> Range:
    """Return the range of some results, widened by their rounding."""
    return Range(results.min() * (1 - _ROUNDING), results.max() * (1 + _ROUNDING))


def _taught_by(plain: _Solved) -> ShortCut:
    """Return the short cut that the ordinary ones among the plain samples teach."""
    values, result, points = rows((plain.values, plain.result, plain.points), plain.ordinary)
    route = EndGuesses(_guess(values, points.first_yield), _guess(values, points.ultimate))
    return ShortCut(
        route=route, moments=_range_of(result.M_p), ductilities=_range_of(result.ductility)
    )


def _compared(
    machine: Machine, short_cut: ShortCut, pilot: _Solved
) -> tuple[SampleResult, SampleResult]:
    """Return the short cut's results and the full solver's, where the short cut is sure."""
    shared = machine.in_precision("float32").cast((pilot.population, short_cut))
    tried = machine.map(attempt, shared, (pilot.indices,))
    return rows((tried.result, pilot.result), tried.sure)


def _are_enough(count: int, plain: _Solved) -> bool:
    """Return whether the short cut solves enough of the pilot run for it to save time.

    `count` is the number of samples that it solved without the full solver's help, among those that
    the pilot drew with the real scatter, which are `plain`.
    """
    return count >= max(_LEAST_SURE * plain.in_spec.sum(), _FEWEST_SURE)


def _widened(population: Population) -> Population:
    """Return a population with a wider scatter, from which no steel is rejected."""
    nataf = replace(population.nataf, cholesky=_WIDENING * population.nataf.cholesky)
    return population._replace(nataf=nataf, ts708=False)


def _is_sound(machine: Machine, short_cut: ShortCut, plain: _Solved) -> bool:
    """Return whether the short cut is sure of enough samples, and is right about all of those."""
    quick, full = _compared(machine, short_cut, plain)
    if not _are_enough(len(quick.M_p), plain):
        return False
    wide = _Solved.of(machine, _widened(plain.population), _WIDE)
    wide_limits = wide.result.limit[wide.result.status == OK]
    if np.mean(wide_limits == _AXIAL) > _MOST_TURNING_BACK:
        return False
    wide_quick, wide_full = _compared(machine, short_cut, wide)
    audit = Audit.total([Audit.of(quick, full), Audit.of(wide_quick, wide_full)])
    bias = max(abs(errors(quick, full, name).mean()) for name in ("M_p", "ductility"))
    return (
        audit.worst_error < _MOMENT_ERROR
        and audit.worst_ductility_error < _DUCTILITY_ERROR
        and bias < _BIAS
    )


def plan_short_cut(machine: Machine, population: Population, samples: int) -> ShortCut | None:
    """Return the short cut for a run whose length is `samples`, or None if it may not be taken.

    Of several hosts, all follow the first, whose rounding may differ from theirs.
    """
    is_allowed = machine.precision == "auto" and population.model.method.has_curve
    if not (is_allowed and population.nataf.names) or samples < FEWEST_SAMPLES:
        return None
    plain = _Solved.of(machine, population, _PLAIN)
    short_cut = None
    if _are_enough(plain.ordinary.sum(), plain):
        short_cut = _taught_by(plain)
    if short_cut and not _is_sound(machine, short_cut, plain):
        short_cut = None
    return as_on_first_host(short_cut)
