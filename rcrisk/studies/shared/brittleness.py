"""Warnings of what happens suddenly along a nominal curve."""

from collections.abc import Iterator, Sequence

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
from rcrisk.studies.shared.stops import stopped, top_strain

_STOPS, _MEMBERS_AT_ONCE = 64, 256
# A snap-back that costs less than this share of M_p is not worth a warning.
_SLIGHT = 0.03


def _snap_backs(
    got: Capacity, tops: np.ndarray, points: Capacity, paths: KeyPoints
) -> Iterator[str]:
    """A path that is stopped while its curvature has turned back ends where it turned."""
    turned = (points.status == OK) & (paths.ultimate.top_strain < tops * (1 - 1e-3))
    for index in np.flatnonzero(turned[:-1] & ~turned[1:]):
        before, after = points.M_ultimate[index : index + 2]
        if before - after > _SLIGHT * got.M_p:
            yield say(
                "The section snaps back at a curvature of {:.4g} 1/m: its moment drops at once, "
                "from {:g} to about {:g} kNm.",
                points.curvature_ultimate[index],
                *(float(f"{moment:.3g}") for moment in (before, after)),
            )
            break
    if paths.ultimate.event[-1] != paths.last_event[-1]:
        yield say(
            "The section snaps back at a curvature of {:.4g} 1/m, and finds no equilibrium beyond "
            "it: the curve ends there, before its strain limits.",
            got.curvature_ultimate,
        )


def _unconfined_limit(model: SectionModel) -> float:
    """The strain that the config's limits would allow a section with no cores; 0 if none."""
    return model.limits.concrete_strain or model.limits.collapse_share * UNCONFINED_COLLAPSE_STRAIN


def _bare_concrete(member: Member, points: Capacity, paths: KeyPoints) -> Iterator[str]:
    gone, limit, ends = (
        member.model.concrete.eps_spall,
        _unconfined_limit(member.model),
        paths.ultimate,
    )
    if ends.top_strain[-1] <= min(gone, limit or gone) or (depth := bare_depth(member)) is None:
        return
    strains = np.where(points.status == OK, ends.top_strain - ends.curvature * depth, 0.0)

    def curvature_at(strain: float) -> float:
        index = int((strains > strain).argmax())
        around = slice(max(index - 1, 0), index + 1)
        return np.interp(strain, strains[around], points.curvature_ultimate[around])

    if strains.max() > gone:
        yield say(
            "Unconfined concrete in the compression zone, beyond the cover of any cage, is lost "
            "from a curvature of {:.3g} 1/m on. Confine it if the hinge must turn further.",
            curvature_at(gone),
        )
    if limit and strains.max() > limit:
        yield say(
            "The concrete's strain limit applies to the cores alone. Unconfined concrete beyond "
            "their cover passes {:.4g} at a curvature of {:.3g} 1/m, before the curve ends.",
            limit,
            curvature_at(limit),
        )


def _first_stop(model: SectionModel) -> float:
    """Before the cover is gone, and before any limit."""
    return min(model.concrete.eps_spall, _unconfined_limit(model) or np.inf) / 2


def sudden_losses(
    machine: Machine, members: Sequence[Member], solved: Sequence[Capacity]
) -> list[list[str]]:
    """The warnings of each member."""
    found: list[list[str]] = [[] for _ in members]
    curved = [
        i for i, got in enumerate(solved) if got.status == OK and members[i].model.method.has_curve
    ]
    for group, models in like_groups([members[index].model for index in curved]):
        for start in range(0, len(group), _MEMBERS_AT_ONCE):
            chosen = [curved[index] for index in group[start : start + _MEMBERS_AT_ONCE]]
            last = np.array([top_strain(members[i].model, solved[i]) for i in chosen]).clip(1e-9)
            first = [_first_stop(members[index].model) for index in chosen]
            tops = np.geomspace(np.minimum(first, last / 2), last, _STOPS, axis=1)
            tops[:, -1] = 0.0  # the whole path
            each = rows(models, np.arange(start, start + len(chosen)).repeat(_STOPS))
            both = stopped(machine.in_precision("float64"), each, {}, tops.ravel())
            for place, index in enumerate(chosen):
                own = rows(both, slice(place * _STOPS, (place + 1) * _STOPS))
                found[index] += _snap_backs(solved[index], tops[place], *own)
                found[index] += _bare_concrete(members[index], *own)
    return found
