"""Warnings of what happens suddenly along a nominal curve.

A section snaps back where its curvature would have to fall for its strain to go on rising. A member
whose curvature only grows then loses moment at once. And concrete that no cage confines may be lost
long before the cores reach their limit. Both are found by stopping the path at a series of strains.
"""

from collections.abc import Iterator, Sequence
from typing import NamedTuple

import numpy as np

from rcrisk.base.language import say
from rcrisk.codes.tbdy2018 import UNCONFINED_COLLAPSE_STRAIN
from rcrisk.mechanics.capacity import OK, Capacity
from rcrisk.mechanics.model import SectionModel
from rcrisk.mechanics.monotonic.path import KeyPoints
from rcrisk.members.bare_concrete import bare_depth
from rcrisk.members.member import Member
from rcrisk.runtime.machine import Machine
from rcrisk.solving.batches import like_groups, rows
from rcrisk.studies.shared.path_points import solve_up_to_strain, ultimate_top_strain

_STOPS = 64  # on each member's path
_MEMBERS_AT_ONCE = 256
# A snap-back that costs less than this share of M_p is not worth a warning.
_SLIGHT_DROP = 0.03
# A path that ends more than this share short of its stop has turned back.
_SHORT_OF_STOP = 1e-3
_SMALLEST_STRAIN = 1e-9  # the stops are spaced by ratio, so they must be positive


class _StoppedPaths(NamedTuple):
    """One member's path, stopped at rising strains. The last row is the whole path."""

    top_strains: np.ndarray  # at which each was to stop
    ends: Capacity
    key_points: KeyPoints


def brittleness_warnings(machine: Machine, member: Member, capacity: Capacity) -> list[str]:
    """Return the warnings of sudden losses along one member's nominal curve."""
    (warnings,) = brittleness_warnings_of_each(machine, [member], [capacity])
    return warnings


def brittleness_warnings_of_each(
    machine: Machine, members: Sequence[Member], capacities: Sequence[Capacity]
) -> list[list[str]]:
    """Return each member's warnings of sudden losses. Like sections are solved together."""
    warnings: list[list[str]] = [[] for _ in members]
    with_curve = []
    for index, capacity in enumerate(capacities):
        if capacity.status == OK and members[index].model.method.has_curve:
            with_curve.append(index)

    for group, models in like_groups([members[index].model for index in with_curve]):
        for start in range(0, len(group), _MEMBERS_AT_ONCE):
            batch = slice(start, start + _MEMBERS_AT_ONCE)
            indices = [with_curve[place] for place in group[batch]]
            top_strains = _stop_strains(
                [members[index].model for index in indices],
                [capacities[index] for index in indices],
            )
            all_paths = _stop_paths(machine, rows(models, batch), top_strains)
            for index, paths in zip(indices, all_paths, strict=True):
                warnings[index] += _snap_back_warnings(capacities[index], paths)
                warnings[index] += _unconfined_concrete_warnings(members[index], paths)
    return warnings


def _unconfined_limit(model: SectionModel) -> float:
    """Return the strain that the config's limits would allow a section with no cores, or else 0."""
    return model.limits.concrete_strain or model.limits.collapse_share * UNCONFINED_COLLAPSE_STRAIN


def _stop_strains(models: list[SectionModel], capacities: list[Capacity]) -> np.ndarray:
    """Return a row of strains of the compression face for each section, spaced by ratio.

    They start well before the cover spalls or a limit is met. The last is 0, for the whole path.
    """
    first_strains, last_strains = [], []
    for model, capacity in zip(models, capacities, strict=True):
        first_strains.append(min(model.concrete.eps_spall, _unconfined_limit(model) or np.inf) / 2)
        last_strains.append(ultimate_top_strain(model, capacity))
    last = np.array(last_strains).clip(_SMALLEST_STRAIN)
    strains = np.geomspace(np.minimum(first_strains, last / 2), last, _STOPS, axis=1)
    strains[:, -1] = 0.0
    return strains


def _stop_paths(
    machine: Machine, models: SectionModel, top_strains: np.ndarray
) -> Iterator[_StoppedPaths]:
    """Yield the stopped paths of each section in a batch, which has a row of `top_strains`."""
    model_of_each_stop = rows(models, np.arange(len(top_strains)).repeat(_STOPS))
    ends, key_points = solve_up_to_strain(
        machine.in_precision("float64"), model_of_each_stop, {}, top_strains.ravel()
    )
    for place, strains in enumerate(top_strains):
        stops = slice(place * _STOPS, (place + 1) * _STOPS)
        yield _StoppedPaths(
            top_strains=strains, ends=rows(ends, stops), key_points=rows(key_points, stops)
        )


def _snap_back_warnings(capacity: Capacity, paths: _StoppedPaths) -> Iterator[str]:
    """Yield a warning of the first snap-back that matters, and of one that ends the curve.

    A path that is stopped while its curvature has turned back ends where it turned, short of its
    stop. The drop is from there to the first stop that is reached again.
    """
    ends, ultimate = paths.ends, paths.key_points.ultimate
    is_short = ultimate.top_strain < paths.top_strains * (1 - _SHORT_OF_STOP)
    turned_back = (ends.status == OK) & is_short
    for index in np.flatnonzero(turned_back[:-1] & ~turned_back[1:]):
        moment_before = ends.M_ultimate[index]
        moment_after = ends.M_ultimate[index + 1]
        if moment_before - moment_after > _SLIGHT_DROP * capacity.M_p:
            yield say(
                "The section snaps back at a curvature of {:.4g} 1/m: its moment drops at once, "
                "from {:g} to about {:g} kNm.",
                ends.curvature_ultimate[index],
                float(f"{moment_before:.3g}"),  # three figures, but with no exponent
                float(f"{moment_after:.3g}"),
            )
            break
    if ultimate.event[-1] != paths.key_points.last_event[-1]:
        yield say(
            "The section snaps back at a curvature of {:.4g} 1/m, and finds no equilibrium beyond "
            "it: the curve ends there, before its strain limits.",
            capacity.curvature_ultimate,
        )


def _unconfined_concrete_warnings(member: Member, paths: _StoppedPaths) -> Iterator[str]:
    """Yield warnings that concrete beyond any cage's cover spalls, or passes the strain limit."""
    spalling_strain = member.model.concrete.eps_spall
    strain_limit = _unconfined_limit(member.model)
    ultimate = paths.key_points.ultimate
    if ultimate.top_strain[-1] <= min(spalling_strain, strain_limit or spalling_strain):
        return
    depth = bare_depth(member)  # of the most compressed such concrete
    if depth is None:
        return
    strains_at_depth = ultimate.top_strain - ultimate.curvature * depth
    strains = np.where(paths.ends.status == OK, strains_at_depth, 0.0)

    def curvature_at(strain: float) -> float:
        """Return the curvature at which that concrete first passes a strain."""
        first_past = int((strains > strain).argmax())
        around = slice(max(first_past - 1, 0), first_past + 1)
        return np.interp(strain, strains[around], paths.ends.curvature_ultimate[around])

    if strains.max() > spalling_strain:
        yield say(
            "Unconfined concrete in the compression zone, beyond the cover of any cage, is lost "
            "from a curvature of {:.3g} 1/m on. Confine it if the hinge must turn further.",
            curvature_at(spalling_strain),
        )
    if strain_limit and strains.max() > strain_limit:
        yield say(
            "The concrete's strain limit applies to the cores alone. Unconfined concrete beyond "
            "their cover passes {:.4g} at a curvature of {:.3g} 1/m, before the curve ends.",
            strain_limit,
            curvature_at(strain_limit),
        )
