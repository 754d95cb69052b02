"""The tables of what a building's results rest on: its assumptions, and the code's clauses."""

from dataclasses import replace

from rcrisk.base.language import say
from rcrisk.codes import biskinis
from rcrisk.reporting.page import Table, count
from rcrisk.reporting.parts import assumptions, capacity
from rcrisk.reporting.summaries.common import Json
from rcrisk.studies.building.names import check_name
from rcrisk.studies.building.summary import BuildingSummary


def _strength_text(options: Json, member: str) -> str:
    """Return the sentence on the real shear strength of a `member`, "joint" or "wall".

    `options` is the stored `building` block. That of 0.2 names no model, and took the code's.
    """
    factor = options[f"{member}_model_factor"]
    if options.get(f"{member}_shear_model") != "tests":
        return say(
            "The shear strength is the code's, times an assumed model factor ({}).",
            capacity.factor_text(factor),
        )
    if member == "joint":
        return capacity.joint_strength_text(factor)
    return capacity.wall_strength_text(
        factor, options.get("ductility_demand") or biskinis.DUCTILITY
    )


def assumptions_table(summary: BuildingSummary) -> Table:
    """Return the table of settings, led by the assumptions that only a building has."""
    options = summary["config"]["building"]
    correlation = options["correlation"]
    correlations = say(
        "Steel: {:g} for one bar size within a storey, otherwise {:g}. Concrete: {:g} "
        "within a storey, otherwise {:g}. Model factors of shear: {:g} for beams and columns, "
        "{:g} for joints, and {:g} for walls.",
        correlation["steel_within"],
        correlation["steel_otherwise"],
        correlation["concrete_within"],
        correlation["concrete_otherwise"],
        correlation["shear_model_factor"],
        correlation.get("joint_model_factor", correlation["shear_model_factor"]),
        correlation.get("wall_model_factor", correlation["shear_model_factor"]),
    )
    left_out = say(
        "Shear between the hinge zones, flexure, anchorage, sliding, and columns that infills "
        "shorten unless they have a free_length. Sway is along each column's sides, one at a time, "
        "and along skew beams."
    )
    if all(check.get("hoops_pass") is None for check in summary["checks"]):
        left_out += " " + say("No joint's hoops were checked against the code.")
    rows = [
        (say("Beams and columns"), " ".join(capacity.shear_strength(options))),
        (say("Joints"), _strength_text(options, "joint")),
        (say("Walls"), _strength_text(options, "wall")),
        (say("Correlations"), correlations),
        (say("Samples"), count(summary["samples"])),
        (say("Not checked"), left_out),
    ]
    settings = assumptions.settings_table(summary["config"])
    return replace(settings, rows=[*rows, *settings.rows])


def clauses_table(summary: BuildingSummary) -> Table:
    """Return the table of the design code's clauses that each kind of check uses."""
    rows = []
    for check, clauses in summary["clauses"].items():
        rows.append((check_name(check), "; ".join(dict.fromkeys(clauses.values()))))
    return Table(say("Clauses"), (), rows, capacity.note_on_clause_marks())
