"""The tables of what a building's results rest on: its assumptions, and the code's clauses."""

from dataclasses import replace

from rcrisk.base.language import say
from rcrisk.reporting.page import Table, count
from rcrisk.reporting.parts import assumptions, capacity
from rcrisk.studies.building.names import check_name
from rcrisk.studies.building.summary import BuildingSummary


def assumptions_table(summary: BuildingSummary) -> Table:
    """Return the table of settings, led by the assumptions that only a building has."""
    options = summary["config"]["building"]
    correlation = options["correlation"]
    model_factors = say(
        "Their strengths are the code's, times assumed model factors: for joints {}; for walls {}.",
        capacity.factor_text(options["joint_model_factor"]),
        capacity.factor_text(options["wall_model_factor"]),
    )
    correlations = say(
        "Steel: {:g} for one bar size within a storey, otherwise {:g}. Concrete: {:g} "
        "within a storey, otherwise {:g}. Model factors of shear: {:g}.",
        correlation["steel_within"],
        correlation["steel_otherwise"],
        correlation["concrete_within"],
        correlation["concrete_otherwise"],
        correlation["shear_model_factor"],
    )
    left_out = say(
        "Shear between the hinge zones, flexure, anchorage, the hoops inside joints, "
        "sliding, and columns that infills shorten. Sway is along each column's sides, one "
        "at a time, and along skew beams."
    )
    rows = [
        (say("Beams and columns"), " ".join(capacity.shear_strength(options))),
        (say("Joints and walls"), model_factors),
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
