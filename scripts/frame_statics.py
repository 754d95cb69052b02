"""A linear static analysis of a space frame with rigid floors, for the synthetic example building.

Members are straight lines between their nodes that stretch and bend. They neither twist nor deform
in shear. Nodes at z = 0 are fixed. Units are kN and m, and the signs are those of ETABS.
"""

from collections.abc import Mapping, Sequence
from typing import NamedTuple

import numpy as np

Place = tuple[float, float, float]
UP = (0.0, 0.0, 1.0)


class End(NamedTuple):
    """A member's end. A rigid arm joins it to its node, as from a wall's edge to its middle."""

    at: Place
    node: Place


class Member(NamedTuple):
    """A beam, a column or a storey of a wall, with a rectangular section."""

    name: str
    storey: int
    ends: tuple[End, End]
    axis_2: Place  # the direction of the section's depth
    depth: float
    width: float
    E: float  # kN/m²
    cracked: float  # the share of the gross section's bending stiffness that is used

    @property
    def length(self) -> float:
        """The distance between the ends."""
        return float(np.linalg.norm(np.subtract(self.ends[1].at, self.ends[0].at)))

    @property
    def axes(self) -> np.ndarray:
        """The local axes 1, 2 and 3, as rows."""
        along = np.subtract(self.ends[1].at, self.ends[0].at) / self.length
        return np.array([along, self.axis_2, np.cross(along, self.axis_2)])


class Loads(NamedTuple):
    """The loads of one load case."""

    on_members: Mapping[Member, float]  # kN/m, downwards
    at_places: Sequence[tuple[End, Place]] = ()  # each a place and its force along x, y and z


class Forces(NamedTuple):
    """The internal forces at one end of a member. P is negative in compression."""

    P: float
    V2: float
    V3: float
    M3: float


def _stiffness(member: Member) -> np.ndarray:
    """Return the 12 x 12 stiffness in local axes: three movements and three turns at each end."""
    L, b, h = member.length, member.width, member.depth
    bending = np.array(
        [
            [12, 6 * L, -12, 6 * L],
            [6 * L, 4 * L**2, -6 * L, 2 * L**2],
            [-12, -6 * L, 12, -6 * L],
            [6 * L, 2 * L**2, -6 * L, 4 * L**2],
        ]
    ) * (member.cracked * member.E / L**3)
    # A positive turn about axis 2 moves the far end against axis 3.
    signs = np.outer([1, -1, 1, -1], [1, -1, 1, -1])
    stiffness = np.zeros((12, 12))
    stiffness[np.ix_([0, 6], [0, 6])] = member.E * b * h / L * np.array([[1, -1], [-1, 1]])
    stiffness[np.ix_([1, 5, 7, 11], [1, 5, 7, 11])] = bending * b * h**3 / 12
    stiffness[np.ix_([2, 4, 8, 10], [2, 4, 8, 10])] = bending * signs * h * b**3 / 12
    return stiffness


def _fixed_end_forces(member: Member, load: float) -> np.ndarray:
    """Return the 12 local forces that hold both ends still under a downward `load` in kN/m."""
    force = member.axes @ UP * load * member.length / 2
    moment = np.array([0, -force[2], force[1]]) * member.length / 6
    return np.concatenate([force, moment, force, -moment])


class Structure:
    """A frame whose unknowns are each floor's sway and twist, and each node's rise and tilts."""

    def __init__(self, members: Sequence[Member]) -> None:
        nodes = sorted({end.node for member in members for end in member.ends if end.node[2] > 0})
        levels = sorted({z for _, _, z in nodes})
        self._first_unknown = {key: 3 * index for index, key in enumerate([*levels, *nodes])}
        self._count = 3 * len(self._first_unknown)
        # The 12 local movements of each member's ends, for a unit value of each unknown.
        self._movements = {
            member: np.kron(np.eye(4), member.axes) @ np.vstack([*map(self._moved, member.ends)])
            for member in members
        }
        self._stiffness = sum(
            moved.T @ _stiffness(member) @ moved for member, moved in self._movements.items()
        )

    def _moved(self, end: End) -> np.ndarray:
        """Return the movements along x, y and z of `end`, and its turns, for each unknown."""
        moved = np.zeros((6, self._count))
        x, y, z = end.at
        if z > 0:
            floor, node = self._first_unknown[z], self._first_unknown[end.node]
            arm_x, arm_y, _ = np.subtract(end.at, end.node)
            moved[[0, 1, 5], floor : floor + 3] = [[1, 0, -y], [0, 1, x], [0, 0, 1]]
            moved[[2, 3, 4], node : node + 3] = [[1, arm_y, -arm_x], [0, 1, 0], [0, 0, 1]]
        return moved

    def solve(self, loads: Loads) -> dict[Member, tuple[Forces, Forces]]:
        """Return the internal forces at both ends of each member under `loads`."""
        held = {
            member: _fixed_end_forces(member, loads.on_members.get(member, 0.0))
            for member in self._movements
        }
        applied = -sum(moved.T @ held[member] for member, moved in self._movements.items())
        for place, force in loads.at_places:
            applied += self._moved(place)[:3].T @ force
        unknowns = np.linalg.solve(self._stiffness, applied)

        forces = {}
        for member, moved in self._movements.items():
            on_ends = _stiffness(member) @ moved @ unknowns + held[member]
            forces[member] = (Forces(*-on_ends[[0, 1, 2, 5]]), Forces(*on_ends[[6, 7, 8, 11]]))
        return forces
