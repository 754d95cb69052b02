"""The columns that tables may have, and the other names that people give them."""

from typing import NamedTuple


class Column(NamedTuple):
    kind: str | None  # of quantity; None is text
    aliases: str = ""  # separated by commas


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
MEMBER = {
    "name": Column(
        None, "id, label, mark, member name, specimen, ad, adı, isim, eleman adı, eleman no, numune"
    ),
    "member": Column(None, "type, member type, eleman, eleman türü, eleman tipi, tür, tip"),
    "shape": Column(None, "şekil, kesit şekli, kesit tipi"),
    "width": Column("length", "b, bw, genişlik, en"),
    "height": Column("length", "h, depth, yükseklik"),
    "diameter": Column("length", "çap, kesit çapı"),
    "cover": Column("length", "clear cover, paspayı, beton örtüsü, net beton örtüsü"),
    "top_bars": Column(None, "top, üst, üst donatı, üst donatılar"),
    "bottom_bars": Column(None, "bottom, alt, alt donatı, alt donatılar"),
    "side_bars": Column(None, "side, yan donatı, gövde, gövde donatısı"),
    "ring_bars": Column(None, "ring, çevre donatısı, halka donatı, halka donatısı"),
    "hoops": Column(None, "stirrups, ties, etriye, sargı"),
    "hoop_diameter": Column("length", "stirrup diameter, etriye çapı"),
    "hoop_spacing": Column("length", "stirrup spacing, etriye aralığı"),
    "legs_vertical": Column("ratio", "vertical legs, düşey kol, düşey kol sayısı"),
    "legs_horizontal": Column("ratio", "horizontal legs, yatay kol, yatay kol sayısı"),
    "axial": Column(
        "force", "N, Nd, axial load, axial force, eksenel, eksenel yük, eksenel kuvvet"
    ),
    "bending": Column(None, "eğilme yönü"),
    "concrete": Column(None, "concrete class, beton, beton sınıfı"),
    "steel": Column(None, "steel grade, grade, çelik, çelik sınıfı, donatı sınıfı"),
    "slab_width": Column("length", "tabla genişliği"),
    "slab_thickness": Column("length", "tabla kalınlığı, döşeme kalınlığı"),
    "slab_top_bars": Column(None, "döşeme üst donatısı"),
    "slab_bottom_bars": Column(None, "döşeme alt donatısı"),
    "boundary_length": Column("length", "uç bölgesi uzunluğu, başlık uzunluğu"),
    "boundary_bars": Column(None, "uç bölgesi donatısı, başlık donatısı"),
    "web_bars": Column(None, "perde gövde donatısı"),
    **STRENGTHS,
}
MEASURED = {
    "M_measured": Column("moment", "measured moment, ölçülen moment"),
    "curvature_measured": Column("curvature", "ölçülen eğrilik"),
    "f_cc_measured": Column("stress", "f_cc"),
    "eps_cc_measured": Column("ratio", "eps_cc"),
    "curve": Column(None, "curve file, eğri"),
}
TEST = MEMBER | MEASURED | {"programme": Column(None, "program, deney programı")}
CURVE = {
    "curvature": Column("curvature", "eğrilik"),
    "moment": Column("moment", "M"),
    "strain": Column("ratio", "birim şekil değiştirme"),
    "stress": Column("stress", "gerilme"),
}
MATERIAL = STRENGTHS | {
    "elongation": Column("ratio", "A, A5, uzama, kopma uzaması"),
    "steel": MEMBER["steel"],
    "concrete": MEMBER["concrete"],
}
# Turkish words for the values of text columns, as `fold` leaves them.
WORDS = {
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
