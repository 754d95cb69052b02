"""The keys that belong to a value that a change replaces, and that must go with it.

Each rule returns the keys that would go. `superseded_keys` keeps those that the config has.
"""

from collections.abc import Mapping, Sequence

from rcrisk.base.document import split_key
from rcrisk.base.keys.words import fold
from rcrisk.geometry.shape import SHAPES, Shape
from rcrisk.inputs.config.calibrated import names_calibration_file
from rcrisk.inputs.config.editing import Change, get, long_form
from rcrisk.inputs.config.revision import Revision, overlap
from rcrisk.materials.concrete.law import CONCRETE_LAWS
from rcrisk.materials.steel.grades import known_grade

# The keys of a steel that its grade gives.
_GRADE_NUMBERS = ("f_yk", "f_su", "eps_sh", "eps_su")
_LAW = "concrete.model"
_FACE_KEYS = ("section.bars.top", "section.bars.bottom", "section.bars.side", "section.bars.ring")
_SECOND_LAYER_KEYS = ("section.bars.top_second", "section.bars.bottom_second")
_TOTAL_KEY = "section.bars.total"


def superseded_keys(revision: Revision, calibrated: Sequence[str]) -> list[str]:
    """Return the keys that are left over from replaced values, and that no change gives.

    `calibrated` are the keys that came with the old config's calibration.
    """
    candidates = [
        *_keys_of_old_steel_table(revision),
        *_keys_of_old_grades(revision),
        *_keys_of_old_calibration(revision, calibrated),
        *_keys_of_old_shape(revision),
        *_keys_of_removed_hoops(revision),
        *_keys_of_old_bars(revision),
        *_keys_of_old_hoop_callout(revision),
        *_keys_of_old_protocol(revision),
    ]
    keys: list[str] = []
    for key in candidates:
        is_left_over = get(revision.old, key) and get(revision.new, key)
        if not is_left_over or revision.gives(key):
            continue
        if not any(overlap(key, listed_key) for listed_key in keys):
            keys.append(key)
    return keys


def _keys_of_old_steel_table(revision: Revision) -> list[str]:
    """A steel's table and a grade replace each other, with all of their numbers."""
    if get(revision.new, "steel.table") and revision.gives("steel.table"):
        replaced = "grade"
    elif get(revision.old, "steel.table") and get(revision.new, "steel.grade"):
        replaced = "table"
    else:
        return []
    return [f"steel.{key}" for key in (replaced, "model", "E_s", *_GRADE_NUMBERS)]


def _grade(data: object, steel_key: str) -> str:
    """Return the folded name of a steel's grade, or an empty text if it has none."""
    name = get(data, f"{steel_key}.grade") or ""
    return fold(known_grade(name) or name)


def _keys_of_old_grades(revision: Revision) -> list[str]:
    """A steel's numbers go with its grade, whether it is the section's or a group of bars'."""
    steel_keys = {"steel"}
    for change in revision.changes:
        path = [str(part) for part in split_key(change.key)]
        if [fold(part) for part in path[-2:]] == ["steel", "grade"]:
            steel_keys.add(".".join(path[:-1]))

    emptied_keys = {change.key for change in revision.changes if not change.value}
    keys = []
    for steel_key in sorted(steel_keys):
        old_grade, new_grade = _grade(revision.old, steel_key), _grade(revision.new, steel_key)
        if old_grade:
            is_replaced = new_grade != old_grade
        else:
            # A steel with no grade gives way to a grade, or to another steel with none.
            is_another = bool(new_grade) or f"{steel_key}.grade" in emptied_keys
            is_replaced = is_another and bool(get(revision.old, f"{steel_key}.f_yk"))
        if not is_replaced:
            continue
        for name in _GRADE_NUMBERS:
            if new_grade or name != "f_yk":  # a steel with no grade cannot do without its f_yk
                keys.append(f"{steel_key}.{name}")
    return keys


def _law(data: object) -> str:
    """Return the folded name of a config's concrete law, or that of its default."""
    default = "table" if get(data, "concrete.table") else "kent_park"
    return fold(get(data, _LAW) or default)


def _keys_of_old_law(old: object) -> list[str]:
    """Return the keys of `concrete` that mean nothing under another law."""
    keys = ["concrete.pressures", "concrete.coefficients", "concrete.table"]
    if get(old, "concrete.coefficients"):
        keys += ["concrete.model_factor", "concrete.eps_spall", "concrete.drift"]
    return keys


def _random_coefficients(law_name: str) -> list[str]:
    """Return the keys of `random` for the coefficients of the law with this folded name."""
    coefficients = {fold(name): law.coefficients for name, law in CONCRETE_LAWS.items()}
    return [f"random.{name}" for name in sorted(coefficients.get(law_name, ()))]


def _keys_of_old_calibration(revision: Revision, calibrated: Sequence[str]) -> list[str]:
    """A calibration goes with its law, and with its coefficients."""
    old, new = revision.old, revision.new
    if names_calibration_file(old):  # it has not been read, so nothing of it is there
        return []
    fitted = ["concrete.posterior"]
    fitted += [key for key in calibrated if key != _LAW]
    if get(old, "concrete.posterior"):
        fitted += ["concrete.model_factor", "concrete.drift"]

    if _law(old) != _law(new):
        return _keys_of_old_law(old) + fitted + _random_coefficients(_law(old))
    if not revision.gives("concrete.coefficients"):
        return []
    if names_calibration_file(new) and _LAW in calibrated:
        return [*fitted, _LAW]  # the new file brings its own law
    return fitted


def _shape(data: object) -> type[Shape] | None:
    """Return the shape of a config's section, or None if it names one that is not known."""
    name = fold(get(data, "section.shape") or "rectangle")
    for shape in SHAPES.values():
        if fold(shape.name) == name:
            return shape
    return None


def _unfit_hoop_keys(shape: type[Shape]) -> tuple[str, ...]:
    """Return the keys of `hoops` that a shape cannot have."""
    return ("legs_vertical", "legs_horizontal") if shape.circular else ("kind",)


def _unfit_section_keys(shape: type[Shape], old_shape: type[Shape] | None) -> list[str]:
    """Return the keys within `section` that other shapes have and this one does not."""
    all_blocks: set[str] = set()
    parts = []
    for any_shape in SHAPES.values():
        all_blocks.update(any_shape.key_names())
        parts += [part.key for part in any_shape.parts if part not in shape.parts]
    blocks = sorted(all_blocks - set(shape.key_names()))

    # A free form has its bars by their coordinates, and any other shape by their faces.
    changes_form = old_shape is not None and old_shape.free_form != shape.free_form
    if changes_form:
        blocks.append("bars")
    if changes_form or shape.free_form:
        parts = [key for key in parts if not key.startswith("bars.")]
    hoops = [f"hoops.{key}" for key in _unfit_hoop_keys(shape)]
    return blocks + parts + hoops


def _keys_of_old_shape(revision: Revision) -> list[str]:
    """Sizes and bars that the new shape does not have go, with the scatter of those sizes."""
    old_shape, shape = _shape(revision.old), _shape(revision.new)
    if shape is None or shape == old_shape:
        return []
    keys = [f"section.{key}" for key in _unfit_section_keys(shape, old_shape)]
    random_sizes = ("width", "height") if shape.free_form else shape.size_keys
    for any_shape in SHAPES.values():
        keys += [f"random.{name}" for name in any_shape.size_keys if name not in random_sizes]
    if not shape.has_flange():
        keys.append("code.flange_width")
    return keys


def _hoop_keys() -> list[str]:
    """Return each key under which some shape has its hoops."""
    return sorted({f"section.{shape.hoops_key}" for shape in SHAPES.values()})


def _has_hoops(data: object) -> bool:
    """Return whether a config's section has hoops or cages."""
    return any(get(data, key) for key in ("section.cages", *_hoop_keys()))


def _keys_of_removed_hoops(revision: Revision) -> list[str]:
    """The scatter of the hoops goes when the hoops do."""
    if _has_hoops(revision.old) and not _has_hoops(revision.new):
        return ["random.hoop_spacing", "random.f_yw"]
    return []


def _keys_of_old_bars(revision: Revision) -> list[str]:
    """A column's total bars and the bars of its faces replace each other."""
    set_keys = set()
    for change in revision.changes:
        if change.value:
            set_keys.add(".".join(fold(part) for part in split_key(change.key)))
    if _TOTAL_KEY in set_keys:
        return [*_FACE_KEYS, *_SECOND_LAYER_KEYS]
    if set_keys.intersection(_FACE_KEYS):
        return [_TOTAL_KEY]
    return []


def _callouts_with_legs(data: object) -> list[str]:
    """Return the keys of a config whose hoops are one text that gives the legs, as `2Ø8/10` is."""
    keys = []
    for key in _hoop_keys():
        if isinstance(get(data, key), str) and get(data, f"{key}.legs_vertical"):
            keys.append(key)
    return keys


def _keys_of_old_hoop_callout(revision: Revision) -> list[str]:
    """Legs that were written into one callout, as in `2Ø8/10`, go with that callout."""
    callouts = _callouts_with_legs(revision.old)
    return [f"{key}.legs_vertical" for key in callouts if revision.gives(f"{key}.diameter")]


def short_forms_that_matter(data: object) -> list[str]:
    """Return the keys of a config whose short forms lose more to a change than their long forms.

    They are hoops whose callout gives their legs, and bars that are given as a total.
    """
    keys = _callouts_with_legs(data)
    if get(data, _TOTAL_KEY):
        keys.append("section.bars")
    return keys


def _keys_of_old_protocol(revision: Revision) -> list[str]:
    """The cycles at each ductility go when a history of curvatures replaces the ductilities."""
    if get(revision.old, "cyclic.ductilities") and get(revision.new, "cyclic.curvatures"):
        return ["cyclic.cycles"]
    return []


def hoop_moves(revision: Revision) -> list[Change]:
    """Return changes that carry the hoops over to a new shape that has them under another key.

    A wall has them in its boundary zones. There are none if a change touches the old hoops.
    """
    old_shape, shape = _shape(revision.old), _shape(revision.new)
    if old_shape is None or shape is None or old_shape.free_form or shape.free_form:
        return []
    source, target = f"section.{old_shape.hoops_key}", f"section.{shape.hoops_key}"
    if source == target or revision.touches(source):
        return []
    hoops = long_form("hoops", get(revision.old, source))
    if not hoops or not isinstance(hoops, Mapping):
        return []
    unfit = {fold(key) for key in _unfit_hoop_keys(shape)}
    kept = {name: value for name, value in hoops.items() if fold(name) not in unfit}
    return [Change(source, None), Change(target, kept)]
