"""A laboratory test: a member, and what was measured on it."""

from typing import NamedTuple

import numpy as np

from rcrisk.members.member import Member


class Observation(NamedTuple):
    """One value that was measured in a laboratory test, such as its peak moment."""

    kind: str  # one of `predictions.KINDS`, which also gives its unit
    at: float  # the curvature in 1/m, or the strain, of a point on a curve
    value: float
    at_least: bool = False  # the test ended first, so the value is only a lower bound


class Recording(NamedTuple):
    """The record of a cyclic test, with a drift and a moment for each point."""

    drift: np.ndarray  # in radians
    moment: np.ndarray  # at the base, kNm
    reversals: np.ndarray  # the drifts at which it turns, and the last


class ShearTest(NamedTuple):
    """A test's mode of failure, largest shear and ductility, for checking the shear models."""

    in_shear: bool  # before or after it yielded; otherwise in flexure
    V: float | None  # the largest shear, in kN
    ductility: float | None  # the rotation at which it failed, divided by that at yield


class Specimen(NamedTuple):
    """One laboratory test: the member that was tested, and all that was measured on it."""

    name: str
    programme: str  # the series of tests that it belongs to, which share an error
    member: Member
    observations: list[Observation]
    recording: Recording | None = None
    shear: ShearTest | None = None
