"""The Monte Carlo samples of a whole building, with the members' materials correlated.

Each random variable is a function of standard normal values. For a material property of a member,
the normal is a weighted sum of three independent normals: one for the building, one for the batch
of material, and one for the member.

A stream is an array of independent standard normals, one for each sample. Each stream is seeded
from its member's position, so a member's random numbers stay the same when other members are added
or changed, and when its hoops or bars change. A new diameter only changes its steel's batch.
"""

import hashlib
import math
from collections import defaultdict
from collections.abc import Callable, Container
from dataclasses import dataclass
from functools import cached_property, lru_cache
from typing import NamedTuple

import jax.numpy as jnp
import numpy as np
from jax import Array

from rcrisk.base.arrays import Real
from rcrisk.building.sections import Design, LoadedSection
from rcrisk.building.settings import MemberCorrelation
from rcrisk.checks.hinge_shear import HingeState, HingeStrength
from rcrisk.frame.pieces import Piece
from rcrisk.limit_states.assembly import origin_of
from rcrisk.mechanics.build import completed
from rcrisk.mechanics.capacity import AXIAL_OVERLOAD, search
from rcrisk.mechanics.model import SectionModel, Values, padded
from rcrisk.members.as_built import AsBuilt
from rcrisk.members.member import Member
from rcrisk.probability.nataf import NatafTransform
from rcrisk.runtime.machine import Machine

# Sections with fewer layers of bars are padded to this many, so that most share one kernel.
_LEAST_LAYERS = 5
# The size of the cache of sampled variables, in numbers of 8 bytes. A span is checked again after
# each change near it, and its variables are drawn again if they have left the cache.
_CACHED_VALUES = 30_000_000
# The size of the cache of the streams that several members share, in numbers of 8 bytes.
_CACHED_NORMALS = 2_000_000
# The number of variables whose normals are kept: those of the members at one joint.
_CACHED_VARIABLES = 64
# The size of the cache of shear strengths. It holds those of one span, which both senses share.
_CACHED_STRENGTHS = 12
# The placeholder for a result that no check needs, and that is not stored, to save memory.
_NOT_STORED = np.zeros(1, np.float32)


@dataclass(frozen=True)
class SolvedHinge:
    """The solver's results for one section under one axial load, with a value for each sample.

    A value is 0 if the section cannot carry its axial load in that sample, and NaN if the solver
    found no answer. A field that is not stored is an array of a single 0.
    """

    M_p: np.ndarray  # kNm, the peak moment
    # The depth of the neutral axis at first yield, in mm. It is stored only if the axial load is
    # compressive or random.
    neutral_axis: np.ndarray
    tension: np.ndarray  # kN, the force in the tension bars at M_p; stored only for beams

    @cached_property
    def mean_M_p(self) -> float:
        """The section's mean peak moment in kNm, over the samples that were solved."""
        return float(np.nanmean(self.M_p))


def _hinge(model: SectionModel, values: Values) -> tuple[Array, ...]:
    """Solve the moment-curvature curve of one sample of a section, as a compiled kernel.

    `values` has the sample's random variables by name. The result is M_p in kNm, the depth of the
    neutral axis at first yield in mm, the force in the tension bars at M_p in kN, and the solver's
    status code.
    """
    values = completed(model, values)
    response = model.method.response(model, values, search(model, values))
    return response.M_p, response.neutral_axis_yield, response.tension_peak, response.status


def _variables(nataf: NatafTransform, normals: list[Array]) -> dict[str, Real]:
    """Return one sample's random variables by name, as a compiled kernel.

    `normals` has one independent standard normal for each variable. `nataf` gives the variables
    their distributions, and their correlations within the section.
    """
    return nataf.values(jnp.stack(normals))


def _main_bar_size(member: Member) -> float:
    """Return the diameter in mm of the bars that make up most of a member's longitudinal steel.

    If two diameters have the same total area, the larger is returned. A slab's bars do not count.
    """
    areas: dict[float, float] = defaultdict(float)
    for row in member.layout.web:
        areas[round(row.diameter, 1)] += row.area
    return max(areas, key=lambda diameter: (round(areas[diameter]), diameter))


class _BarSizes(NamedTuple):
    """The diameters in mm that decide which batches of steel a member is built from."""

    bars: float  # of the longitudinal bars that have most of the steel
    hoops: float

    def of(self, variable: str) -> float:
        """Return the diameter of the steel whose batch gives a random `variable`."""
        return self.hoops if variable == "f_yw" else self.bars


def identity(piece: Piece) -> tuple:
    """Return what seeds the random numbers of `piece`: its position, or else its nodes."""
    return piece.seed


def _hinge_key(section: LoadedSection) -> tuple[Design, float, float]:
    """Return the key of `section` among a piece's cached results: (design, axial load, angle).

    The load is in kN, and the angle of bending in degrees.
    """
    return section.design, section.load.axial, section.angle


class Samples:
    """The sampled random variables of a building's sections, and the solver's results for them.

    Sample i of every section belongs to the same realisation of the building. Both the variables
    and the results are computed on first use, and cached. `shear_strength` is the cached form of
    `_shear_strength`.
    """

    def __init__(self, machine: Machine, count: int, seed: int, between: MemberCorrelation) -> None:
        """Prepare for `count` samples from the random `seed`, to be solved on `machine`.

        `between` has the correlations between different members.
        """
        self.machine = machine
        self.count = count
        self._seed = seed
        self._between = between
        self._shared_stream = lru_cache(max(_CACHED_NORMALS // count, 32))(self._stream)
        # A search tries many designs of one member in a row, which all have the same normals.
        self._normals_of = lru_cache(min(_CACHED_VARIABLES, _CACHED_NORMALS // count))(
            self._normals
        )
        self.shear_strength = lru_cache(_CACHED_STRENGTHS)(self._shear_strength)
        self._values: dict[tuple, dict[str, np.ndarray]] = {}

        self._solved: dict[Piece, dict[tuple[Design, float, float], SolvedHinge]] = {}

    def _stream(self, *name: object) -> np.ndarray:
        """Return one independent standard normal for each sample, seeded by `name` and the seed.

        The same `name` always gives the same numbers within a run.
        """
        digest = hashlib.sha256(repr((self._seed, *name)).encode()).digest()
        return np.random.default_rng(int.from_bytes(digest)).standard_normal(self.count)

    def _correlated(
        self, variable: str, *, owner: tuple, batch: tuple, within: float, otherwise: float
    ) -> np.ndarray:
        """Return one member's or joint's standard normals for `variable`, one for each sample.

            u = √otherwise u_building + √(within - otherwise) u_batch + √(1 - within) u_owner

        The three normals on the right are independent. Two owners therefore have the correlation
        `within` if they have the same `batch`, and `otherwise` if they do not. `owner` and `batch`
        are tuples that identify the member or joint, and its batch of material.
        """
        normals = np.zeros(self.count)
        if otherwise:
            normals += math.sqrt(otherwise) * self._shared_stream(variable)
        if within > otherwise:
            of_batch = self._shared_stream(variable, "batch", *batch)
            normals += math.sqrt(within - otherwise) * of_batch
        if within < 1:
            normals += math.sqrt(1 - within) * self._stream(variable, *owner)
        return normals

    def _normals(self, piece: Piece, bar_size: float, variable: str) -> np.ndarray:
        """Return the standard normals, one for each sample, for one random `variable` of `piece`.

        A model uncertainty is shared by all pieces of one kind, such as all beams. A size or a load
        is independent for each piece. A material property is correlated most strongly within a
        batch: a storey for concrete, and a storey and the `bar_size` in mm for steel.
        """
        origin = origin_of(variable)
        if origin == "model":
            return self._shared_stream(variable, piece.kind)
        if origin == "member":
            return self._stream(variable, *identity(piece))
        batch: tuple = (piece.storey_seed,)
        if origin == "steel":
            batch += (bar_size,)
        within, otherwise = self._between.of(origin)
        return self._correlated(
            variable, owner=identity(piece), batch=batch, within=within, otherwise=otherwise
        )

    def model_factor_normals(self, model: str, owner: tuple) -> np.ndarray:
        """Return the standard normals, one for each sample, for a shear strength's model factor.

        `model` is the kind of strength: "hinge", "joint" or "wall". `owner` is a tuple of names
        that identifies the member or joint. Two owners with the same `model` have the config's
        correlation for that model, and different models are independent.
        """
        correlation = self._between.of_model_factors(model)
        return self._correlated(
            f"{model} factor", owner=owner, batch=(), within=correlation, otherwise=correlation
        )

    def values(self, section: LoadedSection) -> dict[str, np.ndarray]:
        """Return the random variables of `section` by name, such as "f_y", with a value per sample.

        Units are mm, MPa and kN. The mapping is empty if nothing about the section is random.
        """
        piece = section.end.piece
        member = section.member
        names = member.variables.names
        if not names:
            return {}
        hoop_size = round(member.settings.section.hoop_diameter, 1)
        sizes = _BarSizes(bars=_main_bar_size(member), hoops=hoop_size)
        key = piece, sizes, tuple(member.variables.marginals.items())
        if key not in self._values:
            if len(self._values) > max(_CACHED_VALUES // (len(names) * self.count), 8):
                del self._values[next(iter(self._values))]  # the oldest
            normals = [self._normals_of(piece, sizes.of(name), name) for name in names]
            self._values[key] = self.machine.cpu.map(_variables, (member.nataf,), (normals,))
        return self._values[key]

    def _shear_strength(
        self,
        section: LoadedSection,
        *,
        formula: HingeStrength,
        shear_span: float,
        ductility: float,
        concrete_counts: float,
    ) -> Callable[[float], np.ndarray]:
        """Return a function that gives a hinge zone's real shear strength in kN, in each sample.

        The function's argument multiplies the stirrups A_sw / s of `section`. The strength comes
        from `formula`, with no model factor. `shear_span` is M / V in mm, and `ductility` is the
        hinge's rotation over its rotation at yield. `concrete_counts` is 1 if the code counts the
        concrete's strength V_c, and otherwise 0.
        """
        state = HingeState(
            shear_span=shear_span,
            neutral_axis=self.solved(section).neutral_axis,
            ductility=ductility,
            concrete_counts=concrete_counts,
        )
        as_built = AsBuilt.of(section.member).web(section.web, self.values(section))
        return formula.by_stirrups(as_built, state)

    def _solve(self, section: LoadedSection) -> SolvedHinge:
        """Run the fibre solver on every sample of `section`, without the cache of results."""
        model = padded(section.member.model, _LEAST_LAYERS)
        # The solver counts its samples by their variables, so it needs at least one.
        values = self.values(section) or {"axial": np.full(self.count, section.load.axial)}
        shared, columns = self.machine.cast(((model,), (values,)))
        M_p, neutral_axis, tension, status = self.machine.map(_hinge, shared, columns)

        def nan_if_unsolved(result: Array) -> np.ndarray:
            """Return `result` in single precision, with NaN in each sample that was not solved."""
            return np.where(status <= AXIAL_OVERLOAD, result, np.nan).astype(np.float32)

        may_be_compressed = section.load.axial > 0 or "axial" in values
        return SolvedHinge(
            M_p=nan_if_unsolved(M_p),
            neutral_axis=nan_if_unsolved(neutral_axis) if may_be_compressed else _NOT_STORED,
            tension=nan_if_unsolved(tension) if section.end.piece.kind == "beam" else _NOT_STORED,
        )

    def solved(self, section: LoadedSection) -> SolvedHinge:
        """Return the peak moment and the other solver results of `section`, in each sample.

        The results are cached. Two ends of a piece with the same design, axial load and angle of
        bending are solved only once.
        """
        hinges = self._solved.setdefault(section.end.piece, {})
        key = _hinge_key(section)
        if key not in hinges:
            hinges[key] = self._solve(section)
        return hinges[key]

    def is_solved(self, section: LoadedSection) -> bool:
        """Return whether the solver's results for `section` are already in the cache."""
        return _hinge_key(section) in self._solved.get(section.end.piece, ())

    def keep_only(self, piece: Piece, designs: Container[Design]) -> None:
        """Delete the cached solver results of `piece`, except those for one of `designs`."""
        hinges = self._solved.get(piece, {})
        for design, axial, angle in list(hinges):
            if design not in designs:
                del hinges[design, axial, angle]


class FirstSamples(Samples):
    """The first `count` of a building's samples, on which a trial design is quickly screened.

    `whole` is the full set of samples. The first samples are always solved on the CPU.
    """

    def __init__(self, whole: Samples, count: int) -> None:
        super().__init__(whole.machine.cpu, count, whole._seed, whole._between)
        self._whole = whole

    def values(self, section: LoadedSection) -> dict[str, np.ndarray]:
        """Return the random variables of `section` by name, in the first `count` samples only."""
        return {name: column[: self.count] for name, column in self._whole.values(section).items()}

    def _solve(self, section: LoadedSection) -> SolvedHinge:
        """Return the solver's results for the first `count` samples of `section`.

        They are taken from the full set of samples if that has been solved for this section.
        """
        if not self._whole.is_solved(section):
            return super()._solve(section)
        hinge = self._whole.solved(section)
        return SolvedHinge(
            M_p=hinge.M_p[: self.count],
            neutral_axis=hinge.neutral_axis[: self.count],
            tension=hinge.tension[: self.count],
        )
