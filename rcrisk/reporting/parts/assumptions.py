"""A report's tables of assumptions: the models, the random variables and the settings of a run.

`config` is always the config that the results store, with its defaults filled in.
"""

from collections.abc import Container, Iterable, Iterator, Sequence

from rcrisk.base.language import say, translate_stored
from rcrisk.materials.concrete.law import CONCRETE_LAWS
from rcrisk.reporting.page import Table, between, number, percent
from rcrisk.reporting.parts.member import code_name
from rcrisk.reporting.summaries.common import Json
from rcrisk.reporting.summaries.section import MemberDetails, RandomVariable
from rcrisk.reporting.terms import bending_term, term, variable, with_unit

# The keys that the table of assumptions shows, where a config has them.
_CONCRETE_KEYS = (
    "f_ck",
    "strength_factor",
    "cover_strength_factor",
    "eps_co",
    "eps_spall",
    "pressures",
    "E_c",
    "f_ctf",
)
_STEEL_KEYS = ("f_yk", "f_su", "eps_sh", "eps_su", "f_yw", "E_s")


def _select(block: Json, keys: Iterable[str]) -> Json:
    """Return the items of a config's `block` that have one of `keys`, in the order of `keys`."""
    return {key: block[key] for key in keys if key in block}


def _as_text(block: Json) -> str:
    """Return a config's `block` as one line of text, such as "f_ck = 30, eps_co = 0.002"."""
    settings = []
    for key, value in block.items():
        text = f"{value:g}" if isinstance(value, float) else str(value)
        settings.append(f"{key} = {text}")
    return ", ".join(settings)


def _mechanics_text(config: Json) -> str:
    """Return the report's text on what the section analysis assumes, and how M_p is defined."""
    if config["method"] == "stress_block":
        return say(
            "The closed form: the ultimate state only, with the top cover gone. M_p is the "
            "moment there."
        )
    sentences = [say("Plane sections, monotonic laws, constant axial load, no concrete tension.")]
    if config.get("bars_displace_concrete"):
        sentences.append(say("Bars displace concrete, in M_r too."))
    else:
        sentences.append(say("Bars do not displace concrete."))
    sentences.append(
        say("M_p is the largest moment up to the first limit; spalling is not a limit.")
    )
    return " ".join(sentences)


def _loading_text(config: Json) -> str:
    """Return the report's sentence on the kind of member, how it is bent, and its axial load."""
    member, load = term(config["member"]), config["load"]
    if "angle" not in load:
        bending = bending_term(load["bending"], config["member"])
        return say("A {} in {}, with an axial load of {:g} kN.", member, bending, load["axial"])
    return say(
        "A {} bent at {:g}°, with an axial load of {:g} kN. That is the direction of curvature, "
        "and M_r and M_p are the components of the moment in it.",
        member,
        load["angle"],
        load["axial"],
    )


def _limits_text(config: Json) -> str:
    """Return the report's text on the strain limits that end a moment-curvature curve.

    If the config sets `limits.strength_loss`, the text also gives the fall in moment at which the
    strength counts as lost.
    """
    strain_limits = dict(config["limits"])
    strength_loss = strain_limits.pop("strength_loss", None)
    if "preset" in strain_limits:
        text = _as_text(strain_limits) + " †."
    elif strain_limits:
        text = _as_text(strain_limits) + "."
    else:
        text = say("Those of the material laws: eps_cu at the core's edge, eps_su in the bars.")
    if strength_loss:
        text += " " + say(
            "The strength counts as lost where the moment has fallen by {:g} %.",
            100 * strength_loss,
        )
    return text


def _material_rows(config: Json, details: MemberDetails) -> Iterator[tuple[str, str]]:
    """Yield the (label, text) rows on concrete and steel, for a member's table of assumptions."""
    concrete, steel = config["concrete"], config["steel"]
    concrete_values = _as_text(_select(concrete, _CONCRETE_KEYS) | concrete["coefficients"])
    law_source = translate_stored(details["law_source"])
    yield say("Concrete"), f"{concrete['model']}: {law_source}. {concrete_values}."
    steel_values = _as_text(_select(steel, _STEEL_KEYS))
    yield say("Steel"), f"{steel.get('grade', '')} {steel['model']}: {steel_values}.".strip()
    for name, source in details.get("steel_sources", {}).items():
        yield name, f"{translate_stored(source)}."
    if not details["confined"]:
        yield say("Confinement"), say("None: the whole section follows the cover's law.")
    if details["f_su_assumed"]:
        text = say(
            "Assumed. TBDY 2018 bounds f_su / f_y only to 1.15 to 1.35. 550 MPa is "
            "the choice of Foroughi and Yüksel, 625 MPa the middle of the range, and "
            "a steel with no grade gets 1.3 f_y."
        )
        yield "f_su", text
    buckling = "Yalçın & Saatcioglu" if steel["buckling"] else say("Not modelled.")
    yield say("Bar buckling"), buckling


def _special_rows(config: Json, details: MemberDetails) -> Iterator[tuple[str, str]]:
    """Yield the (label, text) rows of the table of assumptions that only some members have.

    They are for a slab, for a free-form section, and for a calibrated model factor.
    """
    if "slab" in config["section"]:
        counted_width = config["code"].get("flange_width", config["section"]["width"])
        drop = config["section"]["slab"].get("drop")
        if drop:
            text = say(
                "Its top is {:g} mm below the beam's. M_r counts a width of {:g} mm. In tension, "
                "slab bars lag behind the web's as in Pantazopoulou, Moehle and Shahrooz.",
                drop,
                counted_width,
            )
        else:
            text = say(
                "M_r counts a width of {:g} mm. In hogging, slab bars lag behind the "
                "web's as in Pantazopoulou, Moehle and Shahrooz.",
                counted_width,
            )
        yield term("slab").capitalize(), text
    if details["drawing"].get("outline") == []:  # a free-form section is drawn only as a plan
        text = say(
            "When sampled, the width and the height stretch the whole drawing, and the cover moves "
            "every cage and bar in from the faces."
        )
        yield say("Sizes"), text
    model_factor = config["concrete"].get("model_factor")
    if model_factor:
        text = say(
            "From a calibration: every M_p is multiplied by {:.3f}, with a CoV of "
            "{:.3f} when sampled.",
            model_factor["mean"],
            model_factor["cov"],
        )
        trend = model_factor.get("axial_trend")
        if trend:
            multiples = "; ".join(f"{ratio:.2f}: {multiple:.3f}" for ratio, multiple in trend)
            text += " " + say("A further multiple follows N / (A_g f_c), as in {}.", multiples)
        yield say("Model factor"), text


def assumptions_table(config: Json, details: MemberDetails) -> Table:
    """Return the report's table of the loading, code, models and limits assumed for one member."""
    code_factor = number(config["code"].get("factor"), 3)
    rows = [
        (say("Member"), _loading_text(config)),
        (say("Code"), say("{}; factor on M_r: {}.", code_name(config), code_factor)),
        (say("Mechanics"), _mechanics_text(config)),
        *_material_rows(config, details),
        (say("Strain limits"), _limits_text(config)),
        *_special_rows(config, details),
    ]
    note = say("† Not checked against the standard's official text.")
    return Table(say("Assumptions"), (), rows, note)


def preset_note(preset: str) -> str:
    """Return the report's note on the source of a preset's distributions.

    `preset` is the config's `random.preset`. The note is empty for "none".
    """
    if preset == "none":
        return ""
    note = say(
        "The preset follows the JCSS Probabilistic Model Code, part 3, and EN 1992 † for "
        "concrete; the means of f_su and eps_su are assumed. It is not Turkish mill data."
    )
    if preset == "tbdy_expected":
        note += " " + say("The means are TBDY's expected strengths.")
    return note


def assumed_scatter(config: Json, variables: Sequence[RandomVariable] = ()) -> str:
    """Return a verdict's sentence on whether the scatter behind a probability is assumed or given.

    It is called assumed unless the config's `random.preset` is "none". The sentence names those of
    a member's random `variables` whose distributions the config gives itself.
    """
    if config["random"]["preset"] == "none":
        return say("These results hold only for the scatter that the config gives.")
    given = [variable["name"] for variable in variables if variable.get("own")]
    if given:
        return say(
            "The scatter of {} is the config's. Any other scatter is assumed (the JCSS model "
            "code's).",
            ", ".join(given),
        )
    return say(
        "These results are based on assumed scatter (the JCSS model code's, not your suppliers' "
        "tests), which matters more than the sampling error."
    )


def _distribution_text(random_variable: RandomVariable) -> str:
    """Return a variable's distribution as text, such as "normal [0; ∞]".

    Any further parameters are in round brackets, and any bounds of truncation in square ones.
    """
    dist = random_variable["dist"]
    text = {"uniform": say("uniform"), "fixed": say("fixed")}.get(dist, dist)
    if random_variable.get("form"):
        text += f" ({_as_text(random_variable['form'])})"
    lower, upper = random_variable["lower"], random_variable["upper"]
    if lower is None and upper is None:
        return text
    lower_text = "-∞" if lower is None else number(lower)
    upper_text = "∞" if upper is None else number(upper)
    return f"{text} [{lower_text}; {upper_text}]"


def _source_text(random_variable: RandomVariable) -> str:
    """Return "config" if the config gives a variable's distribution, and otherwise "assumed".

    The text is translated. It is empty if the stored results do not record the source.
    """
    if "own" not in random_variable:
        return ""
    return say("config") if random_variable["own"] else say("assumed")


def _correlation_note(correlation: list, users_names: Container[str]) -> str:
    """Return the sentence that lists the correlations between variables, or says there are none.

    `correlation` has a (name, name, coefficient) for each pair. Pairs with 0 are left out. The
    variables in `users_names` were defined by the user, and their names are not translated.
    """

    def in_words(name: str) -> str:
        """Return a variable's `name` translated, or as typed if the user defined the variable."""
        return name if name in users_names else variable(name)

    pairs = []
    for first, second, value in correlation:
        if value:
            pairs.append(f"{in_words(first)}, {in_words(second)}: {value:.3g}")
    if not pairs:
        return say("The variables are independent.")
    return say("Correlations: {}. All others are 0.", "; ".join(pairs))


def variables_table(
    variables: list[RandomVariable],
    correlation: list,
    preset: str,
    users_names: Container[str] = (),
) -> Table:
    """Return the report's table of each random variable's distribution, mean and scatter.

    Its note lists `correlation`, which has a (name, name, coefficient) for each pair, and gives the
    source of the config's `preset`. The variables in `users_names` were defined by the user, so
    they are shown as typed and with no unit.
    """
    rows = []
    for random_variable in variables:
        name = random_variable["name"]
        rows.append(
            (
                name if name in users_names else with_unit(name),
                _distribution_text(random_variable),
                number(random_variable.get("nominal")),
                number(random_variable["mean"]),
                number(random_variable["std"], 3),
                between(number(random_variable["low"], 3), number(random_variable["high"], 3)),
                _source_text(random_variable),
            )
        )
    has_sources = any("own" in random_variable for random_variable in variables)
    header = (
        say("Variable"),
        say("Distribution"),
        say("Nominal"),
        say("Mean"),
        say("Std"),
        between(percent("5"), percent("95")),
        say("Source") if has_sources else "",
    )
    note = f"{_correlation_note(correlation, users_names)} {preset_note(preset)}".strip()
    return Table(say("Random variables"), header, rows, note)


def settings_table(config: Json, sampled: bool = True) -> Table:
    """Return the report's table of the assumptions that all members of a sweep or a table share.

    With `sampled` False, the row on the source of the random variables is left out.
    """
    law = config["concrete"]["model"]
    concrete = law  # a user's law may not be registered when the report is made again
    if law in CONCRETE_LAWS:
        concrete = f"{law}: {translate_stored(CONCRETE_LAWS[law].source)}."
    rows = [
        (say("Mechanics"), _mechanics_text(config)),
        (say("Code"), code_name(config)),
        (say("Concrete"), concrete),
        (say("Strain limits"), _limits_text(config)),
    ]
    preset = config.get("random", {}).get("preset", "none")
    if sampled and preset != "none":
        rows.append((say("Random variables"), preset_note(preset)))
    note = say("Unless a point or a row says otherwise. The config below has every setting.")
    return Table(say("Assumptions"), (), rows, note)
