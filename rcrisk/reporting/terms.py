"""The keys of results, in words."""

from rcrisk.base.language import current, say
from rcrisk.geometry.shape import SHAPES
from rcrisk.members.scatter import known_variables


def term(key: str) -> str:
    """A key that has no words of its own is shown as it is."""
    return {
        "concrete": say("concrete crushes"),
        "steel": say("steel reaches its strain limit"),
        "buckling": say("a bar buckles"),
        "axial": say("the axial load is no longer carried"),
        "ok": say("solved"),
        "axial_overload": say("axial overload"),
        "invalid_input": say("not physical"),
        "not_converged": say("not converged"),
        "out_of_spec": say("fails TS 708"),
        "partial_factors": say("partial factors"),
        "confinement": say("confinement and the real curve"),
        "slab": say("slab"),
        "hardening": say("strain hardening"),
        "model_factor": say("model factor"),
        "real_strengths": say("real strengths and sizes"),
        "sagging": say("sagging"),
        "hogging": say("hogging"),
        "right": say("bending about y, right side compressed"),
        "left": say("bending about y, left side compressed"),
        "top": say("bending about x, top compressed"),
        "bottom": say("bending about x, bottom compressed"),
        "left end": say("left end"),
        "middle end": say("middle"),
        "right end": say("right end"),
        "inclined": say("inclined bending"),
        "beam": say("beam"),
        "column": say("column"),
        "wall": say("wall"),
        "cover": say("cover"),
        "core": say("core"),
        **{name: say(shape.label) for name, shape in SHAPES.items()},
        "beams": say("beams"),
        "columns": say("columns"),
        "below": say("column below"),
        "above": say("column above"),
        "form": "FORM",
        "sorm": "SORM",
        "importance": say("importance sampling"),
        "annealing": say("annealing"),
        "a wider search": say("a wider search"),
        "subset": say("subset simulation"),
        "monte_carlo": "Monte Carlo",
    }.get(key, key)


def bending_term(bending: str, member: str) -> str:
    """Only a beam sags and hogs."""
    upright = {"sagging": "top", "hogging": "bottom"} if member != "beam" else {}
    return term(upright.get(bending, bending))


def variable(name: str) -> str:
    """In English it is the key that a config knows. A joint's have their member before a dot."""
    *owner, own = name.split(".")
    words = {
        "bar_area": say("bar area"),
        "cover": say("clear cover"),
        "width": say("width"),
        "height": say("height"),
        "diameter": say("diameter"),
        "hoop_spacing": say("hoop spacing"),
        "axial": say("axial load"),
        "model_factor": say("model factor"),
        "strength_factor": say("strength factor"),
        "cover_strength_factor": say("strength factor of the cover"),
        "gravity_shear": say("gravity shear"),
        "shear_model_factor": say("model factor of shear"),
        "dead": say("dead load"),
        "live": say("live load"),
        "seismic": say("earthquake load"),
    }
    return name if current() == "en" else ": ".join([*map(term, owner), words.get(own, own)])


def with_unit(name: str) -> str:
    """A variable's name, and its unit if it has one."""
    quantity = known_variables().get(name.rpartition(".")[2])
    return f"{variable(name)} ({quantity.unit})" if quantity and quantity.unit else variable(name)
