"""What a result rests on: its models, its scatter and its settings."""

from collections.abc import Container

from rcrisk.base.language import retell, say
from rcrisk.materials.concrete.law import CONCRETE_LAWS
from rcrisk.reporting.page import Table, between, number, percent
from rcrisk.reporting.parts.member import code_name
from rcrisk.reporting.summaries.common import Json
from rcrisk.reporting.summaries.section import MemberDetails, RandomVariable
from rcrisk.reporting.terms import bending_term, term, variable, with_unit


def _listed(block: Json) -> str:
    return ", ".join(
        f"{key} = {value:g}" if isinstance(value, float) else f"{key} = {value}"
        for key, value in block.items()
    )


def _mechanics(config: Json) -> str:
    if config["method"] == "stress_block":
        return say(
            "The closed form: the ultimate state only, with the top cover gone. M_p is the "
            "moment there."
        )
    displacing = say("Bars displace concrete, in M_r too.")
    parts = (
        say("Plane sections, monotonic laws, constant axial load, no concrete tension."),
        displacing
        if config.get("bars_displace_concrete")
        else say("Bars do not displace concrete."),
        say("M_p is the largest moment up to the first limit; spalling is not a limit."),
    )
    return " ".join(parts)


def _loading(config: Json) -> str:
    member, load = term(config["member"]), config["load"]
    if "angle" not in load:
        return say(
            "A {} in {}, with an axial load of {:g} kN.",
            member,
            bending_term(load["bending"], config["member"]),
            load["axial"],
        )
    return say(
        "A {} bent at {:g}°, with an axial load of {:g} kN. That is the direction of curvature, "
        "and M_r and M_p are the components of the moment in it.",
        member,
        load["angle"],
        load["axial"],
    )


def _limits(config: Json) -> str:
    given = {key: value for key, value in config["limits"].items() if key != "strength_loss"}
    text = say("The laws' own: eps_cu at the core's edge, eps_su in the bars.")
    if given:
        text = _listed(given) + (" †." if "preset" in given else ".")
    if loss := config["limits"].get("strength_loss"):
        text += " " + say(
            "The strength counts as lost where the moment has fallen by {:g} %.", 100 * loss
        )
    return text


def assumptions_table(config: Json, details: MemberDetails) -> Table:
    concrete, steel = config["concrete"], config["steel"]
    factors = {
        key: concrete[key]
        for key in (
            "f_ck",
            "strength_factor",
            "cover_strength_factor",
            "eps_co",
            "eps_spall",
            "pressures",
            "E_c",
            "f_ctf",
        )
        if key in concrete
    }
    bars = {
        key: steel[key]
        for key in ("f_yk", "f_su", "eps_sh", "eps_su", "f_yw", "E_s")
        if key in steel
    }
    rows = [
        (say("Member"), _loading(config)),
        (
            say("Code"),
            say(
                "{}; factor on M_r: {}.", code_name(config), number(config["code"].get("factor"), 3)
            ),
        ),
        (say("Mechanics"), _mechanics(config)),
        (
            say("Concrete"),
            f"{concrete['model']}: {retell(details['law_source'])}. "
            f"{_listed(factors | concrete['coefficients'])}.",
        ),
        (say("Steel"), f"{steel.get('grade', '')} {steel['model']}: {_listed(bars)}.".strip()),
    ]
    rows += [
        (name, f"{retell(source)}.") for name, source in details.get("steel_sources", {}).items()
    ]
    if not details["confined"]:
        rows.append((say("Confinement"), say("None: the whole section follows the cover's law.")))
    if details["f_su_assumed"]:
        rows.append(
            (
                "f_su",
                say(
                    "Assumed. TBDY 2018 bounds f_su / f_y only to 1.15 to 1.35. 550 MPa is "
                    "the choice of Foroughi and Yüksel, 625 MPa the middle of the range, and "
                    "a steel with no grade gets 1.3 f_y."
                ),
            )
        )
    rows.append(
        (say("Bar buckling"), "Yalçın & Saatcioglu" if steel["buckling"] else say("Not modelled."))
    )
    rows.append((say("Strain limits"), _limits(config)))
    if "slab" in config["section"]:
        width = config["code"].get("flange_width", config["section"]["width"])
        rows.append(
            (
                term("slab").capitalize(),
                say(
                    "M_r counts a width of {:g} mm. In hogging, slab bars lag behind the "
                    "web's as in Pantazopoulou, Moehle and Shahrooz.",
                    width,
                ),
            )
        )
    if details["drawing"].get("outline") == []:  # it has no strips, but only a plan
        sampled = say(
            "When sampled, the width and the height stretch the whole drawing, and the cover moves "
            "every cage and bar in from the faces."
        )
        rows.append((say("Sizes"), sampled))
    if factor := concrete.get("model_factor"):
        rows.append(
            (
                say("Model factor"),
                say(
                    "From a calibration: every M_p is multiplied by {:.3f}, with a CoV of "
                    "{:.3f} when sampled.",
                    factor["mean"],
                    factor["cov"],
                ),
            )
        )
    return Table(
        say("Assumptions"), (), rows, say("† Not checked against the standard's official text.")
    )


def preset_note(preset: str) -> str:
    if preset == "none":
        return ""
    note = say(
        "The preset follows the JCSS Probabilistic Model Code, part 3, and EN 1992 † for "
        "concrete; the means of f_su and eps_su are assumed. It is not Turkish mill data."
    )
    return note + (
        " " + say("The means are TBDY's expected strengths.") if preset == "tbdy_expected" else ""
    )


def assumed_scatter(config: Json) -> str:
    """For a verdict."""
    if config["random"]["preset"] == "none":
        return say("It holds for the scatter that the config gives, and for no other.")
    return say(
        "It rests on assumed scatter (the JCSS model code's, not your suppliers' tests), which "
        "matters more than the error of sampling."
    )


def variables_table(
    variables: list[RandomVariable], correlation: list, preset: str, own_names: Container[str] = ()
) -> Table:
    """`own_names` are the user's, whose units are not known."""

    def named(name: str) -> str:
        return name if name in own_names else variable(name)

    def law(row: RandomVariable) -> str:
        bounds = (number(row[key]) if row[key] is not None else "∞" for key in ("lower", "upper"))
        dist = {"uniform": say("uniform"), "fixed": say("fixed")}.get(row["dist"], row["dist"])
        text = f"{dist} ({form})" if (form := _listed(row.get("form", {}))) else dist
        if row["lower"] is None and row["upper"] is None:
            return text
        return text + " [{}; {}]".format(*bounds).replace("[∞", "[-∞")

    rows = [
        (
            row["name"] if row["name"] in own_names else with_unit(row["name"]),
            law(row),
            number(row.get("nominal")),
            number(row["mean"]),
            number(row["std"], 3),
            between(number(row["low"], 3), number(row["high"], 3)),
            {True: say("config"), False: say("assumed"), None: ""}[row.get("own")],
        )
        for row in variables
    ]
    header = (
        say("Variable"),
        say("Distribution"),
        say("Nominal"),
        say("Mean"),
        say("Std"),
        between(percent("5"), percent("95")),
        say("Source") if any("own" in row for row in variables) else "",
    )
    pairs = "; ".join(
        f"{named(first)}, {named(second)}: {value:.3g}"
        for first, second, value in correlation
        if value
    )
    note = (
        say("Correlations: {}. All others are 0.", pairs)
        if pairs
        else say("The variables are independent.")
    )
    return Table(say("Random variables"), header, rows, f"{note} {preset_note(preset)}".strip())


def settings_table(config: Json, sampled: bool = True) -> Table:
    """The assumptions that the members of a grid or a table share."""
    law = config["concrete"]["model"]
    rows = [
        (say("Mechanics"), _mechanics(config)),
        (say("Code"), code_name(config)),
        (
            say("Concrete"),
            f"{law}: {retell(CONCRETE_LAWS[law].source)}." if law in CONCRETE_LAWS else law,
        ),
        (say("Strain limits"), _limits(config)),
    ]
    if note := sampled and preset_note(config.get("random", {}).get("preset", "none")):
        rows.append((say("Random variables"), note))
    return Table(
        say("Assumptions"),
        (),
        rows,
        say("Unless a point or a row says otherwise. The config below has every setting."),
    )
