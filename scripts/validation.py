"""Rewrite docs/validation.md. Run it with the `test` extra installed; it takes about 15 minutes."""

import sys
from pathlib import Path

ROOT = Path(__file__).resolve().parents[1]
sys.path.insert(0, str(ROOT))

import numpy as np  # noqa: E402

from rcrisk.runtime.solver import solve_batch  # noqa: E402
from tests import problems, published, random_sections  # noqa: E402
from tests.helpers import small_machine  # noqa: E402

PAGE = """# Validation

`scripts/validation.py` writes this page. The tests hold rcrisk to the same limits.

## Published values

[The reference files](../tests/reference/README.md) name their sources. Differences are relative;
those of OpenSees's moments are relative to M_p.

| Source | Difference in | Cases | Found | Allowed |
|---|---|---|---|---|
{published}

- The thesis's M_r column departs from an exact TS 500 solution. Dündar rounds the lever arm to
  0.86 d.
- Foroughi and Yüksel do not give the cover, legs and eps_su; those in the files reproduce their
  tables. Nor do they give the settings of their ductility analysis. Here it has no hoops, Mander's
  unconfined law to a strain of 0.0035, and S420.
- Aydemir does not give cover, bar positions or steel strains. All nine tees use `mander`, eps_su
  0.10, a cover of 20 mm (30 for the two deep beams), top bars at his effective depth, and slab
  bars spread evenly, 18 mm from their face.

## Random sections

{count:,} sections of every shape and law, of 5 to 130 MPa, under loads from tension to 0.7 of the
squash load, are compared with a slow reference solver that steps the curvature.

| | Found | Allowed |
|---|---|---|
| Largest difference in M_p | {dense:.3%} | 0.2% |
| Sections that one solver can load and the other cannot | {differing} | 0 |
| Largest difference of float32 from float64 | {single:.3%} | 0.05% |

One corner is known to miss that limit. Above about 90 MPa, `sheikh_uzumeri`'s core peaks long
after its cover is gone. Near the squash load, such a section can regain equilibrium after spalling
on a branch that the solver does not follow, and an M_p that is already close to zero comes out up
to 10 % low.

## Intervals

The share of {seeds} seeds whose 95 % interval holds the exact probability of a curved limit state.
It should be 90 to 99 %.

| Method | Coverage |
|---|---|
{coverage}
"""
SECTIONS, SEEDS = 48, 200


def published_rows() -> str:
    return "\n".join(
        f"| {source} | {check.what} | {check.cases} | {check.found:.3%} | "
        f"{'reported' if check.allowed is None else format(check.allowed, '.2%')} |"
        for source, compare in published.SOURCES.items()
        for check in compare()
    )


def random_rows() -> dict[str, float]:
    peaks = []
    for shape, law in random_sections.PAIRS:
        models = random_sections.random_models(shape, law, SECTIONS)
        ours = [
            solve_batch(small_machine(precision), models, {})[0].M_p
            for precision in ("float64", "float32")
        ]
        peaks.append([np.nan_to_num(random_sections.dense_peaks(models)), *ours])
    dense, double, single = np.concatenate(peaks, axis=1)
    both = (dense != 0) & (double != 0)
    return {
        "count": len(dense),
        "dense": np.abs(double[both] / dense[both] - 1).max(),
        "single": np.abs(single[both] / double[both] - 1).max(),
        "differing": ((dense == 0) != (double == 0)).sum(),
    }


if __name__ == "__main__":
    coverage = "\n".join(
        f"| `{method}` | {problems.coverage(method, SEEDS):.1%} |"
        for method in ("importance", "subset", "monte_carlo")
    )
    page = PAGE.format(published=published_rows(), seeds=SEEDS, coverage=coverage, **random_rows())
    (ROOT / "docs" / "validation.md").write_text(page, "utf-8")
