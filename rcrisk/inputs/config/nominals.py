"""Marking a distribution with the nominal value that it was written for, when that value changes.

`random: {f_y: {mean: 487}}` beside `steel: S420` is a fact about S420. If a change makes the steel
B500C, the distribution gets the old value as its `given_for`. When the member is built, such a
strength takes the preset's scatter instead, and such a size or load is moved with its nominal
value. A distribution with a `bias` or a `fractile` is relative to its nominal value, and needs no
mark.
"""

import contextlib
from collections.abc import Mapping
from typing import NamedTuple

from rcrisk.base.keys.quantities import parse_quantity
from rcrisk.base.language import say
from rcrisk.geometry.shape import SHAPES
from rcrisk.inputs.config.editing import Change, get
from rcrisk.inputs.config.revision import Revision
from rcrisk.materials.concrete.settings import ConcreteSettings
from rcrisk.materials.steel.settings import SteelSettings
from rcrisk.members.scatter import known_variables

# The keys that locate a distribution in absolute terms, and not relative to its nominal value.
_ABSOLUTE_KEYS = ("mean", "lower")
# All the keys that affect where a distribution lies.
_PLACING_KEYS = ("mean", "bias", "fractile", "lower", "upper", "given_for")


class Nominal(NamedTuple):
    """A random variable's specified value, with no scatter: in mm, MPa or kN, or a strain."""

    value: float
    grade: str | None = None  # the steel's grade, if the variable is a property of the main bars


# Nominal values by the variable's name, such as `f_y` or `cover`.
Nominals = dict[str, Nominal]


def _steel_nominals(data: object) -> Nominals:
    """Return the nominal f_y, f_su, eps_sh, eps_su and f_yw that a config's `data` give, by name.

    The result is empty if the `steel` block is invalid.
    """
    try:
        steel = SteelSettings.model_validate(get(data, "steel") or {})
    except ValueError:
        return {}
    nominals = {}
    if steel.f_yk:
        values = {
            "f_y": steel.f_yk,
            "f_su": steel.f_su,
            "eps_sh": steel.eps_sh,
            "eps_su": steel.eps_su,
        }
        for name, value in values.items():
            if value is not None:
                nominals[name] = Nominal(value=value, grade=steel.grade)
    if steel.f_yw is not None:
        nominals["f_yw"] = Nominal(value=steel.f_yw)
    return nominals


def _concrete_nominals(data: object) -> Nominals:
    """Return a config's f_ck as the nominal value of `f_c`, or `{}` if it is absent or invalid."""
    strength = {"class": get(data, "concrete.class"), "f_ck": get(data, "concrete.f_ck")}
    try:
        f_ck = ConcreteSettings.model_validate(strength).f_ck
    except ValueError:
        return {}
    return {} if f_ck is None else {"f_c": Nominal(value=f_ck)}


def _size_and_load_keys() -> list[tuple[str, str]]:
    """Return pairs of a size or load variable and a config key that may hold its nominal value.

    An example is `("cover", "section.cover")`. A variable has several pairs if shapes differ in
    their keys.
    """
    pairs = {("cover", "section.cover"), ("axial", "load.axial")}
    for shape in SHAPES.values():
        pairs.add(("hoop_spacing", f"section.{shape.hoops_key}.spacing"))
        for name, key in shape.size_keys.items():
            pairs.add((name, f"section.{key}"))
    return sorted(pairs)


def nominals_of(data: object) -> Nominals:
    """Return the nominal value of each random variable that a config's unchecked `data` give.

    The result is by name, such as `f_y` or `cover`. Absent and invalid values are left out.
    """
    nominals = _steel_nominals(data) | _concrete_nominals(data)
    for name, key in _size_and_load_keys():
        with contextlib.suppress(ValueError):  # it is absent, or loading will refuse it
            value = parse_quantity(get(data, key), known_variables()[name].kind)
            nominals[name] = Nominal(value=value)
    return nominals


def _may_need_mark(revision: Revision, name: str) -> bool:
    """Return whether the distribution of the variable `name` may need a `given_for` after a change.

    That is so if it has an absolute `mean` or `lower` and no `given_for`, is still in the new
    config, and no change in the `revision` sets where it lies.
    """
    key = f"random.{name}"
    if all(get(revision.old, f"{key}.{part}") is None for part in _ABSOLUTE_KEYS):
        return False
    if get(revision.old, f"{key}.given_for") is not None or not get(revision.new, key):
        return False
    return not any(revision.touches(f"{key}.{part}") for part in _PLACING_KEYS)


def distribution_marks(revision: Revision, inherited: Nominals) -> list[Change]:
    """Return a `given_for` change for each absolute distribution whose nominal value is changed.

    If `random.f_y` has a `mean` and the `revision` turns S420 into B500C, the result sets
    `random.f_y.given_for` to 420. Where two grades have the same value, it records the old grade's
    name. `inherited` are the nominal values that a joint's member takes from other members, where
    its block gives none.
    """
    names = [name for name in known_variables() if _may_need_mark(revision, name)]
    if not names:
        return []
    old_nominals = inherited | nominals_of(revision.old)
    new_nominals = inherited | nominals_of(revision.new)
    marks = []
    for name in names:
        old, new = old_nominals.get(name), new_nominals.get(name)
        if old is None or new is None or old == new:
            continue
        if old.value == 0 and get(revision.old, f"random.{name}.mean"):
            continue  # a mean beside a load of 0 was not written for that load
        # Two grades may share a value, as S420 and B420C do. Only the name tells them apart.
        is_other_grade_alone = old.grade and new.grade and old.value == new.value
        mark = old.grade if is_other_grade_alone else old.value
        marks.append(Change(f"random.{name}.given_for", mark))
    return marks


def concrete_table_marks(revision: Revision) -> list[Change]:
    """Return a change that records the old f_ck in `concrete.table`, if f_ck has been changed.

    The table is a user's stress-strain curve, which was written for the old strength. The list is
    empty if the table already has an `f_ck`, or is itself changed.
    """
    table = get(revision.new, "concrete.table")
    if not table or not get(revision.old, "concrete.table") or get(table, "f_ck"):
        return []
    old = _concrete_nominals(revision.old).get("f_c")
    new = _concrete_nominals(revision.new).get("f_c")
    if old is None or old == new or revision.touches("concrete.table"):
        return []
    # In its short form, a table is the points of the cover's curve.
    long_table = dict(table) if isinstance(table, Mapping) else {"cover": table}
    return [Change("concrete.table", long_table | {"f_ck": old.value})]


def unmoved_load_warnings(revision: Revision) -> list[str]:
    """Return a warning if a newly given `load.axial` is overruled by the mean of `random.axial`.

    If the config had no load before the `revision`, that mean has no old nominal value from which
    to be moved, so it is sampled unchanged. The list is empty in any other case.
    """
    load, mean = get(revision.new, "load.axial"), get(revision.new, "random.axial.mean")
    if not load or mean is None or mean == load:
        return []
    has_mark = get(revision.new, "random.axial.given_for") is not None
    if has_mark or get(revision.old, "load.axial") or revision.touches("random.axial"):
        return []
    warning = say(
        "random.axial keeps its own mean, {}, which is sampled in place of the load given. Remove "
        "the mean to let it follow the load.",
        mean,
    )
    return [warning]
