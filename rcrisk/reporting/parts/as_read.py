"""The cells that show a member's sizes, bars, materials and loads, as they were read from a table.

Values that the user's table did not give are marked with their source: the config, a default or an
assumption.
"""

from collections.abc import Iterable, Iterator

from rcrisk.base.language import say
from rcrisk.reporting.page import Lines, Phrase, number
from rcrisk.reporting.summaries.schedule import AsRead
from rcrisk.reporting.terms import term

# Columns whose names start with one of these are shown among the loads.
_LOAD_PREFIXES = ("demand", "rotation", "plastic", "shear")

Line = list[Phrase]  # one line of a cell; an empty one is left out


def cell_of(lines: Iterable[Line]) -> Lines:
    """Return a table cell of several lines, leaving out any of `lines` that is empty."""
    return Lines.of([line for line in lines if line])


def as_label(words: str) -> Phrase:
    """Return `words` as a label within a cell, as distinct from text that the user typed."""
    return Phrase(words, label=True)


def section_lines(record: AsRead) -> Lines:
    """Return one cell with a member's name, sizes, bars and materials."""
    values = MemberValues(record)
    list(values.loads())  # which takes the loads out of the values that are left to show
    bars, materials = list(values.bars()), list(values.materials())
    name = [Phrase(record["name"])]
    if record["storey"]:
        name.append(Phrase(f"({record['storey']})"))
    if record["member_end"]:
        name.append(as_label(term(f"{record['member_end']} end")))
    return cell_of([name, *values.section(), *bars, *materials])


class MemberValues:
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
            heading.append(as_label(f"({term(shape)})"))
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
            yield [as_label(say("hoops")), *hoops]
        yield self._labelled(say("legs"), "legs_vertical", "legs_horizontal")

    def materials(self) -> Iterator[Line]:
        """Yield the lines of the Materials cell: the strengths, and the steel's strains."""
        yield self._labelled("f_ck", "f_c") + self._take("steel")
        yield self._labelled("f_yk", "f_y") + self._labelled("f_yw", "f_yw")
        yield self._labelled("f_su", "f_su")
        yield self._labelled("eps_sh", "eps_sh") + self._labelled("eps_su", "eps_su")

    def loads(self) -> Iterator[Line]:
        """Yield the lines of the Loads cell: the range of the axial load, M_r, and any demands."""
        axial = [as_label("N")]
        least_axial = self._record["least_axial"]
        if least_axial != self._unshown["axial"]:
            axial.append(Phrase(f"{least_axial:.5g} …"))
        yield axial + self._take("axial")
        load_cases = len(self._record["rows"])
        if load_cases > 1:
            yield [as_label(say("{} load cases", load_cases))]
        yield [as_label("M_r"), Phrase(number(self._unshown.pop("M_r")))]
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
        return [as_label(words), *values] if values else []

    def _under_their_names(self, columns: list[str]) -> Iterator[Line]:
        """Remove `columns` from the values to be shown, and yield each after its column name."""
        for column in columns:
            yield [Phrase(column), *self._take(column)]
