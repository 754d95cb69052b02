"""How a change overrides a config: from `--set`, a sweep, a table's row or a joint's member.

A change replaces the key that it names. Other keys stay, unless they depend on the old value:

- `concrete: C40`, `steel: B500C`, `code: aci318` and `hoops: 10/100` set only the class, the
  grade, the code, and the diameter and spacing. A mapping for `concrete`, `steel` or `code` sets
  only the keys that it has. Any other block is replaced whole.
- A steel's numbers depend on its grade, a calibration on its law and its coefficients, sizes and
  bars on their shape, and a correlation on its variables. Each is removed, with a warning, when
  what it depends on is replaced. `superseded.py` has these rules.
- A distribution with an absolute `mean` describes the nominal value beside which it was written.
  `nominals.py` marks it with that value.

A value that the changes themselves give is never removed, whatever their order.
"""

import contextlib
from collections.abc import Mapping, Sequence
from dataclasses import replace
from typing import Any, NamedTuple

from rcrisk.base.document import Document, split_key
from rcrisk.base.keys.words import fold
from rcrisk.base.language import say
from rcrisk.inputs.config.calibrated import without_posterior_of
from rcrisk.inputs.config.editing import (
    SHORT_FORMS,
    Change,
    Origin,
    get,
    long_form,
    place_of,
    with_changes,
    with_keys,
)
from rcrisk.inputs.config.nominals import (
    Nominals,
    concrete_table_marks,
    distribution_marks,
    nominals_of,
    unmoved_load_warnings,
)
from rcrisk.inputs.config.notation import expand_compound, notes_of_changes
from rcrisk.inputs.config.revision import Revision, overlap
from rcrisk.inputs.config.superseded import hoop_moves, superseded_keys
from rcrisk.members.presets import PRESET_VARIABLES
from rcrisk.members.scatter import unaliased

# The blocks of which a change replaces only the keys that it names.
_MERGED_BLOCKS = ("concrete", "steel", "code")
# Blocks of independent settings. When one is replaced whole, a warning names its lost keys.
_BLOCKS_OF_SEPARATE_SETTINGS = ("load", "random", "limits")
# Values that mean the same as an absent key, so that losing one needs no warning.
_AS_IF_ABSENT = ("sagging", "none")
# The blocks under `reliability` that describe a joint's other members, in the order in which
# they inherit nominal values.
_JOINT_MEMBERS = ("column", "column_above", "beam")


class _JointKey(NamedTuple):
    """A key within one of a joint's members, such as `reliability.column.load.axial`."""

    block: str  # `reliability.column`
    inner_key: str  # `load.axial`


def overridden(document: Document, changes: Mapping[str, object], place: Origin = None) -> Document:
    """Return a config's document with the user's `changes` made, such as `{"steel": "B500C"}`.

    Keys that depended on a replaced value, such as the old grade's f_yk, are removed, and a warning
    is added to the document's notes. A change within a joint's member, such as
    `reliability.column.steel`, follows the same rules within that block. `place` is where the
    changes come from, for messages: one text, or one for each key.
    """
    main_changes, joint_keys = {}, {}
    for key, value in changes.items():
        joint_key = _joint_key(key)
        if joint_key:
            joint_keys[key] = joint_key
        else:
            main_changes[key] = value
    document = _override_member(document, main_changes, place, inherited={})
    if not joint_keys:
        return document

    materials = {name: get(document.data, name) for name in ("concrete", "steel")}
    inherited = nominals_of(materials)
    for member_name in _JOINT_MEMBERS:
        block = f"reliability.{member_name}"
        keys = [key for key in joint_keys if joint_keys[key].block == block]
        member_data = get(document.data, block) or {}
        if not isinstance(member_data, Mapping):  # which loading, or setting a key, will refuse
            document = with_keys(document, {key: changes[key] for key in keys})
            continue
        if keys:
            member_changes = {joint_keys[key].inner_key: changes[key] for key in keys}
            document = _override_joint_member(document, block, member_changes, inherited)
        for key in keys:
            key_place = place_of(key, place)
            if key_place:
                document = document.placed(key, key_place)
        inherited |= nominals_of(get(document.data, block))
    return document


def _joint_key(key: str) -> _JointKey | None:
    """Split a key such as `reliability.column.load.axial` into a joint's member and the rest.

    Returns None for a key that does not lie within the block of one of a joint's members.
    """
    parts = [str(part) for part in split_key(key)]
    if len(parts) < 3 or fold(parts[0]) != "reliability":
        return None
    for name in _JOINT_MEMBERS:
        if fold(name) == fold(parts[1]):
            return _JointKey(block=f"reliability.{name}", inner_key=".".join(parts[2:]))
    return None


def _override_joint_member(
    document: Document, block: str, changes: Mapping[str, object], inherited: Nominals
) -> Document:
    """Return a config's document with `changes` made within the block of one of a joint's members.

    `block` is a key such as `reliability.column`, and the keys of `changes` are relative to it. The
    block is changed as if it were a whole config. `inherited` are the nominal values that the
    member takes from other members, where the block gives none.
    """
    member = Document(data=get(document.data, block) or {}, name=f"{document.name}: {block}")
    member = _override_member(member, changes, None, inherited)
    document = with_keys(document, {block: member.data})
    return replace(document, notes=(*document.notes, *member.notes))


def _override_member(
    document: Document, changes: Mapping[str, object], place: Origin, inherited: Nominals
) -> Document:
    """Return one member's document with `changes` made, and the keys that they supersede removed.

    The result's notes warn of what was removed. `place` is where the changes come from, for
    messages. `inherited` are the nominal values that a joint's member takes from other members, and
    are empty for the main member.
    """
    key_changes = []
    for key, value in changes.items():
        key_changes += _key_changes(key, value, place_of(key, place))

    def revision_to(revised: Document) -> Revision:
        return Revision(old=document.data, new=revised.data, changes=key_changes)

    # Each step starts from the old document and makes the user's changes last, so that they win.
    result = with_changes(document, key_changes)
    moves = hoop_moves(revision_to(result))
    if moves:
        result = with_changes(document, moves + key_changes)
    lost = superseded_keys(revision_to(result), document.calibrated)
    if lost:
        removals = [Change(key, None) for key in lost]
        result = with_changes(document, moves + removals + key_changes)

    revision = revision_to(result)
    marks = distribution_marks(revision, inherited) + concrete_table_marks(revision)
    if marks:
        result = with_changes(result, marks)
    if not revision.gives("concrete.posterior"):
        result, fixed_names = without_posterior_of(result, _concrete_names(key_changes))
        lost += [f"concrete.posterior ({name})" for name in fixed_names]
    if not revision.touches("correlation"):
        result, lost_pairs = _without_stale_correlations(result, document.data)
        lost += lost_pairs
    calibrated = [key for key in document.calibrated if key not in lost and not revision.gives(key)]
    lost += _settings_of_replaced_blocks(revision)

    notes = list(result.notes)
    if lost:
        notes.append(
            say(
                "These settings belonged to a steel, law, calibration, shape or block that was "
                "replaced, so they are not used: {}.",
                ", ".join(lost),
            )
        )
    notes += unmoved_load_warnings(revision_to(result))
    notes += notes_of_changes(changes)
    return replace(result, notes=tuple(notes), calibrated=tuple(calibrated))


def _key_changes(key: str, value: Any, place: str | None) -> list[Change]:
    """Return one of the user's changes as a `Change` for each single key that it sets.

    `steel: B500C` sets only `steel.grade`, and `materials: C20/S220` sets two keys. `place` is
    where the change was typed, for messages.
    """
    with contextlib.suppress(ValueError):  # which loading raises again, with its place
        expanded_values = expand_compound(key, value).values
        if expanded_values:
            return [Change(name, item, place) for name, item in expanded_values.items()]

    parts = [fold(part) for part in split_key(key)]
    is_merged_block = len(parts) == 1 and parts[0] in _MERGED_BLOCKS
    is_hoop_callout = parts[:1] == ["section"] and parts[-1] == "hoops" and isinstance(value, str)
    if is_merged_block and isinstance(value, str):
        value = {SHORT_FORMS[parts[0]]: value}
    elif is_hoop_callout:
        value = long_form("hoops", value)
    elif parts == ["steel"] and get(value, "f_yk") and not get(value, "grade"):
        value = {**value, "grade": None}  # another steel, which has no grade

    if (is_merged_block or is_hoop_callout) and value and isinstance(value, Mapping):
        return [Change(f"{key}.{name}", item, place) for name, item in value.items()]
    return [Change(key, value, place)]


def _concrete_names(changes: Sequence[Change]) -> set[str]:
    """Return the last part of each changed key under `concrete`, without case or separators.

    `concrete.coefficients.k_pressure` gives `kpressure`. The names are matched with the
    posterior's.
    """
    keys = [change.key for change in changes if overlap("concrete", change.key)]
    return {fold(split_key(key)[-1]) for key in keys}


def _is_random(data: object, name: object) -> bool:
    """Return whether a config's `data` make the variable `name` random, directly or by a preset."""
    name = unaliased(name)
    distribution = get(data, ("random", str(name)))
    if distribution is not None:
        return "fixed" not in (fold(distribution), fold(get(distribution, "dist")))
    preset = "standard" if get(data, "random") is None else get(data, "random.preset")
    if not preset or fold(preset) == "none":
        return False
    return any(fold(name) == fold(variable) for variable in PRESET_VARIABLES)


def _without_stale_correlations(document: Document, old: object) -> tuple[Document, list[str]]:
    """Remove from a config each correlation with a variable that a change has made constant.

    `old` is the config's data before the change. Returns the new document, and a name such as
    `correlation f_y/f_su` for each correlation that was removed.
    """
    correlations = get(document.data, "correlation")
    if not isinstance(correlations, list):
        return document, []
    kept, removed_names = [], []
    for correlation in correlations:
        # A correlation is two variables and their coefficient. Loading refuses anything else.
        variables = correlation[:2] if isinstance(correlation, list | tuple) else ()
        if any(_is_random(old, name) and not _is_random(document.data, name) for name in variables):
            removed_names.append("correlation " + "/".join(map(str, variables)))
        else:
            kept.append(correlation)
    if not removed_names:
        return document, []
    return with_keys(document, {"correlation": kept}), removed_names


def _settings_of_replaced_blocks(revision: Revision) -> list[str]:
    """Return the keys that were lost when a change replaced `load`, `random` or `limits` whole.

    Replacing `load: {axial: 500}` by `load: {bending: hogging}` gives `["load.axial"]`, for a
    warning.
    """
    keys = []
    for change in revision.changes:
        if fold(change.key) not in _BLOCKS_OF_SEPARATE_SETTINGS or not change.value:
            continue
        old_block = get(revision.old, change.key)
        if not isinstance(old_block, Mapping):
            continue
        for name, old_value in old_block.items():
            # The block keeps its name here, by which `get` knows its short form and its aliases.
            new_value = get({change.key: change.value}, (change.key, name))
            if new_value is None and old_value and fold(old_value) not in _AS_IF_ABSENT:
                keys.append(f"{change.key}.{name}")
    return keys
