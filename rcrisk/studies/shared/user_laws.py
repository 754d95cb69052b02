"""What is wrong, or doubtful, about a user's law in the nominal section."""

from collections.abc import Callable, Iterator

import jax
import numpy as np
from jax import Array

from rcrisk.base.language import say
from rcrisk.materials.polynomials import Rule
from rcrisk.materials.steel.law import BarProperties
from rcrisk.mechanics.build import build
from rcrisk.mechanics.capacity import Capacity
from rcrisk.mechanics.model import SectionModel, padded
from rcrisk.members.member import Member
from rcrisk.runtime.machine import Machine

# A steel law that ends further than this share from f_su is warned of.
_OFF = 0.01


def _rules(model: SectionModel, _: Array) -> list[Rule]:
    return build(model, {}).rules


def broken_rule(machine: Machine, member: Member) -> str | None:
    """The first, since one tends to break those after it."""
    rules = machine.map(_rules, machine.cast((padded(member.model),)), (np.zeros(1),))
    for rule in (rule for rule in rules if not np.all(rule.holds)):
        return f"the law {rule.law} gives no usable curve for this section: {rule.words}."
    return None


def _last_stress(stress: Callable, bar: BarProperties) -> float:
    """In float64, as it was registered: JAX remembers a NumPy array in its first precision."""
    with jax.enable_x64(True):
        return float(stress(np.asarray(bar.eps_su), bar))


def law_doubts(member: Member, got: Capacity) -> Iterator[str]:
    model, own = member.model, member.user_laws
    given = model.limits.concrete_strain or model.limits.collapse_share
    early = got.eps_cu < max(1.002 * got.eps_cc, model.concrete.eps_spall)
    if model.law.name in own and model.confined and early and not given:
        yield say(
            "The core of {} ends at a strain of {:.4g}, at its peak or before the cover does. "
            "Check that its last break is the ultimate strain.",
            model.law.name,
            got.eps_cu,
        )
    columns = (getattr(model.layers, name) for name in BarProperties._fields)
    for index, *values in dict.fromkeys(zip(model.layers.law, *columns, strict=True)):
        law, bar = model.steel_laws[int(index)], BarProperties(*values)
        if law.name not in own or law.stress is None:
            continue
        if bar.f_su <= bar.f_y:
            yield say(
                "f_su is not above f_y, so the bars do not harden, whatever {} says.", law.name
            )
        elif abs((last := _last_stress(law.stress, bar)) / bar.f_su - 1) > _OFF:
            yield say(
                "The law {} ends at {:.0f} MPa, and not at the f_su of {:.0f} MPa. "
                "Check its units.",
                law.name,
                last,
                bar.f_su,
            )
