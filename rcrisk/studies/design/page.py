"""The report of `rcrisk design`."""

from rcrisk.base.language import say
from rcrisk.reporting.drawing import section_figure
from rcrisk.reporting.page import Figure, Page, Table, fixed, number
from rcrisk.reporting.parts import member
from rcrisk.reporting.summaries.section import DesignSummary, MemberDetails


def _verdict(summary: DesignSummary) -> list[str]:
    moment, tension, compression = summary["moment"], summary["A_s"], summary["A_s_compression"]
    lines = [
        say(
            "For {:g} kNm the beam needs {:.0f} mm² of tension steel and {:.0f} mm² of "
            "compression steel.",
            moment,
            tension,
            compression,
        )
        if compression
        else say(
            "For {:g} kNm the beam needs {:.0f} mm² of tension steel, and no compression steel.",
            moment,
            tension,
        )
    ]
    if summary["minimum_governs"]:
        lines.append(say("The minimum ratio governs."))
    if summary["rho"] > summary["ratios"]["maximum"]:
        lines.append(say("That is more than TS 500 allows in a beam of this size."))
    return [*lines, say("Analysed again, it has an M_r of {} kNm.", number(summary["M_r"]))]


def page(summary: DesignSummary, details: MemberDetails) -> Page:
    config, limits = summary["config"], summary["ratios"]
    faces = {"top": say("top"), "bottom": say("bottom")}
    bars = ", ".join(
        f"{faces[face]} {text.replace('x', 'Φ')}" for face, text in summary["bars"].items()
    )
    rows = [
        (say("Tension ratio rho"), fixed(summary["rho"], 5)),
        (say("Compression ratio rho'"), fixed(summary["rho_compression"], 5)),
        (say("Minimum rho, 0.8 f_ctd / f_yd †"), fixed(limits["minimum"], 5)),
        (say("Maximum rho †"), fixed(limits["maximum"], 5)),
        (say("Balanced ratio rho_b"), fixed(limits["balanced"], 5)),
        (say("Maximum rho - rho', 0.85 rho_b †"), fixed(limits["maximum_net"], 5)),
        (say("Deflection limit on rho - rho', 0.235 f_cd / f_yd"), fixed(limits["deflection"], 5)),
    ]
    note = say("d = {:.1f} mm. Rounded up to whole bars: {}.", summary["effective_depth"], bars)
    note += " " + say("† Not checked against the standard's official text.")
    blocks: list[Table | Figure] = [
        section_figure(config, details["drawing"]),
        Table(say("Reinforcement ratios"), (), rows, note, brief=True),
        *member.hand_check_table(config, details["hand_check"]),
    ]
    return Page(say("Flexural design to TS 500"), _verdict(summary), blocks)
