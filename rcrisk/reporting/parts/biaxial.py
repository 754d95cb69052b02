"""The parts of a report on bending about both axes."""

from collections.abc import Iterator, Mapping, Sequence
from typing import Any

import numpy as np

from rcrisk.base.language import say
from rcrisk.codes.design_code import EDITIONS, FixedFactors
from rcrisk.reporting import style
from rcrisk.reporting.page import Axes, Figure, Table, fixed, number
from rcrisk.reporting.style import BLUE, GREY, INK, RED
from rcrisk.reporting.summaries.common import CurvePoints, Json
from rcrisk.reporting.summaries.section import DemandCheck, SectionSummary, StateAt
from rcrisk.reporting.summaries.simulation import AngleTried


def angle_of(config: Json) -> float:
    load = config["load"]
    return load["angle"] % 360 if "angle" in load else 180.0 * (load["bending"] == "hogging")


def contour_figure(summary: SectionSummary, contour: CurvePoints) -> Figure:
    columns = {name: np.array(column, float) for name, column in contour.items()}
    own, demand = columns["angle"] == angle_of(summary["config"]), summary.get("demand")

    def draw(axes: Axes) -> None:
        for name, colour, label in (("M_r", GREY, "Mr"), ("M_p", BLUE, say("nominal Mp"))):
            across, up = columns[f"{name}_y"], columns[f"{name}_x"]
            if np.isfinite(up).any():
                axes.plot(across, up, color=colour, label=label)
                axes.plot(across[own], up[own], "o", color=INK, markersize=4)
        if demand:
            ends = [0, demand["M_y"]], [0, demand["M_x"]]
            axes.plot(*ends, "X-", color=RED, linewidth=1, markevery=[1], label=say("demand"))
        axes.plot(0, 0, "+", color=INK)
        axes.set(xlabel="My (kNm)", ylabel="Mx (kNm)")
        axes.locator_params("x", nbins=5)
        style.legend_above(axes, 3)

    note = say(
        "At {:g} kN. Positive moments compress the top (M_x) and the right side (M_y). The dots "
        "are at this section's direction of bending. contour.csv has every point.",
        summary["config"]["load"]["axial"],
    )
    return Figure("contour", say("Moments about both axes"), draw, note, height=3.6)


def _compass(
    angles: Sequence[float],
    lines: Mapping[str, Sequence[Any]],
    factors: Sequence[Any],
    marked: float,
) -> Any:
    def draw(axes: Axes) -> None:
        from matplotlib.ticker import MaxNLocator

        turns = np.radians([*angles, angles[0] + 360])
        own = np.append(np.equal(angles, marked), False)
        for (label, values), colour in zip(lines.items(), (BLUE, GREY), strict=False):
            closed = np.array([*values, values[0]], float)
            axes.plot(turns, closed, color=colour, label=label)
            axes.plot(turns[own], closed[own], "o", color=INK, markersize=4)
        if any(factors):
            limit = np.array([*factors, factors[0]], float)
            axes.plot(turns, limit, "--", color=RED, linewidth=1.2, label=say("code factor"))
        polar: Any = axes
        polar.set_theta_zero_location("N")
        polar.set_theta_direction(-1)
        shown = np.array([v for own in (*lines.values(), factors) for v in own], float)
        low, high = np.nanmin(shown), np.nanmax(shown)
        polar.set_rlim(max(low - 0.8 * (high - low) - 0.1, 0), high + 0.1 * (high - low) + 0.02)
        axes.set_yticks(MaxNLocator(4, prune="both").tick_values(*axes.get_ylim()))
        axes.tick_params("y", labelsize=8, labelcolor=GREY)
        axes.legend(loc="lower center", bbox_to_anchor=(0.5, 1.1), ncols=3, columnspacing=1.0)

    return draw


def overstrength_compass(summary: SectionSummary, contour: CurvePoints) -> Iterator[Figure]:
    angles, ratios = (np.array(contour[name], float)[:-1] for name in ("angle", "overstrength"))
    if not np.isfinite(ratios).any():
        return
    # Any other factor changes with the angle, and is known only at the section's own.
    edition = EDITIONS.get(summary["config"]["code"]["name"])
    fixed_factor = edition is not None and isinstance(edition.overstrength, FixedFactors)
    factors = [summary["code_factor"] if fixed_factor else None] * len(angles)
    lines = {say("nominal Mp/Mr"): ratios.tolist()}
    draw = _compass(angles.tolist(), lines, factors, angle_of(summary["config"]))
    worst = int(np.nanargmax(ratios.round(6)))
    note = say(
        "The angle points to the compressed side. The largest is {:.2f}, at {:.4g}°. The centre "
        "need not be zero.",
        ratios[worst],
        angles[worst],
    )
    title = say("Overstrength round the compass")
    yield Figure("compass", title, draw, note, height=3.6, polar=True)


def angles_figure(tried: Sequence[AngleTried], worst: float) -> Figure:
    lines = {
        say("required factor"): [own["required_factor"] for own in tried],
        say("nominal Mp/Mr"): [own["overstrength"] for own in tried],
    }
    angles, factors = [own["angle"] for own in tried], [own["code_factor"] for own in tried]
    note = say(
        "From a brief simulation at each of {} angles, which point to the compressed side. The "
        "centre need not be zero.",
        len(tried),
    )
    title = say("Overstrength round the compass")
    return Figure("compass", title, _compass(angles, lines, factors, worst), note, 3.6, polar=True)


def demand_verdict(demand: DemandCheck | None) -> list[str]:
    if not demand or demand["ratio"] is None:
        return []
    line = say(
        "The demand, M_x = {:g} and M_y = {:g} kNm, is {:.3f} times the design capacity in its "
        "direction.",
        demand["M_x"],
        demand["M_y"],
        demand["ratio"],
    )
    if nominal := demand.get("nominal_ratio"):
        line += " " + say("It is {:.3f} times the nominal one.", nominal)
    return [line]


def states_table(states: Sequence[StateAt]) -> Table:
    header = (
        say("Curvature (1/m)"),
        say("Moment (kNm)"),
        "M_x",
        "M_y",
        "c (mm)",
        say("Top strain"),
        say("Core strain"),
        say("Bar strain"),
    )
    rows = [
        (
            f"{state['curvature']:g}",
            *(fixed(state[key], 1) for key in ("moment", "M_x", "M_y", "neutral_axis")),
            *(number(state[key], 3) for key in ("top_strain", "concrete_strain", "steel_strain")),
        )
        for state in states
    ]
    note = say(
        "c is the depth of the neutral axis. Concrete strains are positive in compression, and "
        "the extreme bar's in tension."
    )
    return Table(say("The state at chosen curvatures"), header, rows, note, brief=True)
