"""The report of `rcrisk export`."""

from dataclasses import replace

from rcrisk.base.language import say
from rcrisk.codes.tbdy2018 import EI_e
from rcrisk.reporting.drawing import section_figure
from rcrisk.reporting.page import Axes, Figure, Page, Table, fixed, number
from rcrisk.reporting.parts import assumptions, hinges, member
from rcrisk.reporting.style import BLUE, GREY, RED, legend_above
from rcrisk.reporting.summaries.common import Json
from rcrisk.reporting.summaries.section import ExportSummary, MemberDetails


def _backbone(points: list[Json]) -> Figure:
    line = [point for point in points if point["moment"] is not None]

    def draw(axes: Axes) -> None:
        turns, moments = ([point[key] for point in line] for key in ("plastic_rotation", "moment"))
        axes.plot(turns[2:-2], moments[2:-2], "o-", color=BLUE, markersize=4, label="TBDY 2018")
        axes.plot(turns, moments, "o--", color=GREY, markersize=3, zorder=1, label=say("assumed"))
        for point in line:
            place = point["plastic_rotation"], point["moment"]
            axes.annotate(point["point"], place, (4, 4), textcoords="offset points", fontsize=8)
        for index, point in enumerate(own for own in points if own["point"][:2] == "LS"):
            moment = point["moment_SF"] * (-1) ** index
            axes.plot(
                point["plastic_rotation"],
                moment,
                "|",
                color=RED,
                markersize=10,
                label=None if index else "KH",
            )
        axes.set(xlabel=say("Plastic rotation (rad)"), ylabel=say("Moment (kNm)"))
        axes.margins(0.1)
        legend_above(axes, 3)

    return Figure("backbone", say("The hinge"), draw)


def _hinge(summary: ExportSummary) -> tuple[list[str], list[Table | Figure]]:
    both, points = summary["hinges"], summary["points"]
    M_y, theta_y = (sum(own[key] for own in both.values()) for key in ("M_yield", "theta_y"))  # type: ignore[literal-required]
    positive = both["positive"]
    stiffness = EI_e(M_y, positive["shear_span"] / 1e3, theta_y)
    verdict = [
        say("{} has a moment-rotation hinge for ETABS or SAP2000, by TBDY 2018.", summary["file"]),
        say(
            "With both senses averaged, the member's effective stiffness is {} kNm², or {:.3f} of "
            "the gross one.",
            number(stiffness),
            stiffness * positive["stiffness_ratio"] / positive["EI_effective"],
        ),
    ]
    rows = [
        (
            point["point"],
            fixed(point["moment_over_SF"], 2),
            fixed(point["plastic_rotation"], 5),
            number(point["moment"]),
            say("assumed") if point["source"] == "assumed" else point["source"],
        )
        for point in points
    ]
    header = "", "Moment/SF", "Rotation/SF", say("Moment (kNm)"), say("Source")
    note = say(
        "Type these into a deformation-controlled hinge, with moment scale factors of {} and {} "
        "kNm and a rotation scale factor of 1. Positive is sagging, or else the config's angle. "
        "IO, LS and CP hold TBDY's SH, KH and GÖ. TBDY has no points D and E.",
        *(number(own["M_yield"]) for own in both.values()),
    )
    blocks: list[Table | Figure] = [
        _backbone(points),
        Table(say("Points and limits"), header, rows, note, brief=True),
    ]
    for words, own in zip((say("positive"), say("negative")), both.values(), strict=True):
        blocks += [
            replace(t, title=f"{t.title}: {words}", brief=False) for t in hinges.nominal_tables(own)
        ]
    return verdict, blocks


def page(summary: ExportSummary, details: MemberDetails) -> Page:
    config, drawing = summary["config"], section_figure(summary["config"], details["drawing"])
    if summary["to"] == "hinge":
        verdict, blocks = _hinge(summary)
        return Page(say("Export"), verdict, [drawing, *blocks])
    verdict = [
        say(
            "{} defines the section for a 2D OpenSeesPy model, in N and mm, at the nominal "
            "strengths. Run it to compare its moments with rcrisk's.",
            summary["file"],
        )
    ]
    tables = (
        member.nominal_table(summary["nominal"]),
        assumptions.assumptions_table(config, details),
    )
    return Page(say("Export"), verdict, [drawing, *tables])
