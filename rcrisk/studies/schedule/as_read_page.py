"""The report's "As read" table: a sketch and the input values of each member of a schedule.

Values that the user's table did not give are marked with their source: the config, a default or an
assumption.
"""

from collections.abc import Iterable, Iterator, Sequence

from rcrisk.base.language import say, translate_stored
from rcrisk.reporting.page import Lines, Phrase, Picture, Table, mark_letters, number
from rcrisk.reporting.sketch import as_svg
from rcrisk.reporting.summaries.schedule import AsRead, ScheduleDetails, ScheduleSummary
from rcrisk.reporting.terms import term

_SKETCH_HEIGHT = 76
# Columns whose names start with one of these are shown among the loads.
_LOAD_PREFIXES = ("demand", "rotation", "plastic", "shear")

Line = list[Phrase]  # one line of a cell; an empty one is left out


def as_read_tables(summary: ScheduleSummary, details: ScheduleDetails) -> list[Table]:
    """Return two tables: how each member of a schedule was read, and the notes that they cite.

    Members whose values and notes are identical share a row.
    """
    pictures = [Picture(as_svg(drawing, _SKETCH_HEIGHT)) for drawing in details.get("drawings", ())]
    note_numbers: dict[str, int] = {}  # by a note's sentence
    rows = []
    for records in _read_alike(summary.get("as_read", [])):
        record = records[0]
        numbers = []
        for sentence in record["notes"]:
            numbers.append(note_numbers.setdefault(sentence, len(note_numbers) + 1))
        # The section comes last, since it also takes every value that is left.
        values = _Values(record)
        loads = _cell(values.loads())
        bars = _cell(values.bars())
        materials = _cell(values.materials())
        section = _cell(values.section())
        notes = ", ".join(map(str, sorted(numbers)))
        picture = pictures[record["drawing"]]
        rows.append((_names(records), picture, section, bars, materials, loads, notes))

    header = (
        say("Members"),
        "",
        say("Section"),
        say("Bars"),
        say("Materials"),
        say("Loads"),
        say("Notes"),
    )
    note = say(
        "Shaded values are not the table's own. They are from the config ({}), a default ({}) or "
        "assumed ({}). Legs are those parallel to the height, and those across it. M_r is at the "
        "largest N, in the config's or the row's direction of bending.",
        *mark_letters().values(),
    )
    note_rows = [
        (str(index), translate_stored(sentence)) for sentence, index in note_numbers.items()
    ]
    return [
        Table(say("As read"), header, rows, note, users_text=True, sortable=True),
        Table(say("Notes"), (), note_rows),
    ]


def _read_alike(records: list[AsRead]) -> list[list[AsRead]]:
    """Return `records` in groups whose displayed values are identical, one for each table row."""
    groups: dict[str, list[AsRead]] = {}
    for record in records:
        load_cases = len(record["rows"])
        shown = (
            record["values"],
            record["marks"],
            record["least_axial"],
            record["notes"],
            load_cases,
        )
        groups.setdefault(repr(shown), []).append(record)
    return list(groups.values())


def _cell(lines: Iterable[Line]) -> Lines:
    """Return a table cell of several lines, leaving out any of `lines` that is empty."""
    return Lines.of([line for line in lines if line])


def _label(words: str) -> Phrase:
    """Return `words` as a label within a cell, as distinct from text that the user typed."""
    return Phrase(words, label=True)


def _names(records: Sequence[AsRead]) -> Lines:
    """Return the table cell that names the members of `records`, with their storeys and ends.

    Each end gets a line. Storeys that have the same member names share a line.
    """
    names_by_place: dict[tuple[str | None, str | None], list[str]] = {}
    for record in records:
        place = (record["storey"], record["member_end"])
        names_by_place.setdefault(place, []).append(record["name"])
    storeys_by_names: dict[tuple[str, str | None], list[str]] = {}
    for (storey, end), names in names_by_place.items():
        storeys = storeys_by_names.setdefault((", ".join(names), end), [])
        if storey:
            storeys.append(storey)
    lines = []
    for (joined_names, end), storeys in storeys_by_names.items():
        line = [Phrase(joined_names)]
        if storeys:
            line += [_label(say("storey")), Phrase(", ".join(storeys))]
        if end:
            line.append(_label(term(f"{end} end")))
        lines.append(line)
    return _cell(lines)


class _Values:
    """A formatter that turns one member's input values into the lines of its table cells.

    Each value is removed as it is shown, so it appears only once. Call `section` last: it also
    shows every remaining value, such as the sizes of a new shape, under its column's name.
    """

    def __init__(self, record: AsRead) -> None:
        self._record = record
        self._marks = record["marks"]
        self._unshown = dict(record["values"])

    def section(self) -> Iterator[Line]:
        """Yield the lines of the Section cell: member kind, sizes, covers and any other value."""
        kind = self._unshown.pop("member")
        shape = self._unshown.pop("shape")
        heading = [Phrase(term(kind), self._marks.get("member", ""), label=True)]
        if shape not in ("rectangle", kind):
            heading.append(_label(f"({term(shape)})"))
        yield heading
        yield self._take_product("width", "height") or self._take("diameter", "Φ{}")
        yield self._labelled(say("clear cover"), "cover")
        yield self._labelled(say("cover at the top"), "cover_top")
        yield self._labelled(say("cover at the bottom"), "cover_bottom")
        yield self._labelled(say("each boundary zone"), "boundary_length")
        yield self._labelled(term("slab"), "slab_width", "slab_thickness")
        if not self._unshown.get("slab_drop"):  # the slab is at the top, as it usually is
            self._unshown.pop("slab_drop", None)
        yield self._labelled(say("slab below the top by"), "slab_drop")
        yield from self._under_their_names(list(self._unshown))

    def bars(self) -> Iterator[Line]:
        """Yield the lines of the Bars cell: each group of bars, and then the hoops."""
        yield self._labelled(say("top"), "top_bars")
        yield self._labelled(say("top, second layer"), "top_second_bars")
        yield self._labelled(say("each side"), "side_bars")
        yield self._labelled(say("bottom, second layer"), "bottom_second_bars")
        yield self._labelled(say("bottom"), "bottom_bars")
        yield self._labelled(say("ring"), "ring_bars")
        yield self._labelled(say("layers"), "layers")
        yield self._labelled(say("slab top"), "slab_top_bars")
        yield self._labelled(say("slab bottom"), "slab_bottom_bars")
        yield self._labelled(say("each boundary zone"), "boundary_bars")
        yield self._labelled(say("web"), "web_bars")
        yield self._labelled("A_s (mm²)", "A_s")
        if self._unshown.pop("hoops", "") is None:  # a section with no hoops stores None here
            yield [Phrase(say("no hoops"), self._marks.get("hoops", ""), label=True)]
        hoops = self._take("hoop_diameter", "Φ{}") + self._take("hoop_spacing", "/ {}")
        if hoops:
            yield [_label(say("hoops")), *hoops]
        yield self._labelled(say("legs"), "legs_vertical", "legs_horizontal")

    def materials(self) -> Iterator[Line]:
        """Yield the lines of the Materials cell: the strengths, and the steel's strains."""
        yield self._labelled("f_ck", "f_c") + self._take("steel")
        yield self._labelled("f_yk", "f_y") + self._labelled("f_yw", "f_yw")
        yield self._labelled("f_su", "f_su")
        yield self._labelled("eps_sh", "eps_sh") + self._labelled("eps_su", "eps_su")

    def loads(self) -> Iterator[Line]:
        """Yield the lines of the Loads cell: the range of the axial load, M_r, and any demands."""
        axial = [_label("N")]
        least_axial = self._record["least_axial"]
        if least_axial != self._unshown["axial"]:
            axial.append(Phrase(f"{least_axial:.5g} …"))
        yield axial + self._take("axial")
        load_cases = len(self._record["rows"])
        if load_cases > 1:
            yield [_label(say("{} load cases", load_cases))]
        yield [_label("M_r"), Phrase(number(self._unshown.pop("M_r")))]
        demands = [column for column in self._unshown if column.startswith(_LOAD_PREFIXES)]
        yield from self._under_their_names(demands)

    def _take(self, column: str, template: str = "{}") -> Line:
        """Remove `column` from the values still to be shown, and return it as a line of one phrase.

        The value is formatted by `template`, and marked with its source if that is not the user's
        table. The line is empty if the column has no value.
        """
        value = self._unshown.pop(column, None)
        if value is None:
            return []
        text = f"{value:.5g}" if isinstance(value, float) else str(value)
        return [Phrase(template.format(text), self._marks.get(column, ""))]

    def _take_product(self, *columns: str) -> Line:
        """Remove `columns` from the values still to be shown, and return them as in `300 × 600`.

        The line is empty if none of them has a value.
        """
        values = [self._take(column) for column in columns]
        if not any(values):
            return []
        line = values[0]
        for value in values[1:]:
            line += [Phrase("×"), *value]
        return line

    def _labelled(self, words: str, *columns: str) -> Line:
        """Remove `columns` from the values still to be shown, and return them after label `words`.

        The line is empty if none of them has a value.
        """
        values = self._take_product(*columns)
        return [_label(words), *values] if values else []

    def _under_their_names(self, columns: list[str]) -> Iterator[Line]:
        """Remove `columns` from the values to be shown, and yield each after its column name."""
        for column in columns:
            yield [Phrase(column), *self._take(column)]
