"""The parts of a report on bending about both axes.

An angle is the direction of curvature, in degrees. It points to the compressed side: 0 is the top,
and 90 the right.
"""

from collections.abc import Iterator, Mapping, Sequence
from functools import partial
from typing import Any, NamedTuple

import numpy as np

from rcrisk.base.language import say
from rcrisk.codes.design_code import EDITIONS, FixedFactors
from rcrisk.reporting import style
from rcrisk.reporting.page import Axes, Figure, Table, fixed, number
from rcrisk.reporting.style import BLUE, GREY, INK, RED
from rcrisk.reporting.summaries.common import CurvePoints, Json
from rcrisk.reporting.summaries.section import DemandCheck, SectionSummary, StateAt
from rcrisk.reporting.summaries.simulation import AngleTried

_HEIGHT = 3.6  # of these figures, in inches


def angle_of(config: Json) -> float:
    """Return the angle at which a config's member bends, from 0 to 360."""
    load = config["load"]
    if "angle" in load:
        return load["angle"] % 360
    return 180.0 if load["bending"] == "hogging" else 0.0


def _draw_contour(summary: SectionSummary, contour: CurvePoints, axes: Axes) -> None:
    """Plot M_x against M_y for M_r and for M_p, with dots at the section's own angle."""
    at_own_angle = np.array(contour["angle"], float) == angle_of(summary["config"])
    for moment, colour, label in (("M_r", GREY, "Mr"), ("M_p", BLUE, say("nominal Mp"))):
        M_x = np.array(contour[f"{moment}_x"], float)
        M_y = np.array(contour[f"{moment}_y"], float)
        if np.isfinite(M_x).any():
            axes.plot(M_y, M_x, color=colour, label=label)
            axes.plot(M_y[at_own_angle], M_x[at_own_angle], "o", color=INK, markersize=4)
    demand = summary.get("demand")
    if demand:
        axes.plot(
            [0, demand["M_y"]],
            [0, demand["M_x"]],
            "X-",
            color=RED,
            linewidth=1,
            markevery=[1],
            label=say("demand"),
        )
    axes.plot(0, 0, "+", color=INK)
    axes.set(xlabel="My (kNm)", ylabel="Mx (kNm)")
    axes.locator_params("x", nbins=5)
    style.legend_above(axes, columns=3)


def contour_figure(summary: SectionSummary, contour: CurvePoints) -> Figure:
    """Return the moments that a section resists in every direction, under its axial load."""
    note = say(
        "At {:g} kN. Positive moments compress the top (M_x) and the right side (M_y). The dots "
        "are at this section's direction of bending. contour.csv has every point.",
        summary["config"]["load"]["axial"],
    )
    draw = partial(_draw_contour, summary, contour)
    return Figure("contour", say("Moments about both axes"), draw, note, height=_HEIGHT)


class _Compass(NamedTuple):
    """Ratios to M_r at angles all round a section. A value that is not known is None or NaN."""

    angles: Sequence[float]
    ratios: Mapping[str, Sequence[float | None]]  # one or two lines, by their label
    code_factors: Sequence[float | None]
    marked_angle: float


def _closed(values: Sequence[float | None]) -> np.ndarray:
    """Return some values and then the first again, so that their line closes."""
    return np.array([*values, values[0]], float)


def _draw_compass(compass: _Compass, axes: Any) -> None:
    """Plot a compass on polar axes, with 0° at the top and the angles running clockwise."""
    from matplotlib.ticker import MaxNLocator

    radians = np.radians([*compass.angles, compass.angles[0] + 360])
    is_marked = np.append(np.equal(compass.angles, compass.marked_angle), False)
    lines = []
    for (label, ratios), colour in zip(compass.ratios.items(), (BLUE, GREY), strict=False):
        line = _closed(ratios)
        lines.append(line)
        axes.plot(radians, line, color=colour, label=label)
        axes.plot(radians[is_marked], line[is_marked], "o", color=INK, markersize=4)
    factors = _closed(compass.code_factors)
    if any(compass.code_factors):
        axes.plot(radians, factors, "--", color=RED, linewidth=1.2, label=say("code factor"))
    axes.set_theta_zero_location("N")
    axes.set_theta_direction(-1)

    # The centre is not at zero, where the lines would be too close to tell apart.
    low, high = np.nanmin([*lines, factors]), np.nanmax([*lines, factors])
    spread = high - low
    axes.set_rlim(max(low - 0.8 * spread - 0.1, 0), high + 0.1 * spread + 0.02)
    innermost, outermost = axes.get_ylim()
    axes.set_yticks(MaxNLocator(4, prune="both").tick_values(innermost, outermost))
    axes.tick_params("y", labelsize=8, labelcolor=GREY)
    axes.legend(loc="lower center", bbox_to_anchor=(0.5, 1.1), ncols=3, columnspacing=1.0)


def _compass_figure(compass: _Compass, note: str) -> Figure:
    """Return the figure of a compass."""
    title = say("Overstrength round the compass")
    draw = partial(_draw_compass, compass)
    return Figure("compass", title, draw, note, height=_HEIGHT, polar=True)


def overstrength_compass(summary: SectionSummary, contour: CurvePoints) -> Iterator[Figure]:
    """Yield a figure of the nominal M_p/M_r at every angle, unless no angle has one."""
    # A contour's last point repeats its first.
    angles = np.array(contour["angle"], float)[:-1]
    ratios = np.array(contour["overstrength"], float)[:-1]
    if not np.isfinite(ratios).any():
        return
    # A factor that is not fixed changes with the angle, and is known only at the section's own.
    edition = EDITIONS.get(summary["config"]["code"]["name"])
    code_factor = None
    if edition is not None and isinstance(edition.overstrength, FixedFactors):
        code_factor = summary["code_factor"]
    compass = _Compass(
        angles=angles.tolist(),
        ratios={say("nominal Mp/Mr"): ratios.tolist()},
        code_factors=[code_factor] * len(angles),
        marked_angle=angle_of(summary["config"]),
    )
    largest = int(np.nanargmax(ratios.round(6)))  # of angles that differ by rounding, the first
    note = say(
        "The angle points to the compressed side. The largest is {:.2f}, at {:.4g}°. The centre "
        "need not be zero.",
        ratios[largest],
        angles[largest],
    )
    yield _compass_figure(compass, note)


def angles_figure(tried: Sequence[AngleTried], worst: float) -> Figure:
    """Return a figure of the factor that each simulated angle needs, with the `worst` marked."""
    compass = _Compass(
        angles=[trial["angle"] for trial in tried],
        ratios={
            say("required factor"): [trial["required_factor"] for trial in tried],
            say("nominal Mp/Mr"): [trial["overstrength"] for trial in tried],
        },
        code_factors=[trial["code_factor"] for trial in tried],
        marked_angle=worst,
    )
    note = say(
        "From a brief simulation at each of {} angles, which point to the compressed side. The "
        "centre need not be zero.",
        len(tried),
    )
    return _compass_figure(compass, note)


def demand_verdict(demand: DemandCheck | None) -> list[str]:
    """Return the sentence that compares a demand with the capacity, if there are both."""
    if not demand or demand["ratio"] is None:
        return []
    text = say(
        "The demand, M_x = {:g} and M_y = {:g} kNm, is {:.3f} times the design capacity in its "
        "direction.",
        demand["M_x"],
        demand["M_y"],
        demand["ratio"],
    )
    if demand.get("nominal_ratio"):
        text += " " + say("It is {:.3f} times the nominal one.", demand["nominal_ratio"])
    return [text]


def states_table(states: Sequence[StateAt]) -> Table:
    """Return a section's moments, neutral axis and strains at each of some curvatures."""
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
            fixed(state["moment"], 1),
            fixed(state["M_x"], 1),
            fixed(state["M_y"], 1),
            fixed(state["neutral_axis"], 1),
            number(state["top_strain"], 3),
            number(state["concrete_strain"], 3),
            number(state["steel_strain"], 3),
        )
        for state in states
    ]
    note = say(
        "c is the depth of the neutral axis. Concrete strains are positive in compression, and "
        "the extreme bar's in tension."
    )
    return Table(say("The state at chosen curvatures"), header, rows, note, brief=True)
