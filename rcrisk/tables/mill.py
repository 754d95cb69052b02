"""A table of mill or cylinder results, as a column of numbers for each variable."""

from collections.abc import Iterator
from pathlib import Path
from typing import NamedTuple

import numpy as np

from rcrisk.errors import InputError, listed
from rcrisk.io.tables import columns
from rcrisk.io.tables.reading import InputTable, Row, read_table, refuse, refuse_bad
from rcrisk.io.tables.unused import with_unused_said
from rcrisk.language import say
from rcrisk.members.scatter import known_variables
from rcrisk.results.common import Skipped
from rcrisk.tables.summaries import results_only

MAX_ROWS = 200_000
_FEWEST = 3
# No bar is so brittle, and no plateau so long: a fraction was taken for per cent, or the reverse.
_LEAST_EPS_SU, _MOST_EPS_SH = 0.005, 0.1


class Results(NamedTuple):
    table: InputTable  # with the rows that are used
    samples: dict[str, np.ndarray]  # with NaN for a blank
    skipped: list[Skipped]


def _sources(table: InputTable) -> tuple[dict[str, str], list[str]]:
    """The column that gives each variable."""
    sources = {name: name for name in columns.STRENGTHS if name in table.names}
    if "elongation" not in table.names:
        return sources, []
    if "eps_su" in sources:
        return sources, [say("The elongation column is not used: eps_su has its own.")]
    return sources | {"eps_su": "elongation"}, [
        say(
            "Elongation is taken as eps_su, the strain at f_su (Agt). Elongation at "
            "fracture (A5) is much larger: if it is that, remove eps_su from the result."
        )
    ]


def _take_as_per_cent(table: InputTable, column: str) -> list[str]:
    """No steel stretches by 100 %, so bare numbers from 1 up are percentages."""
    bare = [row for row in table.rows if column in row.values and not row.has_unit(column)]
    if not bare or np.median([row.values[column] for row in bare]) < 1:
        return []
    for row in bare:
        row.values[column] /= 100
    return [
        say(
            "{} cells under {} have no unit, and are read as per cent. Add (%) to the heading.",
            len(bare),
            bare[0].headings[column].text,
        )
    ]


def _problems(row: Row, sources: dict[str, str]) -> Iterator[str]:
    yield from row.problems
    for name, column in sources.items():
        if (value := row.values.get(column)) is None:
            continue
        try:
            if name == "eps_su" and 0 < value < _LEAST_EPS_SU:
                raise ValueError(
                    f"{row.typed(column)} is read as {100 * value:g} %, too little for a bar. "
                    "Under a heading with (%), write 10.5 for 0.105."
                )
            known_variables()[name].read(float(value))
            if name == "eps_sh" and value > _MOST_EPS_SH:
                raise ValueError(
                    f"{row.typed(column)} is read as {100 * value:g} %, too long a plateau. If it "
                    "is in per cent, add (%) to the heading."
                )
        except ValueError as error:
            yield f"{row.place(column)}: {error}"


def read_results(path: Path, sheet: str | None, skip_bad: bool) -> Results:
    table = read_table(path, columns.MATERIAL, sheet, MAX_ROWS)
    table.require(*columns.STRENGTHS, "elongation", why="there is nothing to fit")
    table = with_unused_said(results_only(table))
    sources, warnings = _sources(table)
    if "eps_su" in sources:
        warnings += _take_as_per_cent(table, sources["eps_su"])
    rows, empty, skipped = [], [], []
    for row in table.rows:
        if reason := "\n".join(_problems(row, sources)):
            skipped.append(Skipped(name=row.name, reason=reason))
        elif set(sources.values()) & set(row.values):
            rows.append(row)
        else:
            empty.append(row.number)
    refuse_bad([entry["reason"] for entry in skipped], bool(rows), skip_bad, table)

    samples, problems = {}, []
    for name, column in sources.items():
        values = np.array([row.values.get(column, np.nan) for row in rows], float)
        if not len(known := values[~np.isnan(values)]):
            warnings.append(say("The {} column is empty, and is not fitted.", column))
            continue
        samples[name] = values
        if len(known) < _FEWEST or np.ptp(known) == 0:
            problems.append(
                f"{table.at}, column {column}: a distribution needs at least {_FEWEST} results "
                "that differ. Add some, or remove the column."
            )
    refuse(problems)
    if not samples:
        raise InputError(f"{table.at}: the columns under it are empty. Fill them.")
    if empty:
        warnings.append(say("Rows {} hold no result.", listed(empty)))
    if skipped:
        warnings.append(say("{} bad rows were left out; each has its reason listed.", len(skipped)))
    if weak := [r.number for r in rows if r.values.get("f_su", np.inf) < r.values.get("f_y", 0)]:
        warnings.append(
            say("In rows {} f_su is below f_y. They are kept: are the cells swapped?", listed(weak))
        )
    return Results(table._replace(rows=rows, warnings=table.warnings + warnings), samples, skipped)
