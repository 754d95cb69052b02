"""The report of `rcrisk design`."""

from rcrisk.base.language import say
from rcrisk.reporting.drawing import section_figure
from rcrisk.reporting.page import Figure, Page, Table, fixed, number
from rcrisk.reporting.parts import member
from rcrisk.reporting.summaries.section import DesignSummary, MemberDetails


def page(summary: DesignSummary, details: MemberDetails) -> Page:
    """Return the report of `rcrisk design`, from its stored results."""
    config = summary["config"]
    blocks: list[Table | Figure] = [
        section_figure(config, details["drawing"]),
        _ratios_table(summary),
        *member.hand_check_table(config, details["hand_check"]),
    ]
    return Page(say("Flexural design to TS 500"), _verdict(summary), blocks)


def _verdict(summary: DesignSummary) -> list[str]:
    """Return the opening sentences of a design's report: the steel areas, any limit, and M_r."""
    if summary["A_s_compression"]:
        steel_needed = say(
            "For {:g} kNm the beam needs {:.0f} mm² of tension steel and {:.0f} mm² of "
            "compression steel.",
            summary["moment"],
            summary["A_s"],
            summary["A_s_compression"],
        )
    else:
        steel_needed = say(
            "For {:g} kNm the beam needs {:.0f} mm² of tension steel, and no compression steel.",
            summary["moment"],
            summary["A_s"],
        )
    lines = [steel_needed]
    if summary["minimum_governs"]:
        lines.append(say("The minimum ratio governs."))
    if summary["rho"] > summary["ratios"]["maximum"]:
        lines.append(say("That is more steel than TS 500 allows in a beam of this size."))
    lines.append(say("With this steel, the beam has an M_r of {} kNm.", number(summary["M_r"])))
    return lines


def _ratios_table(summary: DesignSummary) -> Table:
    """Return the table of the beam's steel ratios and their limits, with its bars in the note."""
    limits = summary["ratios"]
    rows = [
        (say("Tension ratio rho"), fixed(summary["rho"], 5)),
        (say("Compression ratio rho'"), fixed(summary["rho_compression"], 5)),
        (say("Minimum rho, 0.8 f_ctd / f_yd †"), fixed(limits["minimum"], 5)),
        (say("Maximum rho †"), fixed(limits["maximum"], 5)),
        (say("Balanced ratio rho_b"), fixed(limits["balanced"], 5)),
        (say("Maximum rho - rho', 0.85 rho_b †"), fixed(limits["maximum_net"], 5)),
        (say("Deflection limit on rho - rho', 0.235 f_cd / f_yd"), fixed(limits["deflection"], 5)),
    ]
    face_names = {"top": say("top"), "bottom": say("bottom")}
    bars = []
    for face, count_and_size in summary["bars"].items():
        bars.append(f"{face_names[face]} {count_and_size.replace('x', 'Φ')}")
    note = say(
        "d = {:.1f} mm. Rounded up to whole bars: {}.", summary["effective_depth"], ", ".join(bars)
    )
    note += " " + say("† Not checked against the standard's official text.")
    return Table(say("Reinforcement ratios"), (), rows, note, brief=True)
