"""Rewrite docs/validation.md, which takes twenty minutes.

It needs the `test` and `peers` extras, and the laboratory tables in the folder RCRISK_DATA.
"""

import os
import sys
import tempfile
from pathlib import Path

import numpy as np

ROOT = Path(__file__).resolve().parents[1]
sys.path.insert(0, str(ROOT))


from tests import problems, published, published_polygons, several_modes, walls  # noqa: E402

PAGE = """# Validation

`scripts/validation.py` writes this page. A test fails if a figure passes a limit stated here.
The figures of the laboratory walls, and of several ways to fail, are measurements and not limits.

## Published values

[The reference files](../tests/reference/README.md) name their sources. Differences are relative;
those of OpenSees's moments are relative to M_p.

A limit marked **a guard** was set just above what was found, because that source rounds its figures
or does not give all its settings. It shows when rcrisk's answer moves, and is no proof that the
answer is right. The other limits are the accuracy that rcrisk is meant to have.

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

## Laboratory walls

Measured over predicted peak moment, as mean and CoV, by `mander` at the measured strengths. The
tests are from the ACI 445B database and from S. Tahaei Yaghoubi's, in public copies that were not
compared with the original papers. They are not shipped. No record is left out for being doubtful.

| Walls | Predicted | All | No axial load | Loaded |
|---|---|---|---|---|
{walls}

The flanged walls are polygons, bent the stronger way; [walls.py](../tests/walls.py) builds them.
Nine more records lack their bars or their sizes. The tables give only a ratio of hoops, so the
cages are assumed, and the bars of the plain walls are equivalent ones.

**Hardening is what parts the unloaded walls from the loaded.** Without it, the two groups of plain
walls have the same mean. With no load the compression zone is shallow, so the curve runs on until
the bars are near f_su, and that is M_p. Most of these walls were cycled, and probably failed by
buckling, fracture or sliding before that. Under a load the concrete peaks first, and hardening adds
little, unless a flange keeps the compression zone shallow even then. So M_p is the most that such a
wall could reach, which is the safe side for capacity design. For the strength that it will reach,
`limits.preset: tbdy_collapse` is nearer.

**Loaded plain walls are stronger than predicted, and that is not the safe side.** The margin is
like that of [the columns](calibration.md). The footing's restraint of the concrete next to it is a
likely cause, but these tables cannot show it. A `concrete.model_factor` allows for it.

## Random sections

`tests/mechanics/test_random_sections.py` draws sections of 5 to 130 MPa, under loads from tension
to 0.7 of the squash load. With `-m slow` it takes 7,552, with every law on every shape.
They are compared with a slow reference solver that steps the curvature. `test_polygons.py` does the
same for 890 sections at any angle, among them uneven outlines with holes and overlapping cages.

| Result | Must be within |
|---|---|
| M_p | 0.2 % of the reference |
| Ultimate and usable curvature | 1 % of the reference; one section in 384 may be up to 3 % below |
| Slope of M_p, as all inputs change | 1 % of M_p from a difference; 0.01 % in nine of ten |
| Slopes at the loss of the axial load | 5 % of value plus slope; 0.5 % in 19 of 20 |
| M_p in float32 | 0.05 % of float64 |
| XLA's moments and curvatures, for four of the pairs | 0.002 % of the native engine's |

Slopes are not compared where a section is so near its squash load that M_p comes at no curvature.
Rounding swamps them there. Where M_p comes just after the cover spalls, it can be 0.07 % too high.

The rules that find the peak are tested, not proved. Near axial failure the curvature rises and
falls in narrow teeth, as each bar yields or buckles, and the solver can step over one. Its ultimate
curvature is then too low. Among 12,800 such sections two were more than 1 % low, by 1.4 and 2.1 %.
[The short cut](short-cut.md#accuracy) is compared with the full solver on such sections too.

## Cycles

`tests/mechanics/test_cycles.py` and `tests/materials/test_cyclic_laws.py` hold these, beside the
reference cases above.

| Check | Must be within |
|---|---|
| Menegotto-Pinto and Karsan-Jirsa alone, against OpenSees | 0.01 MPa |
| Thompson-Park, on a path worked by hand | 0.001 MPa |
| A column with Thompson-Park, against a plain solver with 600 strips | 0.4 % of M_p |
| One way, against the monotonic curve of the same laws, on every kind of shape | 1 % of M_p |
| Halving the steps and strips, on the ten reference cases | 0.5 % of M_p |
| The same on random sections, to half their usable curvature | 0.5 % of M_p in 94 of 100 |
| The two engines | 1e-6 |

No closed loop of either material gives out energy, on random histories. The few sections that do
not settle have shallow compression zones or are far past their peak. They can move by several per
cent, and `section` then warns.

## Intervals

The share of {seeds} seeds whose 95 % interval holds the exact probability of a curved limit state.
It should be 90 to 99 %.

| Method | Coverage |
|---|---|
{coverage}

## Several ways to fail

`auto`, with its default settings and {mode_seeds} seeds, on the problems in
[several_modes.py](../tests/several_modes.py). Each returns only its least margin, so rcrisk is not
told that there are several. RP35 is from otbenchmark; the exact values of the others come from
closed forms or quadrature.

| Problem | Exact | Converged | Estimate / exact, where converged | Intervals that hold it |
|---|---|---|---|---|
{modes}
"""
SEEDS, MODE_SEEDS = 200, 50


def mode_rows() -> str:
    def row(name: str, exact: str, runs: list[tuple[bool, float, bool]]) -> str:
        converged, ratios, covered = np.transpose(runs)
        spread = "{:.2f} to {:.2f}".format(*np.quantile(ratios[converged > 0], [0, 1]))
        return f"| {name} | {exact} | {converged.mean():.0%} | {spread} | {covered.mean():.1%} |"

    lines, pooled = [], []
    for name, (*_, exact) in several_modes.PROBLEMS.items():
        runs = [
            (found.converged, found.probability / exact, found.low <= exact <= found.high)
            for found in several_modes.estimates(name, range(MODE_SEEDS))
        ]
        lines.append(row(name, f"{exact:.3e}", runs))
        pooled += runs
    return "\n".join([*lines, row("**all**", "", pooled)])


def published_rows() -> str:
    return "\n".join(
        f"| {source} | {check.what} | {check.cases} | {check.found:.3%} | "
        f"{100 * check.allowed:.3g}%{', a guard' if check.is_guard else ''} |"
        for source, compare in (published.SOURCES | published_polygons.POLYGON_SOURCES).items()
        for check in compare()
    )


def wall_rows() -> str:
    data, lines = Path(os.environ["RCRISK_DATA"]), []
    plain, flanged = (walls.read(data / name) for name in ("walls.csv", "walls_flanged.csv"))
    for kind, rows in (("plain", plain), ("flanged", flanged)):
        for words, changes in walls.VARIANTS.items():
            with tempfile.TemporaryDirectory() as folder:
                if kind == "plain":
                    ratios = walls.plain_ratios(data / "walls.csv", changes)
                else:
                    ratios = walls.flanged_ratios(rows, Path(folder), changes)
            cells = [
                "{1:.2f}, {2:.2f} ({0} walls)".format(*own) for own in walls.by_load(ratios, rows)
            ]
            lines.append(f"| {' | '.join((kind, words, *cells))} |")
    return "\n".join(lines)


if __name__ == "__main__":
    coverage = "\n".join(
        f"| `{method}` | {problems.coverage(method, SEEDS):.1%} |"
        for method in ("importance", "subset", "monte_carlo")
    )
    page = PAGE.format(
        published=published_rows(),
        walls=wall_rows(),
        seeds=SEEDS,
        coverage=coverage,
        mode_seeds=MODE_SEEDS,
        modes=mode_rows(),
    )
    (ROOT / "docs" / "validation.md").write_text(page, "utf-8")
