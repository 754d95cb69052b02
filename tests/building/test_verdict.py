"""The sentences that open a building's report."""

import pytest

from rcrisk.studies.building.names import names_of
from rcrisk.studies.building.verdict import verdict
from tests.building.frames import BEAM, row, run

pytestmark = pytest.mark.xdist_group("building")

STRONG = {"hoop_diameter": 12, "hoop_spacing": 60}
HOPELESS = {"gravity_shear": 3000}


@pytest.mark.parametrize(
    ("beam", "one", "two"),
    [
        ({}, "One check of 1 misses the target", "2 of the 2 checks miss the target"),
        ({}, "Changing one member,", "Changing 2 members,"),
        (STRONG, "The one check that was made meets", "The 2 checks that were made all meet"),
        (
            HOPELESS,
            "One check can be met only with a larger",
            "2 checks can be met only with a larger",
        ),
    ],
)
def test_one_member_is_not_spoken_of_as_many(tmp_path, beam, one, two):
    for names, expected in (("A", one), ("AB", two)):
        rows = [row(BEAM | beam, name, None, None) for name in names]
        said = verdict(run(tmp_path, rows, proposals=True).summary())
        assert any(sentence.startswith(expected) for sentence in said), said


def test_names_are_in_the_order_of_their_letters_and_then_of_their_numbers():
    things = [
        {"name": name, "storey": "", "over": None, "member": "beam"}
        for name in ("S1", "B10", "KB1", "B2")
    ]
    assert names_of(things) == "B2, B10, KB1, S1"
