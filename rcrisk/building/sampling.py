"""One set of samples for the whole building, with the members' materials correlated.

Each standard normal of a member is a weighted sum of three: the building's, its batch's and its
own. Every stream is named, so a member keeps its draws when others change, or when it does.
"""

import hashlib
import math
from collections import Counter
from functools import lru_cache
from typing import NamedTuple

import numpy as np
from jax import Array

from rcrisk.building.pieces import Piece, as_key
from rcrisk.building.sections import Bent
from rcrisk.config.building_schema import MemberCorrelation
from rcrisk.limit_states.assembly import origin_of
from rcrisk.mechanics.build import completed
from rcrisk.mechanics.capacity import AXIAL_OVERLOAD, search
from rcrisk.mechanics.model import SectionModel, Values, padded
from rcrisk.members.member import Member
from rcrisk.probability.surface import to_physical
from rcrisk.runtime.machine import Machine

# Sections with fewer layers of bars get this many, so that most share one kernel.
_LEAST_LAYERS = 5
_KEPT_NUMBERS = 8_000_000  # of each kind of draw


class Solved(NamedTuple):
    """All are 0 where it cannot carry its load, and NaN where it is not solved."""

    M_p: np.ndarray
    x: np.ndarray  # the neutral axis at first yield
    tension: np.ndarray  # in its bars at M_p


def _hinge(model: SectionModel, values: Values) -> tuple[Array, ...]:
    values = completed(model, values)
    got = model.method.response(model, values, search(model, values))
    return got.M_p, got.neutral_axis_yield, got.tension_peak, got.status


def _bar_size(member: Member, variable: str) -> float:
    """That of its hoops, or that which has most of its steel."""
    if variable == "f_yw":
        return round(member.settings.section.hoop_diameter, 1)
    areas: Counter[float] = Counter()
    for row in member.layout.web:
        areas[round(row.diameter, 1)] += row.area  # type: ignore[assignment]
    return max(areas, key=lambda size: (round(areas[size]), size))


def identity(piece: Piece) -> tuple[str, ...]:
    return piece.name, piece.storey, *piece.nodes


class Samples:
    def __init__(self, machine: Machine, count: int, seed: int, between: MemberCorrelation) -> None:
        self.machine, self.count, self._seed, self._between = machine, count, seed, between
        self._solved: dict[Piece, dict[tuple, Solved]] = {}
        self._values: dict[tuple, dict[str, np.ndarray]] = {}
        self._stream = lru_cache(max(_KEPT_NUMBERS // count, 32))(self._drawn)

    def _drawn(self, *name: object) -> np.ndarray:
        words = hashlib.sha256(repr((self._seed, *name)).encode()).digest()
        return np.random.default_rng(int.from_bytes(words)).standard_normal(self.count)

    def _mixed(
        self, name: str, own: tuple, batch: tuple, within: float, otherwise: float
    ) -> np.ndarray:
        parts = (otherwise, ()), (within - otherwise, ("batch", *batch)), (1 - within, own)
        return sum(math.sqrt(share) * self._stream(name, *of) for share, of in parts if share)  # type: ignore[return-value]

    def _normal(self, piece: Piece, member: Member, name: str) -> np.ndarray:
        origin = origin_of(name)
        if origin in ("model", "member"):
            return self._stream(name, *((piece.kind,) if origin == "model" else identity(piece)))
        batch = piece.storey, *((_bar_size(member, name),) if origin == "steel" else ())
        shares = (self._between.at(f"{origin}_{key}") for key in ("within", "otherwise"))
        return self._mixed(name, identity(piece), batch, *shares)

    def model_normal(self, model: str, owner: tuple) -> np.ndarray:
        """That of the factor on one member's or joint's shear strength."""
        share = self._between.shear_model_factor
        return self._mixed(f"{model} factor", owner, (), share, share)

    def values(self, bent: Bent) -> dict[str, np.ndarray]:
        """The variables that are random."""
        piece, member = bent.end.piece, bent.member
        names = member.variables.names
        key = piece, bent.design, bent.load.axial if "axial" in names else None
        if key not in self._values and names:
            u = np.column_stack([self._normal(piece, member, name) for name in names])
            x = to_physical(member.nataf, u, self.machine.cpu.map)
            if len(self._values) > max(_KEPT_NUMBERS // u.size, 8):
                del self._values[next(iter(self._values))]
            self._values[key] = dict(zip(names, np.ascontiguousarray(x.T), strict=True))
        return self._values.get(key, {})

    def solved(self, bent: Bent) -> Solved:
        own, key = (
            self._solved.setdefault(bent.end.piece, {}),
            (bent.design, bent.load.axial, bent.angle),
        )
        if key not in own:
            model = padded(bent.member.model, _LEAST_LAYERS)
            values = self.values(bent) or {"axial": np.full(self.count, bent.load.axial)}
            *outputs, status = self.machine.map(_hinge, *self.machine.cast(((model,), (values,))))
            M_p, x, tension = (
                np.where(status <= AXIAL_OVERLOAD, output, np.nan).astype(np.float32)
                for output in outputs
            )
            is_loaded, unused = bent.load.axial > 0 or "axial" in values, np.zeros(1, np.float32)
            is_beam = bent.end.piece.kind == "beam"
            own[key] = Solved(M_p, x if is_loaded else unused, tension if is_beam else unused)
        return own[key]

    def forget_others(self, piece: Piece) -> None:
        """Those of its sections that it no longer has."""
        designs = {as_key(piece.cells(side)) for side in (0, 1)}
        own = self._solved.get(piece, {})
        self._solved[piece] = {key: value for key, value in own.items() if key[0] in designs}
