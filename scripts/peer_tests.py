"""Join the PEER tables in a folder into tables of tests, with their drifts and their histories.

    python scripts/peer_tests.py DATA OUT

DATA holds peer_columns.csv, peer_shear.csv, peer_deformation.csv and histories/. OUT gets:

- drifts.csv, with every flexural column;
- histories.csv, with those that have a record;
- protocols.csv, in which each has a synthetic history up to the largest drift of its test;
- modes.csv, with the columns that failed in shear and those that failed in flexure;
- ductilities.csv, with the former, each at the ductility at which it lost a fifth of its strength.
"""

import csv
import sys
from pathlib import Path

import numpy as np

from rcrisk.reporting.csv_files import csv_text, records_csv

_LEVELS = 6  # of a synthetic history, with two cycles at each


def _read(path: Path) -> list[dict[str, str]]:
    with path.open(encoding="utf-8") as file:
        return list(csv.DictReader(file))


def _history(out: Path, name: str, drifts: np.ndarray, moments: np.ndarray) -> dict[str, str]:
    text = csv_text(("drift", "moment"), zip(drifts.tolist(), moments.tolist(), strict=True))
    (out / f"{name}.csv").write_text(text, "utf-8", newline="")
    return {"history_file": f"{name}.csv"}


def _in_shear(data: Path, turned: dict[str, dict[str, str]]) -> dict[str, list[dict[str, str]]]:
    sheared, ductilities = _read(data / "peer_shear.csv"), []
    flexural = [
        test | {"shear_span": turned[test["peer_id"]]["shear_span"], "failure_mode": "flexure"}
        for test in _read(data / "peer_columns.csv")
    ]
    for test in sheared:
        own = turned[test["peer_id"]]
        last = float(own["drift_80_pct"] or own["drift_80_lower_bound_pct"])
        ductilities.append(test | {"ductility_measured": f"{last / float(own['drift_yield_pct'])}"})
    return {"modes": sheared + flexural, "ductilities": ductilities}


def write_tables(data: Path, out: Path) -> None:
    turned = {row["peer_id"]: row for row in _read(data / "peer_deformation.csv")}
    recorded = {row["peer_id"]: row for row in _read(data / "histories" / "index.csv")}
    tables: dict[str, list[dict[str, str]]] = {"drifts": [], "histories": [], "protocols": []}
    out.mkdir(parents=True, exist_ok=True)
    for test in _read(data / "peer_columns.csv"):
        own, number = turned[test["peer_id"]], test.pop("peer_id")
        test["shear_span"], lost = own["shear_span"], float(own["reached_80"] or 0) == 1
        drifts = {
            "drift_measured (%)": own["drift_80_pct"] if lost else "",
            "drift_at_least (%)": "" if lost else own["drift_80_lower_bound_pct"],
        }
        tables["drifts"].append(test | drifts)
        if entry := recorded.get(number):
            points = _read(data / "histories" / entry["file"])
            moved, moments = (
                np.array([point[key] for point in points], float)
                for key in ("displacement_mm", "base_moment_kNm")
            )
            drift = moved / float(entry["L_measured"])
            tables["histories"].append(test | _history(out, f"record-{number}", drift, moments))
        if own["drift_max_pct"]:
            shares = np.outer(np.linspace(0, 1, _LEVELS + 1)[1:] ** 1.5, [1, -1, 1, -1]).ravel()
            drift, moments = (
                shares * float(own["drift_max_pct"]) / 100,
                shares * float(test["M_measured"]),
            )
            tables["protocols"].append(test | _history(out, f"protocol-{number}", drift, moments))
    for name, rows in (tables | _in_shear(data, turned)).items():
        (out / f"{name}.csv").write_text(records_csv(rows), "utf-8", newline="")


if __name__ == "__main__":
    if len(sys.argv) != 3:
        sys.exit(__doc__)
    write_tables(*map(Path, sys.argv[1:]))
