"""Calibrate each law on a table of tests, and time a NUTS run.

python scripts/calibration_benchmark.py TABLE [kent_park mander tbdy saatcioglu_razvi nuts]
"""

import sys
import time

import rcrisk

PARTS = ("kent_park", "mander", "tbdy", "saatcioglu_razvi", "nuts")


def fit(table: str, law: str, method: str = "map") -> None:
    start = time.perf_counter()
    found = rcrisk.calibrate({"tests": table, "concrete": {"model": law}}, method=method).summary()
    print(
        f"{law} by {method}: {found['count']} tests, {time.perf_counter() - start:.0f} s",
        found["timing"],
    )
    for key in ("before", "after", "cross_validated", "model_factor"):
        print(f"  {key}: mean {found[key]['mean']:.3f}, CoV {found[key]['cov']:.4f}")
    for name, entry in found["coefficients"].items():
        print(
            f"  {name}: {entry['value']:.3g} ± {entry['se']:.2g}",
            "" if entry["identified"] else "not identified",
        )
    if method == "nuts":
        print(
            "  R-hat {r_hat:.4f}, ESS {ess:.0f}, {divergences} divergences".format(
                **found["diagnostics"]
            )
        )
    print(
        *(f"  skipped {entry['name']}: {entry['reason']}\n" for entry in found["skipped"]),
        end="",
        flush=True,
    )


if __name__ == "__main__":
    if len(sys.argv) < 2:
        sys.exit(__doc__)
    for part in sys.argv[2:] or PARTS:
        fit(sys.argv[1], *(("kent_park", "nuts") if part == "nuts" else (part,)))
