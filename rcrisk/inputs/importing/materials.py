"""Filling in a section's strengths from the materials of an analysis model.

The strengths are the values that the model specifies, in MPa, whatever a material's name suggests.
"""

import re

from rcrisk.base.keys.quantities import CONCRETE_STRESS, STEEL_STRESS
from rcrisk.base.language import say
from rcrisk.inputs.importing.entry import Entry
from rcrisk.inputs.models.model import Material, Model, Section

# Under these design codes, ETABS and SAP2000 read the concrete's strength as a cube strength.
_CUBE_CODES = re.compile(r"\bIS\s*456|\bBS\s*8110|indian|chinese|hong kong|singapore", re.I)
# A grade such as M25 is named after its cube's strength.
_CUBE_GRADE = re.compile(r"M[ -]?\d\d")
_STRONGEST_REBAR = 830  # MPa, of Grade 120
_STRESS_DECIMALS = 2
_STRAIN_DECIMALS = 5


def _rounded(value: float | None, decimals: int) -> float | None:
    """Return `value` rounded to `decimals` places, or None if it is None."""
    return None if value is None else round(value, decimals)


def _add_concrete(entry: Entry, concrete: Material, model: Model) -> None:
    """Fill in an entry's f_ck, in MPa, and the concrete's name, from a material of the `model`.

    An implausible strength is left blank, with a note. One that may be a cube strength, or that is
    of lightweight concrete, is marked for the user to confirm.
    """
    entry.put({"concrete_name": concrete.name})
    f_c = concrete.f_c or 0
    if not CONCRETE_STRESS.low <= f_c <= CONCRETE_STRESS.high:
        note = say(
            "{} has a strength of {:.4g} MPa, which is not plausible for concrete, so f_ck is "
            "left blank. Check the material and the model's units.",
            concrete.name,
            f_c,
        )
        entry.note(note, about="f_ck")
        return
    entry.put({"f_ck": round(f_c, _STRESS_DECIMALS)})
    if _CUBE_CODES.search(model.code) or _CUBE_GRADE.fullmatch(concrete.name):
        note = say(
            "The strength of {} may be a cube strength. f_ck must be the cylinder strength.",
            concrete.name,
        )
        entry.mark_assumed(["f_ck"], note)
    if concrete.lightweight:
        note = say(
            "{} is lightweight concrete, but rcrisk's concrete laws are for normal weight.",
            concrete.name,
        )
        entry.mark_assumed(["f_ck"], note)


def _add_steel(entry: Entry, steel: Material, tie_steel: Material | None) -> None:
    """Fill in an entry's f_yk, f_yw, f_su, eps_sh and eps_su from the model's materials.

    `steel` is the main bars' material, and `tie_steel` is the hoops'. In an old model `steel` is
    the concrete, which has only the bars' and ties' yield strengths. An implausible f_y leaves all
    the values blank, with a note. A steel that is no reinforcing bar's is marked for the user to
    confirm.
    """
    entry.put({"steel_name": steel.name})
    f_y = steel.f_y or 0
    if not STEEL_STRESS.low <= f_y <= STEEL_STRESS.high:
        note = say(
            "{} has a strength of {:.4g} MPa, which is not plausible for a bar, so f_yk is left "
            "blank. Check the material and the model's units.",
            steel.name,
            f_y,
        )
        entry.note(note, about="f_yk")
        return
    f_yw = tie_steel.f_y if tie_steel else steel.f_yw
    entry.put({"f_yk": round(f_y, _STRESS_DECIMALS), "f_yw": _rounded(f_yw, _STRESS_DECIMALS)})
    if steel.kind != "concrete":
        if steel.f_u and steel.f_u >= f_y:
            entry.put({"f_su": round(steel.f_u, _STRESS_DECIMALS)})
        entry.put({"eps_sh": _rounded(steel.eps_sh, _STRAIN_DECIMALS)})
        entry.put({"eps_su": _rounded(steel.eps_su, _STRAIN_DECIMALS)})
    if steel.kind not in ("rebar", "concrete") or f_y > _STRONGEST_REBAR:
        note = say(
            "The bars are of {}, with f_y {:.0f} MPa, which is a tendon or structural steel and "
            "not rebar. Was it picked by mistake?",
            steel.name,
            f_y,
        )
        entry.mark_assumed(["f_yk", "f_su"], note)


def add_materials(entry: Entry, section: Section, model: Model) -> None:
    """Fill in a section's `entry` with the strengths of its concrete and, if known, its steel."""
    concrete = model.materials[section.material]
    _add_concrete(entry, concrete, model)

    steel_name = section.steel
    if not steel_name and section.shape == "wall":
        steel_name = model.wall_steel
    steel = model.materials.get(steel_name)
    if steel is None and concrete.f_y:
        steel = concrete  # old versions keep the bars' strength with the concrete
    if steel:
        _add_steel(entry, steel, model.materials.get(section.tie_steel))
