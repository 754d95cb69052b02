"""The columns that each kind of table may have, and the headings that are accepted for them.

Each kind of table is a mapping from a column's standard name to its `Column`. Headings are compared
after `fold`, so case, accents and separators do not matter here.
"""

from collections.abc import Container
from itertools import product
from typing import NamedTuple

from rcrisk.base.keys.words import fold


class Column(NamedTuple):
    """The definition of a known column: the quantity that it holds, and its accepted headings.

    `aliases` and `ambiguous` each list headings with commas between. For example, `Column("length",
    "b, bw")` is a length that may also be headed `b` or `bw`.
    """

    kind: str | None  # the kind of quantity, as a key of `UNITS`; None for a column of text
    aliases: str = ""  # other headings that can only mean this column
    # Headings that can mean other things too, such as `P`. One is accepted only if no unambiguous
    # heading names this column, and the cells under it look right.
    ambiguous: str = ""
    name_is_ambiguous: bool = (
        False  # whether the column's standard name is an ambiguous heading too
    )
    # Whether the column is a label, such as `storey`: it is read, and also copied into the results.
    label: bool = False


class Joining(NamedTuple):
    """The face of a beam, `top` or `bottom`, to which the bars of a table's column are added.

    The face can depend on the place along the beam. Bent-up bars, for example, are at the top at a
    support, and at the bottom in the span.
    """

    at_support: str
    in_span: str


class EndColumn(NamedTuple):
    """The two parts of a column name such as `top_bars_left`: `top_bars` and `left`."""

    name: str  # the column for the whole member, such as `top_bars`
    end: str  # left, right or middle


# The columns for the strengths of concrete and steel, and for the steel's strains.
STRENGTHS = {
    "f_c": Column(
        "stress",
        "f_ck, compressive strength, concrete strength, basınç dayanımı, beton dayanımı, "
        "beton basınç dayanımı",
    ),
    "f_y": Column(
        "stress", "f_yk, Re, ReH, yield, yield strength, akma, akma dayanımı, akma gerilmesi"
    ),
    "f_su": Column(
        "stress",
        "f_u, Rm, tensile, tensile strength, ultimate strength, çekme, çekme dayanımı, kopma "
        "dayanımı",
    ),
    "f_yw": Column("stress", "f_ywk, etriye akma dayanımı"),
    "eps_su": Column("ratio", "Agt, uniform elongation"),
    "eps_sh": Column("ratio"),
}


def _ambiguous_text(names: str) -> Column:
    """Return a text column whose standard name and other `names` are all ambiguous headings."""
    return Column(None, ambiguous=names, name_is_ambiguous=True)


def _label(names: str = "", kind: str | None = None) -> Column:
    """Return a label column: one that is read and also copied into the results, like `storey`.

    `names` lists its other headings, all ambiguous. `kind` is its kind of quantity, or None for
    text.
    """
    return Column(kind, ambiguous=names, name_is_ambiguous=True, label=True)


def _added_bars(english_faces: tuple[str, ...], turkish_faces: tuple[str, ...]) -> Column:
    """Return a column of added bars, whose heading may have its words in any usual order.

    The arguments are the words for the bars' face. `("top",)` and `("üst",)` give headings such as
    `top added`, `extra bars top` and `ilave üst`.
    """
    english = product(english_faces, ("added", "extra", "additional"), ("bars",))
    turkish = product(turkish_faces, ("ilave", "ek"), ("donatı", "donatısı"))
    names = []
    for face, added, bars in (*english, *turkish):
        names += [f"{face} {added}", f"{face} {added} {bars}"]
        names += [f"{face} {bars} {added}", f"{added} {bars} {face}"]
        names += [f"{added} {face}", f"{added} {face} {bars}"]
    return _ambiguous_text(", ".join(names))


def _phrases(first_words: str, second_words: str) -> str:
    """Return every two-word heading that two comma-separated lists of words can form.

    `"hoop, tie"` and `"dia, size"` give `hoop dia`, `hoop size`, `tie dia` and `tie size`, in one
    comma-separated text.
    """
    pairs = product(first_words.split(","), second_words.split(","))
    return ", ".join(f"{first} {second}" for first, second in pairs)


_HOOP_WORDS = "hoop, hoops, stirrup, stirrups, tie, ties, link, links, etriye"
# The columns whose bars are added to the top or the bottom bars of a beam.
ADDED_BAR_COLUMNS = {
    "hanger_bars": Joining(at_support="top", in_span="top"),
    "top_added_bars": Joining(at_support="top", in_span="top"),
    "added_bars": Joining(at_support="top", in_span="bottom"),
    "bent_bars": Joining(at_support="top", in_span="bottom"),
    "straight_bars": Joining(at_support="bottom", in_span="bottom"),
    "bottom_added_bars": Joining(at_support="bottom", in_span="bottom"),
}
# The columns that count a hoop's legs.
LEGS = ("legs_vertical", "legs_horizontal")
# The column for the second layer of bars on each face.
SECOND_LAYERS = {"top": "top_second_bars", "bottom": "bottom_second_bars"}
# The columns that describe one member.
MEMBER = {
    "name": Column(
        None,
        "id, label, mark, member name, specimen, ad, adı, isim, eleman adı, eleman no, numune",
        ambiguous="member id, member no, poz, poz no, frame, pier, bay id, 編號, "
        # The empty second word lets `Beam` stand alone.
        + _phrases("beam, column, wall, kiriş, kolon, perde, numune", ", no, id, name, mark, adı"),
    ),
    "member": Column(None, "type, member type, eleman, eleman türü, eleman tipi, tür, tip"),
    "shape": Column(None, "şekil, kesit şekli, kesit tipi"),
    "width": Column("length", "b, bw, genişlik, en", ambiguous="梁寬, RC 梁寬"),
    "height": Column("length", "h, depth, yükseklik", ambiguous="梁深, RC 梁深"),
    "size": _ambiguous_text(
        "b/h, b x h, b×h, section size, dimensions, boyut, boyutlar, ebat, kesit boyutu, "
        "kesit boyutları, kesit b/h, kesit bxh"
    ),
    "section": _label("section name, section property, SecID, design section, kesit, kesit adı"),
    "diameter": Column("length", "çap, kesit çapı"),
    "cover": Column(
        "length", "clear cover, paspayı, beton örtüsü, net beton örtüsü", ambiguous="concrete cover"
    ),
    "cover_to_centre": Column(
        "length", ambiguous="cover to center, cover to centroid", name_is_ambiguous=True
    ),
    "bottom_cover_to_centre": Column(
        "length", ambiguous="bottom cover to center", name_is_ambiguous=True
    ),
    "total_bars": _ambiguous_text(
        "bars, all bars, main bars, longitudinal bars, vertical bars, reinforcement, rebar, "
        "main reinforcement, longitudinal reinforcement, vertical reinforcement, donatı, "
        "boyuna donatı, boyuna donatısı, düşey donatı, toplam donatı, kolon donatısı, 主筋"
    ),
    "top_bars": Column(
        None,
        "top, üst, üst donatı, üst donatılar",
        ambiguous="top reinforcement, top rebar, top rebars, top steel, üst donatısı, "
        "üst düz, düz üst",
    ),
    "bottom_bars": Column(
        None,
        "bottom, alt, alt donatı, alt donatılar",
        ambiguous="bottom reinforcement, bottom rebar, bottom rebars, bottom steel, alt donatısı, "
        "alt düz, düz alt",
    ),
    "side_bars": Column(
        None,
        "side, yan donatı, gövde, gövde donatısı",
        ambiguous="side reinforcement, skin bars, skin reinforcement, gövde donatı, 腰筋",
    ),
    "ring_bars": Column(None, "ring, çevre donatısı, halka donatı, halka donatısı"),
    "hoops": Column(
        None,
        "stirrups, ties, etriye, sargı",
        ambiguous="hoop, stirrup, tie, links, spiral, transverse reinforcement, transverse bars, "
        "shear reinforcement, enine donatı, sargı donatısı, etriyeler, etr, fret, 箍筋",
    ),
    "hoop_diameter": Column(
        "length",
        "stirrup diameter, etriye çapı",
        ambiguous=_phrases(_HOOP_WORDS, "diameter, dia, size, çap"),
    ),
    "hoop_spacing": Column(
        "length",
        "stirrup spacing, etriye aralığı",
        ambiguous=_phrases(_HOOP_WORDS, "spacing, aralık"),
    ),
    "legs_vertical": Column("ratio", "vertical legs, düşey kol, düşey kol sayısı"),
    "legs_horizontal": Column("ratio", "horizontal legs, yatay kol, yatay kol sayısı"),
    "axial": Column(
        "force",
        "N, Nd, axial load, axial force, eksenel, eksenel yük, eksenel kuvvet",
        ambiguous="P, Pu, Pd, Nu, NEd, NSd, Ndm, normal force, normal kuvvet",
    ),
    "bending": Column(None, "eğilme yönü"),
    "load_angle": Column(None, "eğilme açısı"),
    "demand_M_x": Column("moment"),
    "demand_M_y": Column("moment"),
    "shear_span": Column("length", "kesme açıklığı", ambiguous="Ls"),
    "rotation_demand": Column("rotation", "dönme talebi"),
    "plastic_rotation_demand": Column("rotation", "plastik dönme talebi"),
    "section_file": Column(None, "kesit dosyası"),
    "concrete": Column(None, "concrete class, beton, beton sınıfı"),
    "steel": Column(None, "steel grade, grade, çelik, çelik sınıfı, donatı sınıfı"),
    "slab_width": Column("length", "tabla genişliği"),
    "slab_thickness": Column("length", "tabla kalınlığı, döşeme kalınlığı"),
    "slab_drop": Column("length", "döşeme düşüklüğü"),
    "slab_top_bars": Column(None, "döşeme üst donatısı"),
    "slab_bottom_bars": Column(None, "döşeme alt donatısı"),
    "boundary_length": Column("length", "uç bölgesi uzunluğu, başlık uzunluğu"),
    "boundary_bars": Column(None, "uç bölgesi donatısı, başlık donatısı"),
    "web_bars": Column(None, "perde gövde donatısı"),
    "hanger_bars": _ambiguous_text("hanger, hangers, montaj, montaj donatısı, üst montaj"),
    "top_added_bars": _added_bars(("top", "support"), ("üst", "mesnet")),
    "bottom_added_bars": _added_bars(("bottom", "bot"), ("alt",)),
    "added_bars": _added_bars(("",), ("",)),
    "bent_bars": _ambiguous_text(
        "bent, bent up, bent up bars, cranked bars, pilye, pilye donatısı"
    ),
    "straight_bars": _ambiguous_text("straight, düz, düz donatı"),
    "top_second_bars": _ambiguous_text(
        "top second layer, top layer 2, üst 2. sıra, üst ikinci sıra"
    ),
    "bottom_second_bars": _ambiguous_text(
        "bottom second layer, bottom layer 2, alt 2. sıra, alt ikinci sıra"
    ),
    "materials": _ambiguous_text(
        "material, malzeme, malzemeler, malzeme sınıfı, beton/çelik, concrete/steel"
    ),
    **STRENGTHS,
}
# The results of a laboratory test.
MEASURED_COLUMNS = {
    "M_measured": Column("moment", "measured moment, ölçülen moment"),
    "curvature_measured": Column("curvature", "ölçülen eğrilik"),
    "usable_curvature_measured": Column("curvature", "ölçülen kullanılabilir eğrilik"),
    "V_measured": Column(
        "force", ambiguous="measured shear, ölçülen kesme", name_is_ambiguous=True
    ),
    "f_cc_measured": Column("stress", "f_cc"),
    "eps_cc_measured": Column("ratio", "eps_cc"),
    "drift_measured": Column("rotation", "measured drift, drift_80, ölçülen ötelenme"),
    "drift_at_least": Column("rotation", "drift lower bound, drift_80_lower_bound"),
    "curve": Column(None, "curve file, eğri"),
    "history_file": Column(None, "çevrim dosyası"),
}
# The columns that only the check of a building reads.
FOR_A_BUILDING = {
    "gravity_shear": _label("V_dy, V_g, düşey yük kesmesi", "force"),
    "V_E": _label("deprem kesmesi", "force"),
    "V_d": _label(kind="force"),
    "V_d_height": _label(kind="force"),
    "V_d_width": _label(kind="force"),
    "M_d": _label(kind="moment"),
    "M_d_width": _label(kind="moment"),
    "V_E_width": _label(kind="force"),
    "joint_hoops": _label(
        "joint stirrups, joint ties, joint links, birleşim etriyesi, birleşim bölgesi etriyesi, "
        "düğüm etriyesi, düğüm noktası etriyesi"
    ),
    "horizontal_bars": _label("yatay donatı, yatay gövde donatısı"),
    "wall_height": _label("H_w, perde yüksekliği", "length"),
    "eccentricity": _label("dışmerkezlik", "length"),
    "free_length": _label("serbest boy, kısa kolon boyu", "length"),
    "head_slab": _label("kirişsiz döşeme kalınlığı", "length"),
}
COORDINATES = ("start_x", "start_y", "start_z", "end_x", "end_y", "end_z")
# The vectors from a member's two nodes to its solid.
OFFSETS = tuple(name.replace("_", "_offset_") for name in COORDINATES)
# The columns that say where a member is in its building, and where its row came from. A schedule
# keeps them all as text.
PLACE = {
    "storey": _label("story, floor, level, kat, kat adı, kat no, 樓層"),
    "case": _label(
        "load case, output case, combination, load combination, combo, load case/combo, "
        "kombinasyon, yük kombinasyonu, yük birleşimi, yük durumu, yükleme"
    ),
    "position": _label("face, layer, location, konum, yer, sıra"),
    **dict.fromkeys(("length", "direction", "start", "end", "via", "pinned"), _label()),
    **dict.fromkeys((*COORDINATES, *OFFSETS), _label()),
    **dict.fromkeys(FOR_A_BUILDING, _label()),
    **dict.fromkeys(("concrete_name", "steel_name", "assumed", "to_fill", "notes"), _label()),
}
# A beam's ends are left and right, and its `start` is the left one.
ENDS = ("left", "right")
# The columns that may also be given for one end or for the middle, as `top_bars_left` is.
BY_END = (
    "top_bars",
    "bottom_bars",
    "side_bars",
    "total_bars",
    *SECOND_LAYERS.values(),
    *ADDED_BAR_COLUMNS,
    "hoops",
    "hoop_diameter",
    "hoop_spacing",
    *LEGS,
)
# Each such column for an end or the middle, by its full name.
AT_AN_END = {
    f"{name}_{end}": EndColumn(name, end) for name, end in product(BY_END, (*ENDS, "middle"))
}
_END_COLUMNS = {
    name: Column(MEMBER[column.name].kind, name_is_ambiguous=True)
    for name, column in AT_AN_END.items()
}
# The table of `rcrisk schedule`.
SCHEDULE = MEMBER | PLACE | _END_COLUMNS
# The table of `rcrisk building`, which reads as numbers what a schedule only carries along.
BUILDING = {
    **SCHEDULE,
    **FOR_A_BUILDING,
    **dict.fromkeys((*COORDINATES, *OFFSETS), _label(kind="length")),
    "length": _label(
        "clear length, clear span, clear height, l_n, serbest açıklık, net açıklık, serbest "
        "yükseklik",
        "length",
    ),
    "start": _label("start node, başlangıç"),
    "end": _label("end node, bitiş"),
    "direction": _label("doğrultu"),
    "pinned": _label("mafsal, mafsallı uç"),
}
# The columns that differ between the load cases of one member.
LOADS = (
    "axial",
    "bending",
    "load_angle",
    "demand_M_x",
    "demand_M_y",
    "shear_span",
    "rotation_demand",
    "plastic_rotation_demand",
)
# An analysis program's table of member forces. `SHEARS` has the further forces that it may give.
FORCES = {
    "storey": Column(None, "story, kat"),
    "column": Column(None, "kolon"),
    "beam": Column(None, "kiriş"),
    "pier": Column(None, "perde"),
    "frame": Column(None),
    "brace": Column(None),
    "spandrel": Column(None),
    "label": _ambiguous_text("name, member"),
    "case": Column(None, f"{PLACE['case'].ambiguous}, case/combo, case name, load"),
    "case_type": Column(None),
    "step_type": Column(None, "step, max/min"),
    "step_number": Column(None, "step num"),
    "P": Column("force"),
}
SHEARS = {"V2": Column("force"), "V3": Column("force"), "M3": Column("moment")}
# A table of laboratory tests.
TEST = {
    **MEMBER,
    **MEASURED_COLUMNS,
    "programme": Column(None, "program, deney programı"),
    "failure_mode": _label("göçme türü"),
    "ductility_measured": Column("ratio", name_is_ambiguous=True),
}
# The files that a test names under `curve` and under `history_file`.
CURVE = {
    "curvature": Column("curvature", "eğrilik"),
    "moment": Column("moment", "M"),
    "strain": Column("ratio", "birim şekil değiştirme"),
    "stress": Column("stress", "gerilme"),
}
RECORDING = {
    "drift": Column("rotation", "drift ratio, chord rotation, ötelenme oranı"),
    "displacement": Column("length", "yer değiştirme, deplasman"),
    "moment": Column("moment", "M, base moment, taban momenti"),
}
# A table of mill or cylinder results.
MATERIAL = STRENGTHS | {
    "elongation": Column("ratio", "A, A5, uzama, kopma uzaması"),
    "steel": MEMBER["steel"]._replace(ambiguous="quality, kalite, çelik kalitesi"),
    "concrete": MEMBER["concrete"],
}
# Other words for the values of `member`, `shape` and `bending`, as `fold` leaves them.
_ENGLISH = {
    "kiris": "beam",
    "kolon": "column",
    "perde": "wall",
    "dikdortgen": "rectangle",
    "kare": "rectangle",
    "rectangular": "rectangle",
    "daire": "circle",
    "dairesel": "circle",
    "circular": "circle",
    "tablali": "tee",
    "aciklik": "sagging",
    "mesnet": "hogging",
}
_BARS_AND_HOOPS = {
    "top_bars",
    "bottom_bars",
    "side_bars",
    "ring_bars",
    "total_bars",
    "boundary_bars",
    "web_bars",
    "slab_top_bars",
    "slab_bottom_bars",
    *ADDED_BAR_COLUMNS,
    *SECOND_LAYERS.values(),
    "hoops",
}


def in_english(word: str) -> str:
    """Return the config's word for a kind of member, a shape or a direction of bending.

    `Kiriş` gives `beam`, `circular` gives `circle`, and `Mesnet` gives `hogging`. A word that is
    not known is returned unchanged.
    """
    return _ENGLISH.get(fold(word), word)


def is_imported(names: Container[str]) -> bool:
    """Return whether a table with the columns `names` was written by `rcrisk import`.

    Such a table is recognised by its `to_fill` column. It follows rcrisk's conventions: compression
    is positive, and side bars are those of each face.
    """
    return "to_fill" in names


def whole_member_column(name: str) -> str:
    """Return a column's name without its end: `top_bars_left` gives `top_bars`.

    Any other name is returned unchanged, including one for a beam's middle, like `top_bars_middle`.
    """
    if name in AT_AN_END and AT_AN_END[name].end in ENDS:
        return AT_AN_END[name].name
    return name


def holds_bars_or_hoops(name: str) -> bool:
    """Return whether the column `name` holds bars or hoops in a drawing's notation.

    True for `top_bars` (`4Ø16`) and `hoops_left` (`Ø8/10`), but not for `hoop_spacing`, a number.
    """
    if name in AT_AN_END:
        name = AT_AN_END[name].name
    return name in _BARS_AND_HOOPS


def holds_callouts(name: str) -> bool:
    """Return whether a workbook must keep the column `name` as text, lest `8/10` become a date."""
    return holds_bars_or_hoops(name) or name in ("horizontal_bars", "joint_hoops")
