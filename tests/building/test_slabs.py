"""The slabs of a member table's beams. Those of a model are tested with the import."""

import math

import pytest

import rcrisk
from rcrisk.inputs.config.loading import read_config
from rcrisk.inputs.tables.pieces import read_member_table
from tests.building.frames import BEAM, changed, checks, placed, portal, reasons, row, run, table

pytestmark = pytest.mark.xdist_group("building")
ASSUMED = 0.002


def slabs(folder, rows, **slab):
    """By the beam's name: the slab's width and thickness, and its ratios of top and bottom steel."""
    config = read_config({"building": {"slab": slab}})
    found = {}
    for piece in read_member_table(table(folder, rows), config, None).pieces:
        assert not piece.problem
        member = piece.sections[0].member
        flange = member.settings.section.flange
        if flange:
            area = (flange["width"] - 300) * flange["thickness"]
            faces = [
                sum(own.area for own in member.layout.rows if own.part.key == f"slab.{face}") / area
                for face in ("top", "bottom")
            ]
            found[piece.name] = pytest.approx(
                [flange["width"], flange["thickness"], *faces], rel=1e-3
            )
    return found


def ratio(diameter, spacing, thickness):
    return math.pi / 4 * diameter**2 / spacing / thickness


@pytest.mark.parametrize(
    ("cells", "slab", "expected"),
    [
        ({}, {}, None),
        ({}, {"thickness": 150}, [5000 / 4, 150, ASSUMED, ASSUMED]),
        ({"slab_thickness": 50}, {"thickness": 150}, [300 + 16 * 50, 50, ASSUMED, ASSUMED]),
        ({"slab_width": 900}, {"thickness": 120, "width": 1500}, [900, 120, ASSUMED, ASSUMED]),
        ({"slab_width": "-"}, {"thickness": 150}, None),
        (
            {"slab_width": 900, "slab_thickness": 150, "slab_bottom_bars": "-"},
            {"top": "Ø10/15", "bottom": "8/300"},
            [900, 150, ratio(10, 150, 150), 0],
        ),
        (
            {"slab_width": 900, "slab_thickness": 150, "slab_top_bars": "8/200"}
            | {"slab_bottom_bars": "8/200", "assumed": "slab_width, slab_top_bars"},
            {"top": "10/150", "bottom": "8/300", "width": 1200},
            [1200, 150, ratio(10, 150, 150), ratio(8, 200, 150)],
        ),
    ],
)
def test_a_row_and_the_config_complete_each_other(tmp_path, cells, slab, expected):
    assert expected == slabs(tmp_path, portal(**cells), **slab).get("B")


def test_a_slab_reaches_half_way_to_the_next_beam_and_not_past_an_edge(tmp_path):
    rows = [
        placed(row(BEAM, name, f"{name}0", f"{name}1", length=12000), (0, y, 0), (12000, y, 0))
        for name, y in (("A", 0), ("B", 1300), ("C", 7000))
    ]
    widths = {"A": 300 + 500, "B": 300 + 500 + 8 * 100, "C": 300 + 8 * 100}
    expected = {name: [width, 100, ASSUMED, ASSUMED] for name, width in widths.items()}
    assert expected == slabs(tmp_path, rows, thickness=100)


def test_a_slab_raises_the_risk_and_the_verdict_says_what_was_taken(tmp_path):
    bare = run(tmp_path, portal())
    assumed = run(tmp_path, portal(), slab={"thickness": 150})
    given = run(tmp_path, portal(), slab={"thickness": 150, "top": "12/150", "bottom": "10/200"})
    chances = [checks(own)["B", "1", "beam_shear"]["probability"] for own in (bare, assumed, given)]
    assert chances[0] < 0.9 * chances[1] < 0.8 * chances[2]
    assert "these probabilities are too low" in repr(bare)
    assert "For 1 of them the slab's bars are assumed" in repr(assumed)
    assert "includes a slab: 1 of 1." in repr(given) and "bars are assumed" not in repr(given)


def test_the_revised_table_holds_the_slabs(tmp_path):
    result = run(tmp_path, portal(), proposals=True, slab={"thickness": 150, "top": "12/150"})
    result.save(tmp_path / "out")
    again = rcrisk.check_building(tmp_path / "out" / "revised.csv", proposals=False, samples=1000)
    assert again.summary()["building"] == result.summary()["revised"]


def test_bad_slabs(tmp_path):
    with pytest.raises(rcrisk.InputError, match=r"building.slab.top: .*size and a spacing"):
        run(tmp_path, portal(), slab={"thickness": 150, "top": "4x12"})
    rows = changed(portal(), "B", "1", slab_width=900)
    assert "thickness" in reasons(run(tmp_path, rows, samples=200))["B"]
