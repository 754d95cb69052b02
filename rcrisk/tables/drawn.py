"""A member table as offices write it, put into the plain columns that `members` knows."""

import contextlib
import re
from collections.abc import Iterator
from dataclasses import replace
from pathlib import Path
from typing import Any

from rcrisk.config.loading import Config
from rcrisk.config.table_schema import Conventions
from rcrisk.errors import InputError, shown
from rcrisk.io.tables import looks
from rcrisk.io.tables.columns import JOINING, LEGS, Column, is_drawn
from rcrisk.io.tables.reading import InputTable, Row, read_table, refuse
from rcrisk.io.tables.unused import with_unused_said
from rcrisk.keys.notation import in_units, parse_bars, parse_spaced, same_class
from rcrisk.keys.words import fold
from rcrisk.language import say
from rcrisk.tables.members import row_config, shape_columns, with_section_file
from rcrisk.tables.summaries import members_only

_CLASS = re.compile(r"(?:c|bs)[ -]?\d+(?:[.,]\d+)?(?:\s*/\s*\d+)?", re.I)
_FACE = r"(?:face|side|yuz\w*|yan\w*|taraf\w*)"
# Matched against a heading's folded words.
_SIDE_WORDS = {
    "total": re.compile(r"\b(?:total|all|both|toplam)\b"),
    "each_face": re.compile(rf"\b(?:each|per|one|her|bir|tek) {_FACE}\b"),
}
# Notation, and the words for which face, say nothing that is left unused.
_PLAIN_QUALIFIER = re.compile(
    r"|[cm]?m|in|n|x|s|d|o|φ|ø|fi|phi|adet|ad|no|nos|pcs|count|cap|capi|dia|diameter|aralik|araligi"
    r"|spacing|class|grade|sinif|sinifi|or|ve|and"
)
_HARMLESS = re.compile(r"(?:x[cdsfa]?\d|beton(?:arme)?|hazir|concrete|reinforced|rc)*")
# Hoops closer or further apart than this, in mm, are not in their heading's unit.
HOOPS_APART = (25, 600)
# Smaller loads, in kN, are those of beams, whose sign says nothing of the table's convention.
_COLUMN_LOAD = 50


def _conventions(base: Config) -> Conventions:
    return base.settings.table or Conventions()


def side_reading(base: Config, row: Row) -> str | None:
    """`each_face` or `total`, if the heading or the config says which."""
    heading = row.headings.get("side_bars")
    words = " ".join(looks.words(heading.text)) if heading else ""
    said = [reading for reading, signs in _SIDE_WORDS.items() if signs.search(words)]
    return said[0] if len(said) == 1 else _conventions(base).side_bars


def _settle_sign(base: Config, table: InputTable) -> None:
    loaded = [row for row in table.rows if row.values.get("axial")]
    compression = _conventions(base).compression
    if compression == "negative":
        for row in loaded:
            row.values["axial"] *= -1
    loads = [row.values["axial"] for row in loaded]
    votes = sum(1 if load > 0 else -1 for load in loads if abs(load) >= _COLUMN_LOAD)
    if (
        compression is None
        and min(loads, default=0) <= -_COLUMN_LOAD
        and (sum(loads) <= 0 or votes < 0)
    ):
        negative = [row for row in loaded if row.values["axial"] < 0]
        raise InputError(
            f"{negative[0].place('axial')}: {len(negative)} of the {len(loads)} axial loads are "
            "negative, which here means tension. If compression is negative in this table, add "
            "--set table.compression=negative; if they are tensions, --set "
            "table.compression=positive."
        )


def _heading_doubts(table: InputTable) -> Iterator[str]:
    qualified = [
        f"{heading.text} → {heading.name}"
        for heading in table.headings
        if heading.name not in (None, "name", "programme", "curve", "side_bars")
        and not table.vocabulary.kind(heading)
        and not all(map(_PLAIN_QUALIFIER.fullmatch, looks.words(heading.unit)))
    ]
    if qualified:
        yield say(
            "These columns are read without regard to their words in brackets: {}. If those "
            "matter, give another heading, or say it in the config.",
            ", ".join(qualified),
        )
    loaded = [row for row in table.rows if row.values.get("axial")]
    if loaded and all(
        abs(row.values["axial"]) < _COLUMN_LOAD and not row.has_unit("axial") for row in loaded
    ):
        yield say(
            "{} is read as the axial load in kN, and is very small. Put its unit in the heading, "
            "or rename it if it is a ratio or a count.",
            loaded[0].headings["axial"].text,
        )


def read_members(
    path: Path, columns: dict[str, Column], base: Config, sheet: str | None = None
) -> InputTable:
    """Its axial loads have compression positive, and its summary rows are gone."""
    table = with_unused_said(members_only(read_table(path, shape_columns() | columns, sheet)))
    if not table.rows:
        raise InputError(f"{table.at}: there are only summary rows under it. Add members.")
    _settle_sign(base, table)
    doubts = list(_heading_doubts(table))
    table = table._replace(warnings=table.warnings + doubts, doubts=table.doubts + doubts)
    joining = [h for h in table.headings if h.name in JOINING]
    for face, sentence in (
        ("top", say("At a support, these columns are added to the top bars: {}.", "\0")),
        ("bottom", say("These columns are added to the bottom bars: {}.", "\0")),
    ):
        if texts := [h.text for h in joining if JOINING[h.name or ""][0] == face]:
            table.warnings.append(sentence.replace("\0", ", ".join(texts)))
    return table


def _length_units(qualifier: str) -> tuple[str, str]:
    """Those of diameters and of spacings, from a heading's `cm`, `mm/cm` or `Ø mm`."""

    def unit(text: str) -> str:
        found = re.findall(r"(?<![^\W_])(?:mm|cm|m|in)(?![\w²^])", text, re.I)
        return found[-1].lower() if found else ""

    first, *second = re.split("[/@]", qualifier, maxsplit=1)
    if second:
        return unit(first), unit(second[0])
    of_diameter = re.search("[ØøΦφϕ⌀]|çap|dia", first, re.I) and not re.search(
        "aral|spac", first, re.I
    )
    return unit(first), "" if of_diameter else unit(first)


def _groups(row: Row, name: str, values: dict[str, object]) -> list[dict[str, Any]]:
    try:
        return parse_bars(values[name])
    except ValueError as error:
        raise InputError(f"{row.place(name)}: {error}") from None


def overrules_unit(row: Row) -> bool:
    """Whether its hoops are a plain `8/100` that is absurd in the unit of their heading."""
    with contextlib.suppress(KeyError, ValueError):
        typed, units = row.values["hoops"], _length_units(row.headings["hoops"].unit)
        plain, headed = (parse_spaced(text)["spacing"] for text in (typed, in_units(typed, *units)))
        low, high = HOOPS_APART
        return low <= plain <= high and not low <= headed <= high
    return False


def _use_units(row: Row, values: dict[str, object]) -> None:
    for name in filter(is_drawn, row.values):
        if name == "hoops" and overrules_unit(row):
            continue
        if any(units := _length_units(row.headings[name].unit)):
            try:
                values[name] = in_units(values[name], *units)
            except ValueError as error:
                raise InputError(f"{row.place(name)}: {error}") from None


def _join_bars(base: Config, row: Row, values: dict[str, object]) -> None:
    in_span = fold(values.get("bending", "")) == "aciklik"
    for name in (name for name in JOINING if name in row.values):
        if _groups(row, name, values):
            face = JOINING[name][in_span]
            own = values.get(f"{face}_bars")
            if own is None and base.settings.at(f"section.bars.{face}"):
                raise InputError(
                    f"{row.place(name)}: these may add to the config's {face} bars, or replace "
                    f"them. Give this row its {face}_bars, or a - for none."
                )
            alone = own in (None, "-", "0")
            values[f"{face}_bars"] = values[name] if alone else f"{own}+{values[name]}"
        del values[name]


def _halve_side_bars(row: Row, values: dict[str, object]) -> None:
    groups = _groups(row, "side_bars", values)
    if any(group.get("count", 1) % 2 for group in groups):
        raise InputError(
            f"{row.place('side_bars')}: {shown(row.values['side_bars'])} is read as the bars of "
            "both faces together, and cannot be halved. Give an even number, or set "
            "table.side_bars to each_face."
        )
    halves = (f"{group['count'] // 2}x{group['diameter']:.15g}" for group in groups)
    values["side_bars"] = "+".join(halves) or "-"


def _split_materials(row: Row, values: dict[str, Any]) -> dict[str, str]:
    """`C20/S220` in any column of materials. Gives the column that each part came from."""
    sources: dict[str, str] = {}
    cells = {
        name: values.pop(name) for name in ("concrete", "steel", "materials") if name in values
    }
    for column, text in cells.items():
        found = _CLASS.search(text[:200])
        rest = (text.replace(found[0], " ", 1) if found else text).strip(" /-–+,;&")
        if found and column == "materials" and not looks.like_grades([rest]):
            rest = "" if _HARMLESS.fullmatch(fold(rest)) else rest  # such as an exposure class
        if found and (not rest or looks.like_grades([rest]) or column == "materials"):
            parts = {"concrete": found[0], "steel": rest}
        else:
            parts = {"steel" if column == "materials" else column: text}
        for name, part in parts.items():
            if part and not same_class(values.setdefault(name, part), part):
                raise InputError(
                    f"{row.place(column)}: says {part}, and {row.headings[sources[name]].text} "
                    f"says {values[name]}. Keep one of them."
                )
            if part:
                sources.setdefault(name, column)
    return sources


def says_no_hoops(row: Row) -> bool:
    dashed = [row.typed(name) in looks.DASHES for name in ("hoop_diameter", "hoop_spacing")]
    return row.values.get("hoops", "-" if all(dashed) else None) == "-"


def member_config(base: Config, row: Row, folder: Path = Path()) -> Config:
    """Raises InputError naming the cell. The member as a whole is not yet checked.

    `folder` is the table's.
    """
    refuse(row.problems)
    base = with_section_file(base, row, folder)
    values = dict(row.values)
    _use_units(row, values)
    moved = {}
    is_wall = "boundary_bars" in values or "boundary_length" in values
    if is_wall and "/" in values.get("side_bars", "") and "web_bars" not in values:
        # `Gövde donatısı` is a beam's side bars, and a wall's web bars.
        values["web_bars"], moved["web_bars"] = values.pop("side_bars"), row.headings["side_bars"]
    _join_bars(base, row, values)
    if "side_bars" in values and side_reading(base, row) == "total":
        _halve_side_bars(row, values)
    if says_no_hoops(row):
        if given := sorted({"hoop_diameter", "hoop_spacing"} & set(values)):
            raise InputError(f"{row.place('hoops')}: says none, but {given[0]} is given. Keep one.")
        values = {name: value for name, value in values.items() if name not in LEGS}
        values["hoops"] = "-"
    moved |= {name: row.headings[at] for name, at in _split_materials(row, values).items()}
    return row_config(base, replace(row, values=values, headings={**row.headings, **moved}))
