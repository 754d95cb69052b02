"""Warnings of sudden losses of strength along a member's nominal moment-curvature curve.

There are two kinds. A section snaps back where its curvature would have to fall for its strain to
go on rising. A member whose curvature only grows then loses moment at once. And unconfined concrete
beyond the cover of any cage, such as a wall's web, may be lost long before the cores reach their
strain limit.

Both are found by solving the section many times, with the analysis ended at a series of rising
strains of the compression face. Each such strain is called a stop.
"""

from collections.abc import Iterator, Sequence
from typing import NamedTuple

import numpy as np

from rcrisk.base.language import say
from rcrisk.codes.tbdy2018 import UNCONFINED_COLLAPSE_STRAIN
from rcrisk.mechanics.capacity import OK, Capacity
from rcrisk.mechanics.model import SectionModel
from rcrisk.mechanics.monotonic.path import KeyPoints
from rcrisk.members.bare_concrete import depth_to_bare_concrete
from rcrisk.members.member import Member
from rcrisk.runtime.machine import Machine
from rcrisk.solving.batches import groups_by_program, rows
from rcrisk.studies.shared.path_points import solve_up_to_strain, ultimate_top_strain

_STOPS = 64  # the number of stops on each member's curve
_MEMBERS_AT_ONCE = 256
# A snap-back that costs less than this share of M_p is not worth a warning.
_SLIGHT_DROP = 0.03
# If an analysis ends short of its stop by more than this fraction, its curvature has turned back.
_SHORT_OF_STOP = 1e-3
_SMALLEST_STRAIN = 1e-9  # the stops are spaced by ratio, so they must be positive


class _StoppedPaths(NamedTuple):
    """One section's analysis, repeated up to a series of rising compression-face strains.

    Each field has a row for each of those strains. The last row is the analysis of the whole curve.
    """

    top_strains: np.ndarray  # the strain at which each analysis was to stop; 0 in the last row
    ends: Capacity  # the results, whose ultimate point is where each analysis did stop
    key_points: KeyPoints  # the solver's own points, in N and mm


def brittleness_warnings(machine: Machine, member: Member, capacity: Capacity) -> list[str]:
    """Return warnings that a member's nominal section snaps back or loses unconfined concrete.

    `capacity` is the solver's result for that section.
    """
    (warnings,) = brittleness_warnings_of_each(machine, [member], [capacity])
    return warnings


def brittleness_warnings_of_each(
    machine: Machine, members: Sequence[Member], capacities: Sequence[Capacity]
) -> list[list[str]]:
    """Return, for each member, warnings that its section snaps back or loses unconfined concrete.

    `capacities` are the results of the nominal sections, in the same order. A member that was not
    solved, or whose method has no moment-curvature curve, gets an empty list. Sections of the same
    kind are solved in one batch.
    """
    warnings: list[list[str]] = [[] for _ in members]
    with_curve = []
    for index, capacity in enumerate(capacities):
        if capacity.status == OK and members[index].model.method.has_curve:
            with_curve.append(index)

    for group, models in groups_by_program([members[index].model for index in with_curve]):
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
    """Return the strain limit that the config's `limits` imply for unconfined concrete.

    It is the concrete strain that they give, or else their share of TBDY 2018's collapse strain for
    unconfined concrete. It is 0 if they give neither.
    """
    return model.limits.concrete_strain or model.limits.collapse_share * UNCONFINED_COLLAPSE_STRAIN


def _stop_strains(models: list[SectionModel], capacities: list[Capacity]) -> np.ndarray:
    """Return the compression-face strains at which to stop each section's analysis, as a row each.

    The strains rise geometrically towards that at the end of the curve, which `capacities` give.
    They start at half of the least of the spalling strain, the strain limit of unconfined concrete
    and that end strain. The last is replaced by 0, which means no stop, and so gives the whole
    curve.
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
    """Solve a batch of sections up to each of a series of strains, and yield each one's results.

    `top_strains` has a row for each section in `models`, with the strains of the compression face
    at which to stop. The solver runs in float64.
    """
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
    """Yield warnings that a section snaps back, so that its moment drops at constant curvature.

    One warning is for the first snap-back that loses more than 3 % of M_p, and another for a
    snap-back that ends the curve. `capacity` is the result for the whole curve.

    An analysis in `paths` whose stopping strain lies within a snap-back ends where the curvature
    turned back, short of that strain. The drop is measured from there to the next stopping strain
    that is reached.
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
    """Yield warnings that unconfined concrete spalls, or passes its strain limit, on a curve.

    This is concrete that is neither in a core nor its cover, such as a wall's web between its
    boundary cages. `paths` are points along the member's nominal moment-curvature curve.
    """
    spalling_strain = member.model.concrete.eps_spall
    strain_limit = _unconfined_limit(member.model)
    ultimate = paths.key_points.ultimate
    if ultimate.top_strain[-1] <= min(spalling_strain, strain_limit or spalling_strain):
        return
    depth = depth_to_bare_concrete(member)  # mm, from the compression face
    if depth is None:
        return
    strains_at_depth = ultimate.top_strain - ultimate.curvature * depth
    strains = np.where(paths.ends.status == OK, strains_at_depth, 0.0)

    def curvature_at(strain: float) -> float:
        """Return the curvature, in 1/m, at which the unconfined concrete first passes `strain`."""
        first_past = int((strains > strain).argmax())
        around = slice(max(first_past - 1, 0), first_past + 1)
        return np.interp(strain, strains[around], paths.ends.curvature_ultimate[around])

    if strains.max() > spalling_strain:
        yield say(
            "Unconfined concrete in the compression zone, beyond the cover of any cage, is lost "
            "from a curvature of {:.3g} 1/m on. Confine it if the hinge must rotate further.",
            curvature_at(spalling_strain),
        )
    if strain_limit and strains.max() > strain_limit:
        yield say(
            "The concrete's strain limit applies to the cores alone. Unconfined concrete beyond "
            "their cover passes {:.4g} at a curvature of {:.3g} 1/m, before the curve ends.",
            strain_limit,
            curvature_at(strain_limit),
        )
