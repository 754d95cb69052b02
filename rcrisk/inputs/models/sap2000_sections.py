"""The materials and the sections of a SAP2000 model."""

from collections import defaultdict
from collections.abc import Mapping

from rcrisk.inputs.models.designer_shapes import (
    CAGE,
    LINE_OF_BARS,
    ONE_BAR,
    OTHER_BARS,
    DesignerShape,
    drawn_section,
)
from rcrisk.inputs.models.drawings import UPRIGHT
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
from rcrisk.inputs.models.records import BarSize, BarSizes, Record, Units
from rcrisk.inputs.models.sap2000_tables import Tables
from rcrisk.inputs.models.shapes import shape_named, with_flanged_outline

# The kinds of bars in Section Designer, by the last word of their table's title.
_BAR_KINDS = {"SINGLE": ONE_BAR, "LINE": LINE_OF_BARS, "RECTANGLE": CAGE}
# The tables of materials that are read, by the last words of their titles.
_MATERIAL_TABLES = ("01 - GENERAL", "CONCRETE DATA", "REBAR DATA", "TENDON DATA", "DESIGN CONCRETE")

# The rows that Section Designer has for one section, by the title of their table.
DesignerRows = Mapping[str, list[Record]]


def _material(name: str, row: Record) -> Material:
    """Return a SAP2000 material, with strengths in MPa, from its merged `row` of the tables."""
    kind = row.word("DESIGNTYPE", "TYPE")
    material = Material(
        name=name,
        kind=kind,
        f_c=row.stress("FC"),
        f_y=row.stress("FY", "REBARFY"),
        f_u=row.stress("FU"),
        f_yw=row.stress("REBARFYS"),
        eps_sh=row.number("SHARD") or None,
        lightweight=row.word("LTWTCONC") == "yes",
    )
    if kind == "rebar":  # a concrete uses this key for a different strain
        return material._replace(eps_su=row.number("SCAP") or None)
    return material


def _column_bars(row: Record, sizes: BarSizes) -> ColumnBars:
    """Return the bars, ties and cover in a row of SAP2000's table of concrete column sections."""
    along_width = int(row.number("NUMBARS3DIR"))
    along_depth = int(row.number("NUMBARS2DIR"))
    in_ring = int(row.number("NUMBARSCIRC"))
    if row.word("REINFCONFIG").startswith("circ"):
        along_width = along_depth = 0
    else:
        in_ring = 0
    return ColumnBars(
        is_checked=row.word("REINFTYPE") == "check",
        cover=row.length("COVER") or None,
        # A version that gives no size for the ties measures the cover to the bars' centre.
        cover_is_clear="BARSIZEC" in row,
        diameter=sizes.diameter(row, ["BARSIZEL", "BARSIZE"]),
        along_width=along_width,
        along_depth=along_depth,
        in_ring=in_ring,
        tie_diameter=sizes.diameter(row, ["BARSIZEC"]),
        tie_spacing=row.length("SPACINGC") or None,
        legs_along_depth=row.number("NUMCBARS2") or None,
        legs_along_width=row.number("NUMCBARS3") or None,
    )


def _beam_steel(row: Record) -> BeamSteel:
    """Return the steel areas and covers in a row of SAP2000's table of concrete beam sections."""
    return BeamSteel(
        top_areas=(row.area("TOPLEFTAREA"), row.area("TOPRGHTAREA")),
        bottom_areas=(row.area("BOTLEFTAREA"), row.area("BOTRGHTAREA")),
        top_cover=row.length("TOPCOVER") or None,
        bottom_cover=row.length("BOTCOVER") or None,
    )


def _rows_in(designer_rows: DesignerRows, title_ending: str) -> list[Record]:
    """Return a section's rows in the Section Designer tables whose titles end as given."""
    rows = []
    for title in designer_rows:
        if title.endswith(title_ending):
            rows += designer_rows[title]
    return rows


def _cage(
    designer_rows: DesignerRows, depth: float, width: float, sizes: BarSizes
) -> tuple[DesignerCage, bool]:
    """Return the bars round a solid rectangle of SAP2000's Section Designer, as a centred cage.

    `depth` and `width` are the concrete's, in mm, and the cage lies inside them by the largest
    cover. The second result is whether all the edges that matter have the same cover.
    """
    edges, corners = {}, {}
    edge_rows, rows_with_bars = _rows_in(designer_rows, "SHAPE EDGES"), []
    for row in edge_rows:
        diameter = sizes.diameter(row, ["BARSIZE"], ["BARAREA"])
        if diameter:
            rows_with_bars.append(row)
            spacing = row.length("SPACING")
            edges[int(row.number("EDGEID"))] = SpacedBars(diameter=diameter, spacing=spacing)
    for row in _rows_in(designer_rows, "SHAPE CORNERS"):
        diameter = sizes.diameter(row, ["BARSIZE"], ["BARAREA"])
        if diameter:
            corners[int(row.number("CORNERID"))] = diameter

    # The cover of an edge that has no bars matters only where it places a corner's bar.
    if edges and not corners:
        edge_rows = rows_with_bars
    covers = {row.length("COVER") for row in edge_rows}
    inset = 2 * max(covers, default=0)
    cage = DesignerCage(
        x=0.0, y=0.0, width=width - inset, depth=depth - inset, edges=edges, corners=corners
    )
    return cage, len(covers) == 1


def _shapes(designer_rows: DesignerRows, titles: list[str]) -> list[DesignerShape]:
    """Return a section's shapes in the Section Designer tables with these `titles`."""
    edges = _rows_in(designer_rows, "SHAPE EDGES")
    corners = _rows_in(designer_rows, "SHAPE CORNERS")
    shapes = []
    for title in titles:
        _, _, words = title.partition("- SHAPE ")
        kind = shape_named(words)
        if "REINFORCING" in words:
            kind = _BAR_KINDS.get(words.split()[-1], OTHER_BARS)
        # A polygon has a row for each of its corners.
        rows_by_name: dict[str, list[Record]] = defaultdict(list)
        for number, row in enumerate(designer_rows[title]):
            unnamed = "" if kind == "polygon" else str(number)
            rows_by_name[row.get("SHAPENAME", unnamed)].append(row)
        for name, rows in rows_by_name.items():
            shape = DesignerShape(
                kind=kind,
                head=rows[0],
                points=rows,
                edges=[row for row in edges if row.get("SHAPENAME", name) == name],
                corners=[row for row in corners if row.get("SHAPENAME", name) == name],
            )
            if rows[0].word("REINFORCING") == "no":
                shape = shape._replace(edges=[], corners=[])
            shapes.append(shape)
    return shapes


def _with_designer_shapes(
    section: Section, designer_rows: DesignerRows, sizes: BarSizes, units: Units
) -> Section:
    """Return `section` with the sizes, materials and bars that SAP2000's Section Designer gives it.

    `designer_rows` are the section's rows, by their table's title. Unless the concrete is one
    solid, unrotated rectangle, only a column can have the section.
    """
    shape_tables = [
        title for title in designer_rows if "- SHAPE" in title and "REFERENCE" not in title
    ]
    solid_tables = [title for title in shape_tables if "REINFORCING" not in title]
    rectangles = _rows_in(designer_rows, "SOLID RECTANGLE")
    general_rows = _rows_in(designer_rows, "01 - GENERAL")
    if len(rectangles) != 1 or len(solid_tables) != 1 or rectangles[0].number("ROTATION"):
        head = general_rows[0] if general_rows else Record((), section.name, units)
        return drawn_section(section, head, _shapes(designer_rows, shape_tables), sizes)

    rectangle = rectangles[0]
    head = general_rows[0] if general_rows else rectangle
    depth, width = rectangle.length("HEIGHT"), rectangle.length("WIDTH")
    cage, has_one_cover = _cage(designer_rows, depth, width, sizes)
    has_other_bars = len(shape_tables) > len(solid_tables)
    is_upright = "AXISANGLE" not in head or head.number("AXISANGLE") == UPRIGHT
    if not is_upright:
        depth, width = width, depth
    bars = DesignerBars(
        cages=[cage],
        lines=[],
        is_checked=head.word("DSGNORCHCK") != "design",
        is_complete=is_upright and has_one_cover and not has_other_bars,
    )
    return section._replace(
        material=rectangle.name("SHAPEMAT") or section.material,
        shape="rectangle",
        depth=depth,
        width=width,
        steel=rectangle.name("REBARMAT"),
        bars=bars,
        may_be_turned=not is_upright,
    )


def _designer_rows(tables: Tables) -> dict[str, dict[str, list[Record]]]:
    """Return Section Designer's rows by their section's name, and then by their table's title."""
    by_section: dict[str, dict[str, list[Record]]] = defaultdict(dict)
    for title in tables.titles_starting("SECTION DESIGNER PROPERTIES"):
        for row in tables.rows(title):
            by_section[row.get("SECTIONNAME", "")].setdefault(title, []).append(row)
    return by_section


def _read_line_sections(tables: Tables, model: Model) -> None:
    """Add a SAP2000 file's sections of beams and columns to `model`, with their bars."""
    listed_sizes = {}
    for name, row in tables.rows_by("REBARID", "REBAR SIZES").items():
        listed_sizes[name] = BarSize(area=row.area("AREA"), diameter=row.length("DIAMETER"))
    sizes = BarSizes(listed_sizes)

    sections = tables.rows_by("SECTIONNAME", "FRAME SECTION PROPERTIES 01 - GENERAL")
    columns = tables.rows_by("SECTIONNAME", "FRAME SECTION PROPERTIES 02 - CONCRETE COLUMN")
    beams = tables.rows_by("SECTIONNAME", "FRAME SECTION PROPERTIES 03 - CONCRETE BEAM")
    designer_rows = _designer_rows(tables)
    for name, row in sections.items():
        section = Section(
            name=name,
            material=row.name("MATERIAL"),
            shape=shape_named(row.get("SHAPE", "")),
            depth=row.length("T3"),
            width=row.length("T2"),
            flange_thickness=row.length("TF"),
            web_width=row.length("TW"),
        )
        if section.web_width:
            section = with_flanged_outline(
                section,
                mirror_2=row.word("MIRRORABT2", "MIRROR2") == "yes",
                mirror_3=row.word("MIRRORABT3", "MIRROR3") == "yes",
            )
        bars = columns.get(name) or beams.get(name)
        if row.word("SHAPE") == "sd section":
            section = _with_designer_shapes(
                section, designer_rows.get(name, {}), sizes, tables.units
            )
        elif bars:
            section = section._replace(
                steel=bars.name("REBARMATL", "REBARMAT"),
                tie_steel=bars.name("REBARMATC"),
                bars=_column_bars(bars, sizes) if name in columns else _beam_steel(bars),
            )
        model.sections[name] = section


def read_sections(tables: Tables, model: Model) -> None:
    """Add a SAP2000 file's materials, and its sections of line members and shells, to `model`."""
    titles = tables.titles_starting("MATERIAL PROPERTIES")
    titles = [title for title in titles if title.endswith(_MATERIAL_TABLES)]
    for name, row in tables.rows_by("MATERIAL", *titles).items():
        model.materials[name] = _material(name, row)
    _read_line_sections(tables, model)
    for name, row in tables.rows_by("SECTION", "AREA SECTION PROPERTIES").items():
        model.wall_sections[name] = Section(
            name=name, material=row.name("MATERIAL"), shape="wall", width=row.length("THICKNESS")
        )
