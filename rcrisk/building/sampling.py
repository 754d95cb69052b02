"""One set of samples for the whole building, with the members' materials correlated.

Each standard normal of a member is a weighted sum of three independent ones: the building's, that
of its batch, and its own. Every stream of random numbers has a name, from which it is seeded. So a
member keeps its draws when others change, or when it does.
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
_CACHED_VALUES = 8_000_000
# The size of the cache of the streams that several members share, in numbers of 8 bytes.
_CACHED_NORMALS = 2_000_000
# The size of the cache of shear strengths. It holds those of one span, which both senses share.
_CACHED_STRENGTHS = 12
# This stands for a result that no check reads, and that is therefore not kept.
_NOT_KEPT = np.zeros(1, np.float32)


@dataclass(frozen=True)
class SolvedHinge:
    """A section's results in each sample.

    They are 0 where it cannot carry its axial load, and NaN where the solver found no answer.
    """

    M_p: np.ndarray  # kNm
    neutral_axis: np.ndarray  # its depth at first yield in mm; kept only under compression
    tension: np.ndarray  # the force in its stretched bars at M_p in kN; kept only for beams

    @cached_property
    def mean_M_p(self) -> float:
        """The mean over the samples that were solved."""
        return float(np.nanmean(self.M_p))


def _hinge(model: SectionModel, values: Values) -> tuple[Array, ...]:
    """Solve one sample of a section. This is the kernel that is compiled."""
    values = completed(model, values)
    response = model.method.response(model, values, search(model, values))
    return response.M_p, response.neutral_axis_yield, response.tension_peak, response.status


def _variables(nataf: NatafTransform, normals: list[Array]) -> dict[str, Real]:
    """Return one sample's variables by name, from one independent standard normal for each."""
    return nataf.values(jnp.stack(normals))


def _main_bar_size(member: Member) -> float:
    """Return the diameter that has most of a member's steel, or the larger of two that tie."""
    areas: dict[float, float] = defaultdict(float)
    for row in member.layout.web:
        areas[round(row.diameter, 1)] += row.area
    return max(areas, key=lambda diameter: (round(areas[diameter]), diameter))


class _BarSizes(NamedTuple):
    """The diameters that decide which batches of steel a member is built from."""

    bars: float
    hoops: float


def identity(piece: Piece) -> tuple[str, ...]:
    """Return what tells a piece from every other, for the names of its streams."""
    return piece.name, piece.storey, *(node.name for node in piece.nodes)


def _hinge_key(section: LoadedSection) -> tuple[Design, float, float]:
    """Return the design, axial load and angle, which tell apart the hinges of one piece."""
    return section.design, section.load.axial, section.angle


class Samples:
    """The sampled variables of every section of a building, and its solved hinges."""

    def __init__(self, machine: Machine, count: int, seed: int, between: MemberCorrelation) -> None:
        self.machine = machine
        self.count = count
        self._seed = seed
        self._between = between
        self._shared_stream = lru_cache(max(_CACHED_NORMALS // count, 32))(self._stream)
        self.shear_strength = lru_cache(_CACHED_STRENGTHS)(self._shear_strength)
        self._values: dict[tuple, dict[str, np.ndarray]] = {}

        self._solved: dict[Piece, dict[tuple[Design, float, float], SolvedHinge]] = {}

    def _stream(self, *name: object) -> np.ndarray:
        """Return the independent standard normals that have this name."""
        digest = hashlib.sha256(repr((self._seed, *name)).encode()).digest()
        return np.random.default_rng(int.from_bytes(digest)).standard_normal(self.count)

    def _correlated(
        self, variable: str, *, owner: tuple, batch: tuple, within: float, otherwise: float
    ) -> np.ndarray:
        """Return an owner's standard normals of one variable.

        They have the correlation `within` with those of others in the batch, and `otherwise` with
        all the rest, since each stream is weighted by the root of its share of the variance.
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

    def _normals(self, piece: Piece, sizes: _BarSizes, variable: str) -> np.ndarray:
        """Return the standard normals behind one variable of a piece."""
        origin = origin_of(variable)
        if origin == "model":
            return self._shared_stream(variable, piece.kind)
        if origin == "member":
            return self._stream(variable, *identity(piece))
        batch: tuple = (piece.storey,)
        if origin == "steel":
            batch += (sizes.hoops if variable == "f_yw" else sizes.bars,)
        within, otherwise = self._between.of(origin)
        return self._correlated(
            variable, owner=identity(piece), batch=batch, within=within, otherwise=otherwise
        )

    def model_factor_normals(self, model: str, owner: tuple) -> np.ndarray:
        """Return the standard normals behind the model factor of one member or joint in shear."""
        correlation = self._between.shear_model_factor
        return self._correlated(
            f"{model} factor", owner=owner, batch=(), within=correlation, otherwise=correlation
        )

    def values(self, section: LoadedSection) -> dict[str, np.ndarray]:
        """Return each random variable of a section in each sample."""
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
            normals = [self._normals(piece, sizes, name) for name in names]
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
        """Return a function from a multiple of a section's stirrups to its real shear strength.

        That strength is in kN, for each sample, with no model factor. The last three arguments are
        those of `HingeState`.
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
        """Run the fibre solver on every sample of a section."""
        model = padded(section.member.model, _LEAST_LAYERS)
        # The solver counts its samples by their variables, so it needs at least one.
        values = self.values(section) or {"axial": np.full(self.count, section.load.axial)}
        shared, columns = self.machine.cast(((model,), (values,)))
        M_p, neutral_axis, tension, status = self.machine.map(_hinge, shared, columns)

        def kept(result: Array) -> np.ndarray:
            return np.where(status <= AXIAL_OVERLOAD, result, np.nan).astype(np.float32)

        may_be_compressed = section.load.axial > 0 or "axial" in values
        return SolvedHinge(
            M_p=kept(M_p),
            neutral_axis=kept(neutral_axis) if may_be_compressed else _NOT_KEPT,
            tension=kept(tension) if section.end.piece.kind == "beam" else _NOT_KEPT,
        )

    def solved(self, section: LoadedSection) -> SolvedHinge:
        """Return a section's results. Two ends of a piece that are alike are solved once."""
        hinges = self._solved.setdefault(section.end.piece, {})
        key = _hinge_key(section)
        if key not in hinges:
            hinges[key] = self._solve(section)
        return hinges[key]

    def is_solved(self, section: LoadedSection) -> bool:
        """Return whether a section's results are already known."""
        return _hinge_key(section) in self._solved.get(section.end.piece, ())

    def keep_only(self, piece: Piece, designs: Container[Design]) -> None:
        """Free the results of a piece's other designs, which were tried and not taken."""
        hinges = self._solved.get(piece, {})
        for design, axial, angle in list(hinges):
            if design not in designs:
                del hinges[design, axial, angle]


class FirstSamples(Samples):
    """The first `count` of a building's samples, on which a trial design is quickly screened."""

    def __init__(self, whole: Samples, count: int) -> None:
        super().__init__(whole.machine.cpu, count, whole._seed, whole._between)
        self._whole = whole

    def values(self, section: LoadedSection) -> dict[str, np.ndarray]:
        """Return each random variable of a section, in the first samples only."""
        return {name: column[: self.count] for name, column in self._whole.values(section).items()}

    def _solve(self, section: LoadedSection) -> SolvedHinge:
        """Run the solver on the first samples of a section, unless all are already solved."""
        if not self._whole.is_solved(section):
            return super()._solve(section)
        hinge = self._whole.solved(section)
        return SolvedHinge(
            M_p=hinge.M_p[: self.count],
            neutral_axis=hinge.neutral_axis[: self.count],
            tension=hinge.tension[: self.count],
        )
