"""The main rows of each command's stored result, which `Result.table` returns as a DataFrame.

Where the command writes these rows as a CSV file, they have that file's columns. A simulation's
rows are its draws, which `reporting/netcdf.py` reads.
"""

from collections.abc import Callable

from rcrisk.inputs.sheets.table import with_carried
from rcrisk.reporting.summaries.common import Json

# The keys that every summary has, and that describe the run and not its findings.
_ABOUT_THE_RUN = ("format", "version", "command", "units", "warnings", "config", "timing")


def _one_row(findings: Json) -> list[Json]:
    """Return `findings` as a single row, without the keys that describe the run."""
    return [{key: value for key, value in findings.items() if key not in _ABOUT_THE_RUN}]


def _section_rows(summary: Json, details: Json) -> list[Json]:
    """Return a row for each point of the moment-curvature curve, or one row if there is none."""
    curve = details.get("curve")
    if not curve:
        return _one_row(summary)
    return [dict(zip(curve, point, strict=True)) for point in zip(*curve.values(), strict=True)]


def _reliability_rows(summary: Json, details: Json) -> list[Json]:
    """Return a row for each point of a family, or else for each random variable of the problem.

    A variable's row has its distribution, its value at the design point, and its sensitivity alpha.
    """
    if "points" in summary:
        return summary["points"]
    design_point, alpha = summary.get("design_point") or {}, summary.get("alpha") or {}
    rows = []
    for variable in details["variables"]:
        name = variable["name"]
        row = {key: variable[key] for key in ("name", "dist", "mean", "std")}
        rows.append(row | {"design_point": design_point.get(name), "alpha": alpha.get(name)})
    return rows


def _validation_rows(summary: Json, details: Json) -> list[Json]:
    """Return a row for each measurement and its prediction. The `kind` of a shear test's is "V"."""
    rows = [{"kind": "M_p"} | test for test in summary["tests"]]
    rows += summary.get("other_tests", [])
    if summary.get("shear"):
        rows = [row for row in rows if row["kind"] != "V"]  # `shear` has those tests too
        rows += [test | {"kind": "V"} for test in summary["shear"]["tests"]]
    return rows or summary.get("histories", [])


def _fit_rows(summary: Json, details: Json) -> list[Json]:
    """Return a row for each fitted variable, with its statistics and its number of outliers."""
    rows = []
    for name, variable in summary["variables"].items():
        statistics = {key: variable[key] for key in ("count", "dist", "mean", "std", "cov")}
        rows.append({"name": name, **statistics, "outliers": len(variable["outliers"])})
    return rows


def _schedule_rows(summary: Json, details: Json) -> list[Json]:
    """Return a row for each case of each member, with the cells that its table carried along."""
    return [with_carried({"carried": {}} | case) for case in summary["members"]]


def _rows_as_read(summary: Json, details: Json) -> list[Json]:
    """Return a row for each member that `schedule --check` read, with the values read for it."""
    rows = []
    for member in summary["as_read"]:
        names = {key: member[key] for key in ("name", "storey", "member_end")}
        rows.append(names | member["values"] | {"notes": member["notes"]})
    return rows


def _export_rows(summary: Json, details: Json) -> list[Json]:
    """Return a row for each point of an exported hinge, or one row for an exported section."""
    return summary.get("points") or _one_row(summary["nominal"])


_ROWS_OF: dict[str, Callable[[Json, Json], list[Json]]] = {
    "section": _section_rows,
    "sweep": lambda summary, _: summary["points"],
    "design": lambda summary, _: _one_row(summary),
    "reliability": _reliability_rows,
    "validate": _validation_rows,
    "calibrate": lambda summary, _: summary["tests"],
    "fit": _fit_rows,
    "schedule": _schedule_rows,
    "check": _rows_as_read,
    "export": _export_rows,
    "import": lambda summary, _: summary["members"],
    "building": lambda summary, _: summary["checks"],
}


def _with_sentences_joined(row: Json) -> Json:
    """Return `row` with each list of sentences, such as its warnings, made into one text."""
    joined = dict(row)
    for key, value in row.items():
        if isinstance(value, list) and all(isinstance(item, str) for item in value):
            joined[key] = "; ".join(value)
    return joined


def main_rows(summary: Json, details: Json) -> list[Json]:
    """Return the main rows of any result but a simulation's, each as its values by column name.

    `summary` and `details` are the contents of summary.json and details.json.
    """
    return [_with_sentences_joined(row) for row in _ROWS_OF[summary["command"]](summary, details)]
