"""A storey's plan, coloured by probability."""

from collections.abc import Callable, Sequence
from functools import partial

from rcrisk.base.language import say
from rcrisk.reporting import style
from rcrisk.reporting.page import Axes, Figure, percent
from rcrisk.reporting.summaries.common import Json
from rcrisk.studies.building.summary import Plan

# They darken in this order, so that they stay apart in grey too.
_COLOURS, _UNKNOWN = ("#b9d2ea", "#e9a23b", "#c2401d", "#4d1206"), "#9aa3ad"
_MOST_LABELS, _TALLEST = 60, 3.6  # names in a plan, and its inches


def _bounds(target: float) -> list[float]:
    return [target, *(bound for bound in (10 * target, 50 * target) if bound < 1)]


def _colour(thing: Json, checks: Sequence[Json], target: float) -> str:
    """Of its likeliest check that counts. It is never that of safety while one is not checked."""
    own = [checks[index] for index in thing["checks"]]
    chance = max(
        (c["probability"] for c in own if c["status"] not in ("waived", "not_checked")), default=0
    )
    band = sum(chance > bound for bound in _bounds(target))
    return (
        _UNKNOWN if not band and any(c["status"] == "not_checked" for c in own) else _COLOURS[band]
    )


def _legend(axes: Axes, target: float) -> None:
    from matplotlib.patches import Patch

    bounds = [percent(f"{100 * bound:.3g}") for bound in _bounds(target)]
    labels = [f"≤ {bounds[0]}", *(f"> {bound}" for bound in bounds)]
    pairs = [*zip(_COLOURS, labels, strict=False), (_UNKNOWN, say("not checked"))]
    handles = [Patch(color=colour, label=text) for colour, text in pairs]
    axes.figure.legend(
        handles=handles,
        loc="lower left",
        ncols=5,
        handlelength=0.8,
        handletextpad=0.3,
        columnspacing=0.7,
        fontsize=8,
        borderpad=0,
    )


def _label(axes: Axes, plan: Plan, colour: Callable[[Json], str], inch: float) -> None:
    """Columns come first, and what is likeliest to fail; a name with no room is left out."""
    taken: list[tuple[float, float, float]] = []
    for things, offset in ((plan["columns"], (8, -13)), (plan["beams"] + plan["walls"], (4, 4))):
        for own in sorted(
            things, key=lambda own: (_UNKNOWN, *_COLOURS).index(colour(own)), reverse=True
        ):
            x, y = (sum(own[axis]) / len(own[axis]) for axis in "xy")
            name = own["name"][:14]
            left, level, width = 72 * x / inch + offset[0], 72 * y / inch + offset[1], 5 * len(name)
            is_free = all(
                abs(level - at) > 9 or not -width < left - start < wide for start, at, wide in taken
            )
            if is_free and len(taken) < _MOST_LABELS:
                taken.append((left, level, width))
                axes.annotate(name, (x, y), offset, textcoords="offset points", size=7)


def _draw(
    plan: Plan, checks: Sequence[Json], target: float, extent: Sequence[float], axes: Axes
) -> None:
    from matplotlib.collections import LineCollection

    colour = partial(_colour, checks=checks, target=target)
    size = min(1.0, (20 / max(len(plan["columns"]), 1)) ** 0.5)
    for things, width in ((plan["secondary"], 0.7), (plan["beams"], 3.2), (plan["walls"], 7)):
        lines = [list(zip(own["x"], own["y"], strict=True)) for own in things]
        axes.add_collection(
            LineCollection(lines, colors=[*map(colour, things)], linewidths=width * size)
        )
    for things, marker, area in ((plan["joints"], "o", 290), (plan["columns"], "s", 60)):
        xs, ys = ([own[axis][0] for own in things] for axis in "xy")
        colours = [*map(colour, things)] or None
        axes.scatter(xs, ys, area * size**2, colours, marker=marker, edgecolors="white", zorder=3)
    left, right, bottom, top = extent
    margin = 0.07 * max(right - left, top - bottom, 1000)
    inch = max((right - left) / (style.WIDTH - 0.8), (top - bottom) / _TALLEST, 1.0)
    _label(axes, plan, colour, inch)
    axes.set(
        xlim=(left - margin, right + 1.6 * margin),
        ylim=(bottom - 2 * margin, top + margin),
        aspect="equal",
    )
    axes.axis("off")
    _legend(axes, target)


def plan_figures(plans: Sequence[Plan], checks: Sequence[Json], target: float) -> list[Figure]:
    """All to one scale."""
    things = [
        own for p in plans for own in (*p["secondary"], *p["beams"], *p["walls"], *p["columns"])
    ]
    extent = [
        end(v for own in things for v in own[axis]) for axis in "xy" for end in (min, max) if things
    ]
    shape = (extent[3] - extent[2] + 1000) / (extent[1] - extent[0] + 1000) if things else 1
    note = say(
        "Lines are beams and walls, squares the columns under this floor, and discs the joints."
    )
    return [
        Figure(
            f"plan-{number}",
            say("Storey {}", plan["storey"]) if plan["storey"] else say("Plan"),
            partial(_draw, plan, checks, target, extent),
            note if number == 1 else "",
            min(max(0.9 + 3.8 * shape, 1.6), 4.8),
        )
        for number, plan in enumerate(plans, 1)
    ]
