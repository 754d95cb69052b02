"""Laboratory walls, plain and flanged, beside rcrisk. The tests and the validation page use it."""

import csv
import json
from pathlib import Path

import numpy as np

import rcrisk

LAW = {"concrete": {"model": "mander", "pressures": "mean"}}
# The tables give no hoop size, cover or zone for some flanged walls, so these stand in: mm, and
# the zone's share of the length at an end that has no block.
HOOP, COVER, ZONE = 4.0, 10.0, 0.15


def read(path):
    with Path(path).open(encoding="utf-8") as file:
        return list(csv.DictReader(file))


def written(rows, path):
    with path.open("w", newline="", encoding="utf-8") as file:
        writer = csv.DictWriter(file, list(rows[0]))
        writer.writeheader()
        writer.writerows(rows)
    return path


def flanged_section(row, model=None):
    """A polygon with the row's layers of bars. Depth runs down from its first block."""
    length, web, block, wide = (float(row[key]) for key in ("length", "web_thickness", "S1", "S2"))
    both, cover = row["section"] == "I", float(row["cover"] or COVER)
    right = [(wide / 2, 0), (wide / 2, -block), (web / 2, -block)]
    right += [(x, -length - y) for x, y in right[::-1]] if both else [(web / 2, -length)]
    section = {"shape": "polygon", "outline": [*right, *((-x, y) for x, y in right[::-1])]}
    # A wide flange is confined only near the web.
    first = min(wide, 3 * block) / 2 - cover, cover, block - cover
    last = (first[0], length - first[2]) if both else (web / 2 - cover, (1 - ZONE) * length)
    zones = [first, (*last, length - cover)]
    layers = [map(float, pair.split(",")) for pair in row["bar_layers_depth_area"].split(";")]
    strengths = row["f_y_layers"].split(";")
    tensile = row["f_su_layers"].split(";") if row["f_su_layers"] else [None] * len(layers)
    section["bars"] = [
        {
            "at": [x, -depth],
            "area": area / 2,
            "diameter": 6,
            "steel": {"f_yk": f_y, "f_su": f_su, "model": model},
        }
        for (depth, area), f_y, f_su in zip(layers, strengths, tensile, strict=True)
        for half in [next((h for h, a, b in zones if a < depth < b), web / 2 - cover) - HOOP - 3]
        for x in (-half, half)
    ]
    if float(row["rho_hoops_volumetric"] or 0):
        section["hoops"] = {"diameter": HOOP, "volumetric_ratio": row["rho_hoops_volumetric"]}
        section["cages"] = [{"x": [-half, half], "y": [-a, -b]} for half, a, b in zones]
    return section


def plain_ratios(path, changes=None):
    """Measured over predicted peak moments, by name."""
    config = rcrisk.load(LAW | {"tests": str(path)}, changes)
    return {test["name"]: test["ratio"] for test in rcrisk.validate(config).summary()["tests"]}


def flanged_ratios(rows, folder, changes=None):
    """The same, against the stronger sense. Rows with no bars or no block are left out."""
    usable = [row for row in rows if row["bar_layers_depth_area"] and row["S1"]]
    lines = []
    for index, row in enumerate(usable):
        (folder / f"{index}.json").write_text(
            json.dumps({"section": flanged_section(row, (changes or {}).get("steel.model"))})
        )
        own = {key: row[key] for key in ("name", "programme", "axial", "f_c", "M_measured")}
        own |= {"f_y": row["f_y_layers"].split(";")[0], "f_yw": row["hoop_yield"]}
        lines.append(own | {"member": "wall", "section_file": f"{index}.json"})
    table = written(lines, folder / "flanged.csv")
    senses = [plain_ratios(table, {"load.angle": angle, **(changes or {})}) for angle in (0, 180)]
    return {name: min(sense[name] for sense in senses) for name in senses[0]}


def statistics(ratios):
    """Their count, mean and CoV."""
    values = np.array(list(ratios))
    return len(values), values.mean(), values.std(ddof=1) / values.mean()


# The ways of predicting that the validation page compares.
VARIANTS = {
    "as rcrisk does by default": {},
    "to TBDY's collapse strains": {"limits.preset": "tbdy_collapse"},
    "with no hardening": {"steel.model": "elastic_plastic"},
}


def by_load(ratios, rows):
    """The statistics of all, of those with no axial load, and of the rest."""
    loaded = {row["name"]: float(row["axial"]) > 0 for row in rows}
    return [
        statistics(ratio for name, ratio in ratios.items() if loaded[name] in kinds)
        for kinds in ((False, True), (False,), (True,))
    ]
