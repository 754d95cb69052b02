"""Write the synthetic tables in configs/: column tests, and mill results."""

from pathlib import Path
from typing import Any

import numpy as np

import rcrisk
from rcrisk.reporting.csv_files import records_csv
from rcrisk.runtime.devices import choose_machine
from rcrisk.solving.batches import solve_models

TRUTH = {"k_strength": 1.4, "k_ductility": 0.6}
MODEL_FACTOR, BETWEEN, WITHIN = 1.05, 0.03, 0.02


def column(rng: np.random.Generator, programme: int, number: int) -> dict[str, Any]:
    side, bar, f_c = int(rng.integers(6, 11)) * 50, rng.choice([16, 20, 22]), rng.uniform(22, 45)
    f_y, legs = round(rng.uniform(420, 520)), int(rng.integers(2, 5))
    return {
        "name": f"synthetic {programme}-{number}",
        "programme": f"synthetic {programme}",
        "width": side,
        "height": side,
        "cover": 20,
        "top_bars": f"4x{bar}",
        "bottom_bars": f"4x{bar}",
        "hoop_diameter": int(rng.choice([8, 10, 12])),
        "hoop_spacing": int(rng.integers(5, 16)) * 10,
        "legs_vertical": legs,
        "legs_horizontal": legs,
        "f_c": round(f_c, 1),
        "f_y": f_y,
        "f_su": round(1.3 * f_y),
        "f_yw": round(rng.uniform(350, 550)),
        "axial": round(rng.uniform(0.1, 0.6) * side**2 * f_c / 1e3),
    }


def config_of(row: dict[str, Any]) -> dict[str, Any]:
    hoops = {"diameter": row["hoop_diameter"], "spacing": row["hoop_spacing"]}
    return {
        "section": {key: row[key] for key in ("width", "height", "cover")}
        | {"bars": {"top": row["top_bars"], "bottom": row["bottom_bars"]}}
        | {"hoops": hoops | {key: row[key] for key in ("legs_vertical", "legs_horizontal")}},
        "concrete": {"f_ck": row["f_c"], "coefficients": TRUTH},
        "steel": {"f_yk": row["f_y"], "f_su": row["f_su"], "f_yw": row["f_yw"]},
        "load": {"axial": row["axial"]},
    }


def column_tests(rng: np.random.Generator) -> list[dict[str, Any]]:
    rows = [column(rng, programme, number) for programme in range(1, 9) for number in range(1, 7)]
    got = solve_models(choose_machine(), [rcrisk.section_model(config_of(row)) for row in rows])
    noise = np.repeat(rng.normal(0, BETWEEN, 8), 6) + rng.normal(0, WITHIN, len(rows))
    for row, moment in zip(rows, MODEL_FACTOR * got.M_p * np.exp(noise), strict=True):
        row["M_measured"] = round(moment, 1)
    return rows


def mill_results(rng: np.random.Generator) -> list[dict[str, Any]]:
    correlation = [[1, 0.75, -0.4], [0.75, 1, -0.45], [-0.4, -0.45, 1]]
    return [
        {
            "heat": f"synthetic {i}",
            "f_y": round(485 * np.exp(0.055 * a)),
            "f_su": round(610 + 32 * b),
            "Agt (%)": round(11 + 1.2 * c, 1),
        }
        for i, (a, b, c) in enumerate(rng.multivariate_normal([0, 0, 0], correlation, 120), 1)
    ]


if __name__ == "__main__":
    for name, make in (("synthetic_tests", column_tests), ("synthetic_mill", mill_results)):
        text = records_csv(make(np.random.default_rng(1))).replace("\r\n", "\n")
        (Path(__file__).parents[1] / "configs" / f"{name}.csv").write_text(text)
