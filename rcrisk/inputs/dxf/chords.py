"""Replacing the curves of an outline and its holes by as many chords as the solver takes.

A ring arrives with very many points along each curve. Its corners, the ends of its straight sides
and its outermost points are kept. Between those, chords turn through equal angles, and are then
moved out a little, so that the ring keeps its area. Lengths are in mm.
"""

import math
from collections.abc import Sequence
from itertools import pairwise
from typing import NamedTuple

import numpy as np

from rcrisk.geometry.outlines import MAX_VERTICES

# The angles in degrees that a chord may span. The first that leaves few enough vertices is used.
_CHORD_DEGREES = (5.0, 6.0, 7.5, 10.0, 15.0, 22.5, 30.0, 45.0)
# A ring has a corner where it turns by more than this, in radians.
_CORNER = math.radians(5.5)
# An edge that is longer than this share of the ring's length is a straight side.
_STRAIGHT_SHARE = 0.02
_STRAIGHT_ON = 1e-3  # a ring that turns by less than this, in radians, does not turn at all


class Chorded(NamedTuple):
    """Rings with chords in place of their curves."""

    rings: list[np.ndarray]
    degrees: float | None  # the angle that a chord spans; None if the rings are unchanged


def with_chords(rings: Sequence[np.ndarray], has_curves: bool) -> Chorded:
    """Return `rings`, each as rows of x and y, with few enough vertices for the solver if possible.

    Rings of straight lines alone stay as drawn, unless they have too many vertices.
    """
    if not has_curves and sum(map(len, rings)) <= MAX_VERTICES:
        return Chorded(list(rings), degrees=None)
    for degrees in _CHORD_DEGREES:
        chorded = [_ring_of_chords(ring, math.radians(degrees)) for ring in rings]
        if sum(map(len, chorded)) <= MAX_VERTICES:
            break
    return Chorded(chorded, degrees)


def _cross(first: np.ndarray, second: np.ndarray) -> np.ndarray:
    """Return the cross product of each pair of rows of x and y."""
    return first[:, 0] * second[:, 1] - first[:, 1] * second[:, 0]


def _ring_of_chords(ring: np.ndarray, chord_angle: float) -> np.ndarray:
    """Return `ring` with each of its curves replaced by chords of at most `chord_angle` radians."""
    ring = ring[(ring != np.roll(ring, 1, axis=0)).any(axis=1)]
    leaving = np.roll(ring, -1, axis=0) - ring
    arriving = np.roll(leaving, 1, axis=0)
    turns = np.abs(np.arctan2(_cross(arriving, leaving), (arriving * leaving).sum(axis=1)))
    lengths = np.linalg.norm(leaving, axis=1)
    starts_a_side = lengths > _STRAIGHT_SHARE * lengths.sum()

    is_kept = (turns > _CORNER) | starts_a_side | np.roll(starts_a_side, 1)
    for axis in (0, 1):
        for extreme in (ring[:, axis].min(), ring[:, axis].max()):
            is_outermost = ring[:, axis] == extreme
            if not (is_kept & is_outermost).any():
                is_kept[is_outermost.argmax()] = True

    kept = np.flatnonzero(is_kept)
    vertices = []
    for start, end in pairwise([*kept, kept[0] + len(ring)]):
        along = np.arange(start, end + 1) % len(ring)
        vertices.append(_chords(ring[along], turns[along[1:-1]], chord_angle)[:-1])
    return np.concatenate(vertices)


def _chords(curve: np.ndarray, turns: np.ndarray, chord_angle: float) -> np.ndarray:
    """Return the vertices of chords that stand for `curve`, with its ends and the same area.

    `turns` has the angle in radians through which the curve turns at each point between its ends.
    """
    turned = np.cumsum(turns)
    if not len(turns) or turned[-1] < _STRAIGHT_ON:
        return curve[[0, -1]]
    count = max(math.ceil(turned[-1] / chord_angle), 2)
    # The angle at a point is midway between those of the edges on either side of it.
    at_points = turned - turns / 2
    wanted = turned[-1] * np.arange(1, count) / count
    inner = 1 + np.unique(np.abs(at_points[:, None] - wanted).argmin(axis=0))
    picked = [0, *inner, len(curve) - 1]
    vertices = curve[picked]

    # The area between each chord and the curve, positive where the curve lies to its right.
    cut_off = []
    for start, end in pairwise(picked):
        relative = curve[start : end + 1] - curve[start]
        cut_off.append(_cross(relative[:-1], relative[1:]).sum() / 2)
    # A vertex makes up for half of each of its two chords, or for all of one at a fixed end.
    make_up = (np.array(cut_off[:-1]) + cut_off[1:]) / 2
    make_up[0] += cut_off[0] / 2
    make_up[-1] += cut_off[-1] / 2
    # Moving it by s at right angles to the line of length L between its neighbours adds s L / 2.
    dx, dy = (vertices[2:] - vertices[:-2]).T
    vertices[1:-1] += (2 * make_up / (dx**2 + dy**2))[:, None] * np.column_stack([dy, -dx])
    return vertices
