"""The example building is what its script writes, and its forces and geometry are right."""

import pandas as pd
import pytest

import rcrisk
from tests.helpers import CONFIGS, ROOT

FILES = [CONFIGS / name for name in ("frame.e2k", "frame_bars.csv", "frame_forces.csv")]
CASES = {"gravity": ["G", "Q"], "earthquake": ["EX", "EY"]}


@pytest.fixture(scope="module")
def forces():
    return pd.read_csv(FILES[2], skiprows=[1])


def test_the_files_are_the_scripts(monkeypatch):
    """If this fails, run scripts/synthetic_frame.py."""
    monkeypatch.syspath_prepend(ROOT / "scripts")
    from synthetic_frame import BARS, Frame

    frame = Frame(bays_x=3, bays_y=2, storeys=5, has_walls=True)
    assert [path.read_text("utf-8") for path in FILES] == [frame.model(), BARS, frame.forces()]


def test_the_forces_at_the_base_balance_the_loads(forces):
    floor, perimeter = 19.5 * 12, 2 * (19.5 + 12)
    # Under the slab of 150 mm are the webs of the beams. Four of their bays have a wall of 2.4 m.
    webs = 0.3 * 0.45 * (9 * 6.5 + 4 * 6 - 2 * 2.4) + 0.3 * 0.35 * (4 * 6 - 2 * 2.4)
    uprights = 3.5 * (6 * 0.65**2 + 2 * 0.7**2 + 4 * 2.4 * 0.3)
    G = 5 * (floor * (25 * 0.15 + 3.5) + perimeter * 8 + 25 * (webs + uprights))
    Q = 5 * floor * 3.5
    base = forces[(forces["Story"] == 1) & forces["Beam"].isna()]
    axial = base.groupby("Output Case")["P"].sum()
    assert list(axial[["G", "Q", "EX", "EY"]]) == pytest.approx([-G, -Q, 0, 0], abs=0.6)

    # Local axis 2 is along x, except in the two walls that lie along y.
    along_x = base[base["Output Case"] == "EX"]
    shears = along_x["V2"].where(~along_x["Pier"].isin(["P2", "P4"]), -along_x["V3"])
    assert shears.sum() == pytest.approx(0.08 * (G + 0.3 * Q), abs=0.6)


def test_a_walls_share_of_the_earthquake_is_that_of_opensees(forces):
    """The values are from OpenSeesPy's elastic elements, joint offsets and rigid diaphragms."""
    wall = forces[(forces["Pier"] == "P1") & (forces["Story"] == 1)].set_index("Output Case")
    assert list(wall.loc["EX", ["P", "V2", "V3", "M3"]]) == [379.8, 454.5, -1.3, 2766.6]


@pytest.mark.parametrize(
    ("name", "length", "slab_width"),
    [
        ("B4", 6500 - 325 - 350, 1456),  # between columns, with a quarter of its span
        ("B1", 6500 - 2400 - 325, 944),  # from the end of a wall
        ("B3", 6500 - 325 - 150, 300 + 8 * 150),  # to the face of a wall, with one slab beside it
    ],
)
def test_the_released_command_gives_the_beams_their_spans_and_slabs(name, length, slab_width):
    table = rcrisk.import_model(*FILES, gravity=["G+Q"]).table()
    beams = table[table["name"] == name]
    assert set(beams["length"]) == {length} and set(beams["slab_width"]) == {slab_width}
    assert set(beams["slab_top_bars"]) == {"8/200"} and beams["gravity_shear"].notna().all()


@pytest.mark.slow
@pytest.mark.xdist_group("building")
def test_every_check_is_made_and_most_joints_need_strong_columns():
    members = rcrisk.import_model(*FILES, **CASES).table()
    checks = rcrisk.check_building(members, proposals=False, samples=500).table()
    assert set(checks["status"]) == {"ok", "misses", "waived"}
    # 0.10 A_c f_ck is 1056 kN at the edges and 1225 kN inside. Only storeys 1 to 3 carry more.
    waived = checks[checks["status"] == "waived"]
    assert sorted(waived["storey"].astype(int)) == [4] * 8 + [5] * 8

    # TBDY caps B4's V_e at its gravity shear and 3 V_E, with 30 % of the other direction.
    B4 = checks[(checks["name"] == "B4") & (checks["storey"].astype(int) == 1)]
    assert B4["V_e"].item() == pytest.approx(87.6 + 36.9 + 3 * (20.2 + 0.3 * 0.3), abs=0.1)
