"""rcrisk beside every file of reference values. The tests and the validation page both use it."""

import csv
import itertools
import json
from typing import NamedTuple

import numpy as np

import rcrisk
from rcrisk.mechanics.build import build
from rcrisk.members.code_detailing import ratio_limits
from rcrisk.members.cycles import cycles_of
from rcrisk.solving.batches import groups_by_program
from rcrisk.solving.cycles import cycle_samples
from rcrisk.studies.shared.published_formulas import published_formulas
from tests.helpers import CONFIGS, ROOT, cpu, solve

REFERENCE = ROOT / "tests" / "reference"


class Check(NamedTuple):
    what: str
    cases: int
    found: float
    allowed: float
    # The source cannot be matched exactly, so this limit only holds the agreement that was found.
    is_guard: bool = False


def guards(*checks):
    return [check._replace(is_guard=True) for check in checks]


def table(name):
    with (REFERENCE / f"{name}.csv").open(encoding="utf-8") as file:
        return list(csv.DictReader(file))


def column(rows, key):
    return np.array([row[key] or np.nan for row in rows], float)


def error(what, ours, theirs, allowed, statistic=np.max, scale=None):
    known = ~np.isnan(theirs)
    errors = np.abs((np.asarray(ours, float) - theirs) / (theirs if scale is None else scale))[
        known
    ]
    return Check(
        f"{what}, {statistic.__name__}", int(known.sum()), float(statistic(errors)), allowed
    )


def opensees():
    cases = json.loads((REFERENCE / "opensees_sections.json").read_text())
    got, expected = solve(case["config"] for case in cases), [case["expected"] for case in cases]
    allowed = {
        "M_p": 0.002,
        "M_yield": 0.005,
        "M_ultimate": 0.005,
        "curvature_yield": 0.01,
        "curvature_ultimate": 0.01,
        "f_cc": 1e-4,
        "eps_cc": 1e-4,
        "eps_cu": 1e-4,
    }
    peak = column(expected, "M_p")
    wrong = np.mean(
        [
            rcrisk.LIMITS[code] != case["limit"]
            for code, case in zip(got.limit, expected, strict=True)
        ]
    )
    return [
        *(
            error(
                key,
                getattr(got, key),
                column(expected, key),
                most,
                scale=peak if key.startswith("M") else None,
            )
            for key, most in allowed.items()
        ),
        Check("limit, share that differ", len(cases), float(wrong), 0.0),
    ]


def thesis():
    rows, summary = (
        table("beam_overstrength_tables"),
        rcrisk.sweep(CONFIGS / "thesis_tables.yaml").summary(),
    )
    keys = (
        "section.width",
        "concrete.class",
        "steel.grade",
        "section.bars.bottom.ratio",
        "section.bars.top.share",
    )
    points = {tuple(point[key] for key in keys): point for point in summary["points"]}
    ours = [
        points[
            float(r["width"]),
            r["concrete"],
            r["steel"],
            float(r["tension_ratio"]),
            float(r["compression_share"]),
        ]
        for r in rows
    ]
    M_r = column(ours, "M_r")
    return [
        error("M_p", column(ours, "M_p"), column(rows, "M_p"), 5e-4),
        error(
            "M_confined_design",
            column(ours, "M_confined_design"),
            column(rows, "M_confined_design"),
            5e-4,
        ),
        error("M_r, from TS 500 by hand", M_r, np.array(list(map(_ts500_moment, rows))), 1e-6),
        *guards(
            error("M_r", M_r, column(rows, "M_r"), 0.03),
            error("M_r", M_r, column(rows, "M_r"), 0.002, np.median),
        ),
    ]


def _ts500_moment(row):
    """The M_r of one of the thesis's beams, whose bars are 41 mm from each face, in closed form.

    Each layer of bars is elastic or has yielded. For each guess, the balance of forces
    0.85 f_cd b k1 c + sum(A stress) = 0 is a quadratic in the neutral axis c, and one guess fits.
    """
    b, h = float(row["width"]), float(row["height"])
    f_ck, f_yd = float(row["concrete"][1:]), float(row["steel"][1:4]) / 1.15
    depths = np.array([41, h - 41])
    areas = (
        float(row["tension_ratio"]) * b * depths[1] * np.array([float(row["compression_share"]), 1])
    )
    k1 = {16: 0.85, 30: 0.82}[f_ck]
    block = 0.85 * f_ck / 1.5 * b * k1  # N for each mm of c
    for guess in itertools.product((-1, 0, 1), repeat=2):
        elastic = areas * (np.array(guess) == 0)
        linear = 600 * elastic.sum() + f_yd * areas @ guess
        c = max(np.roots([block, linear, -600 * elastic @ depths]))
        forces = areas * np.clip(600 * (c - depths) / max(c, 1e-9), -f_yd, f_yd)
        if abs(block * c + forces.sum()) < 1e-3:
            return (block * c * (h - k1 * c) / 2 + forces @ (h / 2 - depths)) / 1e6
    raise AssertionError(row)


def _book_column(row):
    numbers = ("width", "height", "diameter", "cover")
    section = {"shape": row["shape"], **{key: row[key] or None for key in numbers}}
    faces = {
        "top": "top_and_bottom_bars",
        "bottom": "top_and_bottom_bars",
        "side": "side_bars",
        "ring": "ring_bars",
    }
    hoops = {
        "diameter": "hoop_diameter",
        "spacing": "hoop_spacing",
        "legs_vertical": "legs_vertical",
        "legs_horizontal": "legs_horizontal",
    }
    for block, names in (("bars", faces), ("hoops", hoops)):
        section[block] = {key: row[name] or None for key, name in names.items()}
    return {
        "section": section,
        "concrete": {"class": "C30", "model": row["model"], "strength_factor": 0.85},
        "steel": {"grade": "B420C", "eps_su": row["eps_su"]},
        "load": {"axial": row.get("axial", 0)},
    }


def confinement():
    rows = table("confinement_tables")
    ours = np.zeros((3, len(rows)))

    def core(model):
        curve = build(model, {}).section.zones[1].curve
        return curve.peak_stress, curve.peak_strain, curve.last_strain

    for places, models in groups_by_program(
        [rcrisk.section_model(_book_column(row)) for row in rows]
    ):
        ours[:, places] = cpu().map(core, (), (models,))
    allowed = {"f_cc": 0.011, "eps_cc": 0.02, "eps_cu": 0.02}
    return [
        error(key, own, column(rows, key), most)._replace(is_guard=True)
        for own, (key, most) in zip(ours, allowed.items(), strict=True)
    ]


def sap2000():
    rows = table("column_sap2000")
    square = table("confinement_tables")[0] | {"eps_su": 0.10}
    got = solve(_book_column(square | row) for row in rows)
    return guards(
        error("M_p", got.M_p, column(rows, "M_p"), 0.03),
        error("M_p", got.M_p, column(rows, "M_p"), 0.006, np.median),
        error(
            "curvature_ultimate",
            got.curvature_ultimate,
            column(rows, "curvature_ultimate"),
            0.06,
            np.median,
        ),
    )


def ductility():
    """The analysis's settings are not published. Here: no hoops, Mander's cover law and S420."""
    rows, configs = table("beam_ductility"), []
    for row in rows:
        config = {"concrete": {"f_ck": row["f_ck"], "model": "mander"}, "steel": "S420"}
        rho = ratio_limits(rcrisk.load(config).settings).maximum_net
        bars = {
            "bottom": {"ratio": rho, "diameter": 20},
            "top": {"share": row["compression_share"], "diameter": 20},
        }
        configs.append(
            rcrisk.load(
                config
                | {
                    "section": {"width": 300, "height": 600, "cover": 40, "bars": bars},
                    "limits": {"concrete_strain": 0.0035},
                }
            )
        )
    formula = [
        published_formulas(config.member)["ductility_formulas"]["foroughi_yuksel"]
        for config in configs
    ]
    analysis = solve(configs).ductility, column(rows, "ductility_analysis")
    # Whatever the settings, more compression steel must change the ductility the same way.
    order = np.lexsort((column(rows, "compression_share"), column(rows, "f_ck")))
    same_concrete = np.diff(column(rows, "f_ck")[order]) == 0
    ours, theirs = (np.sign(np.diff(values[order]))[same_concrete] for values in analysis)
    return [
        Check(
            "trend with compression steel, share that differ",
            len(ours),
            np.mean(ours != theirs),
            0.0,
        ),
        *guards(
            error("formula", formula, column(rows, "ductility_formula"), 0.01),
            error("analysis", *analysis, 0.075, np.median),
            error("analysis", *analysis, 0.33),
        ),
    ]


def _tee(row):
    def groups(bars, f_y, f_su):
        parts = zip(*(text.split("+") for text in (bars, f_y, f_su)), strict=True)
        return [{"bars": b, "steel": {"f_yk": y, "f_su": u, "eps_su": 0.10}} for b, y, u in parts]

    diameter = float(row["slab_bar_diameter"])
    depth = float(row["height"]) - float(row["effective_depth"])
    slab = {
        face: groups(f"{row[f'slab_{face}_count']}x{diameter}", row["slab_f_y"], row["slab_f_su"])
        for face in ("top", "bottom")
    }
    bars = {
        face: groups(row[f"{face}_bars"], row[f"{face}_f_y"], row[f"{face}_f_su"])
        for face in ("top", "bottom")
    }
    return {
        "section": {
            "shape": "tee",
            "width": row["web_width"],
            "height": row["height"],
            "cover": 30 if float(row["height"]) > 500 else 20,
            "bars": {"bottom": bars["bottom"], "layers": [{"depth": depth, "bars": bars["top"]}]},
            "hoops": {"diameter": row["hoop_diameter"], "spacing": row["hoop_spacing"]},
            "slab": {
                "width": row["slab_width"],
                "thickness": row["slab_thickness"],
                "cover": 18 - diameter / 2,
                **slab,
            },
        },
        "concrete": {"f_ck": row["f_c"], "model": "mander"},
        "steel": bars["top"][0]["steel"] | {"f_yw": row["f_yw"]},
        "load": {"bending": "hogging"},
    }


def tees():
    rows = table("tee_beam_tests")
    ratios = column(rows, "M_measured") / solve(map(_tee, rows)).M_p
    return [
        Check("measured / M_p, mean less 1", len(rows), float(ratios.mean() - 1), 0.05),
        *guards(
            Check("measured / M_p, CoV", len(rows), float(ratios.std(ddof=1) / ratios.mean()), 0.14)
        ),
    ]


def dundar_beam(width, d, d_top, f_cd, f_yd, **bars):
    """His beams give d, d' and design strengths. The bars' diameters put them at those depths."""
    f_ck = {11: 16, 13: 20, 17: 25}[f_cd]
    f_yk = {191: 220, 365: 420}[f_yd]
    return {
        "section": {
            "width": width,
            "height": d + d_top,
            "cover": d_top - 10,
            "bars": {
                face: {"area": bars.get(face, 1), "diameter": 20} for face in ("top", "bottom")
            },
        },
        "concrete": {"f_ck": f_ck},
        "steel": {"f_yk": f_yk},
        "code": {"gamma_c": f_ck / f_cd, "gamma_s": f_yk / f_yd},
    }


def dundar():
    moments = [
        rcrisk.load(dundar_beam(300, 450, 30, 11, 365, bottom=1580, top=top)).member.M_r
        for top in (520, 1200)
    ]
    # The beam, the moment, and his tension and compression areas.
    examples = [
        ((250, 450, 50, 17, 365), 177.62, 1256.6, 25.4),
        ((250, 450, 50, 17, 365), 202.26, 1425.4, 194.2),
        ((250, 470, 30, 13, 191), 300.0, 3723, 1841),
        ((350, 550, 50, 17, 365), 460.63, 2637.8, 530.6),
    ]
    designs = [
        rcrisk.design(dundar_beam(*shape), moment).summary() for shape, moment, *_ in examples
    ]
    tension, compression = np.array([example[2:] for example in examples]).T
    return [
        error("M_r of the two analyses", moments, np.array([227.2, 242.3]), 0.001),
        error("designed A_s", column(designs, "A_s"), tension, 0.005),
        error(
            "designed A_s', over A_s",
            column(designs, "A_s_compression"),
            compression,
            0.005,
            scale=tension,
        ),
    ]


def gunduz():
    from rcrisk.materials.concrete.kent_park import eps_50u

    psi = 0.5 / (np.array([float(eps_50u(f_ck / 1.5)) for f_ck in range(20, 90, 10)]) - 0.0022)
    printed = np.array([4.3, 3.2, 2.8, 2.6, 2.5, 2.5, 2.4])
    return [
        error(
            "ultimate strain, to the printed digit",
            (1000 * (0.0022 + 0.2 / psi)).round(1),
            printed,
            0.0,
        )
    ]


def opensees_cycles():
    cases, found = json.loads((REFERENCE / "opensees_cyclic.json").read_text()), []
    for case in cases:
        member = rcrisk.load(case["config"]).member
        problem = cycles_of(member, member.settings.cyclic.curvatures).problem
        got, _, moments = cycle_samples(cpu(), problem, {})
        found.append(np.r_[moments[0], got.M_p, got.M_p_reverse, got.energy])
    keys, ours = ("M_reversals", "M_p", "M_p_reverse", "energy"), np.array(found)
    theirs = np.array([np.hstack([case["expected"][key] for key in keys]) for case in cases])
    return [
        error("moments at reversals", ours[:, :-3], theirs[:, :-3], 0.01, scale=theirs[:, -3:-2]),
        error("M_p, both ways", ours[:, -3:-1], theirs[:, -3:-1], 0.01, scale=theirs[:, -3:-2]),
        error("energy", ours[:, -1], theirs[:, -1], 0.02),
    ]


SOURCES = {
    "OpenSees": opensees,
    "OpenSees, in cycles": opensees_cycles,
    "Thesis, Tables 5.1 to 5.4": thesis,
    "Foroughi and Yüksel, confinement": confinement,
    "Foroughi and Yüksel, SAP2000": sap2000,
    "Foroughi and Yüksel, ductility": ductility,
    "Aydemir, T-beam tests": tees,
    "Dündar": dundar,
    "Gündüz": gunduz,
}
# These take long, so the quick tests take only a few of their cases.
