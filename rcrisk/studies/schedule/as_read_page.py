"""A schedule's members as they were read: a drawing and the values of each, with their origins."""

from collections.abc import Iterator, Sequence

from rcrisk.base.language import retell, say
from rcrisk.reporting.page import Lines, Phrase, Picture, Table, mark_letters, number
from rcrisk.reporting.sketch import as_svg
from rcrisk.reporting.summaries.schedule import AsRead, ScheduleDetails, ScheduleSummary
from rcrisk.reporting.terms import term

_SKETCH_HEIGHT = 76
Line = list[Phrase]


class _Cells:
    """Takes each value of a record once, so that those without a place of their own are seen."""

    def __init__(self, record: AsRead) -> None:
        self.record, self.left = record, dict(record["values"])

    def value(self, name: str, form: str = "{}") -> Line:
        if (value := self.left.pop(name, None)) is None:
            return []
        text = f"{value:.5g}" if isinstance(value, float) else str(value)
        return [Phrase(form.format(text), self.record["marks"].get(name, ""))]

    def named(self, words: str, *names: str, between: str = "×") -> Line:
        """Nothing, if it has none of these."""
        pieces = [piece for name in names for piece in (*self.value(name), Phrase(between))][:-1]
        has_any = len(pieces) >= len(names)
        return [Phrase(words, label=True)] * bool(words) + pieces if has_any else []

    def section(self) -> Iterator[Line]:
        kind, shape, marks = self.left.pop("member"), self.left.pop("shape"), self.record["marks"]
        form = [Phrase(f"({term(shape)})", label=True)] * (shape not in ("rectangle", kind))
        yield [Phrase(term(kind), marks.get("member", ""), True), *form]
        yield self.named("", "width", "height") or self.value("diameter", "Φ{}")
        yield self.named(say("clear cover"), "cover")
        for face, words in (
            ("top", say("cover at the top")),
            ("bottom", say("cover at the bottom")),
        ):
            yield self.named(words, f"cover_{face}")
        yield self.named(say("each boundary zone"), "boundary_length")
        yield self.named(term("slab"), "slab_width", "slab_thickness")

    def bars(self) -> Iterator[Line]:
        for name, words in (
            ("top_bars", say("top")),
            ("top_second_bars", say("top, second layer")),
            ("side_bars", say("each side")),
            ("bottom_second_bars", say("bottom, second layer")),
            ("bottom_bars", say("bottom")),
            ("ring_bars", say("ring")),
            ("layers", say("layers")),
            ("slab_top_bars", say("slab top")),
            ("slab_bottom_bars", say("slab bottom")),
            ("boundary_bars", say("each boundary zone")),
            ("web_bars", say("web")),
            ("A_s", "A_s (mm²)"),
        ):
            yield self.named(words, name)
        if self.left.pop("hoops", "") is None:
            yield [Phrase(say("no hoops"), self.record["marks"].get("hoops", ""), True)]
        hoops = self.value("hoop_diameter", "Φ{}") + self.value("hoop_spacing", "/ {}")
        yield [Phrase(say("hoops"), label=True), *hoops] if hoops else []
        yield self.named(say("legs"), "legs_vertical", "legs_horizontal")

    def materials(self) -> Iterator[Line]:
        yield self.named("f_ck", "f_c") + self.value("steel")
        yield self.named("f_yk", "f_y") + self.named("f_yw", "f_yw")
        yield self.named("f_su", "f_su")
        yield self.named("eps_sh", "eps_sh") + self.named("eps_su", "eps_su")

    def loads(self) -> Iterator[Line]:
        least, most = self.record["least_axial"], self.left["axial"]
        start = [Phrase(f"{least:.5g} …")] * (least != most)
        yield [Phrase("N", label=True), *start, *self.value("axial")]
        if (count := len(self.record["rows"])) > 1:
            yield [Phrase(say("{} load cases", count), label=True)]
        yield [Phrase("M_r", label=True), Phrase(number(self.left.pop("M_r")))]

    def others(self, *starts: str) -> Iterator[Line]:
        """Under their columns' names."""
        for name in [name for name in self.left if name.startswith(starts or "")]:
            yield [Phrase(name), *self.value(name)]


def _lines(*lines: Line) -> Lines:
    return Lines.of([line for line in lines if line])


def _names(records: Sequence[AsRead]) -> Lines:
    """A line for each end, and for the storeys that have the same members."""
    places: dict[tuple, list[str]] = {}
    for record in records:
        places.setdefault((record["storey"], record["member_end"]), []).append(record["name"])
    alike: dict[tuple, list[str]] = {}
    for (storey, end), names in places.items():
        alike.setdefault((", ".join(names), end), []).extend([storey] * bool(storey))
    return _lines(
        *(
            [Phrase(names)]
            + [Phrase(say("storey"), label=True), Phrase(", ".join(storeys))] * bool(storeys)
            + [Phrase(term(f"{end} end"), label=True)] * bool(end)
            for (names, end), storeys in alike.items()
        )
    )


def as_read_tables(summary: ScheduleSummary, details: ScheduleDetails) -> list[Table]:
    """Members that were read alike share a row."""
    alike: dict[str, list[AsRead]] = {}
    for record in summary.get("as_read", ()):
        same = [record.get(key) for key in ("values", "marks", "least_axial", "notes")]
        alike.setdefault(repr((same, len(record["rows"]))), []).append(record)
    pictures = [Picture(as_svg(own, _SKETCH_HEIGHT)) for own in details.get("drawings", ())]
    notes: dict[str, int] = {}
    rows = []
    for records in alike.values():
        cells, first = _Cells(records[0]), records[0]
        numbers = [notes.setdefault(note, len(notes) + 1) for note in first["notes"]]
        loads = _lines(*cells.loads(), *cells.others("demand", "rotation", "plastic", "shear"))
        bars, materials = _lines(*cells.bars()), _lines(*cells.materials())
        section = _lines(*cells.section(), *cells.others())
        said = ", ".join(map(str, sorted(numbers)))
        rows.append(
            (_names(records), pictures[first["drawing"]], section, bars, materials, loads, said)
        )
    header = say("Members"), "", say("Section"), say("Bars"), say("Materials"), say("Loads")
    note = say(
        "Shaded values are not the table's own. They are from the config ({}), a default ({}) or "
        "assumed ({}). Legs are those parallel to the height, and those across it. M_r is at the "
        "largest N, in the config's or the row's direction of bending.",
        *mark_letters().values(),
    )
    said_once = [(str(index), retell(sentence)) for sentence, index in notes.items()]
    return [
        Table(say("As read"), (*header, say("Notes")), rows, note, users_text=True, sortable=True),
        Table(say("Notes"), (), said_once),
    ]
