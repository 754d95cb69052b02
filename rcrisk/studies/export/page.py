"""The report of `rcrisk export`."""

from dataclasses import replace

from rcrisk.base.language import say
from rcrisk.codes.tbdy2018 import EI_e
from rcrisk.reporting.drawing import section_figure
from rcrisk.reporting.page import Axes, Figure, Page, Table, fixed, number
from rcrisk.reporting.parts import assumptions, hinges, member, shear_first
from rcrisk.reporting.style import BLUE, GREY, RED, legend_above
from rcrisk.reporting.summaries.common import Json
from rcrisk.reporting.summaries.hinges import Hinge
from rcrisk.reporting.summaries.section import ExportSummary, MemberDetails

# The backbone from C- to C. The two points beyond each of those are assumed.
_TBDY_POINTS = slice(2, -2)
# The rows of the hinge that hold TBDY's limit of controlled damage, KH, with the sign of each.
_CONTROLLED_DAMAGE = {"LS": 1, "LS-": -1}


def page(summary: ExportSummary, details: MemberDetails) -> Page:
    """Return the report of `rcrisk export`, for either an OpenSeesPy script or a hinge table."""
    config = summary["config"]
    blocks: list[Table | Figure] = [section_figure(config, details["drawing"])]
    if summary["to"] == "hinge":
        verdict = _hinge_verdict(summary)
        blocks.append(_backbone_figure(summary["points"]))
        blocks.append(_points_table(summary))
        blocks += _tables_of_each_sense(summary)
    else:
        verdict = [
            say(
                "{} defines the section for a 2D OpenSeesPy model, in N and mm, at the nominal "
                "strengths. Run it to compare its moments with rcrisk's.",
                summary["file"],
            )
        ]
        blocks.append(member.nominal_table(summary["nominal"]))
        blocks.append(assumptions.assumptions_table(config, details))
    return Page(say("Export"), verdict, blocks)


def _hinge_verdict(summary: ExportSummary) -> list[str]:
    """Return the opening sentences of an exported hinge's report: its file and its stiffness.

    The effective stiffness is M_y L_s / (3 θ_y), TBDY 2018's equation 5.2, with M_y and θ_y each
    averaged over the two senses of bending.
    """
    positive, negative = summary["hinges"]["positive"], summary["hinges"]["negative"]
    # Only the ratio M_y / θ_y matters, so the sums need not be halved to give means.
    M_y = positive["M_yield"] + negative["M_yield"]
    theta_y = positive["theta_y"] + negative["theta_y"]
    stiffness = EI_e(M_y, positive["shear_span"] / 1e3, theta_y)
    # One sense's stiffness_ratio / EI_effective is 1 / the gross stiffness.
    over_gross = stiffness * positive["stiffness_ratio"] / positive["EI_effective"]
    # The chance of shear first is the larger of the two senses'.
    shear = shear_first.verdict(max(positive, negative, key=_chance_of_shear_first))
    return [
        *shear.leading,
        say("{} has a moment-rotation hinge for ETABS or SAP2000, by TBDY 2018.", summary["file"]),
        say(
            "With both senses averaged, the member's effective stiffness is {} kNm², or {:.3f} of "
            "the gross one.",
            number(stiffness),
            over_gross,
        ),
        *shear.following,
    ]


def _chance_of_shear_first(hinge: Hinge) -> float:
    """Return a hinge's chance of shear before any given rotation, or else before its GÖ limit.

    It is 0 if the chance was not worked out.
    """
    points = hinge.get("shear_first")
    return points.get("demand", points["collapse"])["probability"] if points else 0.0


def _backbone_figure(points: list[Json]) -> Figure:
    """Return the chart of the hinge's moment against its plastic rotation."""
    backbone = [point for point in points if point["moment"] is not None]

    def draw(axes: Axes) -> None:
        rotations = [point["plastic_rotation"] for point in backbone]
        moments = [point["moment"] for point in backbone]
        axes.plot(
            rotations[_TBDY_POINTS],
            moments[_TBDY_POINTS],
            "o-",
            color=BLUE,
            markersize=4,
            label="TBDY 2018",
        )
        axes.plot(
            rotations, moments, "o--", color=GREY, markersize=3, zorder=1, label=say("assumed")
        )
        for point in backbone:
            place = point["plastic_rotation"], point["moment"]
            axes.annotate(point["point"], place, (4, 4), textcoords="offset points", fontsize=8)
        for point in points:
            sign = _CONTROLLED_DAMAGE.get(point["point"])
            if sign:
                rotation, moment = point["plastic_rotation"], sign * point["moment_SF"]
                label = hinges.limit_name("controlled") if sign > 0 else None  # once in the legend
                axes.plot(
                    rotation,
                    moment,
                    "|",
                    color=RED,
                    markersize=10,
                    markeredgewidth=1.6,
                    label=label,
                )
        axes.set(xlabel=say("Plastic rotation (rad)"), ylabel=say("Moment (kNm)"))
        axes.margins(0.1)
        axes.locator_params("x", nbins=6)
        legend_above(axes, 3)

    return Figure("backbone", say("The hinge"), draw)


def _points_table(summary: ExportSummary) -> Table:
    """Return the table of a hinge's points and limits, to be typed into ETABS or SAP2000."""
    header = ("", "Moment/SF", "Rotation/SF", say("Moment (kNm)"), say("Source"))
    rows = []
    for point in summary["points"]:
        source = say("assumed") if point["source"] == "assumed" else point["source"]
        rows.append(
            (
                point["point"],
                fixed(point["moment_over_SF"], 2),
                fixed(point["plastic_rotation"], 5),
                number(point["moment"]),
                source,
            )
        )
    note = say(
        "Type these into a deformation-controlled hinge, with moment scale factors of {} and {} "
        "kNm and a rotation scale factor of 1. Positive is sagging, or else the config's angle. "
        "IO, LS and CP hold TBDY's SH, KH and GÖ. TBDY has no points D and E.",
        number(summary["hinges"]["positive"]["M_yield"]),
        number(summary["hinges"]["negative"]["M_yield"]),
    )
    return Table(say("Points and limits"), header, rows, note, brief=True)


def _tables_of_each_sense(summary: ExportSummary) -> list[Table]:
    """Return the tables of a hinge's rotations and their calculation, for each sense of bending."""
    sense_names = {"positive": say("positive"), "negative": say("negative")}
    tables = []
    for sense, name in sense_names.items():
        hinge = summary["hinges"][sense]
        for table in [*hinges.nominal_tables(hinge), *shear_first.tables(hinge)]:
            tables.append(replace(table, title=f"{table.title}: {name}", brief=False))
    return tables
