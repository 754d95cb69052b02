"""What a flanged wall meets: each of its legs is a solid, and the space between them is empty."""

import cmath
import math

import pytest

from tests.building.frames import BEAM, COLUMN, checks, placed, row, run
from tests.building.test_flanged_walls import BOTH_WAYS, NO_SCATTER, QUICK, U

pytestmark = pytest.mark.xdist_group("building")


@pytest.mark.parametrize("turn", [0, 30, 180])
def test_beams_are_clear_from_the_faces_of_a_cores_legs(tmp_path, turn):
    """The webs' centre lines are at x = 0 and 2750, and the flange lies from y = 0 to 200."""

    def at(x, y, z=3000):
        point = complex(x, y) * cmath.rect(1, math.radians(turn))
        return round(point.real, 3), round(point.imag, 3), z

    def member(kind, name, start, end):
        cells = {"length": kind["length"] if kind is not BEAM else None, "direction": turn}
        return placed(row(kind | cells, name, None, None), start, end)

    rows = [
        member(U | BOTH_WAYS, "Core", at(0, 0), at(0, 2400)),
        member(COLUMN, "C", at(1400, 6000, 0), at(1400, 6000)),
        member(BEAM, "Inside", at(1400, 100), at(1400, 6000)),
        member(COLUMN, "D", at(8000, 1500, 0), at(8000, 1500)),
        member(BEAM, "Outside", at(2750, 1500), at(8000, 1500)),
    ]
    found = checks(run(tmp_path, rows, NO_SCATTER, **QUICK))
    assert found["Inside", "1", "beam_shear"]["length"] == pytest.approx(5800 - 200, abs=1)
    assert found["Outside", "1", "beam_shear"]["length"] == pytest.approx(7800 - 2875, abs=1)
