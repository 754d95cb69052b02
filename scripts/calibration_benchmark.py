"""Calibrate each law on the PEER columns, follow their histories, and time a NUTS run.

    python scripts/calibration_benchmark.py DATA [PART ...]

DATA is as for peer_tests.py. A part is a law, fitted to the moments; `drifts`, which fits two laws
to the moments and the drifts together; `cycling`; or `nuts`.
"""

import sys
import tempfile
import time
from pathlib import Path
from typing import Any

import numpy as np
from peer_tests import write_tables

import rcrisk
from rcrisk.studies.shared.agreement import ratio_statistics

LAWS = ("kent_park", "mander", "tbdy", "saatcioglu_razvi")
PARTS = (*LAWS, "drifts", "cycling", "nuts")


def show(name: str, found: dict[str, Any]) -> None:
    more = found.get("with_bounds") or ""
    print(f"  {name}: mean {found['mean']:.3f}, CoV {found['cov']:.4f}", more)


def fit(table: Path, law: str, method: str = "map") -> dict[str, Any]:
    start, config = time.perf_counter(), {"tests": str(table), "concrete": {"model": law}}
    config |= {"calibration": {"repeats": 1}} if method == "nuts" else {}
    found = rcrisk.calibrate(config, method=method).summary()
    print(f"{law} by {method}: {found['count']} tests, {time.perf_counter() - start:.0f} s")
    show("model factor", found["model_factor"])
    for kind, own in found["quantities"].items():
        for key in ("before", "after", "cross_validated"):
            show(f"{kind} {key}", own[key])
        ranges = (
            f"{min(x):.3f} to {max(x):.3f}" for x in map(own["splits"].get, ("means", "covs"))
        )
        print(
            "  over the splits: mean {}, CoV {};".format(*ranges),
            own["splits"]["beats_bias_factor"],
        )
    for name, entry in found["coefficients"].items():
        doubt = "" if entry["identified"] else "not identified"
        print(f"  {name}: {entry['value']:.3g} ± {entry['se']:.2g}", doubt)
    if method == "nuts":
        print(
            "  R-hat {r_hat:.4f}, ESS {ess:.0f}, {divergences} divergences".format(
                **found["diagnostics"]
            )
        )
    for entry in found["skipped"]:
        print(f"  skipped {entry['name']}: {entry['reason']}")
    return found


def drifts(table: Path) -> None:
    for law in LAWS[:2]:
        found = fit(table, law)
        lost = [test for test in found["tests"] if test.get("at_least") is False]
        for shape in ("rectangle", "circle"):
            for key in ("before", "cross_validated", "theta_um", "tbdy_collapse"):
                ratios = np.array([t["measured"] / t[key] for t in lost if t["shape"] == shape])
                show(
                    f"{len(ratios)} {shape}s, {(ratios < 1).sum()} below {key}",
                    ratio_statistics(ratios),
                )
    print(" ", found["drift_limits"])


def cycling(folder: Path) -> None:
    """A column that is predicted to lose its load has passed its peak by then, and counts."""
    for name, laws in (("histories", {}), ("protocols", {}), ("protocols", {"isotropic": 0.02})):
        config = {
            "tests": str(folder / f"{name}.csv"),
            "concrete": {"model": "mander"},
            "cyclic": laws,
        }
        found = rcrisk.validate(config, skip_bad=True).summary()
        records = found["histories"]
        print(
            name, laws, len(records), "tests;", found["cycling"]["cyclic"]["count"], "to their end"
        )
        for key in ("M_monotonic", "M_cyclic"):
            show(key, ratio_statistics([own["M_measured"] / own[key] for own in records]))
        if name == "histories":
            show("energy", found["cycling"]["energy"])


def main(data: Path, parts: list[str]) -> None:
    with tempfile.TemporaryDirectory() as name:
        write_tables(data, folder := Path(name))
        for part in parts or PARTS:
            if part == "drifts":
                drifts(folder / "drifts.csv")
            elif part == "cycling":
                cycling(folder)
            else:
                fit(
                    data / "peer_columns.csv",
                    *(("kent_park", "nuts") if part == "nuts" else (part,)),
                )


if __name__ == "__main__":
    if len(sys.argv) < 2 or set(sys.argv[2:]) - set(PARTS):
        sys.exit(__doc__)
    sys.stdout.reconfigure(line_buffering=True)
    main(Path(sys.argv[1]), sys.argv[2:])
