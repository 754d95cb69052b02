"""The meaning and the unit of each symbol in the calculation sheets.

A symbol may end in a number, which tells several sections or layers apart, or in a comma and a
qualifier, such as the `i` of a member's start. Where the whole symbol is not listed, it has the
meaning of what comes before those.
"""

import re
from functools import cache
from typing import NamedTuple

from rcrisk.base.language import current, label, say


class Meaning(NamedTuple):
    """The glossary's entry for a symbol that the calculation sheets print."""

    words: str
    unit: str = ""
    clause: str = ""  # the name of the quantity under which an edition lists its clause


_GLOSSARY = {
    # Sizes, bars and loads
    "b": Meaning(label("width of the stress block"), "mm"),
    "b_w": Meaning(label("width of the web"), "mm"),
    "h": Meaning(label("whole depth"), "mm"),
    "d": Meaning(label("effective depth"), "mm"),
    "z": Meaning(label("lever arm"), "mm"),
    "l_n": Meaning(label("clear length"), "mm"),
    "l_free": Meaning(label("free length"), "mm"),
    "A_c": Meaning(label("gross area"), "mm²"),
    "A_web": Meaning(label("area of the web"), "mm²"),
    "A_s": Meaning(label("area of bars"), "mm²"),
    "d_": Meaning(label("depth of the layer"), "mm"),
    "y_g": Meaning(label("depth of the centroid"), "mm"),
    "n_legs": Meaning(label("legs along the shear")),
    "Ø_w": Meaning(label("diameter of the hoops"), "mm"),
    "s": Meaning(label("spacing"), "mm"),
    "a_sw": Meaning(label("hoops' area for each mm"), "mm²/mm"),
    "a_sw,req": Meaning(label("hoops' area that is needed"), "mm²/mm", "stirrups_needed"),
    "N": Meaning(label("axial load"), "kN"),
    "N_": Meaning(label("largest axial load"), "kN"),
    "n": Meaning(label("axial load ratio")),
    "n_": Meaning(label("axial load ratio")),
    "σ_N": Meaning(label("axial stress"), "MPa"),
    "cosα_": Meaning(label("cosine of the beam's angle to the sway")),
    "EI_c": Meaning(label("column's stiffness"), "kNm²"),
    # Materials
    "f_ck": Meaning(label("concrete's specified strength"), "MPa"),
    "f_cd": Meaning(label("concrete's design strength"), "MPa"),
    "f_ctd": Meaning(label("design tensile strength"), "MPa"),
    "f_c": Meaning(label("concrete's strength"), "MPa"),
    "f_yk": Meaning(label("bars' specified yield stress"), "MPa"),
    "f_yd": Meaning(label("bars' stress at yield"), "MPa"),
    "f_y": Meaning(label("bars' yield stress"), "MPa"),
    "f_su": Meaning(label("bars' tensile strength"), "MPa"),
    "f_ywk": Meaning(label("shear steel's specified yield stress"), "MPa"),
    "f_ywd": Meaning(label("shear steel's design yield stress"), "MPa"),
    "f_yw": Meaning(label("shear steel's yield stress"), "MPa"),
    "E_s": Meaning(label("steel's modulus"), "MPa"),
    "γ_c": Meaning(label("partial factor on concrete")),
    "γ_s": Meaning(label("partial factor on steel")),
    "φ": Meaning(label("strength reduction factor")),
    # The design moment
    "k_1": Meaning(label("block's depth over c")),
    "k_3": Meaning(label("block's stress over f_cd")),
    "ε_cu": Meaning(label("ultimate strain")),
    "c": Meaning(label("depth of the neutral axis"), "mm"),
    "a": Meaning(label("depth of the stress block"), "mm"),
    "A_cc": Meaning(label("area of the stress block"), "mm²"),
    "y_c": Meaning(label("depth of the block's centroid"), "mm"),
    "F_c": Meaning(label("force in the concrete"), "kN"),
    "σ_s": Meaning(label("stress in the layer"), "MPa"),
    "F_s": Meaning(label("force in the layer"), "kN"),
    "ΣF": Meaning(label("sum of the forces, which is N"), "kN"),
    "M_r": Meaning(label("design moment"), "kNm"),
    # Moments at ends and joints
    "γ_Rd": Meaning(label("code's M_p / M_r")),
    "M_pr": Meaning(label("code's estimate of M_p"), "kNm"),
    "M_i": Meaning(label("moment at the left end or the foot"), "kNm"),
    "M_j": Meaning(label("moment at the right end or the head"), "kNm"),
    "ΣM_rb": Meaning(label("beams' design moments"), "kNm", "M_r_beams"),
    "ΣM_rc": Meaning(label("columns' design moments"), "kNm"),
    "ΣM_prb": Meaning(label("code's estimate of the beams' M_p"), "kNm"),
    "k_share": Meaning(label("this column's share, by stiffness")),
    "k_joint": Meaning(label("columns' strength over the beams'"), "", "required_ratio"),
    "k_req": Meaning(label("least ratio that the code allows")),
    # The code's shears
    "V_g": Meaning(label("shear from gravity"), "kN"),
    "V_E": Meaning(label("shear from the earthquake"), "kN"),
    "V_d": Meaning(label("shear from the analysis"), "kN"),
    "D": Meaning(label("overstrength factor of the system")),
    "V_p": Meaning(label("shear from the end moments"), "kN"),
    "V_cap": Meaning(label("upper limit on the design shear"), "kN"),
    "V_e": Meaning(label("design shear"), "kN", "V_e"),
    "k_N": Meaning(label("factor for the axial load")),
    "v_c": Meaning(label("concrete's shear stress"), "MPa"),
    "V_c": Meaning(label("concrete's share, where it counts"), "kN", "V_c"),
    "V_w": Meaning(label("shear steel's share"), "kN"),
    "V_s,max": Meaning(label("limit on the hoops' share"), "kN"),
    "V_r": Meaning(label("design shear strength"), "kN", "V_r"),
    "V_max": Meaning(label("limit for crushing"), "kN", "V_max"),
    "ν": Meaning(label("factor for cracked concrete")),
    "F_strut": Meaning(label("strength of the struts"), "N"),
    "F_tie": Meaning(label("strength of the ties"), "N"),
    "cotθ": Meaning(label("slope of the struts")),
    "cotθ_req": Meaning(label("slope of the struts under V_e")),
    "k_strut": Meaning(label("shear over the struts' strength")),
    "u": Meaning(label("demand over capacity")),
    # Joints
    "b_c": Meaning(label("column's width"), "mm"),
    "h_c": Meaning(label("column's depth"), "mm"),
    "h_jc": Meaning(label("distance between the column's outer bars"), "mm"),
    "h_jw": Meaning(label("distance between the beam's bars"), "mm"),
    "b_b": Meaning(label("beam's width"), "mm"),
    "h_b": Meaning(label("beam's depth"), "mm"),
    "e": Meaning(label("beam's eccentricity"), "mm"),
    "H": Meaning(label("storey height"), "mm"),
    "N_min": Meaning(label("axial load"), "kN"),
    "F_y": Meaning(label("yield force of the beams' bars"), "kN"),
    "V_col": Meaning(label("column's shear"), "kN"),
    "b_j": Meaning(label("effective width"), "mm"),
    "γ_j": Meaning(label("factor for confinement")),
    "ν_d": Meaning(label("axial load ratio")),
    "v_j": Meaning(label("limit on the shear stress"), "MPa"),
    "v_e": Meaning(label("shear stress"), "MPa"),
    "n_legs,h": Meaning(label("legs along the height")),
    "n_legs,b": Meaning(label("legs along the width")),
    "Ø_min": Meaning(label("least diameter"), "mm"),
    "s_max": Meaning(label("largest spacing"), "mm"),
    "b_k": Meaning(label("side of the core"), "mm"),
    "A_ck": Meaning(label("area of the core"), "mm²"),
    "k_n": Meaning(label("factor for confinement")),
    "ρ_conf": Meaning(label("ratio that confines the column")),
    "ρ_req": Meaning(label("ratio of hoops that is needed")),
    "ρ_sh": Meaning(label("ratio of the hoops")),
    "A_sh": Meaning(label("area of the hoops"), "mm²"),
    "A_sh,req": Meaning(label("hoops' area that is needed"), "mm²"),
    # Walls
    "l_w": Meaning(label("wall's length"), "mm"),
    "H_w": Meaning(label("wall's height"), "mm"),
    "λ_w": Meaning(label("slenderness")),
    "n_cur": Meaning(label("curtains of bars")),
    "Ø_h": Meaning(label("diameter of the horizontal bars"), "mm"),
    "ρ_h": Meaning(label("ratio of the horizontal bars")),
    "ρ_h,min": Meaning(label("least ratio that the code allows"), "", "stirrups_needed"),
    "M_d": Meaning(label("moment from the analysis"), "kNm"),
    "A_ch": Meaning(label("area of the web"), "mm²"),
    "β_v": Meaning(label("factor for higher modes")),
    "ω_v": Meaning(label("factor for higher modes")),
    "ε_modes": Meaning(label("term for higher modes")),
    "ε": Meaning(label("factor on the shear")),
    "Ω_v": Meaning(label("factor for overstrength")),
    "k_w": Meaning(label("factor for a squat wall")),
    "n_s": Meaning(label("number of storeys")),
    "q": Meaning(label("behaviour factor")),
    "r_S": Meaning(label("ratio of the spectrum")),
    "α_c": Meaning(label("factor on the concrete's share")),
    "α_s,code": Meaning(label("shear ratio")),
    "V_n": Meaning(label("nominal strength"), "kN"),
    "V_n,max": Meaning(label("limit for crushing"), "kN"),
    "z_foot": Meaning(label("storey's level above the base"), "mm"),
    "V_base": Meaning(label("shear at the base"), "kN"),
    "V_knee": Meaning(label("shear at a third of the height"), "kN"),
    "k_up": Meaning(label("share of the way from there to the top")),
    "V_env": Meaning(label("envelope of the shear"), "kN"),
    # The real strengths
    "k_cyc": Meaning(label("factor for cycles")),
    "V_N": Meaning(label("axial load's share"), "kN"),
    "V_con": Meaning(label("concrete's share"), "kN"),
    "V_t": Meaning(label("strength in diagonal tension"), "kN"),
    "tanδ": Meaning(label("slope of the diagonal")),
    "V_cr": Meaning(label("limit for crushing"), "kN"),
    "k_squat": Meaning(label("how far the member is squat")),
    "V_squat": Meaning(label("strength of a squat member"), "kN"),
    "T_": Meaning(label("force in the stretched bars"), "kN"),
    "b_e": Meaning(label("effective width"), "mm"),
    "V_0": Meaning(label("basic strength"), "kN"),
    "r_j": Meaning(label("joint's depth over its length")),
    "k_j": Meaning(label("factor for the proportions")),
    "V_jc": Meaning(label("strength with no hoops"), "kN"),
    "F_jh": Meaning(label("yield force of the hoops"), "kN"),
    "V_jh": Meaning(label("hoops' share"), "kN"),
    "V_j,max": Meaning(label("limit for crushing"), "kN"),
    "k_kind": Meaning(label("factor for an interior or roof joint")),
    "k_conf": Meaning(label("factor for confinement")),
    "k_ecc": Meaning(label("factor for the eccentricity")),
    "A_fl": Meaning(label("area of the flange that counts"), "mm²"),
    "A_s,end": Meaning(label("area of the bars at the stretched end"), "mm²"),
    "r_V": Meaning(label("shear ratio")),
    "N_w": Meaning(label("axial load that counts"), "kN"),
    "A_w": Meaning(label("area of the web"), "mm²"),
    "A_f": Meaning(label("area of the web and the flange"), "mm²"),
    "α_s": Meaning(label("factor on the steel's share")),
    "α_shape": Meaning(label("factor for the shape")),
    "V_RL": Meaning(label("strength by Rojas-León"), "kN"),
    # The samples
    "M_p": Meaning(label("peak moment"), "kNm"),
    "ΣM_pb": Meaning(label("beams' peak moments"), "kNm"),
    "ΣM_pc": Meaning(label("columns' peak moments"), "kNm"),
    "M_lim": Meaning(label("most that the beams can apply"), "kNm"),
    "ΔM": Meaning(label("columns' margin"), "kNm"),
    "σ_ΔM": Meaning(label("standard deviation of the margin"), "kNm"),
    "V": Meaning(label("real shear"), "kN"),
    "V_R": Meaning(label("shear strength by the formula"), "kN"),
    "L_V": Meaning(label("shear span"), "mm"),
    "x": Meaning(label("neutral axis at first yield"), "mm"),
    "μ": Meaning(label("ductility demand")),
    "θ": Meaning(label("model factor: real strength over V_R")),
    "θ_med": Meaning(label("median of θ")),
    "CoV_θ": Meaning(label("scatter of θ")),
    "ζ_θ": Meaning(label("standard deviation of ln θ")),
    "ζ_r": Meaning(label("standard deviation of ln(V / V_R)")),
    "β": Meaning(label("reliability index")),
    "P_hand": Meaning(label("probability, roughly"), "%"),
}
_UNKNOWN = Meaning("")


def meaning_of(symbol: str) -> Meaning:
    """Return what `symbol` stands for, in the current language. An unknown one has no words."""
    return _meaning_in(current(), symbol)


@cache
def _meaning_in(language: str, symbol: str) -> Meaning:
    """Return `meaning_of(symbol)`, which is cached for each current `language`."""
    whole = symbol.rstrip("′")
    unqualified = whole.partition(",")[0]
    for key in (whole, unqualified, re.sub(r"\d+$", "", unqualified)):
        if key in _GLOSSARY:
            return _GLOSSARY[key]._replace(words=say(_GLOSSARY[key].words))
    return _UNKNOWN
