"""The plan of each storey, with its members and joints coloured by their probability of failure."""

from collections.abc import Collection, Sequence
from functools import partial
from typing import NamedTuple

from rcrisk.base.language import say
from rcrisk.reporting import style
from rcrisk.reporting.page import Axes, Figure, percent
from rcrisk.reporting.summaries.common import Json
from rcrisk.studies.building.sheets.links import anchor_of
from rcrisk.studies.building.summary import Plan, PlanItem

# From safe to worst. They darken in even steps, so that they stay apart in grey too.
_BAND_COLOURS = ("#b0cbe6", "#d4820f", "#a83214", "#2b0a03")
_NOT_CHECKED = "#ffffff"  # which leaves only the outline
_OUTLINE_WIDTH = 0.5  # points
_COLOURS_BY_URGENCY = (_NOT_CHECKED, *_BAND_COLOURS)

_TALLEST_PLAN = 3.6  # inches
_FULL_SIZE_COLUMNS = 20  # with more columns than this, lines and markers shrink
_MOST_LABELS = 60  # in one plan
_LONGEST_LABEL = 14  # letters
# The sizes of labels, in typographic points.
_POINTS_PER_INCH = 72
_LETTER_WIDTH = 5
_LINE_HEIGHT = 9
_COLUMN_LABEL_OFFSET = (8, -13)  # to the right, and up
_BEAM_LABEL_OFFSET = (5, 6)


class _Extent(NamedTuple):
    """The bounding box of the members in all the storeys' plans, in mm."""

    left: float
    right: float
    bottom: float
    top: float

    @property
    def width(self) -> float:
        """The size of the box along x, in mm."""
        return self.right - self.left

    @property
    def height(self) -> float:
        """The size of the box along y, in mm."""
        return self.top - self.bottom


class _Colouring(NamedTuple):
    """The rule that colours a plan's members and joints by their probability of failure."""

    checks: Sequence[Json]  # the summary's records, to which a plan's items refer by index
    target: float  # the largest acceptable probability of failure
    with_sheets: Collection[int]  # the indices of the checks that have calculation sheets

    def link(self, item: PlanItem) -> str | None:
        """Return the address of the sheet that a click on `item` opens, if it has one."""
        anchor = anchor_of(item["checks"], self.with_sheets)
        return f"#{anchor}" if anchor else None

    def bounds(self) -> list[float]:
        """Return the probabilities at which the colour changes: 1, 10 and 50 times the target.

        A multiple that reaches 1 is left out.
        """
        multiples = (10 * self.target, 50 * self.target)
        return [self.target] + [bound for bound in multiples if bound < 1]

    def of(self, item: PlanItem) -> str:
        """Return the colour of a member or a joint, from the highest probability of its checks.

        Waived checks are ignored. An item that would be coloured safe is white instead if any of
        its checks could not be made.
        """
        likeliest = 0.0
        has_unchecked = False
        for index in item["checks"]:
            check = self.checks[index]
            if check["status"] == "not_checked":
                has_unchecked = True
            elif check["status"] != "waived":
                likeliest = max(likeliest, check["probability"])
        band = sum(likeliest > bound for bound in self.bounds())
        if band == 0 and has_unchecked:
            return _NOT_CHECKED
        return _BAND_COLOURS[band]

    def urgency(self, item: PlanItem) -> int:
        """Return the rank of an item's colour, which is highest for the likeliest to fail."""
        return _COLOURS_BY_URGENCY.index(self.of(item))


class _LabelBox(NamedTuple):
    """The space that a member's name occupies in a plan, in typographic points."""

    left: float
    baseline: float
    width: float

    def overlaps(self, other: "_LabelBox") -> bool:
        """Return whether this label and `other` would overlap on the page."""
        on_one_line = abs(self.baseline - other.baseline) <= _LINE_HEIGHT
        return on_one_line and -self.width < self.left - other.left < other.width


def _draw_legend(axes: Axes, colouring: _Colouring) -> None:
    """Draw the legend under a plan, which gives the range of probability for each colour."""
    from matplotlib.patches import Patch

    bounds = [percent(f"{100 * bound:.3g}") for bound in colouring.bounds()]
    labels = {_BAND_COLOURS[0]: f"≤ {bounds[0]}"}
    for band, bound in enumerate(bounds, 1):
        labels[_BAND_COLOURS[band]] = f"> {bound}"
    labels[_NOT_CHECKED] = say("not checked")
    handles = [
        Patch(facecolor=colour, edgecolor=style.INK, linewidth=_OUTLINE_WIDTH, label=label)
        for colour, label in labels.items()
    ]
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


def _draw_names(axes: Axes, plan: Plan, colouring: _Colouring, mm_per_inch: float) -> None:
    """Label the members of a plan with their names, skipping any label that would overlap another.

    Columns are labelled before beams and walls, and within each set the likeliest to fail come
    first. `mm_per_inch` is the plan's scale on the page.
    """
    taken: list[_LabelBox] = []
    # A flanged wall has a line for each of its legs, and is named at one of them.
    walls = {(wall["name"], *wall["checks"]): wall for wall in plan["walls"]}
    for items, (rightwards, upwards) in (
        (plan["columns"], _COLUMN_LABEL_OFFSET),
        ([*plan["beams"], *walls.values()], _BEAM_LABEL_OFFSET),
    ):
        for item in sorted(items, key=colouring.urgency, reverse=True):
            x = sum(item["x"]) / len(item["x"])
            y = sum(item["y"]) / len(item["y"])
            name = item["name"][:_LONGEST_LABEL]
            box = _LabelBox(
                left=_POINTS_PER_INCH * x / mm_per_inch + rightwards,
                baseline=_POINTS_PER_INCH * y / mm_per_inch + upwards,
                width=_LETTER_WIDTH * len(name),
            )
            if len(taken) < _MOST_LABELS and not any(map(box.overlaps, taken)):
                taken.append(box)
                offset = (rightwards, upwards)
                axes.annotate(name, (x, y), offset, textcoords="offset points", size=7)


def _draw_members(axes: Axes, plan: Plan, colouring: _Colouring) -> None:
    """Draw a plan's beams and walls as lines, its joints as discs, and its columns as squares."""
    from matplotlib.collections import LineCollection

    scale = min(1.0, (_FULL_SIZE_COLUMNS / max(len(plan["columns"]), 1)) ** 0.5)
    for items, width in ((plan["secondary"], 0.7), (plan["beams"], 3.2), (plan["walls"], 7)):
        lines = [list(zip(item["x"], item["y"], strict=True)) for item in items]
        colours = [colouring.of(item) for item in items]
        outline_width = width * scale + 2 * _OUTLINE_WIDTH
        axes.add_collection(LineCollection(lines, colors=style.GREY, linewidths=outline_width))
        links = [colouring.link(item) for item in items] or None
        axes.add_collection(
            LineCollection(lines, colors=colours, linewidths=width * scale, urls=links)
        )
    for items, marker, area in ((plan["joints"], "o", 290), (plan["columns"], "s", 60)):
        colours = [colouring.of(item) for item in items]
        axes.scatter(
            [item["x"][0] for item in items],
            [item["y"][0] for item in items],
            s=area * scale**2,
            c=colours or None,
            marker=marker,
            edgecolors=[style.GREY if fill == _NOT_CHECKED else "white" for fill in colours]
            or None,
            zorder=3,
            urls=[colouring.link(item) for item in items] or None,
        )


def _draw_plan(plan: Plan, colouring: _Colouring, extent: _Extent, axes: Axes) -> None:
    """Draw one storey, with room at the right for names and below for the legend."""
    _draw_members(axes, plan, colouring)
    mm_per_inch = max(extent.width / (style.WIDTH - 0.8), extent.height / _TALLEST_PLAN, 1.0)
    _draw_names(axes, plan, colouring, mm_per_inch)
    margin = 0.07 * max(extent.width, extent.height, 1000)
    axes.set(
        xlim=(extent.left - margin, extent.right + 1.6 * margin),
        ylim=(extent.bottom - 2 * margin, extent.top + margin),
        aspect="equal",
    )
    axes.axis("off")
    _draw_legend(axes, colouring)


def _extent_of(plans: Sequence[Plan]) -> _Extent:
    """Return the bounding box, in mm, of the members in all of `plans`."""
    xs, ys = [], []
    for plan in plans:
        for item in plan["secondary"] + plan["beams"] + plan["walls"] + plan["columns"]:
            xs += item["x"]
            ys += item["y"]
    return _Extent(left=min(xs), right=max(xs), bottom=min(ys), top=max(ys))


def plan_figures(
    plans: Sequence[Plan], checks: Sequence[Json], target: float, with_sheets: Collection[int]
) -> list[Figure]:
    """Return a figure of each storey's plan, all to one scale, coloured by probability of failure.

    `checks` are the summary's records, to which the plans refer by index. `target` is the largest
    acceptable probability of failure. The checks whose indices are `with_sheets` are linked.
    """
    if not plans:
        return []
    colouring = _Colouring(checks=checks, target=target, with_sheets=with_sheets)
    extent = _extent_of(plans)
    # A metre is added to each side, since the plan of a plane frame has no depth.
    height_over_width = (extent.height + 1000) / (extent.width + 1000)
    inches = min(max(0.9 + 3.8 * height_over_width, 1.6), 4.8)
    note = say(
        "Lines are beams and walls, squares the columns under this floor, and discs the joints."
    )
    if any(plan["secondary"] for plan in plans):
        note += " " + say("Thin lines are beams that sway does not bend.")
    if with_sheets:
        note += " " + say("Click a member here, or its name in a table, for its calculation sheet.")
    figures = []
    for number, plan in enumerate(plans, 1):
        title = say("Storey {}", plan["storey"]) if plan["storey"] else say("Plan")
        figure = Figure(
            name=f"plan-{number}",
            title=title,
            draw=partial(_draw_plan, plan, colouring, extent),
            note=note if number == 1 else "",
            height=inches,
        )
        figures.append(style.titled(figure, say("{}: probability of failure", title)))
    return figures
