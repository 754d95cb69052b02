"""The materials and the sections of an ETABS model."""

import re
from collections import defaultdict
from collections.abc import Sequence

from rcrisk.inputs.models.designer_shapes import (
    CAGE,
    LINE_OF_BARS,
    ONE_BAR,
    OTHER_BARS,
    DesignerShape,
    drawn_section,
)
from rcrisk.inputs.models.etabs_records import Records
from rcrisk.inputs.models.model import (
    BeamSteel,
    ColumnBars,
    DesignerBars,
    DesignerCage,
    Material,
    Model,
    Section,
    SpacedBars,
)
from rcrisk.inputs.models.records import BarSize, BarSizes, Record
from rcrisk.inputs.models.shapes import DRAWN, shape_named, with_flanged_outline

_BAR_KINDS = {"rebar": ONE_BAR, "line rebar": LINE_OF_BARS, "rect rebar": CAGE}
# `R-5-3` has 5 bars along the depth and 3 along the width, and `C-8` has 8 in a ring.
_PATTERN = re.compile(r"r-(\d{1,3})-(\d{1,3})|c-(\d{1,3})")
# A web whose thickness changes by more than this, in mm, tapers.
_LEAST_TAPER = 1


class _DesignerShape:
    """One shape of a Section Designer section, from the lines that have its number.

    The first line says what and where it is. In a cage, the others give its edges and corners.
    """

    def __init__(self, records: Sequence[Record]) -> None:
        self.records = records
        self.head = records[0]
        self.kind = self.head.word("SHAPETYPE")

    @property
    def is_rectangle(self) -> bool:
        """Whether the shape is a rectangle, going by the last word of its SHAPETYPE."""
        words = self.kind.split()
        return bool(words) and words[-1] in ("rectangular", "rectangle")

    def sorted_out(self) -> DesignerShape:
        """Return the shape with its lines sorted into points, edges and corners."""
        kind = shape_named(self.kind)
        if "rebar" in self.kind:
            kind = _BAR_KINDS.get(self.kind, OTHER_BARS)
        points = [record for record in self.records if "POLYCORNER" in record]
        return DesignerShape(
            kind=kind,
            head=self.head,
            points=sorted(points, key=lambda point: point.number("POLYCORNER")),
            edges=[record for record in self.records if "EDGE" in record],
            corners=[record for record in self.records if "CORNER" in record],
        )


def _material(name: str, record: Record) -> Material:
    """Return the material that an ETABS MATERIAL record describes, with strengths in MPa.

    Version 9 has the kind of material under DESIGNTYPE, and `ISOTROPIC` as its TYPE.
    """
    is_lightweight = any("LIGHTW" in key and record.word(key) == "yes" for key in record)
    return Material(
        name=name,
        kind=record.word("DESIGNTYPE", "TYPE"),
        f_c=record.stress("FC"),
        f_y=record.stress("FY"),
        f_u=record.stress("FU"),
        f_yw=record.stress("FYS"),
        eps_sh=record.number("STRAINATHARDENING") or None,
        eps_su=record.number("STRAINATULTIMATE") or None,
        lightweight=is_lightweight,
    )


def _beam_steel(record: Record) -> BeamSteel:
    """Return the steel areas and covers in the CONCRETESECTION record of an ETABS beam.

    `ATI` is the area at the top of end I, the start, and `ABJ` is that at the bottom of end J.
    """
    return BeamSteel(
        top_areas=(record.area("ATI"), record.area("ATJ")),
        bottom_areas=(record.area("ABI"), record.area("ABJ")),
        top_cover=record.length("COVERTOP") or None,
        bottom_cover=record.length("COVERBOTTOM") or None,
    )


def _column_bars(record: Record, sizes: BarSizes) -> ColumnBars:
    """Return the bars, ties and cover in the CONCRETESECTION record of an ETABS column.

    `PATTERN "R-5-3"` has 5 bars along the depth and 3 along the width, and `C-8` has 8 in a ring.
    """
    along_depth = along_width = in_ring = 0
    pattern = _PATTERN.fullmatch(record.word("PATTERN"))
    if pattern:
        along_depth, along_width, in_ring = map(int, pattern.groups(default="0"))
    # Version 9 has neither of these keys, and its cover is to the bars' centre.
    cover_is_clear = any(key.startswith(("CONFINEBAR", "LONGBAR")) for key in record)
    return ColumnBars(
        is_checked=record.word("DESIGNCHECK") == "check",
        cover=record.length("COVER") or None,
        cover_is_clear=cover_is_clear,
        diameter=sizes.diameter(record, ["REBAR", "LONGBARSIZE"], ["LONGBARAREA", "BARAREA"]),
        along_width=along_width,
        along_depth=along_depth,
        in_ring=in_ring,
        tie_diameter=sizes.diameter(record, ["CONFINEBARSIZE"], ["CONFINEBARAREA"]),
        tie_spacing=record.length("CONFINEBARSPACING") or None,
        legs_along_depth=record.number("NUMCONFINEBARS2") or None,
        legs_along_width=record.number("NUMCONFINEBARS3") or None,
        corner_diameter=sizes.diameter(
            record, ["CORNERBARSIZE", "CORNERREBAR"], ["CORNERBARAREA", "LONGCORNERBARAREA"]
        ),
    )


def _line_section(name: str, record: Record, bars: Record | None, sizes: BarSizes) -> Section:
    """Return the section of a beam or a column that an ETABS FRAMESECTION `record` describes.

    `bars` is the CONCRETESECTION record of the same name, which has the reinforcement, or None.
    """
    section = Section(
        name=name,
        material=record.name("MATERIAL"),
        shape=shape_named(record.get("SHAPE", "")),
        depth=record.length("D"),
        width=record.length("B"),
        flange_thickness=record.length("TF"),
        web_width=record.length("TW"),
    )
    web_at_tip = record.length("TWT", "TWB") or section.web_width
    if section.shape in ("tee", "L") and abs(web_at_tip - section.web_width) > _LEAST_TAPER:
        # This shape is not imported, and its name tells the user why.
        section = section._replace(shape=f"{section.shape} with a tapering web")
    elif section.web_width:
        section = with_flanged_outline(
            section,
            mirror_2=record.word("MIRROR2") == "yes",
            mirror_3=record.word("MIRROR3") == "yes",
        )
    if bars is None:
        return section
    is_beam = bars.word("TYPE") == "beam"
    return section._replace(
        steel=bars.name("LONGBARMATERIAL"),
        tie_steel=bars.name("CONFINEBARMATERIAL"),
        bars=_beam_steel(bars) if is_beam else _column_bars(bars, sizes),
    )


def _cage(shape: _DesignerShape, concrete: Record, sizes: BarSizes) -> DesignerCage:
    """Return the rectangle of bars that a `rect rebar` shape of ETABS's Section Designer describes.

    Its position is measured from the centre of `concrete`, the record of the section's solid
    rectangle.
    """
    edges, corners, tie_diameter = {}, {}, None
    for record in shape.records:
        tie_diameter = sizes.diameter(record, ["TIEBARSIZE"], ["TIEBARAREA"]) or tie_diameter
        edge_diameter = sizes.diameter(record, ["EDGEBARSIZE"], ["EDGEBARAREA"])
        if edge_diameter:
            spacing = record.length("EDGEBARSPACING")
            edges[int(record.number("EDGE"))] = SpacedBars(diameter=edge_diameter, spacing=spacing)
        corner_diameter = sizes.diameter(record, ["CORNERBARSIZE"], ["CORNERBARAREA"])
        if corner_diameter:
            corners[int(record.number("CORNER"))] = corner_diameter
    return DesignerCage(
        x=shape.head.length("XC") - concrete.length("XC"),
        y=shape.head.length("YC") - concrete.length("YC"),
        width=shape.head.length("B"),
        depth=shape.head.length("D"),
        edges=edges,
        corners=corners,
        tie_diameter=tie_diameter,
    )


def _has_identical_edges(cage: DesignerCage) -> bool:
    """Return whether a cage has a bar at each corner, and the same bars on all four edges."""
    return len(cage.edges) == len(cage.corners) == 4 and len(set(cage.edges.values())) == 1


def _designer_bars(
    head: Record, concrete: Record, steel_shapes: Sequence[_DesignerShape], sizes: BarSizes
) -> DesignerBars:
    """Return the cages and the lines of bars of a section in ETABS's Section Designer.

    `head` is the section's general SDSECTION record, `concrete` is that of its solid rectangle, and
    `steel_shapes` are its shapes of bars. The result is marked incomplete if the concrete is
    rotated, a shape is of another kind, or a cage lacks a corner bar or has unequal edges.
    """
    cages, lines = [], []
    for shape in steel_shapes:
        if shape.kind == "rect rebar":
            cages.append(_cage(shape, concrete, sizes))
        elif shape.kind == "line rebar":
            diameter = sizes.diameter(shape.head, ["BARSIZE"], ["BARAREA"]) or 0.0
            lines.append(SpacedBars(diameter=diameter, spacing=shape.head.length("SPACING")))
    # How ETABS numbers the edges is not known, so only cages with identical edges are read.
    is_complete = (
        all(_has_identical_edges(cage) for cage in cages)
        and len(cages) + len(lines) == len(steel_shapes)
        and not concrete.number("ROTATION")
    )
    is_checked = "design" not in (head.word("DESIGNCHECK"), head.word("DESIGNORCHECK"))
    return DesignerBars(cages=cages, lines=lines, is_checked=is_checked, is_complete=is_complete)


def _with_designer_shapes(
    section: Section, head: Record, shapes: Sequence[_DesignerShape], sizes: BarSizes
) -> Section:
    """Return `section` with the sizes, materials and bars that ETABS's Section Designer gives it.

    `head` is the section's general SDSECTION record, and `shapes` are its concrete and its bars.
    Unless the concrete is one rectangle, only a column can have the section.
    """
    shapes = [shape for shape in shapes if not shape.kind.startswith("ref")]  # aids to drawing
    solid_shapes = [shape for shape in shapes if "rebar" not in shape.kind]
    steel_shapes = [shape for shape in shapes if "rebar" in shape.kind]
    if solid_shapes and not section.material:
        section = section._replace(material=solid_shapes[0].head.name("MATERIAL"))
    if len(solid_shapes) != 1 or not solid_shapes[0].is_rectangle:
        if head.word("TYPE") == "pier":
            return section._replace(shape=DRAWN)
        return drawn_section(section, head, [shape.sorted_out() for shape in shapes], sizes)

    concrete = solid_shapes[0].head
    section = section._replace(
        material=concrete.name("MATERIAL") or section.material,
        steel=steel_shapes[0].head.name("MATERIAL") if steel_shapes else "",
        bars=_designer_bars(head, concrete, steel_shapes, sizes),
    )
    along_y, along_x = concrete.length("D"), concrete.length("B")
    if head.word("TYPE") == "pier":
        return section._replace(shape="pier", depth=along_x, width=along_y, may_be_turned=False)
    return section._replace(shape="rectangle", depth=along_y, width=along_x, may_be_turned=True)


def _read_designer_sections(records: Records, sizes: BarSizes, model: Model) -> None:
    """Add to `model` the sections that an ETABS file's SDSECTION records draw in Section Designer.

    Piers go into `pier_sections`. Any other drawing completes the line members' section of the same
    name.
    """
    heads: dict[str, Record] = {}
    # By the section's name, and then by the shape's number.
    shape_records: dict[str, dict[str, list[Record]]] = defaultdict(dict)
    for (name,), record in records.unmerged("SDSECTION", 1):
        if "SHAPE" in record:
            shape_records[name].setdefault(record["SHAPE"], []).append(record)
        else:
            heads.setdefault(name, record).merge(record)

    piers = records.named("PIERSECTION")
    for name, head in heads.items():
        sections = model.pier_sections if head.word("TYPE") == "pier" else model.sections
        if name not in sections:
            material = piers[name].name("BASEMATERIAL") if name in piers else ""
            sections[name] = Section(name=name, material=material, shape="")
        shapes = [_DesignerShape(lines) for lines in shape_records[name].values()]
        sections[name] = _with_designer_shapes(sections[name], head, shapes, sizes)


def read_sections(records: Records, model: Model) -> None:
    """Add an ETABS file's materials, and its frame, shell and pier sections, to `model`."""
    for name, record in records.named("MATERIAL").items():
        model.materials[name] = _material(name, record)

    listed_sizes = {}
    for name, record in records.named("REBARDEFINITION").items():
        listed_sizes[name] = BarSize(area=record.area("AREA"), diameter=record.length("DIA"))
    sizes = BarSizes(listed_sizes)

    bars = records.named("CONCRETESECTION")
    for name, record in records.named("FRAMESECTION").items():
        model.sections[name] = _line_section(name, record, bars.get(name), sizes)
    for name, record in records.named("SHELLPROP").items():
        model.wall_sections[name] = Section(
            name=name,
            material=record.name("MATERIAL"),
            shape="wall",
            width=record.length("WALLTHICKNESS", "TM", "SLABTHICKNESS"),
        )
    _read_designer_sections(records, sizes, model)
