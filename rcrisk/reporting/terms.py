"""Turning the identifiers in stored results, such as "axial_overload", into words for a report."""

from rcrisk.base.language import current, say
from rcrisk.geometry.shape import SHAPES
from rcrisk.members.scatter import known_variables


def term(key: str) -> str:
    """Return the words in the current language for a stored identifier, such as "not_converged".

    An unknown `key` is returned unchanged.
    """
    return {
        # The limit at which a curve ends.
        "concrete": say("concrete crushes"),
        "steel": say("steel reaches its strain limit"),
        "buckling": say("a bar buckles"),
        "axial": say("the axial load is no longer carried"),
        # The status of a sample.
        "ok": say("solved"),
        "axial_overload": say("axial overload"),
        "invalid_input": say("not physical"),
        "not_converged": say("not converged"),
        "out_of_spec": say("fails TS 708"),
        # The causes of overstrength.
        "partial_factors": say("partial factors"),
        "confinement": say("confinement and the real curve"),
        "slab": say("slab"),
        "hardening": say("strain hardening"),
        "model_factor": say("model factor"),
        "real_strengths": say("real strengths and sizes"),
        # Senses of bending, and places along a member.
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
        # Kinds of member, zones of concrete, and shapes.
        "beam": say("beam"),
        "column": say("column"),
        "wall": say("wall"),
        "cover": say("cover"),
        "core": say("core"),
        **{name: say(shape.label) for name, shape in SHAPES.items()},
        # The members at a joint.
        "beams": say("beams"),
        "columns": say("columns"),
        "below": say("column below"),
        "above": say("column above"),
        # Methods of reliability.
        "form": "FORM",
        "sorm": "SORM",
        "importance": say("importance sampling"),
        "annealing": say("annealing"),
        "a wider search": say("a wider search"),
        "subset": say("subset simulation"),
        "monte_carlo": "Monte Carlo",
    }.get(key, key)


def bending_term(bending: str, member: str) -> str:
    """Return the words for a sense of `bending`, such as "sagging", in the current language.

    `member` is "beam", "column" or "wall". Only a beam is said to sag or hog. For the others, the
    words name the compressed face.
    """
    if member == "beam":
        return term(bending)
    compressed_face = {"sagging": "top", "hogging": "bottom"}
    return term(compressed_face.get(bending, bending))


def variable(name: str) -> str:
    """Return a random variable's name as a report shows it, in the current language.

    In English that is `name` itself, the key that a config uses. At a joint, a name starts with its
    member and a dot, as in "below.f_y".
    """
    if current() == "en":
        return name
    *members, quantity = name.split(".")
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
    parts = [term(member) for member in members]
    parts.append(words.get(quantity, quantity))
    return ": ".join(parts)


def with_unit(name: str) -> str:
    """Return a random variable's name as a report shows it, with any unit, as in "f_y (MPa)"."""
    without_member = name.split(".")[-1]
    quantity = known_variables().get(without_member)
    if quantity and quantity.unit:
        return f"{variable(name)} ({quantity.unit})"
    return variable(name)
