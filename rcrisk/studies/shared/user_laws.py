"""Errors and warnings about a user's registered material laws, checked on the nominal section."""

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

# A warning is given if a steel law's last stress differs from f_su by more than this fraction.
_F_SU_TOLERANCE = 0.01
# A core that ends below this multiple of its peak strain is taken to end at its peak.
_JUST_PAST_PEAK = 1.002


def _rules(model: SectionModel, _: Array) -> list[Rule]:
    """Return each condition that a user's laws must meet in a section, with whether it holds.

    This kernel takes the nominal values. Its second argument is the sample that `Machine.map`
    requires, and is ignored.
    """
    return build(model, {}).rules


def first_broken_rule(machine: Machine, member: Member) -> str | None:
    """Return an error message if a user's law gives the nominal section no usable curve, or None.

    The message names the first condition that the law breaks. Later ones are not named, since one
    broken condition tends to break those after it.
    """
    rules = machine.map(_rules, machine.cast((padded(member.model),)), (np.zeros(1),))
    for rule in rules:
        if not np.all(rule.holds):
            return f"the law {rule.law} gives no usable curve for this section: {rule.words}."
    return None


def user_law_warnings(member: Member, capacity: Capacity) -> list[str]:
    """Return warnings that a user's concrete or steel law seems not to end where it should."""
    return [*_concrete_warnings(member, capacity), *_steel_warnings(member)]


def _concrete_warnings(member: Member, capacity: Capacity) -> Iterator[str]:
    """Yield a warning if a user's confined concrete ends at its peak, or before the cover spalls.

    There is no warning if the config sets a concrete strain limit, which may be the cause.
    """
    model = member.model
    if model.law.name not in member.user_laws or not model.confined:
        return
    has_strain_limit = model.limits.concrete_strain or model.limits.collapse_share
    ends_early = capacity.eps_cu < max(_JUST_PAST_PEAK * capacity.eps_cc, model.concrete.eps_spall)
    if ends_early and not has_strain_limit:
        yield say(
            "The core's curve in {} ends at a strain of {:.4g}, which is at its peak or before "
            "the cover's curve ends. Check that the law's last break is the ultimate strain.",
            model.law.name,
            capacity.eps_cu,
        )


def _steel_warnings(member: Member) -> Iterator[str]:
    """Yield a warning for each kind of bar with a user's steel law that does not harden to f_su."""
    for law_index, bar in _kinds_of_bar(member.model):
        law = member.model.steel_laws[law_index]
        if law.name not in member.user_laws or law.stress is None:
            continue
        if bar.f_su <= bar.f_y:
            yield say(
                "f_su is not above f_y, so the bars do not harden, whatever {} says.", law.name
            )
            continue
        last_stress = _stress_at_eps_su(law.stress, bar)
        if abs(last_stress / bar.f_su - 1) > _F_SU_TOLERANCE:
            yield say(
                "The law {} ends at {:.0f} MPa, and not at the f_su of {:.0f} MPa. "
                "Check its units.",
                law.name,
                last_stress,
                bar.f_su,
            )


def _kinds_of_bar(model: SectionModel) -> list[tuple[int, BarProperties]]:
    """Return each distinct steel among a section's bars, as an index and the bar's properties.

    The index is that of the steel's law in `model.steel_laws`.
    """
    layers = model.layers
    kinds = []
    for layer, law_index in enumerate(layers.law):
        properties = {name: getattr(layers, name)[layer] for name in BarProperties._fields}
        kind = (int(law_index), BarProperties(**properties))
        if kind not in kinds:
            kinds.append(kind)
    return kinds


def _stress_at_eps_su(stress: Callable, bar: BarProperties) -> float:
    """Return the stress in MPa that a user's steel law gives `bar` at its ultimate strain eps_su.

    The law is called in float64, as it was when it was registered. JAX caches a NumPy array that
    the law reads in the precision in which it first met that array.
    """
    with jax.enable_x64(True):
        return float(stress(np.asarray(bar.eps_su), bar))
