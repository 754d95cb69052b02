"""A section's materials as cells. Strengths are the specified ones, whatever a name suggests."""

import re

from rcrisk.base.keys.quantities import CONCRETE_STRESS, STEEL_STRESS
from rcrisk.base.language import say
from rcrisk.inputs.importing.entry import Entry
from rcrisk.inputs.models.model import Material, Model, Section

# Under these codes, CSI's programs take the concrete's strength for a cube's.
_CUBE_CODES = re.compile(r"\bIS\s*456|\bBS\s*8110|indian|chinese|hong kong|singapore", re.I)
# A grade such as M25 is named after its cube's strength.
_CUBE_GRADE = re.compile(r"M[ -]?\d\d")
_STRONGEST_REBAR = 830  # MPa, of Grade 120
_STRESS_DECIMALS = 2
_STRAIN_DECIMALS = 5


def _rounded(value: float | None, decimals: int) -> float | None:
    return None if value is None else round(value, decimals)


def _add_concrete(entry: Entry, concrete: Material, model: Model) -> None:
    """Give an entry its f_ck, unless that is not plausible."""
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
            "The strength of {} may be a cube's. f_ck must be the cylinder's.", concrete.name
        )
        entry.mark_assumed(["f_ck"], note)
    if concrete.lightweight:
        note = say("{} is lightweight, and the laws here are not.", concrete.name)
        entry.mark_assumed(["f_ck"], note)


def _add_steel(entry: Entry, steel: Material, tie_steel: Material | None) -> None:
    """Give an entry the strengths and strains of its bars, unless their f_y is not plausible.

    In an old model `steel` is the concrete, which has the bars' and ties' yield strengths only.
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
            "The bars are of {}, with f_y {:.0f} MPa, which is a tendon or structural steel and no "
            "rebar. Was it picked by mistake?",
            steel.name,
            f_y,
        )
        entry.mark_assumed(["f_yk", "f_su"], note)


def add_materials(entry: Entry, section: Section, model: Model) -> None:
    """Give a section's entry its concrete, and its steel if the model has one for it."""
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
